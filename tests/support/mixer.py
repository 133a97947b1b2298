"""A mixer for a make-believe card, reached through the real libasound. See fakemixer.c."""

from support.alsa import plugin

CONFIG = """
ctl_type.fakemixer.lib "%(plugin)s"
ctl.!hw {
    @args [ CARD ]
    @args.CARD.type string
    type fakemixer
    path { @func concat strings [ "%(folder)s/" $CARD ] }
}
"""


def switch(*values):
    return (1, 1, 0, 0, len(values), *values)


def volume(highest, low_db, high_db, *values):
    """From 0 to `highest`, in even steps of decibels. Equal ends mean that it has no scale."""
    return (2, highest, round(100 * low_db), round(100 * high_db), len(values), *values)


def menu(items, value):
    return (3, items - 1, 0, 0, 1, value)


class FakeMixer:
    """`controls` has each control's name, and its state when the card gets power."""

    def __init__(self, card, controls):
        self._card, self._controls, self._plugs = card, controls, 0
        self._folder = card._file("mixer")
        self._folder.mkdir()
        with (card.rack.folder / "asound.conf").open("a") as config:
            config.write(CONFIG % {"plugin": plugin("fakemixer")[0], "folder": card.rack.folder})
        self.power_up()

    def power_up(self):
        """Forget every level, and get a new device node, as a card does when it is plugged in."""
        self._plugs += 1
        node = self._card._file(f"node{self._plugs}")
        node.touch()
        link = self._card.rack.folder / f"dev/snd/controlC{self._card.number}"
        link.unlink(missing_ok=True)
        link.symlink_to(node)
        for name, control in self._controls.items():
            self[name] = control[5:]

    def __getitem__(self, name):
        return [int(word) for word in (self._folder / name).read_text().split()[5:]]

    def __setitem__(self, name, values):
        new = self._card._file("control")
        new.write_text(" ".join(map(str, [*self._controls[name][:5], *values])))
        new.replace(self._folder / name)

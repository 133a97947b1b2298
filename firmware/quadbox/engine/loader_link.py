"""The loader's view of the engine: which show plays, where it is, and what is to follow it."""

from quadbox.engine.arena import Arena
from quadbox.engine.rings import EventWriter
from quadbox.engine.setup.numbering import EVIDENT
from quadbox.engine.shared.bank import STREAM
from quadbox.engine.shared.deck import NO_JUMP, SHOW_JUMP
from quadbox.engine.shared.event_queue import FROM_LOADER
from quadbox.engine.shared.transport import SHOW_FADE_S


class LoaderLink:
    """Any process may read through one. Only the loader sends, since a ring has one writer."""

    def __init__(self, arena: Arena) -> None:
        self._arena = arena
        self._bank = arena.word("deck", "bank").get
        self._queued = arena.word("transport", "queued").get
        self._jump = arena.word("deck", "jump").get
        self._overlapping = arena.word("transport", "overlap", "deck", "loaded").get
        self.events = EventWriter(arena, FROM_LOADER)

    @property
    def rate(self) -> int:
        return int(self._arena.clock["rate"])

    @property
    def frame(self) -> int:
        """The next frame to be rendered."""
        return int(self._arena.clock["frame"])

    @property
    def bank(self) -> int:
        """The bank that is playing, or that played last."""
        return int(self._bank())

    @property
    def spare_bank(self) -> int:
        return 1 - self.bank

    @property
    def show_queued(self) -> bool:
        """Whether the spare bank's show is to start at the end of this pass."""
        return bool(self._queued())

    def queued_may_start_by(self, frame: int) -> bool:
        """Exact for an engine that stands still, and a frame in its next step."""
        arena = self._arena
        left = int(arena.playing_bank["length"] - arena.deck["position"])
        starts_at = self.frame + left - int(arena.transport["queued_crossfade"])
        return self.show_queued and (self._jump() != NO_JUMP or starts_at <= max(frame, self.frame))

    @property
    def overlapping(self) -> bool:
        """Whether the last show, in the spare bank, still plays out beside this one."""
        return bool(self._overlapping())

    @property
    def crossfading(self) -> bool:
        return self.overlapping and bool(self._arena.transport["overlap"]["crossfading"])

    @property
    def spare_bank_sounds(self) -> bool:
        """Whether the engine is fading over to the spare bank's show, or away from it."""
        return self._jump() == SHOW_JUMP or self.overlapping

    def place_for(self, bank: int) -> int:
        """Where the show in another bank starts so as to go on from this one, after the fade."""
        deck, banks = self._arena.deck, self._arena.media["banks"]
        lead = int(self._arena.events["group"]["lead"])
        fade = 0 if deck["halted"] else lead + round(SHOW_FADE_S * self.rate)
        length, same = int(banks[bank]["length"]), banks[0]["length"] == banks[1]["length"]
        if deck["ended"] or 0 < length <= deck["position"]:
            return 0
        # The count through every loop also keeps looping sources and orbits where they are.
        keeps_count = not length or (same and banks[bank]["loop"])
        return int(deck["elapsed" if keeps_count else "position"]) + fade

    @property
    def streams(self) -> bool:
        """Whether the playing show has stems that are read as it plays."""
        return bool((self._arena.playing_bank["sources"]["media"] == STREAM).any())

    @property
    def show_dropped(self) -> bool:
        """The engine drops a show that was loaded for another sample rate."""
        return bool(self._arena.transport["shows_started"] and not self._arena.deck["loaded"])

    @property
    def elapsed_s(self) -> float:
        """How far into the show the deck is, counting on through every loop."""
        return int(self._arena.deck["elapsed"]) / int(self._arena.playing_bank["rate"])

    @property
    def numbers_everything(self) -> bool:
        """Whether show.channels is "numbered"."""
        return bool(self._arena.room["layout_fits_above"] == EVIDENT)

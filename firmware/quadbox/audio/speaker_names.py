"""What a layout's outputs are called on a surround card: front left, centre, LFE and so on."""

from dataclasses import dataclass

from quadbox.config.schema import Config
from quadbox.spatial.builtin import builtin_layout
from quadbox.spatial.layout import Layout

Names = tuple[str, ...]
"""ALSA's names, with the only pair of surrounds as RL and RR whether it is beside or behind."""

QUAD = ("FL", "FR", "RL", "RR")
FIVE_ONE = ("FL", "FR", "FC", "LFE", "RL", "RR")
SEVEN_ONE = (*FIVE_ONE, "SL", "SR")
STANDARD = (QUAD, FIVE_ONE, (*FIVE_ONE[:4], "SL", "SR", "RL", "RR"), SEVEN_ONE)
CENTRE_DEG, FRONT_DEG, RAISED_DEG = 10.0, 60.0, 25.0


@dataclass(frozen=True)
class Speakers:
    names: Names  # of outputs 1, 2, ...; empty if they stay numbered
    insisted: bool = False  # the owner asked for names, whatever the card
    assumed: bool = False  # no layout was set, so nobody has said that these are the speakers


def speakers_of(config: Config, layout: Layout) -> Speakers:
    """`layout` is the one that the config names, as it was loaded."""
    settings, jacks = config.layout, config.audio.jacks
    renumbered = bool(settings.remap) or settings.first_channel not in (None, 1)
    if built_in := builtin_layout(layout.name):
        names = _standard_names(built_in, mirrored=False)
    else:
        names = () if renumbered else _standard_names(layout, settings.mirror)
    if jacks == "named":
        by_count = QUAD if layout.outputs <= 4 else FIVE_ONE if layout.outputs <= 6 else SEVEN_ONE
        return Speakers(names or by_count, insisted=True)
    in_group = config.group.role != "off" and config.group.outputs
    if jacks == "numbered" or renumbered or in_group:
        return Speakers(())
    return Speakers(names, assumed=not settings.chosen)


def _standard_names(layout: Layout, mirrored: bool) -> Names:
    """Empty unless the layout begins as quad, 5.1 or 7.1 do. Any other order was written to suit
    some card already."""
    names = {subwoofer.channel: "LFE" for subwoofer in layout.subwoofers}
    surrounds: dict[str, list[int]] = {"L": [], "R": []}
    for speaker in sorted(layout.speakers, key=lambda speaker: -abs(speaker.azimuth_deg)):
        side = "L" if (speaker.azimuth_deg > 0) != mirrored else "R"
        if abs(speaker.elevation_deg) > RAISED_DEG:
            continue
        if abs(speaker.azimuth_deg) > FRONT_DEG:
            surrounds[side].append(speaker.channel)
        else:
            names[speaker.channel] = "FC" if abs(speaker.azimuth_deg) < CENTRE_DEG else f"F{side}"
    for side, rearmost_first in surrounds.items():
        for rank, channel in enumerate(rearmost_first):
            names[channel] = ("S" if rank else "R") + side
    in_order = tuple(names.get(channel, "") for channel in range(1, len(names) + 1))
    return in_order if in_order in STANDARD else ()

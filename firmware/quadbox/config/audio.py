"""Settings for the sound card and the engine."""

from enum import IntEnum
from typing import Annotated, Literal

from msgspec import Meta

from quadbox.config.section import Section


class UnsetBuffer(IntEnum):
    """Defaults that can be told from the same values when somebody has set them."""

    PERIOD = 128
    PERIODS = 4


class Audio(Section, frozen=True):
    device: Annotated[
        str, Meta(description="Part of a card's name, an ALSA PCM, `virtual`, or `auto`.")
    ] = "auto"
    input_device: Annotated[
        str, Meta(description="Where live sources are captured; empty for the same card.")
    ] = ""
    rate: Annotated[int, Meta(ge=22050, le=192000, description="Sample rate in Hz.")] = 48000
    period: Annotated[int, Meta(ge=16, le=8192, description="Frames in each write.")] = (
        UnsetBuffer.PERIOD
    )
    periods: Annotated[
        int,
        Meta(
            ge=2,
            le=64,
            description="Periods in the card's buffer. If neither this nor `audio.period` is set, "
            "repeated xruns raise it.",
        ),
    ] = UnsetBuffer.PERIODS
    mixer: Annotated[
        bool,
        Meta(description="Set a new card to 0 dB and keep its levels; false leaves it alone."),
    ] = True
    jacks: Annotated[
        Literal["auto", "named", "numbered"],
        Meta(description="Whether speakers go to a surround card's jacks by name or by number."),
    ] = "auto"
    gain: Annotated[float, Meta(ge=0, le=3, description="Master gain, linear.")] = 0.5
    normalize: Annotated[
        bool, Meta(description="Scale the mix down by the largest summed speaker gain.")
    ] = False
    glide_ms: Annotated[
        float, Meta(ge=0, le=25, description="Longest glide between streamed positions.")
    ] = 25.0
    steal_active: Annotated[
        bool, Meta(description="With all 64 notes held, a new one takes the oldest's place.")
    ] = False
    memory_mb: Annotated[
        int, Meta(ge=32, le=2048, description="Memory for one show's samples and read-ahead.")
    ] = 40
    priority: Annotated[
        int, Meta(ge=0, le=99, description="The engine's SCHED_FIFO priority; 0 for none.")
    ] = 70

    @property
    def buffer_chosen(self) -> bool:
        return self.period is not UnsetBuffer.PERIOD or self.periods is not UnsetBuffer.PERIODS

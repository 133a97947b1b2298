"""The config keys that the engine takes as events, with no need to reopen the device."""

from quadbox.config.schema import Config
from quadbox.engine.events import Event, Kind, Master

ELEVATION_MODES = ("clamp", "upper", "full")
POSE_SPEAKERS = {"follow": 1, "counter": -1, "off": 0}


def _masters(config: Config) -> dict[Master, float]:
    audio, layout = config.audio, config.layout
    return {
        Master.GAIN: audio.gain,
        Master.GLIDE_MS: audio.glide_ms,
        Master.NORMALIZE: audio.normalize,
        Master.STEAL_ACTIVE: audio.steal_active,
        Master.FOCUS: layout.focus,
        Master.SPEAKER_MIX: 10 ** (layout.speaker_mix_db / 20),
        Master.SUB_MIX: 10 ** (layout.sub_mix_db / 20),
        Master.ELEVATION_MODE: ELEVATION_MODES.index(layout.elevation_mode),
        Master.POSE_SPEAKERS: POSE_SPEAKERS[config.pose.speakers],
        Master.HEADPHONE_GAIN: config.headphones.gain,
    }


def master_events(config: Config, before: Config | None = None) -> list[Event]:
    """All of them, or only those that differ from `before`."""
    old = _masters(before) if before else {}
    return [
        Event(Kind.MASTER, field=which, values=(float(value),))
        for which, value in _masters(config).items()
        if old.get(which) != value
    ]


def shape_of(config: Config) -> tuple[object, ...]:
    """What the device and the room are made from. A change in any of it opens them again."""
    audio, layout, headphones = config.audio, config.layout, config.headphones
    return (
        (audio.device, audio.input_device, audio.rate, audio.period, audio.periods, audio.priority),
        (audio.buffer_chosen, audio.mixer, audio.jacks),
        (layout.file, layout.remap, layout.mirror, layout.first_channel),
        (layout.chosen, config.show.channels),
        (layout.panner, layout.align, layout.crossover_hz),
        (headphones.channels, headphones.sofa, config.cv),
        (config.group.outputs, config.group.offset_ms),
    )

"""Opens the device that the config names."""

import time

import msgspec
from alsaaudio import PCM_CAPTURE, PCM_PLAYBACK

from quadbox.audio.alsa import AlsaDevice
from quadbox.audio.capture import Capture
from quadbox.audio.cards import card_behind, list_cards
from quadbox.audio.choose import Choice, choose, choose_automatically, is_sound_server
from quadbox.audio.device import Device, DeviceInfo, DeviceLost
from quadbox.audio.fallback import FallbackDevice, hotplug_time
from quadbox.audio.jacks import RewiredDevice, wire
from quadbox.audio.negotiate import close_pcm, open_error, open_stream, widened
from quadbox.audio.speaker_names import Speakers
from quadbox.audio.virtual import VirtualDevice
from quadbox.config.audio import Audio
from quadbox.engine.formats import SampleFormat
from quadbox.errors import InputError

_CARD_STALL_TIMEOUT_S = 0.7
_SERVER_STALL_TIMEOUT_S = 3.0  # A server may first have to wake a Bluetooth link.
_SERVER_PERIOD = 1024


def open_device(
    audio: Audio,
    outputs: int,
    inputs: int,
    speakers: Speakers | None = None,
    grown_s: float = 0.0,
    folds: bool = True,
) -> Device:
    """Raises InputError: DeviceAbsent if it is not there, and NoCard if `auto` finds none.

    The rate is always `audio.rate`. Channels, format and period are the nearest the card has.
    Without `speakers` the outputs go by number. The buffer is lengthened to `grown_s`.
    `folds` says that the caller folds down the outputs that the card lacks.
    """
    if audio.device == "virtual":
        periods = _periods(audio, audio.period, grown_s)
        return VirtualDevice(msgspec.structs.replace(audio, periods=periods), outputs, inputs)
    hotplug_ns = hotplug_time()
    if audio.device == "auto":
        choice = choose_automatically(outputs, audio.rate)
    else:
        choice = choose(audio.device, PCM_PLAYBACK, outputs, audio.rate)
    card = choice.card or card_behind(choice.params.pcm)
    try:
        wiring = wire(choice, card, speakers or Speakers(()), outputs, audio.rate)
    except OSError as error:
        raise open_error(choice.name, error) from None
    params, on_server = wiring.params, is_sound_server(choice.name)
    # Not a built-in chip, which turns its input sockets into the further outputs.
    usb = choice.card and choice.card.driver == "USB-Audio" and params.pcm == choice.card.pcm
    if usb and not wiring.order:
        params = widened(params, audio.rate)
    period = max(audio.period, _SERVER_PERIOD) if on_server else audio.period
    playback = open_stream(params, audio.rate, period, audio.periods)
    # The card's own period may be longer than the one asked for, and then fewer of them will do.
    if (wanted := _periods(audio, playback.period, grown_s)) > audio.periods:
        close_pcm(playback.pcm)
        playback = open_stream(params, audio.rate, playback.period, wanted)
    periods = round(playback.buffer / playback.period)

    notices = [*params.notices, *wiring.notices]
    if params.channels < outputs and folds:
        notices.append(
            f"{choice.name} has {params.channels} of the {outputs} outputs that are needed, so the "
            "sound is folded down; `quadbox devices` lists the other devices"
        )
    if (playback.period, periods) != (period, wanted):
        notices.append(
            f"{choice.name} granted {periods} periods of {playback.period} frames, "
            f"not {wanted} of {period}"
        )
    capture, input_drifts = None, False
    if inputs:
        try:
            capture = _open_capture(audio, choice, inputs, playback.period)
        except InputError as error:
            notices.append(f"live inputs are silent: {error}")
        else:
            notices += capture.params.notices
            if audio.input_device and not _same_card(choice.params.pcm, capture.params.pcm):
                input_drifts = _can_resample(notices)
            if capture.params.channels < inputs:
                notices.append(
                    f"inputs above {capture.params.channels} do not exist and are silent"
                )
    info = DeviceInfo(
        name=choice.name,
        rate=audio.rate,
        period=playback.period,
        periods=periods,
        channels=params.channels,
        format=params.format,
        input_channels=capture.params.channels if capture else 0,
        input_format=capture.params.format if capture else SampleFormat.FLOAT,
        notices=tuple(dict.fromkeys(notices)),
        card=card.id if card else "",
        jacks=wiring.jacks,
        input_drifts=input_drifts,
    )
    stall_timeout_s = _SERVER_STALL_TIMEOUT_S if on_server else _CARD_STALL_TIMEOUT_S
    device: Device = AlsaDevice(info, playback, capture, stall_timeout_s)
    if wiring.order:
        device = RewiredDevice(device, wiring.order)
    if (audio.device == "auto" and params.channels < outputs) or (inputs and capture is None):
        return FallbackDevice(device, hotplug_ns)
    return device


def _same_card(one: str, other: str) -> bool:
    def card(pcm: str) -> str:
        pcm = pcm.removeprefix("plug:").strip('"')
        name = pcm.partition(":")[2].removeprefix("CARD=").partition(",")[0]
        return next((each.id for each in list_cards() if name in (each.id, str(each.number))), pcm)

    return card(one) == card(other)


def _can_resample(notices: list[str]) -> bool:
    from quadbox.audio.samplerate import libsamplerate

    try:
        libsamplerate()
    except InputError as error:
        notices.append(f"live inputs will drop out now and then, since {error}")
        return False
    return True


def _periods(audio: Audio, period: int, grown_s: float) -> int:
    return max(audio.periods, round(grown_s * audio.rate) // period)


def check_flow(audio: Audio, outputs: int) -> None:
    """Check that the device really plays. Raises InputError if it does not.

    The check writes more silence than the buffer holds, which a stalled card cannot take.
    """
    device = open_device(audio, outputs, 0)
    info = device.info
    silence = memoryview(bytes(info.period * info.channels * info.format.width))
    try:
        for _ in range(info.periods + 1):
            device.write(silence)
    except DeviceLost as error:
        raise InputError(str(error)) from None
    finally:
        device.close(drain=False)


def _open_capture(audio: Audio, output: Choice, inputs: int, period: int) -> Capture:
    if output.card and not output.card.capture and not audio.input_device:
        name = output.card.id  # Its inputs may be on another of its PCMs.
    else:
        name = audio.input_device or (output.card.pcm if output.card else output.name)
    try:
        choice = choose(name, PCM_CAPTURE, inputs, audio.rate)
    except InputError:
        # Just after a card is plugged in, udev may have reached its outputs but not its inputs.
        time.sleep(0.2)
        choice = choose(name, PCM_CAPTURE, inputs, audio.rate)
    return Capture(choice.params, audio.rate, period)

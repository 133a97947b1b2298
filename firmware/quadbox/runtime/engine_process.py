"""The engine's process: one thread, and per period one compiled call and one write."""

import contextlib
import ctypes
import dataclasses
import signal
import time
from typing import TYPE_CHECKING

from quadbox.audio.device import Device, DeviceAbsent, DeviceLost, DeviceStalled, NoCard
from quadbox.audio.growth import Growth, longest_buffer_s
from quadbox.audio.levels import set_levels
from quadbox.audio.open import check_flow, open_device
from quadbox.audio.speaker_names import speakers_of
from quadbox.audio.virtual import VirtualDevice
from quadbox.engine.compiling.native import bound
from quadbox.engine.setup.clock import set_rate
from quadbox.engine.setup.patch import fit_room, highest_output, outputs_needed
from quadbox.engine.setup.recovery import recover
from quadbox.engine.shared.records import STEP
from quadbox.errors import InputError
from quadbox.runtime.realtime import go_real_time
from quadbox.runtime.shared import Plan, Shared
from quadbox.spatial.layout import MAX_OUTPUTS

if TYPE_CHECKING:
    from quadbox.audio.second_card import ResampledInput

FADE_S = 0.008
RETRY_S = 0.4
NO_CARD = "No audio interface: plug one in"
ON_VIRTUAL = (
    "No sound card was found, so the show plays silently on the virtual device until one is "
    "plugged in. Listen, on the web page, plays it in your browser. To get a WAV instead: "
    "quadbox run --record out.wav --duration 30"
)
GROWN = (
    "The sound kept dropping out, so the buffer has grown to {:.0f} ms. To keep a buffer of one "
    "length, set audio.periods"
)


class EngineProcess:
    def __init__(self, shared: Shared, unattended: bool) -> None:
        self._shared, self._unattended = shared, unattended
        self._arena, self._port = shared.arena, shared.arena.port
        self._playback = shared.playback.read()
        self._terminated = self._stalled = False
        self._open_error = InputError()
        self._patch_notices: list[str] = []
        self._patched: object = None  # what the room is patched for, while only the buffer changes
        self._group = None
        if shared.group:
            from quadbox.runtime.group_sound import GroupSound

            self._group = GroupSound(shared, shared.group)

    def run(self) -> None:
        signal.signal(signal.SIGTERM, self._terminate)
        recover(self._arena)
        device = None
        while not self._finished():
            device = device or self._open()
            if self._playback.fatal:
                return
            if device is None:
                device = self._wait_for_card()
                continue
            try:
                self._play(device)
                device.close(drain=True)
            except DeviceLost as error:
                self._stalled = isinstance(error, DeviceStalled)
                device.close(drain=False)
            device = None

    def _terminate(self, *_: object) -> None:
        self._terminated, self._port["closing"] = True, 1

    def _finished(self) -> bool:
        ended = 0 < self._port["last_frame"] <= self._arena.clock["frame"] - STEP
        return bool(self._terminated or ended or self._port["stop"][0])

    def _report(self, **changes: object) -> None:
        changed = dataclasses.replace(self._playback, **changes)  # type: ignore[arg-type]
        if changed != self._playback:
            self._shared.playback.write(changed)
            self._playback = changed
        self._shared.ring(*self._shared.bells)

    def _channels_needed(self, plan: Plan) -> tuple[int, int]:
        bank = self._arena.playing_bank
        table = self._shared.rooms[plan.slot]
        outputs, inputs = highest_output(table, bank), int(bank["inputs"])
        needed = outputs_needed(table, outputs)
        self._port["asked_outputs"], self._port["asked_inputs"] = max(outputs, needed), inputs
        return needed, inputs

    def _card_needed(self, plan: Plan) -> tuple[int, int]:
        outputs, inputs = self._channels_needed(plan)
        return len(self._group.outputs(plan).channels) if self._group else outputs, inputs

    def _open_for(self, plan: Plan) -> Device:
        self._shared.beat("engine")
        outputs, inputs = self._card_needed(plan)
        if self._group:
            self._group.check(plan)
        if self._stalled:
            check_flow(plan.config.audio, outputs)
            self._stalled = False
        speakers = speakers_of(plan.config, plan.room.layout)
        device = open_device(
            plan.config.audio, outputs, inputs, speakers, self._grown_s(plan), not self._group
        )
        last, kept = self._playback.arrival, self._shared.levels.read()
        arrival = set_levels(device.info.card, kept, last) if plan.config.audio.mixer else None
        if arrival != last:
            self._report(arrival=arrival)
        return device

    def _grown_s(self, plan: Plan) -> float:
        return min(self._playback.grown_s, longest_buffer_s(plan.config))

    def _open(self) -> Device | None:
        """The device of a new plan, else that of the one in force, else None."""
        self._port["setup"] = self._port["wanted_setup"][0]
        wanted = self._shared.plan.read()
        if wanted.number != self._playback.answered:
            try:
                device = self._open_for(wanted)
            except InputError as error:
                new, old = wanted.config.audio, self._playback.plan.config.audio
                absent = isinstance(error, DeviceAbsent) and new.device == old.device
                if absent or (self._playback.waiting and new == old):  # the plan is not to blame
                    self._report(plan=wanted, answered=wanted.number, refusal="")
                else:
                    self._report(answered=wanted.number, refusal=str(error))
            else:
                self._playback = dataclasses.replace(
                    self._playback, plan=wanted, answered=wanted.number, refusal="", device=None
                )
                return device
        try:
            return self._open_for(self._playback.plan)
        except InputError as error:
            absent = isinstance(error, DeviceAbsent)
            if self._playback.device is None and not (absent or self._unattended):
                self._report(fatal=str(error))
            self._open_error = error
            return None

    def _wait_for_card(self) -> Device | None:
        """Play on the system's clock, so that the box answers and keeps its place, and try the
        card now and then."""
        plan = self._playback.plan
        virtual = VirtualDevice(plan.config.audio, *self._card_needed(plan))
        player = None
        with contextlib.suppress(InputError):  # which is then the reason for waiting
            player = self._group.player(virtual, plan) if self._group else None
        error = self._open_error
        if not isinstance(error, NoCard):
            self._prepare(virtual, str(error))
        elif self._unattended:
            self._prepare(virtual, NO_CARD)
        else:
            self._prepare(virtual, "", ON_VIRTUAL)
        info, arena = virtual.info, self._arena
        pcm = (ctypes.c_float * (info.period * int(self._port["channels"])))()
        if player:
            player.connect()
        while True:
            retry_at = time.monotonic() + RETRY_S
            while time.monotonic() < retry_at:
                if player:
                    player.play_period()
                    if player.ended:
                        return None
                elif arena.native.run_block(arena.address, pcm, info.period):
                    return None
                else:
                    virtual.write(memoryview(pcm))
            try:
                return self._open_for(plan)
            except InputError as newer:
                if str(newer) != str(error):
                    return None

    def _patch_of(self, device: Device) -> object:
        info = dataclasses.replace(device.info, periods=0, notices=())
        asked = int(self._port["asked_outputs"]), int(self._port["asked_inputs"])
        return self._playback.plan.number, info, asked

    def _prepare(self, device: Device, waiting: str = "", *notices: str) -> None:
        info, plan = device.info, self._playback.plan
        if self._patched != self._patch_of(device):
            self._patch(device)
        self._patched = None
        self._port["latency_frames"] = info.period * info.periods + STEP
        if self._grown_s(plan) and info.periods > plan.config.audio.periods:
            notices += (GROWN.format(1000 * info.period * info.periods / info.rate),)
        denied = go_real_time(self._arena, plan.config.audio.priority)
        self._report(
            device=info,
            waiting=waiting,
            notices=(*notices, *info.notices, *self._patch_notices, *denied),
        )

    def _patch(self, device: Device) -> None:
        """Start the room's sound afresh on this device, which cuts off delays and a crossfade."""
        arena, port, info, plan = self._arena, self._port, device.info, self._playback.plan
        set_rate(arena, info.rate)
        outputs, _ = self._channels_needed(plan)
        part = self._group.outputs(plan) if self._group else None
        width = part.layout_channels if part else info.channels
        self._patch_notices = fit_room(arena, self._shared.rooms[plan.slot], outputs, width)
        self._patch_notices += part.notices(info.name, info.channels) if part else []
        port["channels"], port["format"] = width, info.format
        # Nothing listens to the virtual device, so it never lacks an output.
        unlimited = isinstance(device, VirtualDevice) and not part
        port["available_outputs"] = MAX_OUTPUTS if unlimited else width
        arena.transport["overlap"]["deck"]["loaded"] = 0  # its voices were panned for the last room
        port["fade_frames"], port["faded_in"] = round(FADE_S * info.rate), -STEP
        port["closing"], port["unsent"] = self._terminated, 0
        capture = arena.capture
        capture["channels"], capture["format"] = info.input_channels, info.input_format
        capture["margin"], capture["flowing"] = 2 * info.period + STEP, 0
        capture["read"], arena.media["inputs"] = capture["written"], 0
        tap, channels = arena.tap, int(arena.room["channels"])
        if arena.tap_floats and not tap["channels"]:
            tap["offset"] = arena.tap_offset
            tap["frames"] = arena.tap_floats // channels // STEP * STEP
            tap["channels"] = channels

    def _resampled_input(self, device: Device) -> "ResampledInput | None":
        """In a group the engine keeps the leader's time, so even the same card's input drifts."""
        if not (device.info.input_channels and (device.info.input_drifts or self._group)):
            return None
        from quadbox.audio.second_card import ResampledInput

        return ResampledInput(self._arena, device)

    def _play(self, device: Device) -> None:
        info, arena = device.info, self._arena
        buffer = ctypes.create_string_buffer(info.period * info.channels * info.format.width)
        period, pcm, frames = memoryview(buffer).cast("B"), ctypes.addressof(buffer), info.period
        engine, capture = arena.address, arena.native.capture
        run_block = bound(arena.native.run_block, engine, pcm, frames)
        write, read, port = device.write, device.read, self._port
        captured, listening = info.capture_buffer(), info.input_channels > 0
        plan = self._playback.plan
        growth = Growth(info, self._grown_s(plan), longest_buffer_s(plan.config))
        player = self._group.player(device, plan) if self._group else None
        resampled = self._resampled_input(device)
        self._prepare(device)
        if player:
            player.connect()
        if resampled:
            resampled.connect()
        ended = 0
        while not ended:
            if resampled:
                resampled.capture()
            elif listening:
                capture(engine, captured, read(captured))
            if player:
                xruns, ended = player.play_period(), player.ended
                self._shared.beat("engine")  # its frame stands still while it is ahead
            else:
                ended = run_block()
                xruns = write(period)
            if xruns:
                port["xruns"] += xruns
                if growth.due_after_xrun(time.monotonic()) and not port["closing"]:
                    self._patched = self._patch_of(device)
                    self._report(grown_s=growth.next_s)
                    return

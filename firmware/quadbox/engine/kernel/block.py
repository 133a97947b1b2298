"""The engine's entries: one block of any length, cut from steps of a fixed one."""

from quadbox.engine.kernel.capture import queue_captured, read_inputs
from quadbox.engine.kernel.deck import publish_playhead
from quadbox.engine.kernel.device import fade_device, measure_block, must_close
from quadbox.engine.kernel.dispatch import run_events
from quadbox.engine.kernel.event_queue import drain
from quadbox.engine.kernel.intrinsics import monotonic_ns, store_release
from quadbox.engine.kernel.normalize import update_normalizing_gain
from quadbox.engine.kernel.notes import finish_notes
from quadbox.engine.kernel.output_stage import finish_outputs, write_cv
from quadbox.engine.kernel.overlap import mix_overlap
from quadbox.engine.kernel.panning import mix_batches
from quadbox.engine.kernel.pcm import Bytes, write_frames
from quadbox.engine.kernel.reverb import add_reverb
from quadbox.engine.kernel.strips import update_strip_gains
from quadbox.engine.kernel.telemetry import publish_snapshot, tap_output
from quadbox.engine.kernel.transport import advance_transport
from quadbox.engine.shared.event_queue import FROM_CONTROL, FROM_LOADER
from quadbox.engine.shared.records import STEP
from quadbox.engine.shared.telemetry import SNAPSHOT_HZ
from quadbox.jit import Record, kernel
from quadbox.lanes import row_at


@kernel
def step(engine: Record) -> None:
    renderer, deck, stage, events = engine.renderer, engine.deck, engine.output_stage, engine.events
    clock, mixer, room, media = renderer.clock, renderer.mixer, renderer.room, renderer.media
    end = clock.frame + STEP
    clock.in_step = 1
    if stage.room_changed:
        update_strip_gains(stage, clock, room, clock.frame, True)
        stage.room_changed = 0
    clock.snapshot_due = end * SNAPSHOT_HZ % clock.rate < STEP * SNAPSHOT_HZ
    for ring in (FROM_LOADER, FROM_CONTROL):
        drain(events, ring, clock.frame)
    if engine.capture.channels:
        read_inputs(engine.capture, media)

    run_events(engine)
    advance_transport(renderer, engine.transport, deck, end)
    finish_notes(renderer, deck, end)
    mix_batches(mixer, room)

    update_normalizing_gain(renderer.master, mixer, room, deck)
    if engine.transport.overlap.deck.loaded:
        mix_overlap(renderer, engine.transport.overlap, deck.halted)
    fade = add_reverb(engine.reverb, renderer, engine.transport, deck)
    finish_outputs(stage, clock, renderer.master, room, mixer.buses, fade)
    if room.cv_count:
        write_cv(stage, clock, room, renderer.modulation)

    if engine.tap.channels and clock.frame > clock.first_frame:
        tap_output(engine.tap, media, stage, room.channels, clock.frame)
    if clock.snapshot_due:
        publish_snapshot(engine.telemetry, media, deck, stage.limiter, room.channels, end)
    publish_playhead(media, deck)
    clock.frame = end
    clock.in_step = 0
    for ring in (FROM_LOADER, FROM_CONTROL):
        store_release(events.rings[ring].done, 0, events.rings[ring].read[0])
    store_release(clock.rendered, 0, end)


@kernel
def run_block(engine: Record, pcm: Bytes, frames: int) -> int:
    """Write `frames` frames in the card's format. 1 once the sound has faded for good, else 0."""
    port, stage = engine.port, engine.output_stage
    clock, room = engine.renderer.clock, engine.renderer.room
    started_ns, first_frame = monotonic_ns(), clock.frame - port.unsent
    done = 0
    while done < frames:
        if port.unsent == 0:
            step(engine)
            if port.fade_frames:
                port.closing |= must_close(port, clock, engine.renderer.media, engine.deck)
                fade_device(port, stage, room.channels)
            port.unsent = STEP
        count = min(port.unsent, frames - done)
        rows = row_at(stage.out, STEP - port.unsent)
        write_frames(port, min(port.channels, room.channels), rows, count, pcm, done)
        port.unsent -= count
        done += count
    measure_block(port, clock, started_ns, first_frame, frames)
    return 1 if port.closing and port.faded_in <= -STEP else 0


@kernel
def capture(engine: Record, pcm: Bytes, frames: int) -> int:
    """Take in `frames` frames that the card has captured."""
    queue_captured(engine.capture, pcm, frames)
    return 0

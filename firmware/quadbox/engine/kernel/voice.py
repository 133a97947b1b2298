"""Rendering voices up to a frame. An event splits the step only for the voices it touches.

Here a voice gets its samples and its parameters. For a whole step, it then joins the `moves`.
"""

import numpy as np

from quadbox.engine.kernel.beds import follow_room
from quadbox.engine.kernel.envelopes import follow_envelopes
from quadbox.engine.kernel.intrinsics import copy_record, uint64
from quadbox.engine.kernel.moves import add_move, is_steady, keep_moves
from quadbox.engine.kernel.panning import mix_alone, mix_part, places_at
from quadbox.engine.kernel.parameters import update_parameters
from quadbox.engine.kernel.playback import fetch_note, fetch_source
from quadbox.engine.kernel.send import send_to_reverb
from quadbox.engine.kernel.timed import fetch_timed, out_of_time
from quadbox.engine.kernel.whole_steps import mix_moves
from quadbox.engine.shared.records import MAX_SOURCES, STEP
from quadbox.engine.shared.voice import OFF
from quadbox.jit import Record, inline, kernel
from quadbox.lanes import Row, row_at


@kernel
def advance_envelopes(renderer: Record, deck: Record, voice: Record, until: int) -> None:
    if voice.stale:  # the playhead may have jumped since they were last read
        follow_envelopes(renderer.media, deck, voice, voice.at)
        update_parameters(renderer.clock, renderer.modulation, deck, voice, voice.at)
    follow_envelopes(renderer.media, deck, voice, until)


@inline
def advance_parameters(renderer: Record, deck: Record, voice: Record, until: int) -> None:
    if voice.spec.has_envelopes:
        advance_envelopes(renderer, deck, voice, until)
    copy_record(voice.was, voice.now)
    if voice.moving or voice.routes or voice.spin_turns_per_frame != 0 or voice.spec.has_envelopes:
        spun = voice.spun_turns + voice.spin_turns_per_frame * (until - voice.at)
        voice.spun_turns = spun - np.rint(spun)
        update_parameters(renderer.clock, renderer.modulation, deck, voice, until)
        voice.was.turns += np.rint(voice.now.turns - voice.was.turns)


@inline
def begin_move(
    renderer: Record, deck: Record, index: int, first: int, last: int
) -> tuple[bool, Row]:
    """Bring a voice's parameters up to date. Returns whether it sounds, and its samples."""
    voice, until = deck.voices[uint64(index)], renderer.clock.frame + last
    scratch = row_at(renderer.mixer.voice_rows, index * STEP)
    if voice.source >= 0:
        if voice.spec.timed:
            audible, signal = fetch_timed(renderer, deck, voice, scratch, first, last)
        else:
            audible, signal = fetch_source(renderer, deck, voice, scratch, first, last)
        if voice.spec.part.kind:
            audible &= follow_room(renderer, deck, voice)
    else:  # a scatter pauses with the show, and a note does not
        audible, signal = voice.sample >= 0 or not deck.halted, scratch
    advance_parameters(renderer, deck, voice, until)
    if voice.source < 0 and audible:  # after the parameters, since its speed ramps with them
        signal = fetch_note(renderer, voice, scratch, first, last)
    voice.at, voice.steady_in = until, 0

    if not audible or (voice.now.gain == 0 and voice.was.gain == 0):
        voice.stale = 1
        if renderer.clock.snapshot_due:
            voice.place[0], voice.place[1], voice.place[2] = places_at(
                renderer, deck, voice, last, 1.0
            )[0]
            voice.level = 0
        return False, signal

    reverb = renderer.media.banks[uint64(deck.bank)].reverb
    if reverb.present:
        signal = send_to_reverb(renderer.mixer, reverb, voice, signal, scratch, first, last)
    if voice.stale:
        voice.stale = 0
        mix_part(renderer, deck, voice, signal, first, first, 0.0)
    return True, signal


@inline
def at_rest(deck: Record, voice: Record) -> bool:
    """Its sound has ended or is yet to come, and nothing about it is changing."""
    if voice.playing or voice.moving or voice.routes or voice.spin_turns_per_frame != 0:
        return False
    if voice.spec.timed:
        return out_of_time(deck, voice)
    return not voice.spec.loop and deck.position >= voice.spec.frames


@kernel
def render_part(renderer: Record, deck: Record, index: int, until: int) -> None:
    first, last = deck.voices[index].at - renderer.clock.frame, until - renderer.clock.frame
    audible, signal = begin_move(renderer, deck, index, first, last)
    if audible:
        mix_alone(renderer, deck, deck.voices[index], signal, first, last)


@kernel
def advance_range(renderer: Record, deck: Record, start: int, end: int, until: int) -> None:
    """Render the voices with these indices up to frame `until`, which lies in the current step."""
    index = mixed = listed = start  # the moves from `mixed` up to `listed` are waiting
    while index < end:
        voice = deck.voices[uint64(index)]
        whole = until - voice.at == STEP
        if whole and voice.steady_in and not voice.moving:
            kept = keep_moves(renderer, deck, listed, index, end)
            index, listed = index + kept, listed + kept
            if kept:
                continue
        if voice.stage == OFF or voice.at >= until:
            pass
        elif at_rest(deck, voice):
            voice.at = until
        elif whole:  # the usual case gets code of its own, for constant bounds
            steady = is_steady(renderer.media, deck, voice)
            audible, signal = begin_move(renderer, deck, index, 0, STEP)
            if audible:
                add_move(renderer, deck, uint64(listed), index, signal)
                listed += 1
                voice.steady_in = listed if steady else 0
        else:
            if mixed < listed:  # so that the voices are summed in their order
                mix_moves(renderer, deck, mixed, listed)
            # Its place in the list stays empty, and the voices after it keep theirs.
            mixed = listed = listed + 1
            render_part(renderer, deck, index, until)
        index += 1
    if mixed < listed:
        mix_moves(renderer, deck, mixed, listed)


@inline
def advance_voice(renderer: Record, deck: Record, index: int, until: int) -> None:
    advance_range(renderer, deck, index, index + 1, until)


@inline
def advance_notes(renderer: Record, deck: Record, until: int) -> None:
    advance_range(renderer, deck, MAX_SOURCES, deck.notes_end, until)


@inline
def advance_sources(renderer: Record, deck: Record, until: int) -> None:
    advance_range(renderer, deck, 0, deck.source_count, until)


@inline
def voices_end(deck: Record) -> int:
    """No voice from this index up is in use."""
    return max(deck.notes_end, MAX_SOURCES)


@inline
def in_use(deck: Record, index: int) -> bool:
    return (index < deck.source_count or index >= MAX_SOURCES) and deck.voices[index].stage != OFF

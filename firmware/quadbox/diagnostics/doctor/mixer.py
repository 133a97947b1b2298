"""Checks the card's own mixer, which can silence a box that seems to play."""

from collections.abc import Iterator
from shlex import quote

from quadbox.audio.cards import Card, list_cards
from quadbox.audio.mixer import Control, Mixer
from quadbox.audio.open import open_device
from quadbox.audio.playback_controls import playback_controls, unity
from quadbox.diagnostics.doctor.findings import Finding, Machine
from quadbox.errors import InputError
from quadbox.spatial.load import load_layout

LOW_DB, INAUDIBLE_DB = -3.0, -60.0
_OFTEN_UNUSED = ("Head", "IEC958")


def mixer(machine: Machine) -> Iterator[Finding]:
    if not (card := _card(machine)):
        return
    try:
        with Mixer(card.id) as opened:
            controls = playback_controls(opened, card)
            found = [each for control in controls if (each := _look(opened, card, control))]
    except OSError as error:
        yield Finding("note", f"The mixer of {card.name} cannot be read: {error.strerror}.")
        return
    yield from found
    if not controls:
        yield Finding("ok", f"{card.name} has no volume or mute that the box knows.")
    elif not found:
        yield Finding("ok", f"{card.name} is unmuted, and not turned down.")


def _card(machine: Machine) -> Card | None:
    if machine.status:
        wanted = machine.status["device"].get("card")
    else:
        try:
            outputs = load_layout(machine.config.layout).outputs
            device = open_device(machine.config.audio, outputs, 0)
        except InputError:  # the check of the device says why
            return None
        device.close(drain=False)
        wanted = device.info.card
    return next((card for card in list_cards() if card.id == wanted), None)


def _look(mixer: Mixer, card: Card, control: Control) -> Finding | None:
    if not (values := mixer.read(control)):
        return None
    name, command = control.key, f"alsamixer -c {quote(card.id)}"

    def silent(state: str, everywhere: bool) -> Finding:
        matters = everywhere and not name.startswith(_OFTEN_UNUSED)
        where = "" if everywhere else " on some channels"
        fix = f"If you need it, turn it up or unmute it in `{command}`."
        return Finding("problem" if matters else "note", f"{name} is {state}{where}.", fix)

    if control.kind == "boolean":
        return None if all(values) else silent("muted", not any(values))
    if (nominal := unity(mixer, control)) is None:
        if min(values) == control.lowest < control.highest:
            return silent("at its lowest", max(values) == control.lowest)
        share = (min(values) - control.lowest) / max(control.highest - control.lowest, 1)
        text = f"{name} is at {share:.0%}. It has no scale in dB, so the box does not set it."
        return Finding("note", text, f"Set it by ear in `{command}`.")
    lowest_db, highest_db = (mixer.decibels(control, pick(values)) or 0.0 for pick in (min, max))
    if lowest_db <= INAUDIBLE_DB:
        return silent("turned right down", highest_db <= INAUDIBLE_DB)
    if max(values) > nominal and highest_db >= 0.5:
        text = f"{name} is at {highest_db:+.0f} dB, which may distort."
        return Finding("note", text, f"Lower it to 0 dB in `{command}`.")
    if min(values) < nominal and lowest_db <= LOW_DB:
        fix = f"If the sound is too quiet, raise it in `{command}`."
        return Finding("note", f"{name} is at {lowest_db:.0f} dB.", fix)
    return None

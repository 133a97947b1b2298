"""`quadbox run`: starts the box, and plays a show live."""

import gc
import os
from pathlib import Path
from typing import Annotated

import typer

from quadbox.cli import options
from quadbox.errors import InputError


def command(
    show: Annotated[
        Path | None, typer.Argument(help="A show or `demo`; else the configured one.")
    ] = None,
    device: Annotated[
        str | None, typer.Option(metavar="NAME|virtual", help="See `quadbox devices`.")
    ] = None,
    record: Annotated[
        Path | None, typer.Option(metavar="OUT.wav", help="Also write the sound to a file.")
    ] = None,
    record_events: Annotated[
        Path | None, typer.Option(metavar="OUT.jsonl", help="Keep the performance for `render`.")
    ] = None,
    duration: options.Duration = None,
    config_file: options.ConfigFile = None,
    layout: options.Layout = None,
    panner: options.Panner = None,
    gain: options.Gain = None,
    settings: options.Settings = None,
    unattended: Annotated[
        bool, typer.Option("--unattended", help="Start whatever is wrong, and keep trying.")
    ] = False,
) -> None:
    """Play a show live."""
    gc.disable()  # importing makes little garbage, and looking for it would delay the first sound
    import functools

    from quadbox.config.keys import with_keys
    from quadbox.config.load import load_config
    from quadbox.control import local, ports
    from quadbox.routine.startup import first_show, restored, starts_open
    from quadbox.runtime.staging import room_for
    from quadbox.runtime.supervisor import Options, Supervisor
    from quadbox.runtime.wavfile import check_writable
    from quadbox.show.load import load_show
    from quadbox.show.model import Show

    gc.freeze()
    gc.enable()
    options.check_duration(duration)
    for output in filter(None, (record, record_events)):
        check_writable(output)
    flags = options.sound_flags(layout, panner, gain) | {"audio.device": device}
    rooms, overrides, names_show = [], tuple(options.overrides(settings, flags)), show is not None
    loaded = load_config(
        config_file,
        overrides,
        fallback=unattended,
        check=lambda config: rooms.append(room_for(config)),
    )
    config = loaded.config
    follows = config.group.role == "follower"
    if follows and show is not None:
        raise InputError("A follower plays what its leader plays. Name the show on the leader.")
    if demo := follows or (show is not None and options.names_demo(show)):
        show = None
    elif show is None:
        show, config = first_show(config), restored(config, loaded.overridden)
    else:
        config = with_keys(config, {"show.path": os.path.abspath(show), "playlist.shows": []})
    if not unattended:
        ports.check_ports(config)
    local.check_free()

    supervise = functools.partial(Supervisor, config, rooms[-1])
    chosen = Options(
        loaded.file, record, record_events, duration,
        unattended, starts_open(config), loaded.faults, loaded.notices, demo, overrides, names_show,
    )  # fmt: skip
    try:
        first = Show("", None) if follows else load_show(show, config.show.by_number)
        supervisor = supervise(first, chosen)
    except InputError:
        if not unattended:
            raise
        # Play silence rather than the demo. The routine tries the show again, and names its fault.
        supervisor = supervise(Show("", None), chosen)
    raise typer.Exit(supervisor.run())

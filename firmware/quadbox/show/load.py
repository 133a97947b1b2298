"""Loads the show at a path, whichever format it is in."""

import os
from dataclasses import replace
from pathlib import Path

from quadbox.errors import InputError
from quadbox.files.paths import is_zip
from quadbox.show.folder import display
from quadbox.show.locate import ShowFiles, list_shows, locate
from quadbox.show.model import Media, Show
from quadbox.show.stamp import far_files, files_stamp, stamp_of

__all__ = ["list_shows", "load_show"]


def load_show(path: Path | None, by_number: bool = False) -> Show:
    """The show in a folder or a file, or the demo for None. Only headers of audio are read.

    `by_number` has an ADM master among plain audio played as any other file is.
    """
    if path is None:
        from quadbox.show.demo import demo

        return demo()
    path = Path(os.path.abspath(path))
    stamp = files_stamp(path)
    found = locate(path)
    show = _read(found, _name(path, found), by_number)
    if found.kind != "toml":
        show = _with_routes_beside(show, found)
    show = replace(show, warnings=(*found.warnings, *show.warnings))
    far = far_files(path, (*found.files, *show.named_files))
    show = replace(show, far_files=far, stamp=stamp + stamp_of(far))
    return replace(_with_looping_stems(show), path=path, by_number=by_number)


def _read(found: ShowFiles, name: str, by_number: bool) -> Show:
    if found.kind == "toml":
        from quadbox.show.formats.showtoml import read_show_toml

        return read_show_toml(found.files[0], name)
    if found.kind == "scene":
        from quadbox.show.formats.scene import read_scene

        return read_scene(found.files[0], name)
    from quadbox.show.formats.plain_audio import read_plain

    return read_plain(found.files, name, by_number)


def _name(path: Path, found: ShowFiles) -> str:
    if found.files[0] != path:
        return display(path.stem if path == found.m3u or is_zip(path) else path.name)
    stem = path.stem if found.kind == "audio" else path.name.partition(".")[0]
    return display(path.parent.name if stem.lower() in ("show", "scene", "") else stem)


def _with_routes_beside(show: Show, found: ShowFiles) -> Show:
    from quadbox.show.formats.routes import routes_beside

    try:
        return replace(show, routes=routes_beside(found, [s.name for s in show.sources]))
    except InputError as error:
        return replace(show, warnings=(*show.warnings, f"The routes are not used. {error}"))


def _with_looping_stems(show: Show) -> Show:
    """Mark each stem that is as long as its looping show, so that it is resampled as a loop."""
    from quadbox.show.media.mono_signals import FileSequence

    lengths = [t.media.seconds for _, t in show.voices() if isinstance(t.media, FileSequence)]
    length_s = show.duration_s or max(lengths, default=0.0)

    def marked(media: Media) -> Media:
        if isinstance(media, FileSequence) and abs(media.seconds - length_s) < 1e-4:
            return replace(media, wraps=True)
        return media

    sources = tuple(
        s if s.wait or (s.timing and s.timing.start_s) else s.with_each_media(marked)
        for s in show.sources
    )
    return replace(show, sources=sources) if show.loop else show

"""Finds and probes the audio files that a show names, and warns of any that cannot be played."""

from pathlib import Path

from quadbox.errors import InputError
from quadbox.show.folder import AUDIO_SUFFIXES, Tree, display, is_audio
from quadbox.show.media.audiofile import AudioFile, probe
from quadbox.show.media.mono_signals import MIX, FileChannel, FileSequence
from quadbox.show.model import FileNote
from quadbox.show.patterns import leaves_show, match_files
from quadbox.textfile import nearest, quoted

_NAMES_LISTED = 8


class MediaFinder:
    """Finds the audio of one show, and collects the problems for `report`."""

    def __init__(self, show_file: Path) -> None:
        self._show_file = show_file
        self._tree = Tree(show_file.parent)
        self._files: dict[Path, AudioFile] = {}
        self.paths: list[Path] = []
        self.warnings: list[str] = []
        self.notes: list[FileNote] = []
        self._errors: list[str] = []
        self._absent: list[str] = []

    def file(self, owner: str, name: str) -> AudioFile | None:
        """The file that show.toml names."""
        if path := self._tree.find(name):
            return self.probe(owner, path)
        self._errors.append(f"{owner}: {quoted(name, 120)} is missing. {self._how_to_fix(name)}")
        return None

    def matching(self, owner: str, pattern: str) -> list[Path]:
        """The audio files that a pattern such as birds/*.wav stands for."""
        about = f"{owner}: {quoted(pattern, 120)}"
        if leaves_show(pattern):
            raise InputError(
                f"{self._show_file}: {about} leads out of the show. Copy the files into its folder."
            )
        if not (paths := match_files(self._tree, pattern)):
            self._errors.append(f"{about} matches no audio file. Put some in the show's folder.")
        return paths

    def named(self, owner: str, name: str, channel: int | None, loop: bool) -> FileSequence | None:
        """That file as one signal, or its `channel` (from 1)."""
        file = self.file(owner, name)
        fix = "Add channel = 1 to play only one."
        return self.mono(owner, file, channel, loop, fix) if file else None

    def stem(self, *names: str) -> FileSequence | None:
        """A scene's stem: the first of `names` to be found, as a WAV or in another format."""
        for name in names:
            for suffix in AUDIO_SUFFIXES:
                if path := self._tree.find_below(name + suffix):
                    file = self.probe(owner := f"source {quoted(name)}", path)
                    fix = "Export it as mono."
                    return self.mono(owner, file, None, False, fix) if file else None
        self._absent.append(f"{names[0]}.wav")
        return None

    def report(self, playable: bool) -> tuple[str, ...]:
        """Return the warnings. If nothing is playable, raise one error instead."""
        if playable:
            absent = [
                f"{quoted(n, 120)} is missing. Put it beside the scene." for n in self._absent
            ]
            return (*absent, *self._errors, *self.warnings)
        if self._errors:
            more = len(self._errors) + len(self._absent) - 1
            rest = f" {more} more cannot be played either." if more else ""
            raise InputError(f"{self._show_file}: nothing can play. {self._errors[0]}{rest}")
        more = len(self._absent) - _NAMES_LISTED
        raise InputError(
            f"{self._show_file}: nothing can play, because every stem is missing. Put "
            f"{', '.join(self._absent[:_NAMES_LISTED])}{f' and {more} more' if more > 0 else ''} "
            "beside the scene."
        )

    def mono(
        self, owner: str, file: AudioFile, channel: int | None, loop: bool, mono_fix: str
    ) -> FileSequence:
        name = display(file.path.name)
        about = f'{owner}: "{name}"'
        if channel is not None and channel > file.channels:
            raise InputError(
                f"{self._show_file}: {about} has no channel {channel}. "
                f"Make channel at most {file.channels}."
            )
        mixed = channel is None and file.channels > 1
        if mixed:
            self.warnings.append(
                f"{about} has {file.channels} channels, which are mixed to mono. {mono_fix}"
            )
        which = "all, mixed" if mixed else channel or 1
        why = "it has one channel" if file.channels == 1 else f"the {owner} is one sound"
        self.notes.append(FileNote(name, "mono", why, channels=(f"{which}: the {owner}",)))
        return FileSequence((FileChannel(file, MIX if mixed else (channel or 1) - 1),), loop)

    def probe(self, owner: str, path: Path) -> AudioFile | None:
        about = f'{owner}: "{display(path.name)}"'
        self.paths.append(path)
        try:
            if path not in self._files:
                self._files[path] = probe(path)
                if warning := self._files[path].warning:
                    self.warnings.append(f"{about} {warning}")
        except InputError as error:
            self._errors.append(f"{about} {error}")
            return None
        return self._files[path]

    def _how_to_fix(self, name: str) -> str:
        if name.startswith(("/", "..")):
            return "Copy it into the show's folder: a show cannot use files on another drive."
        if len(self._errors) < _NAMES_LISTED:
            files = self._tree.listing(self._tree.root).files
            here = {path.stem: path for path in files[:1000] if is_audio(path)}
            if close := nearest(Path(name).stem, here):
                found = display(here[close].name)
                return f'Put it in the show\'s folder, or correct the name: there is "{found}".'
        if not name.isascii():
            return "Put it in the show's folder. If its accents look wrong, save the show as UTF-8."
        return "Put it in the show's folder."

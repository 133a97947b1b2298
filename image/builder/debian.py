"""Asks Debian's archive, through apt, which files make up each group of packages.toml."""

import os
import re
import tempfile
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from builder.lock import PI_ARCHIVE, Pin
from builder.shell import IMAGE, BuildError, run

KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"
PI_MIRROR = "http://archive.raspberrypi.com/debian"


@dataclass(frozen=True)
class Mirrors:
    """Where the archives are. For Debian's, the default is what this machine's apt uses."""

    debian: str | None = None
    security: str | None = None
    raspberrypi: str = PI_MIRROR

    def of(self, archive: str) -> str:
        if archive == PI_ARCHIVE:
            return self.raspberrypi.rstrip("/")
        given, label, option = {
            "debian": (self.debian, "Debian", "--mirror"),
            "security": (self.security, "Debian-Security", "--security-mirror"),
        }[archive]
        query = ("apt-get", "indextargets", "--format", "$(REPO_URI)", f"Label: {label}")
        known = [given] if given else run(*query).split()
        if not known:
            raise BuildError(
                f"This machine's apt knows no {label} archive. "
                f"Run `apt-get update`, or name one with {option} URL."
            )
        return known[0].rstrip("/")


def resolve_packages(mirrors: Mirrors) -> Iterator[Pin]:
    groups = tomllib.loads((IMAGE / "packages.toml").read_text())
    with tempfile.TemporaryDirectory() as folder:
        for name, group in groups.items():
            state = Path(folder, f"{group['suite']}-{group['architecture']}")
            environment = private_apt(state, group["suite"], group["architecture"], mirrors)
            yield from _resolve(name, group, environment)


def private_apt(state: Path, suite: str, architecture: str, mirrors: Mirrors) -> dict[str, str]:
    """An apt with its own lists and nothing installed, which leaves the machine's alone."""
    environment = os.environ | {"APT_CONFIG": str(state / "apt.conf"), "LC_ALL": "C"}
    if state.exists():
        return environment
    for folder in ("lists/partial", "cache/archives/partial", "none"):
        (state / folder).mkdir(parents=True)
    sources = [(mirrors.of("debian"), suite)]
    if suite == "trixie":
        sources += [(mirrors.of("debian"), "trixie-updates")]
        sources += [(mirrors.of("security"), "trixie-security")]
    (state / "sources.list").write_text(
        "".join(f"deb [signed-by={KEYRING}] {u} {s} main non-free-firmware\n" for u, s in sources)
    )
    (state / "status").touch()
    (state / "apt.conf").write_text(
        f'APT::Architecture "{architecture}"; APT::Architectures {{ "{architecture}"; }};\n'
        f'Dir::Etc::SourceList "{state}/sources.list"; Dir::Etc::SourceParts "{state}/none";\n'
        f'Dir::Etc::Preferences "{state}/status"; Dir::Etc::PreferencesParts "{state}/none";\n'
        f'Dir::State::Lists "{state}/lists"; Dir::State::status "{state}/status";\n'
        f'Dir::Cache "{state}/cache"; APT::Install-Recommends "false";\n'
    )
    run("apt-get", "update", "--error-on=any", env=environment)
    return environment


def _resolve(name: str, group: dict[str, Any], environment: dict[str, str]) -> Iterator[Pin]:
    wanted = group["packages"]
    if any("{kernel}" in package for package in wanted):
        depends = run("apt-cache", "depends", "linux-image-rt-arm64", env=environment)
        release = re.findall(r"linux-image-(\d\S+)", depends)[0]
        wanted = [package.format(kernel=release) for package in wanted]
    if group.get("closure"):
        plan = run("apt-get", "install", "--simulate", "?essential", *wanted, env=environment)
        wanted = re.findall(r"^Inst (\S+)", plan, re.MULTILINE)
    records = run("apt-cache", "show", "--no-all-versions", *wanted, env=environment)
    for record in records.strip().split("\n\n"):
        field = dict(re.findall(r"^(\S+): (.*)$", record, re.MULTILINE))
        path = field["Filename"]
        archive = "security" if path.startswith("pool/updates/") else "debian"
        yield Pin(name, field["Package"], field["Version"], field["SHA256"], archive, path)

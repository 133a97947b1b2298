"""The locks that set-up installs from."""

import re
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
GROUPS = PROJECT["dependency-groups"]
LOCKS = {
    "deploy/requirements.lock": PROJECT["project"]["dependencies"],
    "deploy/requirements-installer.lock": GROUPS["installer"],
    "deploy/requirements-build.lock": GROUPS["build"],
    "tests/requirements.lock": GROUPS["test"],
    ".ci/ear.lock": GROUPS["ear"],
}
PIN = re.compile(r"([\w.-]+)==([\w.]+)( ; [^/]*?)?( +--hash=sha256:[0-9a-f]{64})+")


@pytest.mark.parametrize("name", LOCKS)
def test_a_lock_holds_only_hashed_pins_and_they_satisfy_the_project(name):
    lines = (ROOT / name).read_text().replace("\\\n", "").splitlines()
    assert lines[1] == "#    .ci/lock"
    pins = [PIN.fullmatch(line) for line in lines[2:]]
    assert all(pins), "a host, a path or an option would tie the lock to one machine"
    for wanted in map(Requirement, LOCKS[name]):
        versions = [pin[2] for pin in pins if pin[1] == canonicalize_name(wanted.name)]
        assert versions, f"{wanted} is not locked: run .ci/lock"
        assert all(version in wanted.specifier for version in versions), wanted

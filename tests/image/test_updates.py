"""Releases and updates, with real bundles and RAUC's own checks of them.

Writing a slot needs dm-verity and a card, so only the boot test does that.
"""

import hashlib
import json
import lzma
import re
import shutil
import struct
import subprocess
import tarfile
from types import SimpleNamespace

import pytest

from builder.bundle import Payload
from builder.disk import fill_boot_partition
from builder.layout import BOOT, ROOT_A
from builder.shell import IMAGE, REPOSITORY, run
from quadbox.errors import InputError
from quadbox.routine.sticks import read_stick, update_report
from quadbox.storage import updates
from release.sound import restarted
from release.stored import PINS, assert_kept, read, unpack

MANUAL = (REPOSITORY / "docs/updates.md").read_text()
NEW = "2.0+0a1b2c3d"
ROOT = struct.pack("<1024xI8xB23xI", 0xE0F5E1E2, 12, 3).ljust(3 * 4096, b"r")


def release(made, out, *options):
    command = [IMAGE / "release", "a.img", "-o", out, "--key", "update.key", "--url"]
    command += ["https://example.org/box/", "--certificate", "update-certificate.pem", *options]
    return subprocess.run(command, cwd=made, capture_output=True, text=True)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A tiny image, two keys made as the manual says, and a release in `site`."""
    made = tmp_path_factory.mktemp("release")
    (made / "kernel").mkdir()
    (made / "kernel/config.txt").write_text("upstream_kernel=1\n")
    (made / "kernel/kernel8.img").write_text("a kernel")
    fill_boot_partition(made / "boot", made / "kernel", NEW)
    with (made / "a.img").open("wb") as image:
        image.seek(ROOT_A.start)
        image.write(ROOT + b"beyond the file system")
    drive = f"{made}/a.img@@{BOOT.start}"
    run("mformat", "-i", drive, "-T", 8192, "::")
    run("mcopy", "-s", "-i", drive, *(made / "boot").iterdir(), "::/")
    (made / "stranger").mkdir()
    for folder in (made, made / "stranger"):
        run("sh", "-c", re.search(r"openssl req [^`]*", MANUAL)[0], cwd=folder)
    done = release(made, "site", "--date", "2027-01-02")
    assert done.returncode == 0, done.stderr
    return made


@pytest.fixture
def box(made, tmp_path, monkeypatch):
    """Version 1.0 runs in slot a. `box.slots` is what the slots script would answer."""
    monkeypatch.syspath_prepend(IMAGE / "rootfs/usr/lib/quadbox")
    import update_command
    import updater

    for slot, version in (("a", "1.0"), ("b", NEW)):
        (tmp_path / slot).mkdir()
        (tmp_path / slot / "version.txt").write_text(version)
    shutil.copy(made / "site/update-certificate.pem", tmp_path)
    config = (IMAGE / "rootfs/etc/rauc/system.conf").read_text()
    config = config.replace("@COMPATIBLE@", "quadbox-debian-kernel")
    config = re.sub("/boot/firmware|/state", str(tmp_path), config)
    (tmp_path / "system.conf").write_text(config)
    slots = {"get-current": "a", "get-primary": "a", "mark a": "g", "mark b": "-"}
    done = []
    for name, value in {
        "BOOT": tmp_path,
        "RUN": tmp_path,
        "RAUC_CONFIG": tmp_path / "system.conf",
        "HISTORY": tmp_path / "versions",
        "_slots": lambda *words: slots[" ".join(words)],
        "install": lambda *_: done.append("install"),
        "restart": lambda: done.append("restart"),
    }.items():
        monkeypatch.setattr(updater, name, value)
    monkeypatch.setenv(updates.SOCKET, str(tmp_path / "socket"))
    (stick := tmp_path / "sda1").mkdir()
    bundle = stick / "Update.RAUCB"
    shutil.copy(next(made.glob("site/*.raucb")), bundle)
    (stick / "._Update.RAUCB").write_text("a Mac's litter")

    def insert():
        update_command.from_stick(stick)
        found = read_stick(str(stick))
        assert found.has_update and not found.notice
        return update_report(found)

    return SimpleNamespace(
        slots=slots, done=done, bundle=bundle, insert=insert, answer=update_command.answer
    )


def test_a_release_holds_the_image_its_system_and_what_imager_needs(made, tmp_path):
    site = made / "site"
    checked = run("sha256sum", "--check", "SHA256SUMS", cwd=site)
    assert checked.count(": OK") == len(list(site.iterdir())) - 1
    (entry,) = json.loads((site / "os_list.json").read_text())["os_list"]
    packed, icon = (
        site / entry[k].removeprefix("https://example.org/box/") for k in ("url", "icon")
    )
    image = lzma.decompress(packed.read_bytes())
    assert image == (made / "a.img").read_bytes() and icon.is_file()
    assert entry["extract_sha256"] == hashlib.sha256(image).hexdigest()
    assert (entry["extract_size"], entry["release_date"]) == (len(image), "2027-01-02")
    assert entry["image_download_size"] == packed.stat().st_size
    assert entry["name"] and entry["description"] and "init_format" not in entry

    run("unsquashfs", "-d", tmp_path / "in", site / "quadbox-2.0-0a1b2c3d.raucb")
    assert (tmp_path / "in/root.img").read_bytes() == ROOT
    with tarfile.open(tmp_path / "in/boot.tar") as boot:
        assert boot.getnames() == ["cmdline.txt", "kernel8.img", "version.txt"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--key", "stranger/update.key"], "is not the certificate of the key"),
        (["--certificate", "update.key"], "would be published"),
        (["--key", "boot/config.txt"], "must be a PEM key"),
        (["--url", "example.org"], "must begin with https://"),
        (["-o", "site"], "is in the way"),
    ],
)
def test_a_bad_request_for_a_release_is_refused(made, tmp_path, options, words):
    done = release(made, tmp_path / "out", *options)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert words in done.stderr


def test_a_stick_installs_a_version_once_whatever_became_of_it(box, tmp_path):
    assert f"Installing Quadbox {NEW}" in box.insert()
    box.slots |= {"mark b": "0"}
    assert f"second time. Quadbox {NEW} did not run steadily" in box.insert()
    box.slots |= {"mark b": "g", "get-current": "b", "get-primary": "b"}
    assert "can come out" in box.insert()
    (tmp_path / "b/version.txt").write_text("3.0")
    (tmp_path / "versions").write_text(f"1.0\n{NEW}\n")
    assert "second time. Quadbox 3.0 is running" in box.insert()
    assert box.done == ["install", "restart"]


def test_each_kind_of_bad_bundle_is_named(box, made, tmp_path):
    whole = box.bundle.read_bytes()
    for damaged in (b"", b"<html>Not found</html>", whole[:-1], whole[:9000], whole + b"\n"):
        box.bundle.write_bytes(damaged)
        assert "is damaged" in box.insert()
    payload = Payload(made / "a.img", tmp_path / "payload")
    payload.compatible = "quadbox-raspberrypi-kernel"
    for signer, words in ((made / "stranger", "wrong signature"), (made, "another kind of card")):
        payload.sign(tmp_path / "a.raucb", signer / "update.key", signer / "update-certificate.pem")
        (tmp_path / "a.raucb").replace(box.bundle)
        assert words in box.insert()
    box.bundle.write_bytes(whole)
    shutil.copy(made / "update.key", tmp_path / "update-certificate.pem")
    assert "is a private key" in box.insert()
    (tmp_path / "update-certificate.pem").unlink()
    assert "takes no updates until" in box.insert()
    box.bundle.with_name("other.raucb").touch()
    assert "Leave only one" in box.insert()
    assert box.done == []


def test_a_certificate_counts_among_others_and_as_notepad_saves_it(box, made, tmp_path):
    both = "".join((f / "update-certificate.pem").read_text() for f in (made, made / "stranger"))
    (tmp_path / "update-certificate.pem").write_text(both, "utf-8-sig", newline="\r\n")
    assert "Installing" in box.insert()


@pytest.mark.parametrize("path", ["", "/etc/shadow", "garden", ".quadbox-incoming-0a/../.."])
def test_the_helper_takes_no_path(box, path):
    assert "no such request" in box.answer(f"install {path}")["error"]
    assert box.done == []


def test_the_helper_restarts_the_box_only_for_an_update(box):
    assert box.answer("restart")["conflict"]
    box.slots |= {"get-primary": "b", "mark b": "2"}
    assert box.answer("restart")["state"] == "waiting"


def test_an_upload_past_the_limit_is_refused_and_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("QUADBOX_UNLOCK_FOLDER", str(tmp_path))
    monkeypatch.setattr(updates, "MAX_BYTES", 10)
    for chunks, size in (([], 11), ([b"123456"] * 2, 0)):
        with pytest.raises(InputError, match="at most"):
            updates.install(chunks, size)
    assert list(tmp_path.iterdir()) == []


def test_the_manuals_commands_move_the_first_releases_state_to_a_new_card(tmp_path):
    pin = next(pin for pin in PINS if pin.name == "e771d2c")
    card, state = unpack(pin, tmp_path / "card"), tmp_path / "state"
    (state / "alsa").mkdir(parents=True)
    (card / "state").rename(state / "quadbox")
    (card / "state").symlink_to(state / "quadbox")
    save, restore = (
        command.replace(" /state", f" {state}").replace(" /tmp/state.tar", f" {tmp_path}/state.tar")
        for command in re.findall(r'sudo (tar [^"&]*)', MANUAL)
    )
    run(*save.split())
    shutil.rmtree(state)
    state.mkdir()
    run(*restore.split())
    assert_kept(read(pin, "expected")["restart"]["status"], restarted(card)[0])

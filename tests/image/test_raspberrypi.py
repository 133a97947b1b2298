"""`--kernel raspberrypi`, against a signed archive on loopback. The real one is never asked."""

import argparse
import gzip
import hashlib
import shutil
import subprocess
import tempfile
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from builder.debian import Mirrors
from builder.downloads import Downloads
from builder.lock import read_lock
from builder.main import chosen_lock
from builder.raspberrypi import FINGERPRINT, resolve_pi_packages
from builder.shell import IMAGE, BuildError

OLD, NEW = "6.9.1+rpt-rpi-v8-rt", "6.18.2+rpt-rpi-v8-rt"
PACKAGES = (
    ("linux-image-rpi-v8-rt", "1:6.18.2-1", f"linux-image-{NEW} (= 1:6.18.2-1)"),
    ("linux-image-rpi-v8-rt", "1:6.9.1-1", f"linux-image-{OLD} (= 1:6.9.1-1)"),
    (f"linux-image-{OLD}", "1:6.9.1-1", "kmod"),
    (f"linux-image-{NEW}", "1:6.18.2-2", "kmod"),
    (f"linux-image-{NEW}", "1:6.18.2-1", f"kmod, linux-base (>= 4),\n linux-base-{NEW}, a | b"),
    (f"linux-base-{NEW}", "1:6.18.2-1", f"linux-image-{NEW}"),
    ("raspi-firmware", "1:1.20250430-4", "dosfstools"),
    ("raspi-firmware", "1:1.20250915-1", "dosfstools"),
)
INDEX = "dists/trixie/main/binary-arm64/Packages.gz"
SIGNED = "dists/trixie/InRelease"


@pytest.fixture(scope="module")
def gpg():
    """Runs gpg with two keys, `archive` and `other`."""
    with tempfile.TemporaryDirectory() as home:  # a short path, for the agent's socket

        def gpg(*words, given=b""):
            command = ["gpg", "--homedir", home, "--batch", "--passphrase=", *words]
            return subprocess.run(command, input=given, capture_output=True, check=True).stdout

        for name in ("archive", "other"):
            gpg("--quick-generate-key", name, "ed25519", "sign", "never")
        yield gpg
        subprocess.run(["gpgconf", "--homedir", home, "--kill", "gpg-agent"], check=True)


class Archive:
    def __init__(self, folder, url, gpg):
        self.folder, self.url, self.gpg = folder, url, gpg
        listing = gpg("--with-colons", "--fingerprint", "archive").decode()
        self.key = listing.partition("fpr:")[2].split(":")[8]
        self.put("raspberrypi.gpg.key", gpg("--armor", "--export", "archive", "other"))
        self.publish()

    def put(self, path, data):
        (self.folder / path).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / path).write_bytes(data)
        return hashlib.sha256(data).hexdigest()

    def publish(self, packages=PACKAGES, head="Codename: trixie", signers=("archive",)):
        text = ""
        for name, version, depends in packages:
            path = f"pool/main/{name}_{version[2:]}_arm64.deb"
            digest = self.put(path, f"{name} {version}".encode())
            text += f"Package: {name}\nVersion: {version}\nDepends: {depends}\n"
            text += f"Filename: {path}\nSHA256: {digest}\n\n"
        digest = self.put(INDEX, index := gzip.compress(text.encode()))
        release = f"{head}\nSHA256:\n {digest} {len(index):8} main/binary-arm64/Packages.gz\n"
        users = [f"--local-user={name}" for name in signers]
        self.put(SIGNED, self.gpg(*users, "--clearsign", given=release.encode()))

    def resolve(self):
        return resolve_pi_packages(self.url, self.key)


@pytest.fixture
def archive(tmp_path, gpg):
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "archive")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield Archive(tmp_path / "archive", f"http://127.0.0.1:{server.server_port}", gpg)
        finally:
            server.shutdown()


def test_the_command_pins_the_newest_kernel_with_its_parts_and_the_firmware(tmp_path, archive):
    lock = tmp_path / "pi.lock"
    command = [IMAGE / "build", "--refresh-lock", "raspberrypi", "--pi-mirror", archive.url]
    command += ["--pi-lock", lock]
    refused = subprocess.run(command, capture_output=True, text=True)
    assert refused.returncode == 2 and FINGERPRINT in refused.stderr and not lock.exists()
    subprocess.run([*command, "--pi-key", archive.key.lower()], check=True)
    downloads = Downloads(tmp_path / "cache", Mirrors(raspberrypi=archive.url), False)
    assert [file.read_text() for file in downloads.fetch(read_lock(lock).pins)] == [
        "raspi-firmware 1:1.20250915-1",
        f"linux-base-{NEW} 1:6.18.2-1",
        f"linux-image-{NEW} 1:6.18.2-1",
        "linux-image-rpi-v8-rt 1:6.18.2-1",
    ]
    assert "://" not in lock.read_text()


def test_the_first_build_makes_the_lock_and_later_ones_keep_to_it(tmp_path, archive):
    def lock(kernel="raspberrypi", offline=False):
        options = {"pi_lock": tmp_path / "pi.lock", "pi_key": archive.key, "offline": offline}
        arguments = argparse.Namespace(kernel=kernel, **options)
        return chosen_lock(arguments, Mirrors(raspberrypi=archive.url))

    with pytest.raises(BuildError, match="Build once without --offline"):
        lock(offline=True)
    first, debian = lock(), read_lock()
    assert first.has_pi_kernel and not debian.has_pi_kernel and lock(None) == debian
    assert {pin.group for pin in set(first.pins) ^ set(debian.pins)} == {"kernel", "firmware"}
    assert not set(first.group("kernel")) & set(debian.pins) and first.epoch == debian.epoch
    shutil.rmtree(archive.folder)
    assert lock() == lock(offline=True) == first
    (tmp_path / "pi.lock").write_text("epoch 0\n")
    with pytest.raises(BuildError, match="must pin Raspberry Pi's kernel"):
        lock()


def test_a_package_that_was_changed_after_signing_is_refused(tmp_path, archive):
    pins = archive.resolve()
    archive.put(pins[0].path, b"something else")
    with pytest.raises(BuildError, match=r"(?is)hash.*--refresh-lock raspberrypi"):
        Downloads(tmp_path / "cache", Mirrors(raspberrypi=archive.url), False).fetch(pins)


@pytest.mark.parametrize("where", ["nowhere", "inside", "before", "after", "unsigned"])
def test_a_list_of_packages_that_was_not_signed_is_refused(archive, where):
    """The hash of the changed list is put nowhere, into the signed text, or beside it."""
    signed = (archive.folder / SIGNED).read_text()
    old = signed.partition("SHA256:\n ")[2][:64]
    new = archive.put(INDEX, gzip.compress(b"Package: raspi-firmware\n"))
    extra = f"Codename: trixie\nSHA256:\n {new} 1 main/binary-arm64/Packages.gz\n"
    texts = {"nowhere": signed, "inside": signed.replace(old, new), "unsigned": extra}
    archive.put(
        SIGNED, (texts | {"before": extra + signed, "after": signed + extra})[where].encode()
    )
    words = "no good signature" if where in ("inside", "unsigned") else "not the list of packages"
    with pytest.raises(BuildError, match=words):
        archive.resolve()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"signers": ["other"]}, "no good signature by the key"),
        ({"head": "Codename: bullseye"}, "the suite bullseye"),
        ({"head": "Codename: trixie\nValid-Until: Sat, 01 Jan 2022 00:00:00 UTC"}, "expired"),
        ({"packages": PACKAGES[:5]}, "has no linux-base-6.18.2"),
    ],
)
def test_a_wrong_signer_suite_date_or_content_is_named(archive, change, words):
    archive.publish(**change)
    with pytest.raises(BuildError, match=words):
        archive.resolve()


def test_a_second_signature_by_an_unknown_key_does_no_harm_and_a_missing_key_is_named(archive):
    archive.put("raspberrypi.gpg.key", archive.gpg("--export", "archive"))
    archive.publish(signers=["other", "archive"])
    assert len(archive.resolve()) == 4
    (archive.folder / "raspberrypi.gpg.key").unlink()
    with pytest.raises(BuildError, match=r"raspberrypi\.gpg\.key could not be fetched"):
        archive.resolve()

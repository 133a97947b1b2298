"""The parts of the image's build that need neither root nor minutes."""

import gzip
import hashlib
import os
import subprocess
import tomllib

import pytest

from builder.context import BuildContext
from builder.debian import Mirrors
from builder.downloads import Downloads
from builder.kernel import FIRMWARE, fill_boot, load_order
from builder.lock import LOCK, Lock, Pin, read_lock, write_lock
from builder.shell import IMAGE, BuildError, copy_sources
from builder.wheels import check_current

CONTENT = b"a package"
PIN = Pin("root", "a", "1:2+b~c", hashlib.sha256(CONTENT).hexdigest(), "debian", "pool/a_2+b.deb")


def test_the_lock_pins_all_that_is_asked_for_and_names_no_host():
    lock = read_lock()
    for name, group in tomllib.loads((IMAGE / "packages.toml").read_text()).items():
        pinned = {pin.name for pin in lock.group(name)}
        assert {package for package in group["packages"] if "{" not in package} <= pinned
    assert all(pin.name.endswith("-rt-arm64") for pin in lock.group("kernel"))
    assert "://" not in LOCK.read_text()


def test_the_image_runs_the_python_packages_that_the_tests_do():
    pins = read_lock().group("python")
    check_current(pins)
    with pytest.raises(BuildError, match=r"disagree on numpy\. Run"):
        check_current([pin for pin in pins if pin.name != "numpy"])


def test_a_lock_reads_back_and_a_damaged_line_is_named(tmp_path):
    file = tmp_path / "lock"
    write_lock(Lock(86400, (PIN,)), file)
    assert read_lock(file) == Lock(86400, (PIN,))
    file.write_text(file.read_text().replace(PIN.sha256, PIN.sha256[1:]))
    with pytest.raises(BuildError, match="line 3"):
        read_lock(file)


@pytest.fixture
def mirror(tmp_path):
    (tmp_path / "mirror/pool").mkdir(parents=True)
    (tmp_path / "mirror" / PIN.path).write_bytes(CONTENT)
    return Mirrors(f"copy://{tmp_path}/mirror")


def test_a_damaged_download_is_fetched_again_but_not_offline(tmp_path, mirror):
    online, offline = (Downloads(tmp_path / "cache", mirror, flag) for flag in (False, True))
    (file,) = online.fetch([PIN])
    assert offline.fetch([PIN]) == [file]
    file.write_bytes(b"a pickage")
    with pytest.raises(BuildError, match="does not match the lock"):
        offline.fetch([PIN])
    assert online.fetch([PIN])[0].read_bytes() == CONTENT


def test_a_mirror_with_other_bytes_is_refused(tmp_path, mirror):
    (tmp_path / "mirror" / PIN.path).write_bytes(b"a pickage")
    with pytest.raises(BuildError, match=r"(?i)hash"):
        Downloads(tmp_path / "cache", mirror, False).fetch([PIN])


def test_a_layer_is_made_again_only_when_an_ingredient_changes_or_it_failed(tmp_path):
    context = BuildContext(tmp_path / "layers", Lock(0, ()), None)
    source, made = tmp_path / "source", []

    def make(out):
        made.append(source.read_text())
        (out / "number").write_text(str(int(source.read_text())))

    for text in ("1", "1", "2"):
        source.write_text(text)
        assert (context.layer("x", [source], make) / "number").read_text() == text
    source.write_text("broken")
    for _ in range(2):
        with pytest.raises(ValueError):
            context.layer("x", [source], make)
    assert made == ["1", "2", "broken", "broken"]


def test_copying_sources_spares_cached_layers_and_ignores_the_umask(tmp_path):
    for folder in ("source/__pycache__", "root"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "source/__pycache__/a.pyc").touch()
    (tmp_path / "source/a").write_text("new")
    (tmp_path / "source/a").chmod(0o700)
    (tmp_path / "cached").write_text("old")
    os.link(tmp_path / "cached", tmp_path / "root/a")
    copy_sources(tmp_path / "source", tmp_path / "root")
    (copy,) = (tmp_path / "root").iterdir()
    assert (copy.read_text(), copy.stat().st_mode & 0o777) == ("new", 0o755)
    assert (tmp_path / "cached").read_text() == "old"


def test_boot_modules_load_after_what_they_need_and_none_may_go_missing(tmp_path):
    (tmp_path / "modules.builtin").write_text("kernel/sd_mod.ko\n")
    (tmp_path / "modules.dep").write_text(
        "k/uas.ko.xz: k/usb-storage.ko.xz k/usbcore.ko.xz\n"
        "k/usb-storage.ko.xz: k/usbcore.ko.xz\nk/erofs.ko.xz:\n"
    )
    names = ["erofs", "usbcore", "usb-storage", "uas"]
    assert load_order(tmp_path, lenient=True) == [f"k/{name}.ko.xz" for name in names]
    with pytest.raises(BuildError, match="has no vfat"):
        load_order(tmp_path, lenient=False)
    (tmp_path / "modules.dep").write_text("")
    with pytest.raises(BuildError, match="has no erofs"):
        load_order(tmp_path, lenient=True)


def test_the_pis_own_kernel_gets_its_own_overlays_and_none_of_debians(tmp_path):
    release, kernel = "6.12.47+rpt-rpi-v8-rt", bytes(56) + b"ARMd"
    overlay = f"pi/usr/lib/linux-image-{release}/overlays/hifiberry-dac.dtbo"
    files = {f"debian/usr/lib/raspi-firmware/{name}": b"" for name in FIRMWARE} | {
        "debian/usr/lib/raspi-firmware/overlays/hifiberry-dac.dtbo": b"Debian's",
        f"pi/boot/vmlinuz-{release}": gzip.compress(kernel),
        f"pi/usr/lib/modules/{release}/kernel/erofs.ko.xz": b"",
        f"pi/usr/lib/linux-image-{release}/broadcom/bcm2712-rpi-5-b.dtb": b"a tree",
        overlay: b"the Pi's",
    }
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content)
    (boot := tmp_path / "boot").mkdir()
    fill_boot(boot, tmp_path / "pi", tmp_path / "debian", pi=True)
    assert gzip.decompress((boot / "kernel8.img").read_bytes()) == kernel
    assert (boot / "bcm2712-rpi-5-b.dtb").read_bytes() == b"a tree"
    assert (boot / "overlays/hifiberry-dac.dtbo").read_bytes() == b"the Pi's"
    assert "upstream_kernel" not in (boot / "config.txt").read_text()
    (tmp_path / overlay).unlink()
    with pytest.raises(BuildError, match="lack the Pi's device trees or overlays"):
        fill_boot(boot, tmp_path / "pi", tmp_path / "debian", pi=True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["-o", "."], "is not an ordinary file"),
        (["-o", "nowhere/a.img"], "There is no folder nowhere"),
        (["-o", "a.img", "--pi-kernel", "kernel8.img"], "kernel8.img is not a Debian package"),
    ],
)
def test_a_bad_request_is_refused_at_once(tmp_path, arguments, words):
    done = subprocess.run([IMAGE / "build", *arguments], cwd=tmp_path, capture_output=True)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert words in done.stderr.decode()

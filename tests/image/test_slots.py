"""The choice between the two systems, on a tmpfs in a mount namespace of its own."""

import random
import subprocess

import pytest

from builder.disk import fill_boot_partition
from builder.layout import SLOT_STATES
from builder.shell import IMAGE

CARD = f"""
mount -t tmpfs run /run
mount -t tmpfs boot /boot
mkdir /run/quadbox-card /boot/firmware
mount -t tmpfs firmware /boot/firmware
mkdir /boot/firmware/a /boot/firmware/b
echo 1 >/boot/firmware/a/version.txt
echo 2 >/boot/firmware/b/version.txt
cat >/boot/firmware/config.txt
mount -o remount,ro /boot/firmware
head -c {SLOT_STATES} /dev/zero >/run/quadbox-card/disk
printf g- >>/run/quadbox-card/disk
show() {{ echo $($slots get-primary):$($slots mark a)$($slots mark b); }}
"""


def on_a_card(script, config=b"os_prefix=a/\n"):
    if subprocess.run(["unshare", "--mount", "true"], capture_output=True).returncode:
        pytest.skip("this needs the right to mount")
    slots = IMAGE / "rootfs/usr/lib/quadbox/slots"
    command = ["unshare", "--mount", "sh", "-ec", f"slots=$0\n{CARD}{script}", slots]
    return subprocess.check_output(command, input=config, timeout=60)


def test_a_new_system_gets_two_starts_and_the_old_one_any_number():
    script = """
    $slots count-boot a; $slots set-state b bad; $slots set-primary b; show
    for _ in 1 2 3; do $slots count-boot b; done
    $slots set-primary a; $slots count-boot a; show
    """
    assert on_a_card(script).decode().split() == [
        "good",
        "b:g2",
        "trial",
        "trial",
        "failed",
        "good",
        "a:g0",
    ]


def test_the_only_good_system_cannot_be_written_over():
    script = """
    $slots set-primary b; $slots count-boot b; $slots set-state a bad || show
    $slots set-state b good; $slots count-boot b; $slots set-state a bad; show
    """
    assert on_a_card(script).decode().split() == ["trial", "b:g1", "good", "b:-g"]


def test_an_update_that_waits_for_its_restart_is_unchosen_before_it_is_written_over():
    assert on_a_card("$slots set-primary b; $slots set-state b bad; show") == b"a:g-\n"


def test_the_boot_partition_is_left_locked_or_unlocked_as_it_was():
    script = """
    mode() { if touch /boot/firmware/probe 2>/dev/null; then echo rw; else echo ro; fi; }
    $slots writing false || mode
    mount -o remount,rw /boot/firmware; $slots set-primary b; mode
    """
    assert on_a_card(script).split() == [b"ro", b"rw"]


@pytest.mark.parametrize("seed", range(4))
def test_only_one_letter_changes_in_a_config_that_the_owner_has_edited(seed):
    chance = random.Random(seed)
    lines = ["# Café", "#os_prefix=b/", "", "dtoverlay=hifiberry-dac8x"] * seed
    chance.shuffle(lines)
    lines.insert(chance.randint(0, len(lines)), "os_prefix=a/")
    config = ("\r\n" if seed % 2 else "\n").join(lines).encode("cp1252" if seed > 1 else "utf-8")
    after = on_a_card("$slots set-primary b; cat /boot/firmware/config.txt", config)
    assert after == config.replace(b"os_prefix=a/", b"os_prefix=b/")


def test_each_file_is_where_the_pis_firmware_looks_for_it(tmp_path):
    shared = ["config.txt", "fixup4.dat", "start4.elf"]
    own = ["bcm2711-rpi-4-b.dtb", "initramfs.gz", "kernel8.img", "overlays/bcm2712d0.dtbo"]
    (tmp_path / "kernel/overlays").mkdir(parents=True)
    for name in shared + own:
        (tmp_path / "kernel" / name).write_text("arm_64bit=1\n")
    fill_boot_partition(boot := tmp_path / "boot", tmp_path / "kernel", "1.0")
    in_slot = [f"a/{name}" for name in (*own, "cmdline.txt", "overlays/README")]
    assert all((boot / name).is_file() for name in shared + in_slot)
    assert {"os_prefix=a/", "arm_64bit=1"} <= set((boot / "config.txt").read_text().split())

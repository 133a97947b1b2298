"""Puts the layers together as the root file system."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from builder.context import BuildContext
from builder.program import CPU
from builder.shell import IMAGE, REPOSITORY, copy_sources, run

REMOVED = """
    var/* dev/* run/* tmp/* root/.* home/* etc/apt etc/dpkg etc/ssh/ssh_host_* etc/*- etc/.pwd.lock
    etc/resolv.conf etc/.resolv* etc/machine-id etc/update-motd.d etc/systemd/system/*.wants
    usr/bin/apt* usr/lib/apt usr/lib/systemd/system-generators/systemd-ssh-generator
    usr/lib/python3*/**/__pycache__ usr/share/python3/**/__pycache__
"""
"""Files that are useless on a read-only root, or that reveal the machine that built it."""

ENABLED = """
    quadbox quadbox-setup quadbox-trial ssh systemd-networkd systemd-resolved systemd-timesyncd
"""
MASKED = """
    alsa-restore alsa-state getty@ serial-getty@ getty-static systemd-networkd-wait-online
    systemd-remount-fs systemd-firstboot systemd-machine-id-commit systemd-update-done
    systemd-sysusers systemd-hwdb-update systemd-journal-catalog-update ldconfig
    systemd-binfmt systemd-pstore modprobe@ e2scrub_reap
"""
MASKED_MOUNTS = """
    dev-hugepages dev-mqueue sys-fs-fuse-connections sys-kernel-debug sys-kernel-tracing
    sys-kernel-config
"""
"""Nothing on the box uses these, and the sound would wait for them."""
LINKS = {
    "etc/resolv.conf": "../run/systemd/resolve/stub-resolv.conf",
    "etc/quadbox/quadbox.toml": "/boot/firmware/quadbox.toml",
    "etc/mtab": "../proc/self/mounts",
}
ENVIRONMENT = {
    "QUADBOX_CPU": CPU,
    "QUADBOX_HOTSPOT_FOLDER": "/run/quadbox-card/radio",
    "QUADBOX_UNLOCK_SOCKET": "/run/quadbox-card/unlock",
    "QUADBOX_UNLOCK_FOLDER": "/srv/shows",
    "QUADBOX_UPDATE_SOCKET": "/run/quadbox-card/updater",
}
MOUNT_POINTS = ("boot/firmware", "srv/shows", "state", "media")


def assemble_root(context: BuildContext, base: Path, layers: Sequence[Path], manifest: str) -> Path:
    """The layers are shared by hard links, so a file here is replaced and never written into."""
    root = context.scratch("root")
    run("cp", "-al", f"{base}/.", root)
    shutil.rmtree(root / "etc")
    run("cp", "-a", base / "etc", root)
    for path in [path for pattern in REMOVED.split() for path in root.glob(pattern)]:
        run("rm", "-rf", path)
    for layer in layers:
        run("cp", "-al", "--remove-destination", f"{layer}/.", root)
    copy_sources(REPOSITORY / "deploy/system", root)
    copy_sources(IMAGE / "rootfs", root)

    for folder in (*MOUNT_POINTS, "etc/quadbox", "usr/share/quadbox"):
        (root / folder).mkdir(parents=True, exist_ok=True)
    for name, target in LINKS.items():
        (root / name).unlink(missing_ok=True)
        (root / name).symlink_to(target)
    (root / "etc/machine-id").touch()
    (root / "etc/sudoers.d/admin").chmod(0o440)
    (root / "usr/share/quadbox/manifest.json").write_text(manifest)
    environment = root / "opt/quadbox/environment"
    text = environment.read_text().replace("/etc/quadbox/", "/boot/firmware/")
    environment.write_text(text + "".join(f"{k}={v}\n" for k, v in ENVIRONMENT.items()))

    commands = (
        ["systemd-sysusers", "--root=/"],
        ["systemctl", "--root=/", "enable", *(f"{name}.service" for name in ENABLED.split())],
        [
            "systemctl",
            "--root=/",
            "enable",
            "quadbox-unlock.socket",
            "quadbox-update.socket",
            "quadbox-hotspot.socket",
        ],
        ["systemctl", "--root=/", "mask", *(f"{name}.service" for name in MASKED.split())],
        ["systemctl", "--root=/", "mask", *(f"{name}.mount" for name in MASKED_MOUNTS.split())],
    )
    run("mount", "--bind", "/proc", root / "proc")
    try:
        with context.arm64():
            for command in commands:
                run("chroot", root, *command, env=context.environment)
    finally:
        run("umount", root / "proc")
    return root

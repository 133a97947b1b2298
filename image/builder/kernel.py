"""The kernel layer: `boot/` for the boot partition, and `root/` with the modules."""

import gzip
import lzma
import shutil
from collections.abc import Sequence
from pathlib import Path

from builder import device_tree
from builder.context import BuildContext, LayerInput, unpack_debs
from builder.shell import IMAGE, BuildError, run

FIRMWARE = ("start4.elf", "fixup4.dat", "bootcode.bin", "start.elf", "fixup.dat")
PI_400_WIFI = "usr/lib/firmware/brcm/brcmfmac43456-sdio.*"
"""Debian keeps these with the boot firmware, and not with the other boards' Wi-Fi firmware."""
SCRIPTS = {"init": IMAGE / "initramfs-init", "slots": IMAGE / "rootfs/usr/lib/quadbox/slots"}
"""What the initramfs runs, by its name there."""

BOOT_MODULES = """
    erofs vfat nls_cp437 nls_ascii virtio_blk bcm2835_wdt
    gpio-regulator fixed pinctrl-brcmstb-bcm2712 gpio-brcmstb
    mmc_block bcm2835 sdhci-iproc sdhci-brcmstb
    reset-raspberrypi irq-bcm2712-mip rp1_pci clk-rp1 pinctrl-rp1
    xhci-pci xhci-plat-hcd dwc3 usb-storage uas sd_mod nvme
"""
"""The modules needed to mount the root from an SD card, a USB disk or NVMe, and in QEMU. A Pi 4
restarts through its watchdog, so without that module `panic=` could not try again."""

MAINLINE_CONFIG = "upstream_kernel=1\n"
PI_CONFIG = """dtparam=i2c_arm=on,i2c_arm_baudrate=400000

# For a DS3231 clock on the header of a Pi 4. A Pi 5 has a clock of its own.
[pi4]
dtoverlay=i2c-rtc,ds3231
[all]

# A HAT that is not found by itself needs its overlay, as named in overlays/README.
#dtoverlay=hifiberry-dac8x
"""


def kernel_layer(context: BuildContext, pi_packages: Sequence[Path]) -> Path:
    """With `pi_packages`, Raspberry Pi's kernel from those files takes the place of Debian's."""
    pi = bool(pi_packages) or context.lock.has_pi_kernel

    def make(out: Path) -> None:
        tree, firmware = context.scratch("kernel"), context.unpacked("firmware")
        unpack_debs(pi_packages or context.files("kernel"), tree)
        release = _release(tree)
        boot, modules = out / "boot", out / "root/usr/lib/modules" / release
        boot.mkdir()
        fill_boot(boot, tree, firmware, pi)
        if not pi:
            device_tree.adapt_device_trees(context, boot)

        source = tree / "usr/lib/modules" / release
        modules.mkdir(parents=True)
        for item in (source / "kernel", *source.glob("modules.*")):
            item.rename(modules / item.name)
        for docs in (*firmware.glob("usr/share/doc"), *tree.glob("usr/share/doc")):
            copy = out / "root/usr/share/doc"
            shutil.copytree(docs, copy, ignore=_not_licences, dirs_exist_ok=True)
        for file in firmware.glob(PI_400_WIFI):
            copy = out / "root" / file.relative_to(firmware)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)
        context.tool(
            "depmod", "--basedir", out / "root", "--moduledir", "/usr/lib/modules", release
        )
        _initramfs(context, modules, boot / "initramfs.gz", lenient=pi)

    pins = [
        pin for group in ("kernel", "firmware", "initramfs") for pin in context.lock.group(group)
    ]
    trees = (Path(device_tree.__file__), device_tree.PI_4_CHANGES, device_tree.PI_5_CHANGES)
    own = (*SCRIPTS.values(), IMAGE / "boot/config.txt", *trees)
    inputs: list[LayerInput] = [*pins, *pi_packages, *own]
    return context.layer("pikernel" if pi else "kernel", inputs, make)


def _not_licences(folder: str, names: list[str]) -> list[str]:
    return [name for name in names if name != "copyright" and not Path(folder, name).is_dir()]


def _release(tree: Path) -> str:
    releases = sorted(path.parent.name for path in tree.glob("usr/lib/modules/*/kernel"))
    if len(releases) != 1:
        raise BuildError(
            f"The packages hold {len(releases)} kernels ({', '.join(releases) or 'no modules'}). "
            "Give those of one, such as linux-image-VERSION+rpt-rpi-v8-rt_VERSION_arm64.deb."
        )
    return releases[0]


def fill_boot(boot: Path, tree: Path, firmware: Path, pi: bool) -> None:
    """The overlays in Debian's `firmware` are for its own kernel, so only `tree`'s are used."""
    release = _release(tree)
    places = (tree / f"usr/lib/modules/{release}/vmlinuz", tree / f"boot/vmlinuz-{release}")
    kernel = next((place.read_bytes() for place in places if place.is_file()), b"")
    if kernel.startswith(b"\x1f\x8b"):
        kernel = gzip.decompress(kernel)
    if kernel[56:60] != b"ARMd":
        raise BuildError(f"The packages have no arm64 kernel image for {release}.")
    (boot / "kernel8.img").write_bytes(gzip.compress(kernel, 6, mtime=0))

    trees = sorted(tree.glob("usr/lib/**/bcm2*-rpi-*.dtb"))
    overlays = sorted(file for file in tree.glob("usr/lib/**/overlays/*") if file.is_file())
    if not trees or (pi and not any(file.suffix == ".dtbo" for file in overlays)):
        raise BuildError(
            f"The packages of {release} lack the Pi's device trees or overlays. "
            "Add the package that has them with another --pi-kernel."
        )
    loaders = [firmware / "usr/lib/raspi-firmware" / name for name in FIRMWARE]
    if missing := [file.name for file in loaders if not file.is_file()]:
        raise BuildError(f"raspi-firmware has no {missing[0]} in /usr/lib/raspi-firmware.")
    for file in (*trees, *loaders):
        shutil.copyfile(file, boot / file.name)
    for file in overlays if pi else ():
        (boot / "overlays").mkdir(exist_ok=True)
        shutil.copyfile(file, boot / "overlays" / file.name)
    common = (IMAGE / "boot/config.txt").read_text()
    (boot / "config.txt").write_text(common + (PI_CONFIG if pi else MAINLINE_CONFIG))


def load_order(modules: Path, lenient: bool) -> list[str]:
    """The files of BOOT_MODULES, each after those it needs. Another kernel may lack drivers."""

    def name_of(path: str) -> str:
        return Path(path).name.partition(".")[0].replace("-", "_")

    built_in = set(map(name_of, (modules / "modules.builtin").read_text().split()))
    lines = [line.replace(":", "").split() for line in (modules / "modules.dep").open()]
    needs = {name_of(line[0]): line[::-1] for line in lines}
    order: list[str] = []
    for name in map(name_of, BOOT_MODULES.split()):
        if name in needs:
            order += needs[name]
        elif name not in built_in and (name == "erofs" or not lenient):
            raise BuildError(f"The kernel {modules.name} has no {name}, which the box boots with.")
    return list(dict.fromkeys(order))


def _initramfs(context: BuildContext, modules: Path, out: Path, lenient: bool) -> None:
    tree = context.scratch("initramfs-tree")
    for name in ("bin", "dev", "modules", "proc", "root", "sys"):
        (tree / name).mkdir()
    shutil.copy(context.unpacked("initramfs") / "usr/bin/busybox", tree / "bin")
    for name, script in SCRIPTS.items():
        shutil.copyfile(script, tree / name)
        (tree / name).chmod(0o755)
    for number, path in enumerate(load_order(modules, lenient)):
        data = (modules / path).read_bytes()
        name = f"{number:02}-{Path(path).name.partition('.')[0]}.ko"
        (tree / "modules" / name).write_bytes(lzma.decompress(data) if ".xz" in path else data)
    run("find", tree, "-exec", "touch", "-hd", f"@{context.lock.epoch}", "{}", "+")
    listing = "".join(f"{path.relative_to(tree)}\n" for path in sorted(tree.rglob("*")))
    archive = context.scratch("cpio") / "initramfs"
    context.tool(
        "cpio", "-o", "-H", "newc", "--reproducible", "-D", tree, "-O", archive, input=listing
    )
    out.write_bytes(gzip.compress(archive.read_bytes(), mtime=0))

"""Checks of what the web page may change on the image: the shows and the clock."""

import io
import json
import time
import zipfile

import av
import numpy as np
from pythonosc.osc_message_builder import build_msg

from boottest.audio_capture import SHOW_SOUND, SILENCE, Sound, expect_sound, one_per_channel
from boottest.card import RATE, SHOW, STICK_TONES_HZ, tone, write_stick_show
from boottest.guest import Guest
from boottest.power import BOOT_S
from boottest.waiting import eventually, expect, require
from boottest.web import ask, done, slow_put

SENT_SOUND = one_per_channel(STICK_TONES_HZ)
IN_FRONT = b'[[source]]\nfile = "a.m4a"\nloop = true\nposition = [0, 1]\n'
HIDDEN = "/srv/shows/.quadbox-*"
SUMS = "find /srv/shows -type f -not -path '*/.quadbox-*' -exec cksum {} + | sort"


def aac(guest: Guest) -> None:
    """an AAC file that is uploaded plays, through PyAV"""
    file, hertz = io.BytesIO(), STICK_TONES_HZ[0]
    with av.open(file, "w", "mp4") as container:
        stream = container.add_stream("aac", RATE, layout="mono")
        assert isinstance(stream, av.AudioStream)
        frame = av.AudioFrame.from_ndarray(tone(hertz)[None].astype(np.float32), "fltp", "mono")
        frame.sample_rate = RATE
        container.mux([*stream.encode(frame), *stream.encode(None)])
    eventually(lambda: done(guest, "GET", "shows"))
    done(guest, "PUT", "shows/sent", _zipped({"a.m4a": file.getvalue(), "show.toml": IN_FRONT}))
    _play(guest, "sent", [[hertz], *SILENCE[1:]])
    _play(guest, SHOW, SHOW_SOUND)
    done(guest, "DELETE", "shows/sent")
    _await_locked(guest)


def upload(guest: Guest) -> None:
    """the page sets the clock and changes shows; the card locks again, and survives a power cut"""
    sound = write_stick_show(guest.work / "sent.wav").read_bytes()
    _first_upload(guest, sound)
    _deleted_while_open(guest)
    _saves(guest)
    _beside_quadbox_card(guest, sound)
    _killed_midway(guest, sound)
    _clock(guest)
    _power_cut(guest, sound)


def _first_upload(guest: Guest, sound: bytes) -> None:
    """The show is a zip, which is deleted while it plays."""
    expect(eventually(lambda: done(guest, "GET", "shows"))["read_only"], False, "read_only")
    expect(ask(guest, "PUT", "shows/sent/a.wav", pin="0000")[0], 401, "a wrong PIN's answer")
    done(guest, "PUT", "shows/sent/a.zip", _zipped({"a.wav": sound}))
    _play(guest, "sent", SENT_SOUND)
    _await_locked(guest)
    done(guest, "DELETE", "shows/sent")
    expect_sound(guest.capture, SHOW_SOUND)
    _await_locked(guest)


def _deleted_while_open(guest: Guest) -> None:
    """Linux refuses to lock the card until the file is closed, so the helper must wait."""
    done(guest, "PUT", "shows/sent/show.txt", b"notes")
    reader = guest.ssh("sleep 1h 3</srv/shows/sent/show.txt >/dev/null 2>&1 & echo $!")
    done(guest, "DELETE", "shows/sent")
    eventually(lambda: guest.ssh("journalctl -b -u 'quadbox-unlock@*' | grep busy"))
    expect(_mode(guest), "rw", "the shows partition")
    guest.ssh(f"kill {reader}")
    _await_locked(guest)


def _saves(guest: Guest) -> None:
    for change, args, count in (("set", ("param0", "x", 0), "1"), ("clear", (), "0")):
        guest.ctl(f"/quadbox/route/1/{change}", *args)
        guest.ctl("/quadbox/route/save")
        saved = guest.ssh(f"grep -cF '[[route]]' '/srv/shows/{SHOW}/show.toml' || true")
        expect(saved, count, "the count of saved routes")
    _await_locked(guest)


def _beside_quadbox_card(guest: Guest, sound: bytes) -> None:
    """Neither locks the card while the other still needs it."""
    guest.ssh("quadbox-card unlock")
    done(guest, "PUT", "shows/sent/show.txt", b"notes")
    eventually(lambda: expect(guest.ssh("ls /run/quadbox-card/holders"), "by-hand", "the holder"))
    guest.ssh("rm /srv/shows/sent/show.txt")
    with slow_put(guest, "shows/sent/a.wav", sound) as answer:
        eventually(lambda: guest.ssh(f"ls {HIDDEN}"))
        require("changing a show" in guest.ssh("quadbox-card lock"), "`lock` saw no upload")
        expect(_mode(guest), "rw", "the shows partition")
    expect(answer.result()[0], 201, "the upload's answer")
    _await_locked(guest)


def _killed_midway(guest: Guest, sound: bytes) -> None:
    control = guest.status()["processes"]["control"]
    with slow_put(guest, "shows/lost/a.wav", sound):
        eventually(lambda: guest.ssh(f"ls {HIDDEN}"))
        # Stopped, the supervisor starts no new control process, whose tidying up would lock too.
        supervisor = guest.ssh("systemctl show quadbox --property=MainPID --value")
        guest.ssh(f"sudo kill -STOP {supervisor} && sudo kill -KILL {control}")
        _await_locked(guest)
        guest.ssh(f"ls {HIDDEN} && sudo kill -CONT {supervisor}")
    _await_tidy(guest)


def _clock(guest: Guest) -> None:
    later = round(time.time()) + 100 * 86400
    done(guest, "PUT", "clock", json.dumps({"unix_s": later}).encode())
    off_s = int(guest.ssh("date +%s")) - later
    require(0 <= off_s < 300, f"the clock is {off_s} s from the time that was sent")
    expect(done(guest, "GET", "clock")["is_set"], True, "is_set")

    def kept() -> None:
        off_s = int(guest.ssh("cat /sys/class/rtc/rtc0/since_epoch")) - later
        require(0 <= off_s < 900, f"the hardware clock is {off_s} s from the time that was sent")

    eventually(kept)


def _power_cut(guest: Guest, sound: bytes) -> None:
    """The upload that is cut off would have replaced a file."""
    _play(guest, SHOW, SHOW_SOUND)
    before = guest.ssh(SUMS)
    with slow_put(guest, "shows/sent/a.wav", sound[::-1], at_once=5 << 20):
        eventually(lambda: guest.ssh(f"find {HIDDEN} -size +3M | grep file"))
        guest.stop()
    guest.start()
    expect_sound(guest.capture, SHOW_SOUND, timeout_s=BOOT_S)
    _await_tidy(guest)
    expect(guest.ssh(SUMS), before, "the list of files and their checksums")
    guest.ssh("sudo fsck.exfat -n $(findmnt -n -o SOURCE /srv/shows)")
    done(guest, "DELETE", "shows/sent")
    _await_locked(guest)


def _zipped(files: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return file.getvalue()


def _play(guest: Guest, show: str, sound: Sound) -> None:
    guest.send("osc", build_msg("/quadbox/show", show).dgram)
    expect_sound(guest.capture, sound)


def _mode(guest: Guest) -> str:
    return guest.ssh("findmnt -n -o FS-OPTIONS /srv/shows").split(",")[0]


def _await_locked(guest: Guest) -> None:
    eventually(lambda: expect(_mode(guest), "ro", "the shows partition"), pause_s=2)


def _await_tidy(guest: Guest) -> None:
    eventually(lambda: guest.ssh(f"! ls -d {HIDDEN}"), pause_s=2)
    eventually(lambda: done(guest, "GET", "shows"))
    _await_locked(guest)

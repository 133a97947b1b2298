"""Each speaker reaches the jack of its name. The maps are those of Linux's drivers."""

import ctypes
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest

from quadbox.audio.device import DeviceInfo
from quadbox.audio.jacks import RewiredDevice
from quadbox.audio.open import open_device
from quadbox.audio.speaker_names import speakers_of
from quadbox.config.keys import with_keys
from quadbox.config.schema import Config
from quadbox.engine.formats import SampleFormat
from quadbox.spatial.load import load_layout
from support.api import ApiClient
from support.box import RunningBox, wait_until
from support.control import LEVEL, write_show

FRONT, FIVE_ONE = "FL FR", "FL FR FC LFE RL RR"
CARDS = {
    "hdmi": (
        {"driver": "HDMI-codec", "pcm_name": "MAI PCM i2s-hifi-0"},
        [FRONT, "FL FR LFE FC", "FL FR LFE FC RL RR", "FL FR LFE FC RL RR RLC RRC"],
    ),
    "pc_hdmi": (
        {"driver": "HDA-Intel", "pcm_name": "HDMI 0"},
        [FRONT, "FL FR RL RR", "FL FR RL RR FC LFE", "FL FR RLC RRC FC LFE RL RR"],
    ),
    "pc": (
        {"driver": "HDA-Intel", "pcm_name": "ALC892 Analog"},
        [FRONT, "FL FR RL RR", "FL FR RL RR FC LFE", "FL FR RL RR FC LFE SL SR"],
    ),
    "usb": ({"name": "Xonar U7"}, [FRONT, "FL FR FC LFE", FIVE_ONE, f"{FIVE_ONE} SL SR"]),
    "usb1": ({"name": "USB Sound Device"}, ["FL FR FC LFE SL SR SL SR"]),
    "usb51": ({"name": "SB Omni Surround 5.1"}, [FRONT, FIVE_ONE]),
    "made_up": ({}, [f"{FIVE_ONE} FLC FRC"]),
    "twelve": ({}, [f"{FIVE_ONE} FLC FRC RC SL SR TC"]),
    "studio6": ({"inputs": [6]}, [FIVE_ONE]),
    "unknown": ({}, [f"{FIVE_ONE} SL SR"]),
}


def line(names):
    position = ctypes.CDLL("libasound.so.2").snd_pcm_chmap_from_string
    return [position(name.encode()) for name in names.split()]


def plug(cards, kind):
    limits, maps = CARDS[kind]
    card = cards.plug("Card", outputs=[len(each.split()) for each in maps], **limits)
    if "hdmi" in kind:  # which lists several maps for each count, and then picks one
        card.name_channels(*map(line, [*maps, "FL FR NA FC", "FL FR NA NA RL RR"]))
        for each in map(line, maps):
            card._file(f"maps.{len(each)}").write_text(" ".join(map(str, [len(each), *each])))
    else:
        card.name_channels(*map(line, maps))
    if kind == "usb1":
        (cards.lists / "card0").mkdir()
        (cards.lists / "card0/usbid").write_text("0d8c:0102\n")
    return card


def play(card, outputs=0, **keys):
    """The output, from 1, that each of the card's channels is given, and the device's info."""
    settings = {key.replace("__", "."): value for key, value in keys.items()}
    config = with_keys(Config(), {"audio.device": "Card"} | settings)
    layout = load_layout(config.layout)
    device = open_device(config.audio, outputs or layout.outputs, 0, speakers_of(config, layout))
    info = device.info
    card.stall()  # so that it takes exactly one buffer, however busy the machine
    block = np.zeros((info.period, info.channels), "<f4")
    used = min(outputs or layout.outputs, info.channels)
    block[:, :used] = np.arange(1, used + 1)
    device.write(memoryview(block).cast("B"))
    device.close(drain=False)
    return card.samples(len(card.played()) // (4 * 4 * info.period))[-1].tolist(), info


@pytest.mark.parametrize(
    ("kind", "layout", "expected"),
    [
        ("hdmi", "quad", [1, 2, 0, 0, 3, 4]),
        ("hdmi", "5.1", [1, 2, 4, 3, 5, 6]),
        ("hdmi", "7.1.4", [1, 2, 4, 3, 5, 6, 7, 8]),
        ("pc_hdmi", "quad", [1, 2, 3, 4]),
        ("pc_hdmi", "5.1", [1, 2, 5, 6, 3, 4]),
        ("pc_hdmi", "7.1.4", [1, 2, 7, 8, 3, 4, 5, 6]),
        ("pc", "5.1", [1, 2, 5, 6, 3, 4]),
        ("pc", "7.1.4", [1, 2, 7, 8, 3, 4, 5, 6]),
        ("usb", "quad", [1, 2, 0, 0, 3, 4]),
        ("usb", "5.1", [1, 2, 3, 4, 5, 6, 0, 0]),
        ("usb", "7.1.4", [1, 2, 3, 4, 7, 8, 5, 6]),
        ("usb1", "quad", [1, 2, 0, 0, 3, 4, 0, 0]),
        ("usb1", "7.1.4", [1, 2, 3, 4, 7, 8, 5, 6]),
        ("usb51", "7.1.4", [1, 2, 3, 4, 5, 6]),
    ],
)
def test_speakers_reach_their_jacks(cards, kind, layout, expected):
    heard, info = play(plug(cards, kind), layout__file=layout)
    assert (heard, info.jacks) == (expected, "named")
    assert not [notice for notice in info.notices if "jack" in notice]


@pytest.mark.parametrize(
    ("kind", "keys"),
    [
        ("made_up", {"layout__file": "quad"}),
        ("twelve", {"layout__file": "7.1.4"}),
        ("studio6", {"layout__file": "quad"}),
        ("unknown", {"layout__file": "5.1"}),
        ("hdmi", {"layout__file": "ring8"}),
        ("hdmi", {"layout__file": "cube"}),
        ("hdmi", {"layout__file": "5.1", "audio__jacks": "numbered"}),
        ("hdmi", {"layout__file": "5.1", "layout__remap": "remap.csv"}),
    ],
)
def test_numbered_outputs_and_remaps_stay_as_they_are(cards, tmp_path, monkeypatch, kind, keys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "remap.csv").write_text("layout,device\n2,3\n3,2\n")
    heard, info = play(plug(cards, kind), **keys)
    assert all(output in (0, channel) for channel, output in enumerate(heard, 1)) and heard[3] == 4
    assert not info.notices


@pytest.mark.parametrize(("kind", "keys"), [("unknown", {"layout__file": "quad"}), ("usb", {})])
def test_where_it_is_unclear_the_owner_is_offered_the_choice(cards, kind, keys):
    card = plug(cards, kind)
    heard, info = play(card, **keys)
    assert heard[:6] == [1, 2, 3, 4, 0, 0] and "audio.jacks" in info.notices[0]
    card._file("raw").unlink()
    heard, info = play(card, audio__jacks="named", **keys)
    assert heard[:6] == [1, 2, 0, 0, 3, 4] and not info.notices


@pytest.mark.parametrize(
    ("outputs", "expected", "notices"), [(4, [1, 2, 0, 0, 3, 4], 0), (6, [1, 2, 3, 4, 5, 6], 1)]
)
def test_hdmi_with_no_layout_set(cards, outputs, expected, notices):
    heard, info = play(plug(cards, "hdmi"), outputs, audio__device="hw:CARD=Card,DEV=0")
    assert (heard, info.channels, len(info.notices)) == (expected, outputs, notices)


def test_a_mirror_is_not_undone_and_further_outputs_take_the_spare_jacks(cards):
    heard, _ = play(plug(cards, "usb"), 6, layout__file="quad", layout__mirror=True)
    assert heard == [1, 2, 5, 6, 3, 4]


@pytest.mark.parametrize(
    ("centre", "subwoofer", "expected"), [(3, 4, [1, 2, 4, 3, 5, 6]), (4, 3, [1, 2, 3, 4, 5, 6])]
)
def test_a_layout_file_is_moved_only_if_it_is_in_a_standard_order(
    cards, tmp_path, centre, subwoofer, expected
):
    places = {1: 28, 2: -33, centre: 2, 5: 100, 6: -120}
    text = "".join(f"[[speaker]]\nchannel = {n}\nazimuth = {at}\n" for n, at in places.items())
    (tmp_path / "room.toml").write_text(f"{text}[[subwoofer]]\nchannel = {subwoofer}\n")
    assert play(plug(cards, "hdmi"), layout__file=str(tmp_path / "room.toml"))[0] == expected


def test_names_that_the_card_does_not_give_are_reported(cards):
    heard, info = play(cards.plug("Card", outputs=[6]), layout__file="5.1", audio__jacks="named")
    assert heard == [1, 2, 3, 4, 5, 6] and "does not name a jack" in info.notices[0]


@pytest.mark.parametrize("sample_format", SampleFormat)
def test_every_byte_moves_with_its_sample_and_no_buffer_is_allocated(sample_format):
    rng, width, written = np.random.default_rng(3), sample_format.width, [None]
    info = DeviceInfo("card", 48000, 1024, 4, 8, sample_format)
    order = tuple(rng.permutation(8)[:6].tolist())
    card = SimpleNamespace(info=info, write=lambda period: written.__setitem__(0, period))
    device, block = RewiredDevice(card, order), rng.integers(1, 256, (1024, 6, width), np.uint8)
    period = memoryview(block).cast("B")
    peaks = []
    for _ in range(5):  # other threads' allocations are counted too
        tracemalloc.start()
        device.write(period)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    expected = np.zeros((1024, 8, width), np.uint8)
    expected[:, order] = block
    assert np.array_equal(np.frombuffer(written[0], np.uint8), expected.ravel())
    assert min(peaks) < 512


def test_a_box_plays_on_the_named_jack_and_a_cable_check_moves_only_what_was_wrong(cards, tmp_path):
    card, show = plug(cards, "hdmi"), write_show(tmp_path / "show", ["a"])
    source = 'name = "a"\nfile = "flat.wav"\nloop = true\nposition = [0, 1]\n'
    (show / "show.toml").write_text(f"duration = 900\n[[source]]\n{source}")
    options = ("--layout", "5.1", "--set=audio.period=1024", "--set=layout.sub_mix_db=-60")

    def sounds_on(channel):
        def heard():
            return np.flatnonzero(np.abs(card.samples(6)[-1:]).sum(axis=0) > LEVEL / 10).tolist()

        wait_until(lambda: heard() == [channel - 1], 30, f"sound on channel {channel}")

    with RunningBox(
        tmp_path / "box", show, *options, device="Card", env=cards.env, ports=["web.port"]
    ) as box:
        sounds_on(4)  # HDMI's centre
        api = ApiClient.of(box)
        api.ok("POST", "cables", {"moves": {"1": 2, "2": 1}})
        assert box.status()["device"]["jacks"] == "named"
        box.play_for(0.3)
        sounds_on(4)
        api.ok("PATCH", "settings", {"audio.jacks": "numbered"})
        sounds_on(3)

import tomllib

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from quadbox.config.keys import all_keys, as_toml, get_key, key_table, with_key
from quadbox.config.routine import Entry
from quadbox.config.schema import Config
from quadbox.errors import InputError


@pytest.mark.parametrize(
    ("key", "given", "meant"),
    [
        ("audio.gain", " 0.25 ", 0.25),
        ("audio.gain", ".25", 0.25),
        ("audio.gain", 1, 1.0),
        ("audio.period", 256.0, 256),
        ("audio.rate", "44_100", 44100),
        ("audio.device", "hw:1,0", "hw:1,0"),
        ("audio.device", "true", "true"),
        ("web.pin", 1234, "1234"),
        ("web.pin", "0012", "0012"),
        ("oled.address", "0x3D", 61),
        ("layout.mirror", "On", True),
        ("layout.mirror", 1.0, True),
        ("layout.mirror", "0", False),
        ("layout.file", 5.1, "5.1"),
        ("layout.panner", "VBAP", "vbap"),
        ("layout.first_channel", "0", 0),
        ("layout.first_channel", "", None),
        ("pose.speakers", False, "off"),
        ("headphones.channels", "5,6", (5, 6)),
        ("headphones.channels", "[5, 6]", (5, 6)),
        ("headphones.channels", ["5", 6.0], (5, 6)),
        ("headphones.channels", "", ()),
        ("network.allow", "127.0.0.1/32", ("127.0.0.1/32",)),
        ("network.allow", "[127.0.0.1, ::1]", ("127.0.0.1", "::1")),
        ("playlist.shows", '["a", {show="b", seconds=3}]', ("a", Entry(show="b", seconds=3))),
    ],
)
def test_values_as_people_type_them(key, given, meant):
    value = get_key(with_key(Config(), key, given), key)
    assert value == meant and type(value) is type(meant)


@pytest.mark.parametrize(
    ("key", "given", "words"),
    [
        ("audio.gain", "4", "a number from 0 to 3"),
        ("audio.gain", "nan", "a number from 0 to 3"),
        ("audio.gain", "0,5", "point for decimals"),
        ("audio.period", 64.5, "a whole number"),
        ("layout.panner", "ambi", "dbap"),
        ("audio.device", "a\0b", "text"),
        ("hours.monday", "9-5", "24-hour"),
        ("hours.timezone", "Mars/Olympus", "Europe/Berlin"),
        ("hours.timezone", "../../etc/passwd", "Europe/Berlin"),
        ("playlist.shows", [{"show": "a", "secs": 3}], "secs"),
    ],
)
def test_a_bad_value_is_named_with_what_would_do(key, given, words):
    with pytest.raises(InputError) as error:
        with_key(Config(), key, given)
    assert key in str(error.value) and words in str(error.value)


@pytest.mark.parametrize(
    ("typed", "known"),
    [
        ("audio.devise", "audio.device"),
        ("audoi.rate", "audio.rate"),
        ("mirror", "layout.mirror"),
        ("audio.mirror", "layout.mirror"),
        ("OSC.Port", "osc.port"),
        ("audio.peroid", "audio.period"),
    ],
)
def test_an_unknown_key_is_named_with_the_nearest(typed, known):
    with pytest.raises(InputError, match=f"{typed}.*nearest is {known}$"):
        get_key(Config(), typed)


def test_the_pin_is_never_repeated():
    with pytest.raises(InputError) as error:
        with_key(Config(), "web.pin", [4711])
    assert "4711" not in str(error.value)


def test_every_key_has_help():
    assert [key for key, about in key_table().items() if not about.help] == []


scalars = st.one_of(st.booleans(), st.integers(), st.floats(), st.text(), st.binary(), st.none())
anything = st.recursive(
    scalars, lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner), max_leaves=4
)


@settings(
    derandomize=True, deadline=None, max_examples=400, suppress_health_check=list(HealthCheck)
)
@given(st.sampled_from(all_keys()), anything)
def test_any_value_is_refused_or_survives_being_written_as_toml(key, value):
    try:
        config = with_key(Config(), key, value)
    except InputError:
        return
    if (taken := get_key(config, key)) is not None:
        assert with_key(Config(), key, tomllib.loads(f"v = {as_toml(taken)}")["v"]) == config

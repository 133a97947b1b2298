"""What holds for every datagram, however it is mangled."""

from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st

from quadbox.errors import InputError
from support.tracking import PHONE, Hub, locusq
from support.tracking_rules import SEEDS, check_datagrams, check_events

quick = settings(derandomize=True, max_examples=200, deadline=None)
WORDS = st.sampled_from([b"\xff" * 4, b"\0\0\x80\x7f", b"\xff\xff\x7f\x7f", bytes(4)])


@st.composite
def mangled(draw):
    data = bytearray(draw(st.sampled_from(SEEDS)))
    for _ in range(draw(st.integers(0, 4))):
        at = 4 * draw(st.integers(0, len(data) // 4 - 1))
        data[at : at + 4] = draw(WORDS | st.binary(min_size=4, max_size=4))
    return bytes(data[: draw(st.none() | st.integers(0, 300))])


@quick
@given(st.lists(mangled() | st.binary(max_size=60), max_size=6), st.integers(0, 255))
def test_any_datagrams_give_sound_events_and_status(datagrams, choice):
    check_datagrams(datagrams, choice)


@quick
@given(
    st.sampled_from(["/SceneRotator/ypr", "/SceneRotator/quaternions", "/adm/lis/ypr"]),
    st.lists(st.floats() | st.integers() | st.none() | st.binary(), min_size=3, max_size=4),
)
def test_any_osc_arguments_give_a_sound_pose_or_a_refusal(address, args):
    hub = Hub()
    with suppress(InputError):
        check_events(hub.osc(address, args, PHONE, 0))
    assert hub.link()["packets"] + hub.link()["errors"] == 1


@quick
@given(st.text(st.characters(exclude_categories=["Cc", "Cs"]), min_size=1, max_size=50))
def test_any_name_survives_its_announcement(name):
    hub = Hub()
    hub.send(f"WEIRDPHONE:v3:{name}:10.1.2.3:9000\n".encode())
    assert [phone["name"] for phone in hub.status(0)["phones"]] == [name]


@quick
@given(st.permutations(range(10)), st.integers(0, 2**32 - 1))
def test_poses_reach_the_engine_in_the_order_they_were_sent(shuffled, first):
    hub = Hub()
    passed = [n for n in shuffled if hub.send(locusq(n, first + n, 20 * n))]
    assert passed == [n for at, n in enumerate(shuffled) if n == max(shuffled[: at + 1])]

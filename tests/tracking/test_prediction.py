"""How closely the sound follows a moving head, with the direction taken from the samples."""

import struct

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from support.box import osc_packet
from support.tracking import head, locusq, opentrack, weirdconnect
from support.tracking_sound import RATE, at, azimuths, hear, off, play, rms, swing, tracker, wrapped

SECONDS = 10
TIMES = np.arange(SECONDS * RATE) / RATE
BRISK = swing(60, 200)
WIFI = {"jitter_s": 0.015, "loss": 0.05}
EPOCH_MS = 1_800_000_000_000


def turns_and_rests(time_s):
    """100 degrees to one side and back, at up to 200 degrees a second, with a rest at each end."""
    length_s = 100 * np.pi / 2 / 200
    number, since_s = np.divmod(time_s, length_s + 0.4)
    return 50 * np.cos(np.pi * np.minimum(since_s / length_s, 1)) * (1 - 2 * (number % 2))


def holding(packets):
    """For every frame, the yaw in the newest packet that has arrived."""
    yaw, newest = np.zeros(len(TIMES)), -1
    for time_s, data, _ in sorted(packets):
        z, w, _, sequence = struct.unpack_from("<ffQI", data, 16)
        if sequence > newest:
            yaw[at(time_s) :], newest = np.degrees(2 * np.arctan2(z, w)), sequence
    return yaw


def error(heard, true):
    """RMS, once the first pose has been blended in."""
    return rms(wrapped(heard - true)[at(0.1) :])


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "yaw",
    [BRISK, swing(25, 200), turns_and_rests, lambda time_s: 200 * time_s],
    ids=["wide", "narrow", "rests", "spin"],
)
def test_brisk_turns_over_a_poor_network(show, yaw, seed):
    packets = tracker(yaw, 0, SECONDS, clock_ms=EPOCH_MS, seed=seed, **WIFI)
    ours = error(hear(show, packets, SECONDS), yaw(TIMES))
    held = error(holding(packets), yaw(TIMES))
    print(f"{ours:.2f} degrees RMS; holding gives {held:.2f}")
    assert ours < 1
    assert ours <= held / 3


def test_the_pose_is_that_of_the_moment_the_sound_is_heard(show):
    lead = 0, osc_packet("/quadbox/pose/lead", 12.0)
    heard = hear(show, [lead, *tracker(BRISK, 0, SECONDS, **WIFI)], SECONDS)
    print(f"{error(heard, BRISK(TIMES + 0.012)):.2f} degrees RMS")
    assert error(heard, BRISK(TIMES + 0.012)) < 1 < error(heard, BRISK(TIMES))


def test_corrections_are_blended_in(show):
    heard = hear(show, tracker(BRISK, 0, SECONDS, **WIFI), SECONDS)[at(0.1) :]
    assert np.abs(np.diff(heard[::64])).max() * RATE / 64 < 2 * 200


def test_prediction_is_in_the_frame_of_the_body(show):
    """The CV outputs carry all three angles. They lag by 1 ms, and lead by half a step."""

    def pose(time_s):
        yaw, pitch, roll = 90 + BRISK(time_s), 30 + swing(20, 90)(time_s), swing(25, 120)(time_s)
        return Rotation.from_euler("ZXY", np.transpose([yaw, pitch, roll]), degrees=True)

    chance, packets = np.random.default_rng(0), []
    for number in np.flatnonzero(chance.random(250) > 0.05).tolist():
        time_s = number / 50
        rate = (pose(time_s - 1e-5).inv() * pose(time_s + 1e-5)).as_rotvec() / 2e-5
        data = locusq(pose(time_s).as_quat(), number, 20 * number, rate)
        packets.append((time_s + chance.uniform(0, 0.015), data))
    out, _ = play(show, packets, 5, "cv.channels=[0, 5, 6, 7]", "cv.full_scale_v=5")
    frames = np.arange(at(0.1), at(5), 100)
    pitch, right, roll = 180 * out[frames, 4:].T
    heard = Rotation.from_euler("ZXY", np.transpose([-right, pitch, roll]), degrees=True)
    errors = np.degrees((heard.inv() * pose(frames / RATE)).magnitude())
    print(f"{rms(errors):.2f} degrees RMS")
    assert rms(errors) < 1


@pytest.mark.parametrize(("speed", "reach"), [(200, 10), (-800, -40), (5000, 45), (-1e30, -45)])
def test_prediction_stops_at_50_ms_or_45_degrees(show, speed, reach):
    heard = hear(show, [(0, locusq(0, rate=(0, 0, np.radians(speed))))], 1)
    assert off(heard[at(0.06) :], reach) < 0.01
    assert np.abs(heard).max() < abs(reach) + 0.01


@pytest.mark.parametrize("format", ["locusq", "weirdconnect", "opentrack", "adm"])
@pytest.mark.parametrize("hz", [10, 50, 250])
def test_without_a_rate_the_sound_is_one_interval_behind_and_takes_the_short_way(show, format, hz):
    def packet(number):
        yaw = wrapped(120 + 90 * number / hz)
        return {
            "locusq": locusq(head(yaw).as_quat() * (-1) ** number, number, 1000 * number // hz),
            "weirdconnect": weirdconnect(number, number / hz, pose=(0, -np.radians(yaw), *[0] * 4)),
            "opentrack": opentrack(-yaw),
            "adm": osc_packet("/adm/lis/ypr", yaw, 0.0, 0.0),
        }[format]

    heard = hear(show, [(number / hz, packet(number)) for number in range(hz)], 1)
    true = 120 + 90 * (TIMES[:RATE] - 1 / hz)
    assert np.abs(wrapped(heard - true)[at(0.3) :]).max() < 0.15


def test_without_a_rate_the_senders_clock_takes_out_the_jitter(show):
    packets = tracker(lambda time_s: 90 * time_s, 0, SECONDS, rate=False, jitter_s=0.015)
    heard = np.unwrap(hear(show, packets, SECONDS), period=360)
    delay_ms = 1000 * (TIMES - heard / 90)[RATE:]
    print(f"{delay_ms.mean():.1f} ms behind, varying by {np.std(delay_ms):.2f} ms RMS")
    assert 20 < delay_ms.mean() < 20 + 15
    assert np.abs(delay_ms - delay_ms.mean()).mean() < 1.5


def test_smoothing_has_its_time_constant(show):
    heard = hear(show, tracker(lambda time_s: 90 * time_s, 0, 1), 1, "pose.smoothing_ms=100")
    assert heard[at(0.9)] == pytest.approx(90 * (0.9 - 0.1), abs=0.2)


def test_30_days_of_uptime_change_nothing(show):
    packets = tracker(BRISK, 0, 3, clock_ms=EPOCH_MS, **WIFI)
    packets += tracker(BRISK, 4, 6, rate=False, clock_ms=EPOCH_MS, **WIFI)
    fresh, old = (hear(show, packets, 6, first_frame=n * 86400 * RATE) for n in (0, 30))
    assert np.ptp(old) > 115
    assert np.abs(old - fresh).max() < 0.001


@pytest.mark.parametrize("clock_ms", [EPOCH_MS, 2**63, 2**64 - 4000])
def test_the_senders_epoch_changes_nothing(show, clock_ms):
    zero, other = (
        hear(show, tracker(BRISK, 0, 3, clock_ms=each, **WIFI), 3) for each in (0, clock_ms)
    )
    assert np.array_equal(zero, other)


@pytest.mark.parametrize("skew", [-300e-6, 300e-6])
def test_clocks_that_run_at_different_speeds(show, skew):
    """After 30 s the clocks are 9 ms apart, which would be 1.3 degrees RMS."""
    heard = azimuths(play(show, tracker(BRISK, 0, 32, skew=skew, **WIFI), 32)[0][at(30) :])
    assert error(heard, BRISK(TIMES[: at(2)] + 30)) < 1


@pytest.mark.parametrize("jump_ms", [-3_600_000, -1500, -400, 400, 1500, 3_600_000])
def test_a_jump_in_the_senders_clock_is_not_heard(show, jump_ms):
    packets = tracker(BRISK, 0, 2, clock_ms=EPOCH_MS)
    packets += tracker(BRISK, 2, 4, first=100, clock_ms=EPOCH_MS + jump_ms)
    assert np.abs(hear(show, packets, 4) - BRISK(TIMES[: at(4)]))[at(0.1) :].max() < 0.5


def test_a_backlog_after_a_stall_does_not_upset_the_clock(show):
    packets = [
        (1.3 if 1 <= time_s < 1.3 else time_s, data) for time_s, data, _ in tracker(BRISK, 0, 3)
    ]
    heard = hear(show, packets, 3)
    assert np.abs(heard - BRISK(TIMES[: at(3)]))[at(1.4) :].max() < 0.5


@pytest.mark.parametrize("rate", [44100, 96000])
def test_other_sample_rates(show, rate):
    heard = hear(show, tracker(BRISK, 0, 3, **WIFI), 3, f"audio.rate={rate}")
    assert error(heard, BRISK(np.arange(3 * rate) / rate)) < 1


def test_the_block_size_changes_nothing(show):
    packets = tracker(BRISK, 0, 1, **WIFI)
    small, large = (play(show, packets, 1, block=block)[0] for block in (37, 512))
    assert np.ptp(azimuths(small)) > 60
    assert np.array_equal(small, large)

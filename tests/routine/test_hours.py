import time
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from quadbox.config.routine import WEEKDAYS, Hours
from quadbox.config.spans import parse_spans
from quadbox.routine import clock
from quadbox.routine.hours import state_at, wall_time

MONDAY = datetime(2026, 3, 2)


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("10:00-18:00", [(10, 18)]),
        (" 9.30 \u2013 12.00; 14-18 ", [(9.5, 12), (14, 18)]),
        ("10am to 5:30 PM", [(10, 17.5)]),
        ("12am-12pm", [(0, 12)]),
        ("20:00-2:00", [(20, 26)]),
        ("18:00-00:00", [(18, 24)]),
        ("10:00-02:00", [(10, 26)]),
        ("0:00-24:00", [(0, 24)]),
        ("Open", [(0, 24)]),
        ("closed", []),
    ],
)
def test_hours_as_people_write_them(text, hours):
    assert parse_spans(text) == [(start * 3600, end * 3600) for start, end in hours]


@pytest.mark.parametrize("text", ["9-5", "1-5pm", "10:00", "10-10", "10:60-12:00", "9-25", "a-b"])
def test_unclear_hours_are_refused(text):
    with pytest.raises(ValueError):
        parse_spans(text)


def test_a_day_overrides_daily_and_a_night_runs_into_a_closed_day():
    hours = Hours(daily="10:00-18:00", sunday="20:00-02:00", monday="closed")
    assert state_at(hours, MONDAY + timedelta(hours=1)) == (True, MONDAY + timedelta(hours=2))
    assert state_at(hours, MONDAY + timedelta(hours=2)) == (False, MONDAY + timedelta(hours=34))
    assert state_at(Hours(), MONDAY) == state_at(Hours(daily="open"), MONDAY) == (True, None)
    assert state_at(Hours(daily="closed"), MONDAY) == (False, None)


spans = st.lists(st.tuples(st.integers(0, 23), st.integers(1, 23)), max_size=2)


@settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(spans, min_size=7, max_size=7), st.integers(0, 167))
def test_any_week_agrees_with_a_table_of_its_168_hours(week, hour):
    table, days = [False] * 168, {}
    for day, opens in enumerate(week):
        words = [f"{start:02}:00-{(start + length) % 24:02}:00" for start, length in opens]
        days[WEEKDAYS[day]] = ",".join(words) or "closed"
        for start, length in opens:
            for offset in range(length):
                table[(day * 24 + start + offset) % 168] = True
    change = next((h for h in range(hour, hour + 168) if table[h % 168] != table[hour]), None)
    until = change and MONDAY + timedelta(hours=change)
    assert state_at(Hours(**days), MONDAY + timedelta(hours=hour)) == (table[hour], until)


def changes_utc(hours, day):
    """The UTC times of day at which the state changes."""
    moments = [day.replace(tzinfo=UTC) + timedelta(minutes=5 * n) for n in range(-1, 288)]
    states = [state_at(hours, wall_time(hours, moment.timestamp()))[0] for moment in moments]
    return [f"{moments[n]:%H:%M}" for n in range(1, 289) if states[n] != states[n - 1]]


@pytest.mark.parametrize("system_zone", [False, True])
@pytest.mark.parametrize(
    ("daily", "day", "expected"),
    [
        ("10:00-18:00", datetime(2026, 3, 28), ["09:00", "17:00"]),
        ("10:00-18:00", datetime(2026, 3, 29), ["08:00", "16:00"]),
        ("02:30-05:00", datetime(2026, 3, 29), ["01:00", "03:00"]),  # 02:30 never comes
        ("20:00-02:30", datetime(2026, 10, 25), ["00:30", "19:00"]),  # 02:30 comes twice
    ],
)
def test_summer_time_in_berlin(daily, day, expected, system_zone, monkeypatch):
    try:
        with monkeypatch.context() as patch:
            patch.setenv("TZ", "Europe/Berlin" if system_zone else "Asia/Tokyo")
            time.tzset()
            hours = Hours(daily=daily, timezone="" if system_zone else "Europe/Berlin")
            assert changes_utc(hours, day) == expected
    finally:
        time.tzset()


@pytest.fixture
def pi(tmp_path, monkeypatch):
    """The files of a board with no battery and no network, whose date looks fine."""

    def write(path, text):
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(text)

    monkeypatch.setattr(clock, "kernel_is_synchronised", lambda: False)
    monkeypatch.setattr(time, "time", lambda: 1.8e9 + time.monotonic() % 1e6)
    write("sys/firmware/devicetree/base/model", "Raspberry Pi 5")
    write("sys/class/rtc/rtc0/since_epoch", "42\n")
    write("proc/sys/kernel/random/boot_id", "first")
    return write


@pytest.mark.parametrize(
    "sign", ["sys/class/rtc/rtc0/since_epoch", "run/systemd/timesync/synchronized"]
)
def test_a_plausible_date_is_not_enough(pi, tmp_path, sign):
    watched = clock.Clock(tmp_path)
    assert not watched.is_set()
    pi(sign, "1800000000\n")
    assert watched.is_set()


def test_a_clock_set_by_hand_counts_until_the_next_boot(pi, tmp_path, monkeypatch):
    watched = clock.Clock(tmp_path)
    monkeypatch.setattr(time, "time", lambda: 1.9e9 + time.monotonic() % 1e6)
    assert watched.is_set() and clock.Clock(tmp_path).is_set()
    pi("proc/sys/kernel/random/boot_id", "second")
    assert not clock.Clock(tmp_path).is_set()

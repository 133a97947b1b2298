"""The panners' gains against their formulas."""

import subprocess
import sys
import zlib

import numpy as np
import pytest
from numpy.testing import assert_allclose

from quadbox.spatial.builtin import builtin_layout
from quadbox.spatial.design import design_panner
from quadbox.spatial.geometry import angles, directions, positions, unit_vectors
from quadbox.spatial.tables import CLAMP, FULL, GAINS, RETARGETED, UPPER, ZERO
from support.panning import gains, layout_of, sweep

KINDS = ("vbap", "dbap")
HALF = 0.5**0.5
RING8 = builtin_layout("ring8")
THREE_RINGS = layout_of(*((a, e) for e in (-20, 10, 40) for a in range(0, 360, 45)))
RANDOM = np.random.default_rng(3).normal(size=(2000, 3))
RANDOM /= np.linalg.norm(RANDOM, axis=1, keepdims=True)


def unit(values):
    return values / np.linalg.norm(values, axis=-1, keepdims=True)


def close(actual, expected, within=1e-5):
    assert_allclose(actual, np.broadcast_to(expected, np.shape(actual)), rtol=0, atol=within)


@pytest.mark.parametrize("layout", [RING8, THREE_RINGS, *map(builtin_layout, ("7.1.4", "cube"))])
def test_a_source_at_a_speaker_plays_there_alone(layout):
    found, counts, _ = sweep(design_panner(layout, "vbap"), directions(layout.speakers))
    close(found, np.eye(len(layout.speakers)))
    assert set(counts) == {1}


def test_a_pair_follows_the_tangent_law():
    azimuths = np.arange(-30, 31)
    left, right = gains(builtin_layout("stereo"), unit_vectors(azimuths, 0)).T
    close((left - right) / (left + right), np.tan(np.radians(azimuths)) / np.tan(np.radians(30)))


def test_a_stereo_pair_holds_the_sides_and_mirrors_the_rear():
    found = gains(builtin_layout("stereo"), unit_vectors([60, 90, 150, 180, -90], 0))
    close(found, [(1, 0), (1, 0), (1, 0), (HALF, HALF), (0, 1)])


@pytest.mark.parametrize(("name", "lowest"), [("cube", -1), ("7.1.4", 0)])
def test_the_gain_vector_points_at_the_source(name, lowest):
    layout, covered = builtin_layout(name), RANDOM[RANDOM[:, 2] >= lowest]
    close(unit(gains(layout, covered) @ directions(layout.speakers)), covered)


def test_four_speakers_in_a_plane_share_its_centre_equally():
    cube = builtin_layout("cube")
    for axis in (*np.eye(3), *-np.eye(3)):
        close(gains(cube, axis), 0.5 * (directions(cube.speakers) @ axis > 0))


def test_four_speakers_nearly_in_a_plane_do_too():
    places = [(s.azimuth_deg, s.elevation_deg) for s in builtin_layout("cube").speakers]
    places[0] = (45.5, -35)
    close(gains(layout_of(*places), (0, 1, 0))[[0, 1, 4, 5]], 0.5, within=0.01)


@pytest.mark.parametrize("count", [4, 16, 54, 128])
def test_a_ring_touches_two_speakers_however_many_it_has(count):
    jitter = np.random.default_rng(count).uniform(-0.7, 0.7, (count, 2))
    ring = layout_of(*(jitter + [(360 * n / count, 0) for n in range(count)]))
    low = RANDOM[np.abs(RANDOM[:, 2]) < 0.7]
    assert sweep(design_panner(ring, "vbap"), low)[1].max() == 2


@pytest.mark.parametrize("mode", [CLAMP, UPPER, FULL])
def test_overhead_on_a_flat_layout_spreads_little_by_little(mode):
    rising = gains(RING8, unit_vectors(0, np.arange(91)), mode=mode)
    close(rising[:46], np.eye(8)[0])
    assert np.all(np.diff(rising[46:, 4]) > 0)
    close(rising[90], 8**-0.5)


def test_clamp_keeps_a_source_beyond_the_layout_on_its_rim():
    layout, azimuths = builtin_layout("7.1.4"), np.arange(0, 360, 7)
    close(gains(layout, unit_vectors(azimuths, -40)), gains(layout, unit_vectors(azimuths, 0)))


@pytest.mark.parametrize(
    ("mode", "given", "heard"),
    [
        (CLAMP, [-40, -20, 0, 25], [-20, -20, 0, 25]),
        (UPPER, [-30, 0, 45, 60], [-20, -20, 10, 20]),
        (FULL, [-60, 0, 45], [-10, 10, 25]),
    ],
)
def test_elevation_modes(mode, given, heard):
    found = gains(THREE_RINGS, unit_vectors(45, given), mode=mode)
    close(angles(found @ directions(THREE_RINGS.speakers))[1], heard, within=1e-3)


@pytest.mark.parametrize("mode", [CLAMP, UPPER, FULL])
def test_the_poles_play_on_the_outer_rings(mode):
    below, above = gains(THREE_RINGS, [(0, 0, -1), (0, 0, 1)], mode=mode)
    close(below, np.repeat([8**-0.5, 0, 0], 8))
    close(above, np.repeat([0, 0, 8**-0.5], 8))


def test_speakers_in_one_direction_share_it():
    layout = layout_of((30, 0, 1), (30, 0, 4), (-30, 0, 2))
    close(gains(layout, unit_vectors([30, 0], 0)), [(HALF, HALF, 0), (0.5, 0.5, HALF)])


def test_a_direction_without_gain_moves_nine_tenths_toward_the_nearest_speaker():
    # No layout leaves a hole, so make one: a single triangle that reaches from 35 to 45 degrees.
    panner = design_panner(builtin_layout("quad"), "vbap")
    inverse = np.linalg.inv(np.array([unit_vectors(45, 0), unit_vectors(35, 0), (0, 0, 1)]).T)
    panner["triangle"]["inverse"], panner["triangle"]["vertex"] = inverse, (0, 1, 4)
    panner["triangle"]["matrix"] = 0
    inside, near, far = unit_vectors([40, 10, -120], 0)
    found, _, flags = sweep(panner, [inside, near, far])
    assert list(flags) == [0, ZERO | RETARGETED, ZERO | RETARGETED]
    close(found[1, :2], unit(inverse @ (0.1 * near + 0.9 * unit_vectors(45, 0)))[:2])
    close(found[2], (0, 0, 0, 1))


@pytest.mark.parametrize("focus", [0.1, 1.5, 5])
def test_dbap_follows_its_formula(focus):
    layout = layout_of((30, 0, 2), (-50, 10, 3), (170, 40, 7), (100, -20, 3.5), (0, 80, 1))
    apart = np.linalg.norm(3 * RANDOM[:, None] - positions(layout.speakers), axis=-1)
    close(gains(layout, 0.7 * RANDOM, "dbap", focus=focus), unit((1 + apart) ** -focus))


@pytest.mark.parametrize("metres", [0.01, 3, 10_000])
@pytest.mark.parametrize("count", [2, 8, 9, 128])
def test_dbap_holds_for_any_size_of_room(count, metres):
    layout = layout_of(*((137.5 * n, n % 7 * 20 - 60, metres) for n in range(count)))
    apart = np.linalg.norm(metres * RANDOM[:200, None] - positions(layout.speakers), axis=-1)
    close(gains(layout, RANDOM[:200], "dbap", focus=5), unit((1 + apart) ** -5))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("diffusion", [0.001, 0.5, 1])
def test_diffusion_blends_toward_an_even_spread(kind, diffusion):
    direct = gains(THREE_RINGS, RANDOM, kind)
    expected = unit((1 - diffusion) * direct + diffusion / 24**0.5)
    close(gains(THREE_RINGS, RANDOM, kind, diffusion=diffusion), expected)


@pytest.mark.parametrize("kind", KINDS)
def test_a_source_crosses_the_centre_without_a_jump(kind):
    path = gains(RING8, np.outer(np.linspace(-0.2, 0.2, 401), (0.6, 0.8, 0)), kind)
    assert np.abs(np.diff(path, axis=0)).max() < 0.02
    close((path**2).sum(axis=1), 1)
    close(path[200], 8**-0.5)
    close(path[:100], gains(RING8, (-600, -800, 0), kind))


@pytest.mark.parametrize("kind", KINDS)
def test_a_position_that_is_no_number_still_plays(kind):
    points = [(np.nan, 0, 0), (np.inf, 1, 0), (0, 0, -np.inf), (3e38, 3e38, 3e38), (1e-40, 0, 0)]
    close((gains(THREE_RINGS, points, kind, mode=FULL) ** 2).sum(axis=1), 1)


def test_gains_do_not_depend_on_what_was_panned_before():
    order = np.random.default_rng(0).permutation(len(RANDOM))
    for diffusion in (0, 0.3):
        in_turn = gains(THREE_RINGS, RANDOM, diffusion=diffusion)
        assert np.array_equal(
            in_turn[order], gains(THREE_RINGS, RANDOM[order], diffusion=diffusion)
        )


def test_gains_do_not_depend_on_the_layout_or_the_settings_before():
    ring = layout_of(*((360 * n / 128, 0) for n in range(128)))
    panners = [design_panner(at, kind) for at in (ring, THREE_RINGS, RING8) for kind in KINDS]
    random, state = np.random.default_rng(0), np.zeros((), GAINS)
    for point in RANDOM[:300] * random.choice([0, 0.05, 1, 1, 1], (300, 1)):
        panner = panners[random.integers(len(panners))]
        settings = {"diffusion": random.choice([0, 0, 0.4]), "mode": random.integers(3)}
        found = sweep(panner, point, state=state, **settings)[0]
        assert np.array_equal(found, sweep(panner, point, **settings)[0])
        if state["dense"]:  # the engine's mixer relies on this
            assert state["speaker"][: state["count"]].tolist() == list(range(len(found)))


@pytest.mark.parametrize("mode", [CLAMP, UPPER])
@pytest.mark.parametrize("name", ["stereo", "7.1.4", "cube"])
def test_a_triangles_matrix_gives_what_its_corners_do(name, mode):
    panner = design_panner(builtin_layout(name), "vbap")
    short = sweep(panner, RANDOM, mode=mode)[0]
    panner["triangle"]["matrix"] = 0
    close(short, sweep(panner, RANDOM, mode=mode)[0], within=2e-5)


def test_a_known_layout_is_designed_without_scipy(tmp_path, monkeypatch):
    script = (
        "import sys, zlib; from quadbox.spatial import builtin, design;"
        "panner = design.design_panner(builtin.builtin_layout('cube'), 'vbap');"
        "print(zlib.crc32(panner.tobytes()), 'scipy' in sys.modules)"
    )
    here = design_panner(builtin_layout("cube"), "vbap")
    monkeypatch.setenv("QUADBOX_CACHE_DIR", str(tmp_path))  # other tests push it out of theirs
    for _ in range(2):
        said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert said.split() == [str(zlib.crc32(here.tobytes())), "False"]

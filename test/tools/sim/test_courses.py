"""Junctions, narrow tracks and reactive drivers."""

import json

import numpy as np
import pytest

pytest.importorskip("vehiclemodels", reason="the simulator needs the tools extra")

from tpm_monitor.core.geometry import Transform
from tpm_monitor.tools.cli.main import main
from tpm_monitor.tools.sim.stage import Moment
from tpm_monitor.tools.sim.worlds.courses import COURSES, journey


def moments_at(places):
    return [Moment(0.0, Transform(each.real, each.imag), 0.0, None, None, "", []) for each in places]


def test_a_journey_tells_a_lap_from_a_stand_a_turn_round_and_a_wrong_corridor():
    track = COURSES["junction"].track(0)
    lap = track.centre.take(np.arange(500), mode="wrap")
    corner = np.flatnonzero(np.abs(np.angle(np.diff(lap)[1:] / np.diff(lap)[:-1])) < 1e-9)[:2] + 1
    straight_on = lap[corner[0]] + (lap[corner[1]] - lap[corner[0]]) * np.arange(220)
    assert journey(track, moments_at(lap)) == pytest.approx((49.9, False, False))
    assert journey(track, moments_at([*lap[:50], *[lap[50]] * 250]))[1:] == (True, False)
    assert journey(track, moments_at([*lap, *lap[:250:-1]]))[1:] == (False, True)
    assert journey(track, moments_at([*lap[: corner[0]], *straight_on]))[1:] == (False, True)


@pytest.mark.parametrize("seed", range(3))
def test_a_narrow_track_is_as_narrow_as_it_says(seed):
    track = COURSES["narrow"].track(seed)
    widths = 2 * track.clearance.distance(np.column_stack([track.centre.real, track.centre.imag]))
    assert widths.min() > 1.25 and widths.max() < 2.0


def test_the_benchmark_keeps_a_car_on_its_route_through_junctions(capsys):
    words = "shield-benchmark --world junction --healthy 1 --guard first-run --jobs 1 --json"
    assert main(words.split()) == 0
    rows = [row for row in json.loads(capsys.readouterr().out) if row["guard"] != "no shield"]
    assert [row["driver"] for row in rows] == ["steady", "pursuit"]
    assert all(
        not row["failed_seeds"] and not row["violations"] and row["progress_kept"] > 0.85 for row in rows
    )

"""A front and a rear lidar, each of which sees one half."""

import math

import pytest
from support.yard import ROOM, Yard, box, detail

from tpm_monitor import Mount, SettingError

MOUNTS = {"rear": Mount(-0.2, 0.0, math.pi), "front": Mount(0.2, 0.0, 0.0)}


def two_lidars(are_named=False):
    yard = Yard(ROOM + box(1.5, 0.3) + box(-1.5, 0.3), beams=181, use_map=False)
    yard.field, yard.alive = math.pi, set(MOUNTS)

    def send_both(_):
        for late, (name, mount) in zip((0.0, 0.005), MOUNTS.items()):
            if name in yard.alive:
                yard.mount = mount[:3]
                yard.supervisor.on_scan(yard.t - 0.005 + late, yard.scan(), mount, name=name * are_named)

    yard.spoil = send_both
    return yard


@pytest.mark.parametrize("speed", [1.0, -1.0])
def test_each_guards_its_side_although_they_speak_5_ms_apart(speed):
    yard = two_lidars()
    assert yard.run(2, speed, 0.0)[-1].summary == "fallback: obstacle ahead"
    assert yard.least_gap > 0 and yard.position.real * speed > 0.4


@pytest.mark.parametrize(
    ("dead", "are_named", "text"), [("rear", True, "rear"), ("front", False, "x 0.20 m")]
)
def test_the_death_of_one_is_no_scan_until_it_is_back(dead, are_named, text):
    yard = two_lidars(are_named)
    assert yard.run(0.7, 0.2, 0.0)[-1].mode == "passing"
    yard.alive.remove(dead)
    last = yard.run(0.6, 0.2, 0.0)[-1]
    assert last.summary == "stopped: no scan" and text in detail(yard, last)
    yard.alive.add(dead)
    assert yard.run(0.7, 0.2, 0.0)[-1].mode == "passing"


def test_a_lidar_whose_mount_changes_is_still_one():
    yard, mount = Yard(beams=181, use_map=False), [None]
    yard.spoil = lambda scan: yard.supervisor.on_scan(yard.t, scan, mount[0])
    for mount[0] in (None, Mount(0.12), Mount(0.25)):
        assert yard.run(0.8, 0.2, 0.0)[-1].mode == "passing"
    assert len(yard.supervisor.front.lidars) == 1


@pytest.mark.parametrize("are_named", [False, True])
@pytest.mark.parametrize("count", [8, 9])
def test_eight_guard_and_a_ninth_is_refused_even_if_it_falls_silent(count, are_named):
    yard, alive = Yard(beams=31, use_map=False), list(range(count))

    def send_all(_):
        for number in alive:
            yard.mount = 0.0, 0.0, 0.7 * number
            yard.supervisor.on_scan(yard.t, yard.scan(), Mount(*yard.mount), name=str(number) * are_named)

    yard.spoil = send_all
    last = yard.run(0.6, 0.1, 0.0)[-1]
    assert last.mode == "passing" if count == 8 else "more than 8 lidars" in detail(yard, last)
    alive.pop(0)
    assert yard.run(0.5, 0.1, 0.0)[-1].summary == "stopped: no scan"


def test_too_many_topics_are_refused():
    with pytest.raises(SettingError, match="9 lidars are listed, and at most 8"):
        Yard(more_scans="a,b,c,d,e,f,g,h")

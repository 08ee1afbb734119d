"""`tpm report` on drives whose story is known."""

import csv
import json
import math

import numpy as np
import pytest
from support.browser import opened
from support.yard import map_of, polygon

from tpm_monitor.maps.files import save_map
from tpm_monitor.tools.cli.main import main

pytest.importorskip("tqdm", reason="the offline tools need the tools extra")

RADIUS, STRAIGHT, SPEED = 2.5, 6.0, 2.5
LAP = 2 * STRAIGHT + math.tau * RADIUS


def oval(metres, radius=RADIUS):
    """Place and heading, from the start of a straight."""
    half, along = divmod(metres, LAP / 2)
    angle, turn = max(along - STRAIGHT, 0) / RADIUS, (-1) ** half
    place = min(along, STRAIGHT) - STRAIGHT / 2 - 1j * radius * np.exp(1j * angle)
    return turn * place, angle + math.pi * half


@pytest.fixture(scope="module")
def track(tmp_path_factory):
    walls = [
        polygon(*(oval(each, RADIUS + side)[0] for each in np.linspace(0, LAP, 48)[1:])) for side in (-1, 1)
    ]
    file = tmp_path_factory.mktemp("track") / "oval.yaml"
    save_map(map_of(walls[0] + walls[1], 0.08, half=(7, 4)), file)
    return file


def laps_then(metres, bend=None, drift=0.0):
    """After those metres it leaves the line along an arc, and stops dead at the wall."""
    poses = [oval(each) for each in np.arange(0, metres, SPEED / 25)]
    place, course = poses[-1]
    line = np.array([oval(each)[0] for each in np.arange(0, LAP, 0.05)])
    while bend is not None and np.abs(line - place - 0.29 * np.exp(1j * course)).min() < 0.9:
        place, course = place + SPEED / 25 * np.exp(1j * course), course + bend * SPEED / 25
        poses.append((place, course + drift))
    standing = [poses[-1]] * 25 * (bend is not None)
    speeds = [SPEED] * len(poses) + [0.0] * len(standing)
    return [(i / 25, z.real, z.imag, yaw, v) for i, ((z, yaw), v) in enumerate(zip(poses + standing, speeds))]


def run(folder, track, rows, *flags, capsys=None):
    log = folder / "<i>log.csv"
    log.write_text("t,x,y,yaw,vx\n" + "".join(f"{500 + t},{x},{y},{a},{v}\n" for t, x, y, a, v in rows))
    assert main(["report", str(log), "--map", str(track), *map(str, flags)]) == 0
    return capsys and capsys.readouterr().out


def test_laps_corners_and_the_speeds_that_the_grip_allows(tmp_path, track, capsys):
    (tmp_path / "car.yaml").write_text("/**:\n  ros__parameters:\n    grip: 4.5\n    braking: 4.0\n")
    flags = "--params", tmp_path / "car.yaml", "--speeds", tmp_path / "speeds.csv", "--json"
    found = json.loads(run(tmp_path, track, laps_then(2.2 * LAP), *flags, capsys=capsys))
    assert found["findings"][0] == "No contact was found." and found["shield"] == "replayed"
    assert [lap["time"] for lap in found["laps"]] == pytest.approx([LAP / SPEED] * 2, abs=0.02)
    assert [(each["side"], round(each["speed"], 1)) for each in found["corners"]] == [("left", SPEED)] * 2
    for corner in found["corners"]:
        assert SPEED + 0.2 < corner["allowed_speed"] < math.sqrt(4.5 * RADIUS)
        assert f"Corner {corner['number']} can take" in " ".join(found["advice"])
    lines = (tmp_path / "speeds.csv").read_text().splitlines()
    assert lines[2] == "# s_m; x_m; y_m; psi_rad; kappa_radpm; vx_mps; ax_mps2"
    along, *_, bends, speeds, slopes = np.loadtxt(lines, delimiter=";").T
    assert along[-1] == pytest.approx(LAP, abs=0.6) and bends.max() == pytest.approx(1 / RADIUS, rel=0.1)
    assert (speeds**2 * bends).max() < 4.5 and slopes.min() > -4 and speeds.max() > 1.2 * SPEED


def test_a_line_that_leaves_no_room_is_not_told_to_go_faster(tmp_path, track, capsys):
    (tmp_path / "car.yaml").write_text("/**:\n  ros__parameters:\n    width: 1.9\n    buffer: 0.2\n")
    flags = "--params", tmp_path / "car.yaml", "--json"
    advice = json.loads(run(tmp_path, track, laps_then(2.2 * LAP), *flags, capsys=capsys))["advice"]
    assert len(advice) == 2 and all("leaves no room" in each for each in advice)


@pytest.mark.parametrize(
    ("metres", "bend", "drift", "why"),
    [
        (2.0, 0.5, 0.0, "steering toward the wall, on its left"),
        (STRAIGHT, 0.0, 0.0, "it drove on toward the wall"),
        (STRAIGHT + 1, 0.1, 0.6, "a slide"),
    ],
)
def test_a_contact_comes_first_with_its_time_place_and_cause(
    tmp_path, track, capsys, metres, bend, drift, why
):
    rows = laps_then(metres, bend, drift)
    (contact,) = json.loads(run(tmp_path, track, rows, "--json", capsys=capsys))["contacts"]
    t, x, y, *_ = rows[-26]
    assert (contact["t"] - 500, contact["time"], contact["x"], contact["y"]) == pytest.approx(
        (t, t, x, y), abs=0.11
    )
    assert contact["why"][0].startswith(why) and contact["alarm_lead"] > 0.1
    first = run(tmp_path, track, rows, capsys=capsys).splitlines()[0]
    assert f"ontact at {contact['time']:.1f} s" in first and "would have stepped in" in first


def test_a_recorded_stall_is_blamed_and_not_the_line(tmp_path, track, capsys):
    from support.bags import ROS2, write_bag

    rows, entries = laps_then(STRAIGHT, 0.0), []
    for t, x, y, yaw, _ in rows:
        state = "passing" if t < STRAIGHT / SPEED else "stopped: shield silent"
        entries += [("/pose", ROS2.pose_stamped(10 + t, x, y, yaw))]
        entries += [("/tpm_shield/state", ROS2.make("std_msgs/String", state))]
    write_bag(tmp_path / "bag", entries, spacing=1 / 50)
    assert main(["report", str(tmp_path / "bag"), "--map", str(track), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["shield"] == "recorded" and found["contacts"][0]["why"] == ["the shield fell silent"]
    assert found["findings"][1].startswith("The shield fell silent at 2.4 s") and not found["takeovers"]


def test_without_a_map_it_says_what_it_cannot_know(tmp_path, capsys):
    (tmp_path / "log.csv").write_text("t,x,y\n0,0,0\n")
    assert main(["report", str(tmp_path / "log.csv")]) == 0
    assert capsys.readouterr().out.startswith("Contacts cannot be found")
    assert main(["report", str(tmp_path / "log.csv"), "--speeds", str(tmp_path / "out.csv")]) == 2
    assert "no speeds can be given" in capsys.readouterr().err and not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize("name", ["hall_hit", "hall_stuck", "hall_1", "hall_3", "hall_weaving", "levine_1"])
def test_real_drives(outside_data, capsys, name):
    folder = outside_data / "drives"
    (row,) = (
        each
        for each in csv.DictReader((folder / "index.csv").read_text().splitlines())
        if each["file"] == name
    )
    assert main(["report", str(folder / name), "--map", str(folder / row["map"]), "--json"]) == 0
    stamps = [each["t"] for each in json.loads(capsys.readouterr().out)["contacts"]]
    assert stamps[:1] == pytest.approx([float(row["at"])] if row["at"] else [], abs=0.5)


def test_the_page_by_keyboard_on_a_phone_in_the_dark(tmp_path, track):
    pytest.importorskip("plotly", reason="the report needs the tools extra")
    rows = laps_then(LAP + STRAIGHT, 0.0)
    run(tmp_path, track, rows, "--out", tmp_path / "page.html")
    with opened(tmp_path / "page.html", viewport={"width": 390, "height": 800}, color_scheme="dark") as page:

        def chosen():
            return page.inner_text("#events [aria-current=true]")

        assert "ontact at" in page.inner_text("#findings li") and "contact" in chosen()
        assert page.evaluate("element('near').data.at(-1).x[0]") == pytest.approx(rows[-1][1], abs=0.11)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390 and not page.locator("i").count()
        assert page.evaluate(
            "[getComputedStyle(document.body).backgroundColor, element('near').layout.paper_bgcolor]"
        ) == [
            "rgb(22, 24, 28)",
            "#16181c",
        ]
        boxes = [each.bounding_box() for each in page.locator("#near .annotation").all()]
        assert len(boxes) == 2 and abs(boxes[0]["x"] - boxes[1]["x"]) > boxes[0]["width"]
        for _ in range(20):
            if "wall ahead" in page.evaluate("document.activeElement.closest('#events li')?.innerText ?? ''"):
                break
            page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        takeover, readout = chosen(), page.inner_text("#readout")
        assert "wall ahead" in takeover and "event=" in page.url
        page.reload()
        assert (chosen(), page.inner_text("#readout")) == (takeover, readout)
        page.focus("#play")
        page.keyboard.press("Space")
        page.wait_for_function(f"!element('readout').textContent.startsWith({readout[:6]!r})")
        drawn = page.evaluate("element('near').data.filter(each => each.x.length > 2).map(each => each.name)")
        assert {"predicted", "committed", "footprint"} <= set(drawn)

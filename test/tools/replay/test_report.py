import base64
import io
import json
import math
import re

import numpy as np
import pytest
from PIL import Image
from support.browser import result_in_browser
from support.text_logs import hall, toward_wall, write_log

from tpm_monitor import Clearance, Grid
from tpm_monitor.core.geometry import Transform
from tpm_monitor.maps.files import save_map
from tpm_monitor.tools.cli.main import main
from tpm_monitor.tools.replay import report_data
from tpm_monitor.tools.replay.thinning import Thinned

pytest.importorskip("tqdm", reason="the offline tools need the tools extra")

pytest.importorskip("plotly", reason="the report needs the tools extra")

from tpm_monitor.tools.replay.report import WALL_SHADE, map_picture  # noqa: E402

MOVE_SLIDER = """
slider.value = 450;
slider.dispatchEvent(new Event("input"));
const ends = element("near").data.slice(1, 3).map(trace => trace.x[trace.x.length - 1]);
return [element("readout").textContent, ...ends];
"""


def write_report(folder, samples, name="log.csv"):
    save_map(hall(), folder / "hall.yaml")
    flags = ["--map", str(folder / "hall.yaml"), "--predictor", "ttc", "--report", str(folder / "page.html")]
    assert main(["replay", str(write_log(folder / name, samples)), *flags]) == 0
    page = (folder / "page.html").read_text(encoding="utf-8")
    return page, json.loads(re.search('type="application/json">(.*?)</script>', page)[1])


def stopping_short():
    return [(t, min(x, 9.2), y) for t, x, y in toward_wall(600)]


def test_the_page_loads_nothing_and_escapes_names(tmp_path):
    page, _ = write_report(tmp_path, toward_wall(20), "<b>$a & b.csv")
    markup = re.sub("<script>.*?</script>", "", page, flags=re.DOTALL)
    assert "&lt;b&gt;$a &amp; b.csv" in markup and "<b>" not in markup
    assert not re.search('src=|href="(?!data:)', markup)


def test_a_long_log_keeps_few_frames_but_its_short_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(report_data, "MOST_FRAMES", 8)
    monkeypatch.setattr(report_data, "MOST_TRAIL_POINTS", 8)
    _, data = write_report(tmp_path, stopping_short())
    assert len(data["frames"]) <= 8 and len(data["trail"]) <= 8
    (frame,) = [frame for frame in data["frames"] if frame["status"] == "warning"]
    assert (frame["t"], frame["predicted"][0][-1], frame["actual"][0][-1]) == (4.28, 9.56, 9.2)


def test_thinning_keeps_the_best_of_each_stretch():
    ranks, thinned = np.random.default_rng(0).random(1000), Thinned(10)
    for rank in ranks:
        thinned.offer(rank, rank.item)
    assert thinned.items() == [ranks[start : start + 128].max() for start in range(0, 1000, 128)]


def test_a_turned_map_is_drawn_where_it_lies():
    cells = np.zeros((200, 200), np.int8)
    cells[90, 120] = 100  # its centre is 12.05 m along the map's x and 9.05 m along its y
    clearance = Clearance(Grid(cells, 0.1, Transform(1.0, 2.0, math.pi / 2)))
    picture = map_picture(clearance, np.array([[-9.0, 12.0], [-8.0, 13.0]]))
    shades = np.asarray(Image.open(io.BytesIO(base64.b64decode(picture["source"].partition(",")[2]))))
    down, across = (np.argwhere(shades == WALL_SHADE).mean(axis=0) + 0.5) / shades.shape
    centre = picture["x"] + across * picture["sizex"], picture["y"] - down * picture["sizey"]
    assert centre == pytest.approx((1 - 9.05, 2 + 12.05), abs=0.03)


def test_the_slider_shows_predicted_against_true_path_in_a_browser(tmp_path):
    write_report(tmp_path, stopping_short())
    readout, *ends = result_in_browser(tmp_path / "page.html", MOVE_SLIDER)
    assert readout.startswith("4.50 s: warning, clearance 1.05 m, violation predicted in 0.28 s")
    assert ends == [9.2, 10]

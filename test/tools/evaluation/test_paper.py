import json
import sys

import pytest

from tpm_monitor.tools.cli.main import main

pytest.importorskip("matplotlib", reason="figures need the tools extra")


def small_paper(folder):
    assert main(["paper", "--out", str(folder), "--runs", "1", "--seconds", "4"]) == 0
    assert {file.name for file in folder.iterdir()} == {
        "table.md",
        "results.json",
        "errors.png",
        "states.png",
    }
    results = json.loads((folder / "results.json").read_text(), parse_constant=pytest.fail)["results"]
    return {(row["group"], row["horizon"], row["predictor"]): row["end_error"] for row in results}


def test_both_systems_show_the_papers_trends(tmp_path):
    pytest.importorskip("jsbsim", reason="the F-16 needs the f16 extra")
    errors = small_paper(tmp_path)
    for group in ("pure pursuit", "follow-the-gap", "F-16"):
        assert errors[group, 50, "taylor2"] < errors[group, 50, "ttc"]
    assert errors["pure pursuit", 50, "taylor2"] < errors["pure pursuit", 100, "taylor2"]


def test_without_jsbsim_it_says_so_and_does_the_car(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "jsbsim", None)
    assert {group for group, _, _ in small_paper(tmp_path)} == {"pure pursuit", "follow-the-gap"}
    assert capsys.readouterr().err.count('pip install ".[f16]"') == 1


def test_a_size_out_of_range_is_refused(tmp_path, capsys):
    assert main(["paper", "--out", str(tmp_path), "--runs", "0"]) == 2
    assert "--runs must be" in capsys.readouterr().err

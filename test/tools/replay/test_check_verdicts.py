"""`tpm check` against a plain evaluation of the samples, and against the monitor fed one sample at a time."""

import csv
import json
import math
import operator
import random
from xml.etree import ElementTree

import numpy as np
import pytest
from support.text_logs import table

from tpm_monitor import Rules, SignalMonitor
from tpm_monitor.tools.cli.main import main

pytest.importorskip("tqdm", reason="the offline tools need the tools extra")

SIGNS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


def random_rule(dice, depth=2):
    """Its text, and a function of the values that gives True, False or None."""
    if not depth or dice.random() < 0.25:
        names, sign, limit = (
            dice.sample("xyz", dice.randint(1, 2)),
            dice.choice([*SIGNS]),
            dice.randint(-3, 3),
        )

        def compare(values):
            total = sum(values[name] for name in names)
            return None if math.isnan(total) else SIGNS[sign](total, limit)

        return f"{' + '.join(names)} {sign} {limit}", compare
    word, (texts, parts) = (
        dice.choice(["and", "or", "not"]),
        zip(*(random_rule(dice, depth - 1) for _ in "ab")),
    )
    if word == "not":
        return f"not ({texts[0]})", lambda values: {True: False, False: True, None: None}[parts[0](values)]

    def join(values):
        answers, deciding = [part(values) for part in parts], word == "or"
        return deciding if deciding in answers else None if None in answers else not deciding

    return f"({texts[0]}) {word} ({texts[1]})", join


@pytest.mark.parametrize("seed", range(12))
def test_a_violation_is_reported_if_and_only_if_the_samples_show_one(check, tmp_path, seed):
    """Whole steps meet the limits. y is slow, z is NaN at times, and either may die."""
    dice = random.Random(seed)
    rules = {f"r{number}": random_rule(dice) for number in range(8)}
    every, dies, end = dice.choice([1, 5, 20]), dice.choice("yz-"), dice.randint(100, 300)
    walk, latest, rows, expected = dict.fromkeys("xyz", 0), {}, [], []
    for step in range(400):
        walk = {
            name: min(max(value + dice.choice([-1, 1] + [0] * 12), -3), 3) for name, value in walk.items()
        }
        cells = {
            **walk,
            "y": "" if step % every else walk["y"],
            "z": math.nan if step % 97 > 90 else walk["z"],
        }
        if step >= end and dies in cells:
            cells[dies] = latest[dies] = math.nan
        latest.update({name: cell for name, cell in cells.items() if cell != ""})
        rows.append([step / 100, *cells.values()])
        expected.append({name: holds(latest) for name, (_, holds) in rules.items()})
    log = table(tmp_path / "log.csv", "t,x,y,z", rows)
    status, out, _, found = check(log, {}, {name: text for name, (text, _) in rules.items()}, "--json")
    for name, summary in json.loads(out)["rules"].items():
        truth = [row[name] for row in expected]
        assert [row[f"{name}_status"] == "violation" for row in found] == [each is False for each in truth]
        assert all(each for row, each in zip(found, truth) if row[f"{name}_status"] == "safe")
        assert bool(summary["violations"]) == (False in truth)
        assert summary["checked_share"] == pytest.approx(1 - truth[:-1].count(None) / 399, abs=0.01)
    assert (status == 1) == any(False in row.values() for row in expected)


@pytest.mark.parametrize(
    "keys", [{}, {"for": 0.2, "clear_after": 0.3}, {"predictor": "taylor", "hold": "mode"}]
)
def test_the_command_says_what_the_monitor_says_sample_by_sample(check, tmp_path, keys):
    dice, rows, t = np.random.default_rng(1), [], 0.0
    for step in range(1500):
        t += 0.01 * dice.uniform(0.9, 1.1) + (step == 1200) * 0.5
        x = math.nan if 700 < step < 760 else math.sin(2 * t) + dice.normal(0, 1e-3)
        slow = "" if step % 25 or 400 < step < 600 else math.cos(t)
        rows.append([t, x, math.remainder(2 * t, math.tau), slow, "" if step % 40 else step // 320 % 2])
    rules = {
        "a": "x < 0.9",
        "b": "x + slow < 1.2 or mode",
        "c": "abs(yaw) < 3 and slow < 0.9",
        "d": "sqrt(x) < 2",
    }
    found = check(table(tmp_path / "log.csv", "t,x,yaw,slow,mode", rows), {}, rules, **keys)[3]
    monitor = SignalMonitor(Rules({"rules": rules, **keys}), ["yaw"])
    assert len(found) == len(rows)
    for row, (t, *cells) in zip(found, rows):
        monitor.update(
            t, {name: cell for name, cell in zip(["x", "yaw", "slow", "mode"], cells) if cell != ""}
        )
        for name, verdict in monitor.verdicts.items():
            assert (row[f"{name}_status"], row[f"{name}_cause"]) == verdict[:2]
            for column, value in (("lowest_predicted", verdict.min_level), ("time_to_violation", verdict[8])):
                cell = float(row[f"{name}_{column}"] or "nan")
                assert math.isclose(cell, value, abs_tol=1e-6) or math.isnan(cell) and math.isnan(value)


def test_a_slow_signals_trend_warns_and_never_violates(check, tmp_path):
    rows = [(step / 100, 0, "" if step % 50 else min(step / 100, 3.1)) for step in range(600)]
    status, _, _, found = check(table(tmp_path / "log.csv", "t,x,y", rows), {}, {"a": "x + y < 3.2"})
    assert status == 0 and "warning" in {row["a_status"] for row in found}


def test_signals_of_one_instant_count_together(check, tmp_path):
    rows = [row for step in range(50) for row in ((step / 50, step, ""), (step / 50, "", step))]
    assert check(table(tmp_path / "log.csv", "t,x,y", rows), {}, {"a": "x == y"})[0] == 0


@pytest.mark.parametrize("dead", ["", "nan", None])
@pytest.mark.parametrize(("start", "end"), [(0, 2), (4, 6), (8, 10.01)])
def test_unknown_time_is_listed_and_fails_the_check(check, tmp_path, dead, start, end):
    rows = [(step / 20, dead if start <= step / 20 < end else 1) for step in range(201)]
    rows = [(t, "" if x is None else x) for t, x in rows if x is not None or t in (0, 10)]
    log = table(tmp_path / "log.csv", "t,x,other", [(*row, 0) for row in rows])
    status, out, errors, _ = check(log, {}, {"a": "x < 2"}, "--json")
    summary = json.loads(out)["rules"]["a"]
    assert status == 2 and "rule 'a' was unknown for" in errors
    assert summary["checked_share"] == pytest.approx(8 / (10 if start else 9.7))
    assert [[gap["start"], gap["end"]] for gap in summary["gaps"]] == [pytest.approx([start, min(end, 10)])]
    assert [check(log, {}, {"a": "x < 2"}, "--max-unknown", most)[0] for most in (0.25, "15%")] == [0, 2]


def test_the_first_periods_of_a_slow_signal_are_its_warm_up(check, tmp_path):
    rows = [(step / 10, 1 if step % 10 == 9 else "") for step in range(60)]
    status, out, *_ = check(table(tmp_path / "log.csv", "t,x", rows), {}, {"a": "x < 2"})
    assert status == 0 and "Checked: 100 % of the time; gaps: 0" in out


def test_a_topic_that_stops_is_missed_by_the_bags_other_topics(check, tmp_path):
    pytest.importorskip("rosbags", reason="bags need the tools extra")
    from support import bags

    topics = ["/odom" if step < 20 else "/other" for step in range(200)]
    entries = [
        (topic, bags.ROS2.odometry(10 + step / 20, 0.0, 0.0, 0.0)) for step, topic in enumerate(topics)
    ]
    bags.write_bag(tmp_path / "bag", entries, "mcap", spacing=1 / 20)
    arguments = tmp_path / "bag", {"x": "/odom.pose.pose.position.x"}, {"a": "x < 1"}
    status, out, *_ = check(*arguments)
    assert status == 2 and "unknown from 1.00 to 9.95 s: silent signal" in out
    assert check(*arguments, hold=["x"])[0] == 0


def test_a_held_value_is_broken_for_as_long_as_it_stands(check, tmp_path):
    changes = {0: "False", 20: "TRUE", 22: "false", 50: "True", 80: "False"}
    log = table(tmp_path / "log.csv", "t,estop", [(step / 10, changes.get(step, "")) for step in range(100)])
    status, out, *_ = check(log, {}, {"a": {"rule": "not estop", "for": 0.35}}, "--json", hold=["estop"])
    spans = [[each["start"], each["end"]] for each in json.loads(out)["rules"]["a"]["episodes"]]
    assert status == 1 and spans == [pytest.approx([2, 2.2]), pytest.approx([5.35, 8])]


def test_what_clear_after_adds_to_a_violation_is_no_false_alarm(check, tmp_path):
    log = table(tmp_path / "log.csv", "t,bad", [(step / 10, int(step == 5)) for step in range(40)])
    _, out, _, rows = check(log, {}, {"a": "not bad"}, clear_after=1)
    assert "false alarms: 0" in out and [row["a_status"] for row in rows].count("warning") == 10


def test_junit_has_a_case_for_each_rule(check, tmp_path):
    log = table(tmp_path / "<a&\x01>.csv", "t,x,y", [(step / 10, 1, "nan") for step in range(20)])
    check(log, {}, {"kept": "x < 2", "broken": "x < 1", "blind": "y < 1"}, "--junit", tmp_path / "out.xml")
    (suite,) = ElementTree.parse(tmp_path / "out.xml").getroot()
    assert [suite.get(count) for count in ("tests", "failures", "errors")] == ["3", "1", "1"]
    cases = {case.get("name"): case[0] for case in suite.iter("testcase")}
    assert [each.tag for each in cases.values()] == ["system-out", "failure", "error"]
    assert cases["broken"].get("message") == "x < 1: violated 1 time" and "<a&" in suite.get("name")


def test_the_logs_with_known_answers(outside_data):
    for case in csv.DictReader((outside_data / "rules/expected.csv").read_text().splitlines()):
        log = outside_data / "rules" / case["log"]
        assert str(main(["check", str(log), "--rules", str(log.with_suffix(".yaml"))])) in case["exit"], case

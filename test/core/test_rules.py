import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tpm_monitor import Rules, SettingError, load_rules
from tpm_monitor.core.rules.condition import Condition
from tpm_monitor.settings.rules_file import shipped_rules


def level(text, **values):
    condition = Condition(text)
    return condition(np.array([[values[name] for name in condition.signals]])).item()


@pytest.mark.parametrize(
    ("text", "margin"),
    [
        ("hypot(x, y) < 2", -3),
        ("-1 < x <= 3.5", 0.5),
        ("x > 1 and y < 10", 2),
        ("x > 5 or y < 10", 6),
        ("not (x > 5 or y < 10)", -6),
        ("sqrt(y) + abs(-x) >= min(x, y, 1) * max(x, y) / 2", 3),
        ("2 * x^2 ≤ 20", 2),
        ("x < pi", math.pi - 3),
        ("x == 3 and y != 3 and y", 1),
        ("not x or y == True or y == false", -1),
        ("y < 9  # sideways\nand x < 4  # forward", 1),
    ],
)
def test_the_level_is_the_signed_margin(text, margin):
    assert level(text, x=3, y=4) == pytest.approx(margin)


def joined(parts, *forms):
    return st.builds(str.format, st.sampled_from(forms), parts, parts)


NUMBERS = st.recursive(
    st.sampled_from(["x", "y", "2", "0.5"]),
    lambda parts: joined(parts, "({} + {})", "({} - {})", "({} * {})", "min({}, {})", "abs({})", "-{}"),
    max_leaves=4,
)
RULES = st.recursive(
    joined(NUMBERS, "x + {} < {}", "{} >= y - {}", "{} < x <= {}", "x + {} == {}", "{} != y + {}", "x"),
    lambda parts: joined(parts, "({} and {})", "({} or {})", "(not {})"),
    max_leaves=4,
)
VALUES = st.integers(-4, 4).map(lambda halves: halves / 2)


@given(RULES, VALUES, VALUES)
def test_the_levels_sign_is_what_python_makes_of_the_rule(text, x, y):
    assert (level(text, x=x, y=y) >= 0) == bool(eval(text, {"x": x, "y": y}))


@pytest.mark.parametrize(
    "text", ["x < 1", "x > 1", "not x <= 1", "not (x >= 1 or x > 5)", "not not 0 < x < 1"]
)
def test_at_its_limit_a_strict_rule_is_below_zero_even_as_a_float32(text):
    assert np.float32(level(text, x=1)) < 0 <= level(f"not ({text})", x=1)


@pytest.mark.parametrize(
    ("text", "margin"),
    [
        ("x < 2 and y < 2", -1),
        ("y < x < 2", -1),
        ("not (x > 2 or y)", -1),
        ("x < 5 or y < 2", 2),
        ("x < 5 and y < 2", math.nan),
        ("x < 2 or not y", math.nan),
    ],
)
def test_the_known_parts_decide_what_they_can(text, margin):
    assert level(text, x=3, y=math.nan) == pytest.approx(margin, nan_ok=True)


@pytest.mark.parametrize(
    ("rule", "complaint"),
    [
        ("x + 1", "no comparison"),
        ("x in (1, 2)", "mode == 1 or mode == 2"),
        ("x < 1 && y < 1", "write `and`"),
        ("(x < 1) | (y < 1)", "write `or`"),
        ("x < 1 AND y < 1", "lower case"),
        ("NOT(x)", "lower case"),
        ("x < 1 and !y", "write `not`"),
        ("x = 1", "the comparisons are"),
        ("x < 2 m", "without a unit"),
        ("x < 80%", "without a unit"),
        ("x < 1,5", "with a point"),
        ("x == 'AUTO'", "by their numbers"),
        ("x < 2\n-1 < y < 1", "`and` or `or` is missing"),
        ("x[1:3] < 1", "take its min() or max()"),
        ("min(x + 1) < 1", "one signal that is a list"),
        ({"rule": "x < 1", "for": "soon"}, "for must be a finite number"),
        ({"rule": "x < 1", "clear_after": -1}, "clear_after must be from 0"),
        ("x <", "cannot read"),
        ("1 < 2", "names no signal"),
        ("z < 1", "no signal 'z'; there are: x, y"),
        ("sin(x) < 1", "no function 'sin'"),
        ("abs(x, y) < 1", "needs one value"),
        ("(x < 1) + 1 < 2", "stands where a number should"),
        ("x.real < 1", "is not allowed"),
        ("__import__('os').getpid() < x", "is not allowed"),
        ("[x for x in y] < 1", "is not allowed"),
        ("x < 1e999", "too large"),
        ("(" * 60 + "x" + ")" * 60 + " < 1", "nested more than 50"),
        ("-" * 900 + "x < 1", "nested more than 50"),
        ("x < 1 and " * 101 + "x < 1", "1000 are the most"),
        (3, "needs a comparison"),
        ({"rule": "x < 1", "lookahead": -1}, "lookahead"),
        ({"rule": "x < 1", "lookahed": 1}, "no key 'lookahed'"),
        ({"rule": "x < 1", "predictor": "best"}, "taylor"),
    ],
)
def test_a_wrong_rule_is_named_in_one_line(rule, complaint):
    with pytest.raises(SettingError) as refusal:
        Rules({"signals": {"x": "/a.x", "y": "/a.y"}, "rules": {"fine": "y < 1", "fence": rule}})
    (line,) = str(refusal.value).splitlines()
    assert line.startswith("rule 'fence': ") and complaint in line


@given(st.text("xy1 <>=()+-*/,.[]'\\\0andort", max_size=20))
def test_any_text_is_a_rule_or_refused(text):
    try:
        assert Condition(text)(np.ones((3, 9))).shape == (3,)
    except SettingError as error:
        assert "\n" not in str(error)


def test_a_tower_of_powers_is_not_worked_out():
    assert level("x < 9 ** 9 ** 9 ** 9", x=1) == math.inf


def test_a_rule_overrides_the_files_forecast():
    rules = {"a": "x < 1", "b": {"rule": "x < 2", "lookahead": "2e0"}}
    a, b = (rule.forecast for rule in Rules({"predictor": "taylor", "rules": rules}).rules.values())
    assert (a.lookahead, a.predictor, b.lookahead, b.predictor) == (0.5, "taylor", 2, "taylor")


def test_a_rule_given_twice_is_not_dropped(tmp_path):
    (tmp_path / "r.yaml").write_text("rules:\n  a: x < 1\n  a: x > 0\n")
    with pytest.raises(SettingError, match="line 3: 'a' is given twice"):
        load_rules(tmp_path / "r.yaml")


def loaded(tmp_path, text):
    (tmp_path / "r.yaml").write_text(text)
    return load_rules(tmp_path / "r.yaml")


@pytest.mark.parametrize(("opening", "closing"), [("|\n    ", ""), (">-\n    ", ""), ('"', '"'), ("'", "'")])
def test_a_comment_ends_at_its_line_in_each_of_yamls_forms(tmp_path, opening, closing):
    rule = loaded(tmp_path, f"rules:\n  a: {opening}y < 2  # sideways\n    and x < 2{closing}\n").rules["a"]
    assert rule.condition.text == "y < 2 and x < 2"


@pytest.mark.parametrize(
    ("entry", "complaint"),
    [
        *(
            (rule, "write `not`")
            for rule in ("! (x > 1)", "!(x > 1)", "!x", "!x and y", "{rule: ! x}", "\n    ! x")
        ),
        ("y < 2  # sideways\n    and x < 2", "with | after its name"),
        ("y < 2\n    -1 < x", "`and` or `or` is missing"),
        ("x\nhold: [z]", "`hold`: there is no signal 'z'; there are: x"),
    ],
)
def test_what_yaml_would_misread_is_refused_with_its_cause(tmp_path, entry, complaint):
    with pytest.raises(SettingError) as refusal:
        loaded(tmp_path, f"rules:\n  a: {entry}\n")
    assert complaint in str(refusal.value)


def test_the_shipped_rules_load_by_name():
    assert list(shipped_rules()) == ["arm", "drone", "f16"]
    assert all(load_rules(name).rules for name in shipped_rules())
    with pytest.raises(SettingError, match="the shipped rules are arm, drone, f16"):
        load_rules("boat")

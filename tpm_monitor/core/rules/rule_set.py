"""Named conditions on named signals, and how each is predicted."""

from __future__ import annotations

import re
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Iterator, Mapping, NamedTuple

from ...errors import SettingError
from ..options import Options, option
from ..predictors.predictor import Predictor
from ..predictors.signals.auto import Auto
from ..predictors.taylor import MAX_DEGREE, Taylor
from ..quoting import quoted
from ..wrong_names import no_such
from .condition import Condition

MAX_RULES = 1000
RULE_NAME = re.compile(r"[A-Za-z](?:_?[A-Za-z0-9]){0,99}")  # it becomes a part of topic names


@dataclass(frozen=True)
class Forecast(Options):
    lookahead: float = option(0.5, "Seconds that are predicted", (0.001, 3600))
    predictor: str = option("auto", "`taylor` is the paper's formula", choices=("auto", "taylor", "ttc"))
    degree: int = option(2, "Degree of the `taylor` predictor", (1, MAX_DEGREE))

    def build_predictor(self) -> Predictor:
        return Auto() if self.predictor == "auto" else Taylor(1 if self.predictor == "ttc" else self.degree)


class Rule(NamedTuple):
    name: str
    condition: Condition
    forecast: Forecast


class Rules:
    """From the content of a rules file. `signals` has the source of each signal that a rule uses."""

    def __init__(self, content: Mapping[str, Any]) -> None:
        forecast = _forecast(Forecast(), content, "signals", "rules")
        sources = _section(content, "signals", "x: /odom.pose.pose.position.x")
        for name, source in sources.items():
            if not name.isidentifier():
                raise SettingError(f"signal {quoted(name)}: a name has letters, digits and _, as in speed_2")
            if not isinstance(source, str) or not source.strip():
                raise SettingError(f"signal {quoted(name)}: {quoted(source)} is no field or column")
        entries = _section(content, "rules", "fence: hypot(x, y) < 2")
        if not 0 < len(entries) <= MAX_RULES:
            raise SettingError(f"`rules` must list from 1 to {MAX_RULES} rules, as in fence: hypot(x, y) < 2")
        self.rules: dict[str, Rule] = {}
        for name, entry in entries.items():
            with _about(name):
                self.rules[name] = _rule(name, entry, forecast, sources)
        used = (signal for rule in self.rules.values() for signal in rule.condition.signals)
        self.signals: dict[str, str] = {signal: sources.get(signal, signal).strip() for signal in used}

    def blame(self, signal: str, problem: str) -> str:
        """A signal's problem, with the first rule that it concerns."""
        rule = next(name for name, rule in self.rules.items() if signal in rule.condition.signals)
        return f"rule {quoted(rule)}: signal {quoted(signal)}: {problem}"


@contextmanager
def _about(rule: str) -> Iterator[None]:
    try:
        yield
    except SettingError as error:
        raise SettingError(f"rule {quoted(rule)}: {error}") from None


def _section(content: Mapping[str, Any], key: str, example: str) -> Mapping[str, Any]:
    section = content.get(key) or {}
    if not isinstance(section, Mapping):
        raise SettingError(f"`{key}` must hold lines such as {example}, not {quoted(section)}")
    for name in section:
        if not isinstance(name, str):
            raise SettingError(f"`{key}` has a name that YAML reads as {quoted(name)}; choose another")
    return section


def _forecast(defaults: Forecast, entry: Mapping[str, Any], *other_keys: str) -> Forecast:
    known = [*other_keys, *Forecast.options()]
    for key in entry:
        if key not in known:
            raise SettingError(no_such("key", key, known))
    values = {key: entry[key] for key in Forecast.options() if key in entry}
    for key, value in values.items():
        if isinstance(value, str):
            values[key] = value.strip().lower()
            with suppress(ValueError):
                values[key] = float(value)  # to YAML, 5e-1 is text
    return defaults.changed(values)


def _rule(name: str, entry: Any, forecast: Forecast, sources: Mapping[str, str]) -> Rule:
    if not RULE_NAME.fullmatch(name):
        raise SettingError("a name has up to 100 ASCII letters and digits, and single _ between them")
    if isinstance(entry, Mapping):
        forecast, entry = _forecast(forecast, entry, "rule"), entry.get("rule")
    if not isinstance(entry, str):
        raise SettingError(
            f"it needs a comparison such as x < 2, alone or after `rule:`, not {quoted(entry)}"
        )
    condition = Condition(entry, list(sources))
    for signal in condition.signals:
        if sources and signal not in sources:
            raise SettingError(no_such("signal", signal, sources))
    return Rule(name, condition, forecast)

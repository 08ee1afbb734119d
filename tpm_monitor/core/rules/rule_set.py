"""Named conditions on named signals, and how each is predicted."""

from __future__ import annotations

import re
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Collection, Iterator, Mapping, NamedTuple

from ...errors import SettingError
from ..options import Option, Options, option
from ..predictors.predictor import Predictor
from ..predictors.signals.auto import Auto
from ..predictors.taylor import MAX_DEGREE, Taylor
from ..quoting import quoted
from ..wrong_names import no_such
from .condition import Condition
from .lists import Reference

MAX_RULES = 1000
RULE_NAME = re.compile(r"[A-Za-z](?:_?[A-Za-z0-9]){0,99}")  # it becomes a part of topic names


@dataclass(frozen=True)
class Forecast(Options):
    lookahead: float = option(0.5, "Seconds that are predicted", (0.001, 3600))
    predictor: str = option("auto", "`taylor` is the paper's formula", choices=("auto", "taylor", "ttc"))
    degree: int = option(2, "Degree of the `taylor` predictor", (1, MAX_DEGREE))

    def build_predictor(self) -> Predictor:
        return Auto() if self.predictor == "auto" else Taylor(1 if self.predictor == "ttc" else self.degree)


class Delays(NamedTuple):
    """In seconds."""

    violation: float = 0.0  # for which a rule must be broken
    clearing: float = 0.0  # for which it must be safe again


DELAY_KEYS = ("for", "clear_after")
DELAY = Option(0.0, "Seconds", (0, 86400), (), False)


class Rule(NamedTuple):
    name: str
    condition: Condition
    forecast: Forecast
    delays: Delays


class Rules:
    """From the content of a rules file.

    `signals` has the source of each number that a rule reads, such as `x` or `min(ranges)`, and `held` those
    that keep their value until the next.
    """

    def __init__(self, content: Mapping[str, Any]) -> None:
        forecast, delays = _options(Forecast(), Delays(), content, "signals", "rules", "hold")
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
                self.rules[name] = _rule(name, entry, forecast, delays, sources)
        self.references: dict[str, Reference] = {}
        for rule in self.rules.values():
            self.references.update(rule.condition.references)
        self.signals: dict[str, str] = {
            signal: reference.within(sources.get(reference.name, reference.name).strip())
            for signal, reference in self.references.items()
        }
        held = _held(content, {**sources, **{each.name: "" for each in self.references.values()}})
        self.held = {signal for signal, reference in self.references.items() if reference.name in held}
        # Where signals are declared, the writer has said which names are no constants.
        self.doubtful = {
            name: rule.name
            for rule in self.rules.values()
            for name in rule.condition.constants
            if not sources
        }

    def ambiguity(self, constant: str) -> str:
        """What to say if the input has a value with the name of a `doubtful` constant."""
        return (
            f"rule {quoted(self.doubtful[constant])}: {quoted(constant)} is a constant, but the input has a "
            "value of that name too; list the rule's signals under `signals`, with it or without"
        )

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


def _held(content: Mapping[str, Any], signals: Collection[str]) -> list[str]:
    names = content.get("hold", [])
    names = [names] if isinstance(names, str) else [] if names is None else names
    if not isinstance(names, (list, tuple)) or not all(isinstance(name, str) for name in names):
        raise SettingError(f"`hold` must list signals, as in [estop, mode], not {quoted(names)}")
    for name in names:
        if name not in signals:
            raise SettingError(f"`hold`: {no_such('signal', name, signals)}")
    return list(names)


def _options(
    forecast: Forecast, delays: Delays, entry: Mapping[str, Any], *other_keys: str
) -> tuple[Forecast, Delays]:
    """The given ones, as changed by `entry`."""
    known = [*other_keys, *Forecast.options(), *DELAY_KEYS]
    for key in entry:
        if key not in known:
            raise SettingError(no_such("key", key, known))
    values = {key: entry[key] for key in known if key in entry and key not in other_keys}
    for key, value in values.items():
        if isinstance(value, str):
            values[key] = value.strip().lower()
            with suppress(ValueError):
                values[key] = float(value)  # to YAML, 5e-1 is text
    seconds = [DELAY.accept(key, values.pop(key, default)) for key, default in zip(DELAY_KEYS, delays)]
    return forecast.changed(values), Delays(*seconds)


def _rule(name: str, entry: Any, forecast: Forecast, delays: Delays, sources: Mapping[str, str]) -> Rule:
    if not RULE_NAME.fullmatch(name):
        raise SettingError("a name has up to 100 ASCII letters and digits, and single _ between them")
    if isinstance(entry, Mapping):
        (forecast, delays), entry = _options(forecast, delays, entry, "rule"), entry.get("rule")
    if not isinstance(entry, str):
        raise SettingError(
            f"it needs a comparison such as x < 2, alone or after `rule:`, not {quoted(entry)}"
        )
    condition = Condition(entry, list(sources))
    for reference in condition.references.values():
        if sources and reference.name not in sources:
            raise SettingError(no_such("signal", reference.name, sources))
    return Rule(name, condition, forecast, delays)

"""Rules on named signals: their text, and where a message holds each signal."""

from .rule_set import Forecast, Rule, Rules

__all__ = ["Forecast", "Rule", "Rules"]

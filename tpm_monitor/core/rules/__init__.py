"""Rules on named signals: their text, and where a message holds each signal."""

from .rule_set import Delays, Forecast, Rule, Rules

__all__ = ["Delays", "Forecast", "Rule", "Rules"]

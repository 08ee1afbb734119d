"""The paper's two figures."""

from __future__ import annotations

import math
from typing import Any, Sequence

import numpy as np
from matplotlib.figure import Figure

from ...settings import MonitorSettings
from .comparison import Comparison
from .predictor_names import degree_of
from .recording import Recording
from .streaming import verdicts

SPREAD = (0.25, 0.75)
MOST_PANELS = 12
LOOKAHEADS_SHOWN = 12


def error_figure(comparisons: Sequence[tuple[Comparison, str]]) -> Figure:
    """Error against look-ahead, with a panel for each group of each (comparison, unit of its errors)."""
    groups = [
        (comparison, unit, group, tallies)
        for comparison, unit in comparisons
        for group, tallies in comparison.groups.items()
        if any(tally.scored for tally in tallies.values())
    ]
    figure, panels = _panels(len(groups))
    for panel, (comparison, unit, group, tallies) in zip(panels, groups):
        seconds = comparison.scorer.tau * comparison.scorer.probes
        for name in sorted(tallies, key=lambda name: degree_of(comparison.predictors[name]) or 0):
            settings, tally = comparison.predictors[name], tallies[name]
            colour = _colour(settings)
            panel.plot(seconds, np.maximum(tally.mean_errors(), 1e-9), color=colour, label=_label(settings))
            panel.fill_between(seconds, *map(tally.error_quantile, SPREAD), color=colour, alpha=0.12, lw=0)
        panel.set(title=_plain(group), xlabel="Look-ahead (s)", ylabel=f"Error ({unit})", yscale="log")
    panels[0].legend(fontsize="small", title="Mean; quartiles", title_fontsize="small")
    return figure


def state_figure(examples: Sequence[tuple[Recording, MonitorSettings]]) -> Figure:
    """Each state of the start of each run, with what was predicted for a half and a whole horizon."""
    figure, panels = _panels(sum(run.position.shape[1] for run, _ in examples))
    unused = iter(panels)
    for run, settings in examples:
        rows, truth = run.truth(settings)
        shown = truth.clock <= LOOKAHEADS_SHOWN * settings.tau * settings.horizon
        clock, position = truth.clock[shown], truth.position[shown]
        steps = np.unique([max(settings.horizon // 2, 1), settings.horizon])
        predicted = _predictions(run, settings, steps, rows[shown])
        for dimension, panel in zip(range(position.shape[1]), unused):
            panel.plot(clock, position[:, dimension], color="black", lw=2, label="true")
            for ahead, values in zip(steps * settings.tau, predicted[..., dimension].T):
                panel.plot(clock + ahead, values, lw=1, label=f"predicted {ahead:.2g} s before")
            # One wild prediction would flatten the true curve.
            if len(position) and np.ptp(position[:, dimension]):
                low, high = position[:, dimension].min(), position[:, dimension].max()
                panel.set_ylim(low - 0.3 * (high - low), high + 0.3 * (high - low))
            title = f"{_plain(run.group)}, {_label(settings)}"
            panel.set(title=title, xlabel="Time (s)", ylabel=_plain(run.names[dimension]))
            if dimension == 0:
                panel.legend(fontsize="small")
    return figure


def _predictions(
    run: Recording, settings: MonitorSettings, steps: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    predicted = np.full((rows.max(initial=0) + 1, len(steps), run.states.shape[1]), math.nan)
    for row, verdict in zip(range(len(predicted)), verdicts(run, settings)):
        if verdict.states is not None:
            to_map, states = run.to_map[row] if run.to_map else None, verdict.states[steps - 1]
            predicted[row] = to_map.inverse().apply(states) if to_map else states
    return predicted[rows]


def _panels(count: int) -> tuple[Figure, list[Any]]:
    count = min(max(count, 1), MOST_PANELS)
    columns = min(count, 3)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(4 * columns, 3.2 * rows), dpi=80, constrained_layout=True)
    panels = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for panel in panels:
        panel.grid(alpha=0.3)
    return figure, panels


def _label(settings: MonitorSettings) -> str:
    degree = degree_of(settings)
    return "auto" if degree is None else f"degree {degree}" + " (TTC)" * (degree == 1)


def _colour(settings: MonitorSettings) -> str:
    degree = degree_of(settings)
    return "black" if degree is None else f"C{degree - 1}"


def _plain(text: str) -> str:
    """Matplotlib reads what stands between dollar signs as mathematics."""
    return text.replace("$", r"\$")

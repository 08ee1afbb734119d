"""Progress and crashes of a race benchmark, as one picture."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Mapping, Sequence

from matplotlib.figure import Figure

from .race_trials import RACE_GUARDS

PALETTE = "#8c8c8c", "#c9b37e", "#e08a3c", "#9cc3f0", "#5596e6", "#1656b0", "#2e9e8f", "#9a6bc0"
COLOURS = dict(zip(RACE_GUARDS.values(), PALETTE))
RED = "#c62020"


def save_race_picture(rows: Sequence[Mapping[str, Any]], path: Path) -> None:
    """A group of bars for each driver, with the crashes above."""
    drivers = list(dict.fromkeys(row["driver"] for row in rows))
    count = len(rows) // len(drivers)
    figure = Figure(figsize=(11, 4.2), dpi=100)
    axes = figure.add_subplot()
    axes.axhline(100, color="black", linewidth=0.6, zorder=0)
    for index, row in enumerate(rows):
        group, place = divmod(index, count)
        x, progress = group * (count + 1) + place, 100 * row["progress"]
        name = max((name for name in COLOURS if row["guard"].startswith(name)), key=len)
        axes.bar(x, progress, 0.92, color=COLOURS[name], label="" if group else name)
        if row["crashes"]:
            axes.text(x, max(progress, 0) + 1, row["crashes"], color=RED, weight="bold", ha="center", size=9)
    axes.set_xticks([group * (count + 1) + (count - 1) / 2 for group in range(len(drivers))])
    axes.set_xticklabels(drivers)
    axes.set_ylabel("Progress, % of a healthy lap's")
    axes.set_title(f"{rows[0]['runs']} simulated cars at their limit. Red numbers are crashes", size=11)
    for side in ("top", "right"):
        axes.spines[side].set_visible(False)
    figure.legend(loc="lower center", ncol=count, frameon=False, columnspacing=1.2)
    figure.subplots_adjust(0.06, 0.16, 0.99, 0.92)
    figure.savefig(path, format="png")

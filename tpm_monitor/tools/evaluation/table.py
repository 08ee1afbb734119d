"""Results as a Markdown table, which also reads well on a terminal."""

from __future__ import annotations

import math
from typing import Any, Mapping, Sequence

# Key: heading, format.
COLUMNS = {
    "group": ("Group", "s"),
    "horizon": ("h", "d"),
    "predictor": ("Predictor", "s"),
    "scored": ("Scored", "d"),
    "end_error": ("End error", ".3f"),
    "coverage": ("Coverage", ".3f"),
    "tp": ("TP", "d"),
    "fp": ("FP", "d"),
    "fn": ("FN", "d"),
    "tpr": ("TPR", ".3f"),
    "tnr": ("TNR", ".3f"),
    "q": ("Q", ".1f"),
    "min_level_error": ("Min. level error", ".3f"),
    "precision": ("Precision", ".3f"),
    "recall": ("Recall", ".3f"),
    "f1": ("F1", ".3f"),
}
UNDEFINED = "-"


def format_table(results: Sequence[Mapping[str, Any]]) -> str:
    """Columns that are undefined in every row are left out."""
    columns = []
    for key, (heading, style) in COLUMNS.items():
        cells = [_cell(row[key], style) for row in results]
        if set(cells) != {UNDEFINED}:
            width = max(2, *map(len, [heading, *cells]))
            if style == "s":
                columns.append([cell.ljust(width) for cell in (heading, "-" * width, *cells)])
            else:
                columns.append([cell.rjust(width) for cell in (heading, "-" * (width - 1) + ":", *cells)])
    return "\n".join(f"| {' | '.join(cells)} |" for cells in zip(*columns))


def _cell(value: Any, style: str) -> str:
    return UNDEFINED if isinstance(value, float) and math.isnan(value) else format(value, style)

"""The map, as the report draws it."""

from __future__ import annotations

import base64
import io
from typing import Any

import numpy as np
from PIL import Image

from ...maps.clearance import Clearance

MOST_PIXELS = 1400  # along the longer side
SURROUNDINGS = 3.0  # m of the map around the driven line
FREE_SHADE, MARGIN_SHADE, WALL_SHADE = 255, 232, 110


def map_picture(clearance: Clearance, points: np.ndarray) -> dict[str, Any]:
    """The map around `points`, as a Plotly layout image.

    It is drawn from the distances, so a turned map comes out upright and thin walls survive any scale.
    """
    padding = SURROUNDINGS + clearance.margin + 0.05 * np.ptp(points, axis=0).max()
    low, high = points.min(axis=0) - padding, points.max(axis=0) + padding
    pixel = max(clearance.resolution / 2, (high - low).max() / MOST_PIXELS)
    columns, rows = np.ceil((high - low) / pixel).astype(int).tolist()
    xs = low[0] + pixel * (np.arange(columns) + 0.5)
    shades = np.empty((rows, columns), np.uint8)
    for row in range(rows):
        distances = clearance.distance(np.column_stack([xs, np.full(columns, high[1] - pixel * (row + 0.5))]))
        is_wall = distances < 0.6 * max(clearance.resolution, pixel)
        shades[row] = np.select(
            [is_wall, distances < clearance.margin], [WALL_SHADE, MARGIN_SHADE], FREE_SHADE
        )
    png = io.BytesIO()
    Image.fromarray(shades).save(png, "PNG")
    source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
    return {"source": source, "x": low[0], "y": high[1], "sizex": columns * pixel, "sizey": rows * pixel}

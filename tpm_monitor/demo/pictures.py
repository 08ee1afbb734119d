"""The demo's picture and animation."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from ..maps.grid import Grid
from ..sim.car import LENGTH, WIDTH
from ..sim.scenarios import DEMO_FAULT_AT
from .trace import Frame, Trace

GREEN, RED, BLUE, INK = "#2a9d4b", "#d62828", "#1d6fe0", "#444444"
TITLES = ("Monitor alone", "With the shield")
FRAME_STEP = 0.06  # s; shown at half speed
OCTREE = 2  # Pillow's quantiser that keeps the colours of thin lines
BODY = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])


def _draw_walls(axes: Any, grid: Grid) -> None:
    rows, columns = grid.cells.shape
    x, y, _ = grid.origin
    extent = (x, x + columns * grid.resolution, y, y + rows * grid.resolution)
    axes.imshow(grid.cells, cmap="Greys", origin="lower", extent=extent, vmax=130)
    axes.set(xticks=[], yticks=[])


def _zoom(axes: Any, traces: tuple[Trace, Trace]) -> None:
    points = np.array([(f.x, f.y) for trace in traces for f in trace.frames if f.t > DEMO_FAULT_AT - 0.5])
    centre, half = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0).max() / 2 + 1.0
    axes.set(xlim=(centre[0] - half, centre[0] + half), ylim=(centre[1] - half, centre[1] + half))


def _draw_drive(axes: Any, frames: list[Frame], predictions: list[Frame]) -> list[Any]:
    artists = axes.plot([f.x for f in frames], [f.y for f in frames], color=INK, linewidth=1)
    for frame in predictions:
        if frame.predicted is not None:
            artists += axes.plot(
                *frame.predicted[:, :2].T, color=RED if frame.is_warned else GREEN, linewidth=2, alpha=0.8
            )
    artists += axes.plot(
        [f.x if f.is_intervening else np.nan for f in frames], [f.y for f in frames], color=BLUE, linewidth=4
    )
    last = frames[-1]
    body = complex(last.x, last.y) + np.exp(1j * last.yaw) * (BODY.real * LENGTH + 1j * BODY.imag * WIDTH) / 2
    return artists + axes.fill(body.real, body.imag, color=BLUE if last.is_intervening else INK, zorder=5)


def _legend(figure: Figure) -> None:
    names = {"driven": INK, "predicted, safe": GREEN, "predicted, warning": RED, "shield drives": BLUE}
    lines = [Line2D([], [], color=colour, linewidth=3, label=name) for name, colour in names.items()]
    figure.legend(handles=lines, loc="lower center", ncol=4, frameon=False)


def save_picture(grid: Grid, traces: tuple[Trace, Trace], path: Path) -> None:
    figure = Figure(figsize=(12, 3.9), dpi=100)
    whole, *details = figure.subplots(1, 3, gridspec_kw={"width_ratios": [1.63, 1, 1]})
    fault = next(frame for frame in traces[0].frames if frame.t >= DEMO_FAULT_AT)
    for axes, trace, title in zip([whole, *details], [traces[0], *traces], ["The track", *TITLES]):
        _draw_walls(axes, grid)
        _draw_drive(axes, trace.frames, list({int(f.t / 0.2): f for f in trace.frames}.values()))
        axes.plot(fault.x, fault.y, "X", color="black", markersize=8, zorder=6)
        axes.set_title(title + (": crash" if trace.crashed and axes is not whole else ""))
    whole.annotate(
        "steering freezes",
        (fault.x, fault.y),
        xytext=(0.35, 0.5),
        textcoords="axes fraction",
        arrowprops={"arrowstyle": "-"},
    )
    for axes in details:
        _zoom(axes, traces)
    _legend(figure)
    figure.subplots_adjust(0.01, 0.1, 0.99, 0.92, wspace=0.03)
    figure.savefig(path)


def save_animation(grid: Grid, traces: tuple[Trace, Trace], path: Path) -> None:
    figure = Figure(figsize=(7.2, 4), dpi=90)
    canvas, panels = FigureCanvasAgg(figure), figure.subplots(1, 2)
    for axes in panels:
        _draw_walls(axes, grid)
        _zoom(axes, traces)
        axes.set_autoscale_on(False)
    _legend(figure)
    figure.subplots_adjust(0.01, 0.1, 0.99, 0.92, wspace=0.03)
    images = []
    for t in np.arange(DEMO_FAULT_AT - 0.6, traces[0].frames[-1].t + 1.2, FRAME_STEP):
        artists = []
        for axes, trace, title in zip(panels, traces, TITLES):
            frames = [frame for frame in trace.frames if frame.t <= t]
            artists += _draw_drive(axes, frames, frames[-1:])
            has_crashed = trace.crashed and len(frames) == len(trace.frames)
            axes.set_title(
                title + (": crash" if has_crashed else ": steering frozen" if t >= DEMO_FAULT_AT else "")
            )
        canvas.draw()
        images.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").quantize(64, OCTREE))
        for artist in artists:
            artist.remove()
    images[0].save(
        path,
        save_all=True,
        append_images=images[1:],
        duration=round(2000 * FRAME_STEP),
        loop=0,
        optimize=True,
    )

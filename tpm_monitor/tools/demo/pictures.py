"""The demo's picture and animation. `traces` holds each scene's drive without the shield, then with it."""

from __future__ import annotations

from bisect import bisect_right
from pathlib import Path
from typing import Any, NamedTuple, Sequence

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from ...core.geometry import Transform
from ...maps.grid import Grid
from ..sim.bodies import Body
from .trace import Frame, Trace

GREEN, RED, BLUE, INK, ORANGE = "#2a9d4b", "#d62828", "#1d6fe0", "#444444", "#f08c00"
TITLES = ("Monitor alone", "With the shield")
FRAME_STEP = 0.06  # s; shown at half speed
OCTREE = 2  # Pillow's quantiser that keeps the colours of thin lines
BEFORE_CRASH, AFTER_CRASH = 1.5, 1.5  # s that are shown, round the end of the drive without the shield
PREDICTION_EVERY = 0.2  # s, in the picture
BORDER = 0.9  # m round what a panel shows
LABEL_DISTANCE = 4.3  # m from a drive's end, towards the middle of the track
LAST_FRAME = 1500  # ms for which the animation rests
BODY = np.array(Body(Transform(), length=2, width=2).corners())  # for programs that draw their own car


class Panel(NamedTuple):
    axes: Any
    trace: Trace
    since: float  # s
    pace: float = 1.0  # of the animation


def _draw_walls(axes: Any, grid: Grid) -> None:
    rows, columns = grid.cells.shape
    x, y, _ = grid.origin
    extent = (x, x + columns * grid.resolution, y, y + rows * grid.resolution)
    axes.imshow(grid.cells, cmap="Greys", origin="lower", extent=extent, vmax=130)
    axes.set(xticks=[], yticks=[], autoscale_on=False)


def _panels(figure: Figure, cells: Any, grid: Grid, traces: Sequence[Trace]) -> list[Panel]:
    """A column for each scene, at the right of `cells`, zoomed on where it ends."""
    panels, pairs = [], list(zip(traces[::2], traces[1::2]))
    for column, pair in enumerate(pairs):
        since = pair[0].frames[-1].t - BEFORE_CRASH
        points = np.array([(f.x, f.y) for trace in pair for f in trace.frames if f.t > since])
        x, y = (points.min(axis=0) + points.max(axis=0)) / 2
        half = np.ptp(points, axis=0).max() / 2 + BORDER
        for row, trace in enumerate(pair):
            axes = figure.add_subplot(cells[row, column - len(pairs)])
            _draw_walls(axes, grid)
            axes.set(xlim=(x - half, x + half), ylim=(y - half, y + half))
            title = "" if row else f"{column + 1}. {trace.scene.title}"
            axes.set(title=title, ylabel="" if column else TITLES[row])
            pace = (trace.frames[-1].t - since) / (BEFORE_CRASH + AFTER_CRASH) if trace.scene.is_race else 1.0
            panels.append(Panel(axes, trace, since, max(pace, 1.0)))
    return panels


def _draw_body(axes: Any, body: Body, colour: str) -> list[Any]:
    corners = np.array(body.corners())
    return axes.fill(corners.real, corners.imag, color=colour, zorder=5)


def _draw_drive(axes: Any, trace: Trace, count: int, predictions: Sequence[Frame]) -> list[Any]:
    """As it stands after `count` frames."""
    frames = trace.frames[:count]
    artists = axes.plot([f.x for f in frames], [f.y for f in frames], color=INK, linewidth=1)
    for frame in predictions:
        if frame.predicted is not None:
            artists += axes.plot(
                *frame.predicted[:, :2].T, color=RED if frame.is_warned else GREEN, linewidth=2, alpha=0.8
            )
    artists += axes.plot(
        [f.x if f.is_intervening else np.nan for f in frames], [f.y for f in frames], color=BLUE, linewidth=4
    )
    for body in trace.others[count - 1] if trace.others else ():
        artists += _draw_body(axes, body, ORANGE)
    last = frames[-1]
    car = Body(Transform(last.x, last.y, last.yaw))
    return artists + _draw_body(axes, car, BLUE if last.is_intervening else INK)


def _draw_outcome(axes: Any, trace: Trace) -> Any:
    text, colour = ("crash", RED) if trace.crashed else ("no crash", GREEN)
    if trace.scene.is_race and trace.lap_time and not trace.crashed:
        text = f"a lap in {trace.lap_time:.1f} s"
    ground = {"facecolor": "white", "edgecolor": "none", "pad": 2}
    return axes.text(0.04, 0.04, text, color=colour, weight="bold", bbox=ground, transform=axes.transAxes)


def _legend(figure: Figure) -> None:
    names = {
        "driven": INK,
        "predicted": GREEN,
        "warning or alarm": RED,
        "shield drives": BLUE,
        "not on the map": ORANGE,
    }
    lines = [Line2D([], [], color=colour, linewidth=3, label=name) for name, colour in names.items()]
    figure.legend(handles=lines, loc="lower center", ncol=len(names), frameon=False, columnspacing=1.2)


def save_picture(grid: Grid, traces: Sequence[Trace], path: Path) -> None:
    figure, scenes = Figure(figsize=(14, 5.3), dpi=100), len(traces) // 2
    cells = figure.add_gridspec(2, 2 + scenes, width_ratios=[2, 0.08] + [1] * scenes)
    whole = figure.add_subplot(cells[:, 0], title="The track, and the drives without the shield")
    _draw_walls(whole, grid)
    middle = np.mean([whole.get_xlim(), whole.get_ylim()], axis=1)
    for number, trace in enumerate(traces[::2], 1):
        _draw_drive(whole, trace, len(trace.frames), [])
        end = np.array([trace.frames[-1].x, trace.frames[-1].y])
        x, y = end + LABEL_DISTANCE * (middle - end) / np.linalg.norm(middle - end)
        whole.text(x, y, str(number), weight="bold", size=12, ha="center", va="center")
    for axes, trace, *_ in _panels(figure, cells, grid, traces):
        predictions = {int(frame.t / PREDICTION_EVERY): frame for frame in trace.frames}
        _draw_drive(axes, trace, len(trace.frames), [] if trace.scene.is_race else list(predictions.values()))
        _draw_outcome(axes, trace)
    _legend(figure)
    figure.subplots_adjust(0.01, 0.08, 0.99, 0.94, wspace=0.04, hspace=0.04)
    figure.savefig(path)


def save_animation(grid: Grid, traces: Sequence[Trace], path: Path) -> None:
    figure = Figure(figsize=(10, 5.5), dpi=85)
    canvas = FigureCanvasAgg(figure)
    panels = _panels(figure, figure.add_gridspec(2, len(traces) // 2), grid, traces)
    _legend(figure)
    figure.subplots_adjust(0.04, 0.07, 0.99, 0.94, wspace=0.03, hspace=0.03)
    canvas.draw()
    background, images = canvas.copy_from_bbox(figure.bbox), []
    for elapsed in np.arange(0, BEFORE_CRASH + AFTER_CRASH, FRAME_STEP):
        canvas.restore_region(background)
        is_last = elapsed + FRAME_STEP >= BEFORE_CRASH + AFTER_CRASH
        for axes, trace, since, pace in panels:
            count = max(bisect_right([frame.t for frame in trace.frames], since + pace * elapsed), 1)
            count = len(trace.frames) if is_last else count
            artists = _draw_drive(axes, trace, count, trace.frames[count - 1 : count])
            if count == len(trace.frames):
                artists.append(_draw_outcome(axes, trace))
            for artist in artists:
                axes.draw_artist(artist)
                artist.remove()
        images.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").quantize(64, OCTREE))
    durations = [round(2000 * FRAME_STEP)] * (len(images) - 1) + [LAST_FRAME]
    images[0].save(path, save_all=True, append_images=images[1:], duration=durations, loop=0, optimize=True)

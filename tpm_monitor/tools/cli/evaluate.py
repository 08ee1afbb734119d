"""tpm evaluate: compare predictors over many recordings."""

from __future__ import annotations

import argparse
import math
from pathlib import Path
from typing import Any, Iterator

from ...errors import LogError, SettingError
from ..evaluation.comparison import Comparison
from ..evaluation.loading import PoseLoader, StateLoader
from ..evaluation.predictor_names import DEFAULT_PREDICTORS, named_settings, with_figure_degrees
from ..evaluation.recording import Recording
from ..evaluation.sources import find_sources
from ..evaluation.table import format_table
from ..scoring.scoring import WARM_UP
from .log_flags import add_log_flags, log_options
from .monitor_flags import add_monitor_flags, given_parameters
from .output import print_notes, print_text, save_figures, strict_json
from .progress import progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="+", metavar="FILE", help="Logs, or indexes: CSV files with the columns file and map")
    add("--group", metavar="COLUMN", help="The index column to group by (default: controller, else file)")
    add(
        "--predictors",
        nargs="+",
        default=DEFAULT_PREDICTORS,
        metavar="NAME",
        help="Any of auto, ttc, taylor, or taylor3 for degree 3 (default: ttc taylor auto)",
    )
    add(
        "--noise",
        action="store_true",
        help="Add noise to the monitor's input: 1 cm, 0.01 rad, 0.05 on speeds",
    )
    add("--seed", type=int, default=0, help="The seed of the noise (default 0)")
    add("--message-steps", action="store_true", help="Let taylor and ttc take each message as one step")
    add(
        "--warm-up", type=float, default=WARM_UP, metavar="S", help="Seconds left out of each run (default 1)"
    )
    add("--states", nargs="+", metavar="NAME[=LOW:HIGH]", help="Monitor these columns instead of a pose")
    add("--run-column", metavar="NAME", help="With --states, the column that tells a file's runs apart")
    add("--json", action="store_true", help="Print JSON instead of a table")
    add("--figures", type=Path, metavar="DIR", help="Write errors.png and states.png there")
    add_monitor_flags(parser, with_predictor=False)
    add_log_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    _check(arguments)
    parameters = given_parameters(arguments)
    names = [name for word in arguments.predictors for name in word.split(",") if name] or DEFAULT_PREDICTORS
    settings = named_settings(names, parameters)[names[0]]
    if arguments.figures:
        from ..evaluation import figures  # slow to import, and if it is missing the work must not be lost

    options = log_options(arguments)
    loader: PoseLoader | StateLoader = (
        StateLoader(options, arguments.states, arguments.run_column)
        if arguments.states
        else PoseLoader(options, settings)
    )
    recordings = _recordings(arguments, loader)
    first = next(recordings)
    if arguments.states and "tau" not in parameters:
        parameters["tau"] = _own_period(first)
    comparison = Comparison(
        named_settings(with_figure_degrees(names, parameters) if arguments.figures else names, parameters),
        warm_up=arguments.warm_up,
        noise_seed=arguments.seed if arguments.noise else None,
        stepwise=arguments.message_steps,
        with_curves=bool(arguments.figures),
    )
    comparison.add(first)
    for recording in recordings:
        comparison.add(recording)

    print_notes(loader.notes)
    results = [row for row in comparison.results() if row["predictor"] in names]
    if not any(row["scored"] for row in results):
        needed = arguments.warm_up + comparison.scorer.lookahead
        raise LogError(f"nothing to score: no run lasts the {needed:g} s of the warm-up and one look-ahead")
    _print(arguments, comparison, results)
    if arguments.figures:
        example = comparison.predictors["taylor" if "taylor" in names else names[-1]]
        errors = figures.error_figure([(comparison, "units of the states" if arguments.states else "m")])
        save_figures(arguments.figures, errors=errors, states=figures.state_figure([(first, example)]))


def _check(arguments: argparse.Namespace) -> None:
    if not 0 <= arguments.warm_up < math.inf:
        raise SettingError(f"--warm-up must be 0 s or more, not {arguments.warm_up}")
    if arguments.seed < 0:
        raise SettingError(f"--seed must be 0 or more, not {arguments.seed}")
    if arguments.run_column and not arguments.states:
        raise SettingError("--run-column needs --states")
    if arguments.states and (arguments.noise or arguments.map_file):
        raise SettingError("--noise and --map are for poses, and do not go with --states")


def _recordings(arguments: argparse.Namespace, loader: PoseLoader | StateLoader) -> Iterator[Recording]:
    sources = find_sources(arguments.inputs, arguments.group)
    with progress("Evaluating") as report:
        for done, source in enumerate(sources):
            recording = None
            for recording in loader.load(source):
                yield recording
                report(done / len(sources))
            if recording is None:
                raise LogError(f"{source.path}: no row can be read")
        report(1)


def _own_period(recording: Recording) -> float:
    period = recording.median_period()
    if math.isnan(period):
        raise LogError(f"{recording.group}: the time never advances in the first run; give --tau")
    return period


def _print(arguments: argparse.Namespace, comparison: Comparison, results: list[dict[str, Any]]) -> None:
    settings = comparison.settings
    if arguments.json:
        setup = {name: getattr(settings, name) for name in ("tau", "horizon", "degree", "margin")}
        setup.update(
            {name: getattr(arguments, name) for name in ("warm_up", "noise", "seed", "message_steps")}
        )
        print_text(strict_json({"settings": {**setup, "states": arguments.states}, "results": results}))
        return
    lookahead = f"Look-ahead {comparison.scorer.lookahead:.3g} s ({settings.horizon} x {settings.tau:.3g} s)"
    units = (
        "errors in the states' units" if arguments.states else f"margin {settings.margin:g} m; errors in m"
    )
    print_text(f"{lookahead}; taylor has degree {settings.degree}; {units}.\n\n{format_table(results)}")

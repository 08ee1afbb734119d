"""tpm paper: regenerate the paper's table and figures from simulations."""

from __future__ import annotations

import argparse
from itertools import count
from pathlib import Path

from ...errors import SettingError, TpmError
from ..evaluation.comparison import OVERALL
from ..evaluation.figures import error_figure, state_figure
from ..evaluation.paper import CONTROLLERS, car_experiment, flight_experiment
from ..evaluation.table import format_table
from .output import atomic_output, print_notes, print_text, save_figures, strict_json
from .progress import progress

FLIGHTS_PER_RUN = 4  # a flight is far shorter work than a drive
CAPTION = "Errors are in m for the car and in ft for the F-16; Q is in steps."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--out",
        type=Path,
        default=Path("out/paper"),
        metavar="DIR",
        help="The folder to write (default out/paper)",
    )
    add(
        "--runs", type=int, default=20, help="Drives for each controller, with four flights each (default 20)"
    )
    add("--seconds", type=float, default=30.0, help="The length of a drive (default 30)")
    add("--seed", type=int, default=0, help="The seed of the first run (default 0)")


def run(arguments: argparse.Namespace) -> None:
    runs, seed, folder = arguments.runs, arguments.seed, arguments.out
    if runs < 1 or seed < 0 or not 3 <= arguments.seconds <= 3600:
        raise SettingError("--runs must be 1 or more, --seed 0 or more, and --seconds from 3 to 3600")
    with atomic_output(folder / "table.md") as table_file, atomic_output(
        folder / "results.json"
    ) as json_file:
        with progress("Driving") as report:
            done = (number / (runs * len(CONTROLLERS)) for number in count(1))
            experiments = [
                car_experiment(range(seed, seed + runs), arguments.seconds, lambda: report(next(done)))
            ]
        try:
            with progress("Flying") as report:
                flights = range(seed, seed + FLIGHTS_PER_RUN * runs)
                done = (number / len(flights) for number in count(1))
                experiments.append(flight_experiment(flights, lambda: report(next(done))))
        except TpmError as error:
            print_notes([f"only the car is evaluated; {error}"])

        comparisons = [comparison for experiment in experiments for comparison in experiment.comparisons]
        results = [
            row for comparison in comparisons for row in comparison.results() if row["group"] != OVERALL
        ]
        table = f"{CAPTION}\n\n{format_table(results)}\n"
        table_file.write_text(table)
        setup = {"runs": runs, "seconds": arguments.seconds, "seed": seed}
        json_file.write_text(strict_json({"settings": setup, "results": results}) + "\n")
        save_figures(
            folder,
            errors=error_figure(
                [(experiment.comparisons[-1], experiment.unit) for experiment in experiments]
            ),
            states=state_figure([experiment.example for experiment in experiments]),
        )
    print_text(f"{table}\nWrote table.md, results.json, errors.png and states.png to {folder}")

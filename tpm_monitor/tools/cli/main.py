"""Dispatch to a subcommand. Each is a module with `add_arguments(parser)` and `run(arguments)`.

`run` may return the exit status.
"""

from __future__ import annotations

import argparse
import importlib
import os
import sys
from typing import NoReturn, Sequence

from ... import __version__
from ...errors import TpmError, one_line

COMMANDS = {
    "demo": "watch a simulated car crash in four ways, and the shield prevent each",
    "report": "tell what happened on a recording, why, and where to find time",
    "replay": "show what the monitor would have said on a recording",
    "shield-replay": "show where the shield would have stepped in on a recording",
    "check": "check a recording of any signals against a rules file",
    "evaluate": "compare predictors over many recordings",
    "calibrate": "measure a car's brakes, delay and steering from a recording",
    "paper": "regenerate the paper's table and figures from simulations",
    "shield-benchmark": "count the crashes that the shield prevents, in closed loop",
    "memory-benchmark": "measure the warning time with and without route memory",
    "benchmark": "measure time, latency and memory beside their baselines",
}


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}\n")


def _run(words: Sequence[str]) -> int:
    parser = Parser(prog="tpm", description="Predictive safety monitoring without a model.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        # Only the chosen command is imported, since each needs other extras.
        if words and words[0] == name:
            module = importlib.import_module(f"{__package__}.{name.replace('-', '_')}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    arguments = parser.parse_args(words)
    if arguments.command:
        return int(arguments.run(arguments) or 0)
    parser.print_help()
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    try:
        return _run(sys.argv[1:] if argv is None else argv)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (TpmError, OSError) as error:
        print(f"tpm: {one_line(error)}", file=sys.stderr)
        return 2
    except ModuleNotFoundError as error:
        print(f'tpm: {error.name} is missing; run pip install ".[tools]" in the checkout', file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130

"""tpm demo: a car whose steering fails, without and with the shield."""

from __future__ import annotations

import argparse
from importlib.util import find_spec
from pathlib import Path

from ..demo.in_process import drive_in_process
from ..demo.pictures import save_animation, save_picture
from ..sim.scenarios import DEMO_FAULT_AT, demo_scenario
from .output import atomic_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, default=Path("out"), metavar="DIR", help="Folder for the pictures (default out)"
    )
    parser.add_argument("--in-process", action="store_true", help="Run without ROS, faster than real time")


def run(arguments: argparse.Namespace) -> None:
    drive = drive_in_process
    if arguments.in_process or not find_spec("rclpy"):
        print(
            "Running in-process, without DDS" + ("." if arguments.in_process else ": rclpy is not installed.")
        )
    else:
        from ..demo.over_dds import drive_over_dds

        drive = drive_over_dds
        print("Running the real nodes over DDS, on loopback in a domain of their own.")
    picture, animation = arguments.out / "demo.png", arguments.out / "demo.gif"
    with atomic_output(picture) as new_picture, atomic_output(animation) as new_animation:
        print(f"A 1:10 car follows the track; after {DEMO_FAULT_AT:g} s its steering freezes.", flush=True)
        alone = drive(False)
        outcome = f"the warning came {alone.lead_time:.2f} s before the crash at {alone.frames[-1].t:.2f} s"
        print(f"Monitor alone:   {outcome if alone.crashed else 'no crash'}.", flush=True)
        shielded = drive(True)
        acted = "never took over" if shielded.takeover is None else f"took over at {shielded.takeover:.2f} s"
        print(f"With the shield: it {acted}; {'the car crashed' if shielded.crashed else 'no crash'}.")
        grid = demo_scenario().track.grid
        save_picture(grid, (alone, shielded), new_picture)
        save_animation(grid, (alone, shielded), new_animation)
    print(f"Saved {picture} and {animation}.")

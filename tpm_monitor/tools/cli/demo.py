"""tpm demo: four ways to crash, each without and with the shield."""

from __future__ import annotations

import argparse
from importlib.util import find_spec
from pathlib import Path

from ..demo.in_process import drive_in_process
from ..demo.pictures import save_animation, save_picture
from ..demo.scenes import CAR, SCENES
from ..demo.trace import Trace
from ..sim.scenarios import demo_scenario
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
        print("The drives without the shield are computed in-process, to save time.")
    picture, animation = arguments.out / "demo.png", arguments.out / "demo.gif"
    with atomic_output(picture) as new_picture, atomic_output(animation) as new_animation:
        print(
            f"The 1:10 car can slide, brakes at {CAR.braking:g} m/s^2 and obeys {1e3 * CAR.delay:g} ms late. "
            "The shield is told none of this."
        )
        traces: list[Trace] = []
        for scene in SCENES:
            print(f"\n{scene.story}", flush=True)
            traces.append(drive_in_process(False, scene))
            print(f"  Monitor alone:   {describe_alone(traces[-1])}.", flush=True)
            traces.append(drive(True, scene))
            print(f"  With the shield: {describe_shielded(traces[-1])}.", flush=True)
        grid = demo_scenario().track.grid
        save_picture(grid, traces, new_picture)
        save_animation(grid, traces, new_animation)
    print(f"\nSaved {picture} and {animation}.")


def describe_alone(trace: Trace) -> str:
    if not trace.crashed:
        return "no crash"
    signal, crash = trace.scene.signal, f"before the crash at {trace.frames[-1].t:.2f} s"
    return f"the {signal} came {trace.lead_time:.2f} s {crash}" if trace.lead_time else f"no {signal} {crash}"


def describe_shielded(trace: Trace) -> str:
    acted = "did not take over" if trace.takeover is None else f"took over at {trace.takeover:.2f} s"
    cause = f" ({trace.cause})" if trace.cause else ""
    end = trace.frames[-1].t
    ending = f"the car crashed at {end:.2f} s" if trace.crashed else f"no crash in the {end:.1f} s driven"
    early = f". Takeovers while all was well: {trace.early_takeovers}" if trace.early_takeovers else ""
    if trace.scene.is_race:
        share = sum(frame.is_intervening for frame in trace.frames) / len(trace.frames)
        lap = f"a lap in {trace.lap_time:.1f} s" if trace.lap_time else "no whole lap"
        return f"it corrected {share:.0%} of the time; {lap}, and {ending}"
    return f"it {acted}{cause}; {ending}{early}"

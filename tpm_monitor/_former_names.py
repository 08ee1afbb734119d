"""Modules of earlier releases import and run under their former names, as the very same objects."""

from __future__ import annotations

import importlib
import importlib.util
import sys
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType
from typing import Any

# Former to present, below the package. A package takes along the modules that have no row of their own.
FORMER_NAMES = {
    "alarm": "monitor.alarm",
    "benchmarks": "tools.benchmarks",
    "benchmarks.shield_on_logs": "tools.replay.takeovers",
    "calibration": "tools.calibration",
    "cli": "tools.cli",
    "clock": "core.clock",
    "core.auto": "core.predictors.signals.auto",
    "core.auto_pose": "core.predictors.poses.auto_pose",
    "core.condition": "core.rules.condition",
    "core.field_path": "core.rules.field_path",
    "core.fit_blend": "core.predictors.signals.fit_blend",
    "core.habits": "core.predictors.signals.habits",
    "core.hindsight": "core.predictors.signals.hindsight",
    "core.message_fields": "core.rules.message_fields",
    "core.motion": "core.predictors.poses.motion",
    "core.motion_feed": "core.predictors.poses.motion_feed",
    "core.pose_checks": "sensing.poses.pose_checks",
    "core.predictor": "core.predictors.predictor",
    "core.reach": "core.predictors.signals.reach",
    "core.ridge": "core.predictors.poses.ridge",
    "core.robot": "sensing.poses.robot",
    "core.route_memory": "core.predictors.poses.route_memory",
    "core.taylor": "core.predictors.taylor",
    "core.witness": "core.predictors.poses.witness",
    "demo": "tools.demo",
    "details": "explain.causes",
    "evaluation": "tools.evaluation",
    "evaluation.alarms": "tools.replay.alarms",
    "evaluation.episodes": "tools.replay.episodes",
    "evaluation.obstacles_csv": "tools.replay.obstacles_csv",
    "evaluation.placed_log": "tools.replay.placed_log",
    "evaluation.replay": "tools.replay.replay",
    "evaluation.replay_csv": "tools.replay.replay_csv",
    "evaluation.replay_text": "tools.replay.replay_text",
    "evaluation.report": "tools.replay.report",
    "evaluation.report_data": "tools.replay.report_data",
    "evaluation.report_page": "tools.replay.report_page",
    "evaluation.report_view": "tools.replay.report_view",
    "evaluation.rolling_score": "tools.scoring.rolling_score",
    "evaluation.scoring": "tools.scoring.scoring",
    "evaluation.tally": "tools.scoring.tally",
    "evaluation.thinning": "tools.replay.thinning",
    "evaluation.timeline": "tools.scoring.timeline",
    "front_end": "sensing.front_end",
    "logs": "tools.logs",
    "loopback": "tools.loopback",
    "parameter_file": "settings.parameter_file",
    "ros.demo_drive": "tools.demo.over_dds",
    "ros.isolation": "tools.loopback.isolation",
    "ros.messages": "tools.loopback.messages",
    "ros.node_benchmark": "tools.benchmarks.nodes",
    "ros.relay_node": "tools.benchmarks.relay_node",
    "ros.running": "ros.main_loop",
    "ros.sim_node": "tools.sim.node",
    "ros.wire": "ros.cdr",
    "shield.bicycle": "shield.model.bicycle",
    "shield.car_tracker": "shield.model.car_tracker",
    "shield.command_check": "shield.filter.verifier",
    "shield.direction_check": "shield.faults.direction_check",
    "shield.fallback": "shield.filter.stop_command",
    "shield.prospect": "shield.filter.safe_set",
    "shield.response": "shield.learning.response",
    "shield.response_settings": "settings.response",
    "shield.settings": "settings.shield",
    "shield.twist_base": "shield.model.twist_base",
    "shield.twist_rollout": "shield.rollout",
    "shield.twists": "shield.model.twists",
    "sim": "tools.sim",
    "surroundings": "sensing",
    "surroundings.agreement": "sensing.checks.agreement",
    "surroundings.body": "sensing.scans.body",
    "surroundings.objects.view": "sensing.objects.scan_view",
    "surroundings.returns": "sensing.scans.returns",
    "surroundings.scan": "core.scan",
    "surroundings.scan_clearance": "sensing.scans.scan_clearance",
    "surroundings.scan_fit": "sensing.checks.scan_fit",
    "surroundings.scan_memory": "sensing.scans.scan_memory",
    "surroundings.traffic": "sensing.objects.traffic",
    "view": "explain.scene",
    "watch": "monitor.live_verdicts",
    "yaml_file": "settings.yaml_file",
}
PREFIX = __name__.rpartition(".")[0] + "."


class FormerNames:
    """Finds and loads a former name. Nothing is imported until a program asks for it."""

    def __init__(self) -> None:
        # By the parent's present name, which is the one that `from parent import child` asks with.
        self._moves: dict[str, str] = {}
        for former, present in FORMER_NAMES.items():
            self._moves[self.present(PREFIX + former)] = PREFIX + present

    def present(self, name: str) -> str:
        parent, _, child = name.rpartition(".")
        name = f"{self.present(parent)}.{child}" if parent else name
        return self._moves.get(name, name)

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if not name.startswith(PREFIX) or self.present(name) == name:
            return None
        found = importlib.util.find_spec(self.present(name))
        if found is None:
            return None
        loader: Any = self
        spec = ModuleSpec(name, loader, origin=found.origin)
        spec.submodule_search_locations = found.submodule_search_locations
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, stand_in: ModuleType) -> None:
        """An import gives whatever `sys.modules` holds afterwards."""
        sys.modules[stand_in.__name__] = importlib.import_module(self.present(stand_in.__name__))

    def get_code(self, name: str) -> CodeType:
        """For `python -m`."""
        program = f"import runpy; runpy.run_module({self.present(name)!r}, None, '__main__', True)"
        return compile(program, name, "exec")


def former_attribute(name: str) -> ModuleType:
    """For `tpm_monitor.NAME` after a plain `import tpm_monitor`."""
    if name not in FORMER_NAMES:
        raise AttributeError(f"module {PREFIX[:-1]!r} has no attribute {name!r}")
    return importlib.import_module(PREFIX + name)


def install() -> None:
    # First, or Python would load a moved package's modules a second time under their former names.
    sys.meta_path.insert(0, FormerNames())

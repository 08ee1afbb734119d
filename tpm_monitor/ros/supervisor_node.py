"""Both nodes in one process, on one copy of pose, map, transform and scan."""

from __future__ import annotations

import sys
from typing import Sequence

from ..shield.shield import DECISION_PERIOD
from ..supervisor import Supervisor
from .inputs import Inputs
from .main_loop import run_nodes
from .monitor_node import MonitorNode
from .shield_node import ShieldNode


def build_nodes() -> tuple[ShieldNode, MonitorNode]:
    shield, monitor = ShieldNode(is_alone=False), MonitorNode(is_alone=False)
    different = shield.declared.disagreements(monitor.declared, shield.given & monitor.given)
    if different:
        shield.get_logger().warning(
            f"the nodes differ in {', '.join(different)}, so each reads its own input"
        )
        shield.run_alone()
        monitor.run_alone()
        return shield, monitor
    supervisor = Supervisor.of(None, monitor.declared, shield.declared, shield.given)
    inputs = Inputs(shield, supervisor, DECISION_PERIOD)
    shield.attach(inputs)
    monitor.attach(inputs)
    return shield, monitor


def main(arguments: Sequence[str] | None = None) -> int:
    return run_nodes(build_nodes, arguments, ShieldNode.shut_down, lambda node, error: node.on_error(error))


if __name__ == "__main__":
    sys.exit(main())

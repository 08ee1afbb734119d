"""A probe node that plays the robot for nodes in processes of their own."""

import time
from collections import defaultdict

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter

from tpm_monitor.maps.files import save_map
from tpm_monitor.ros.map_input import LATCHED
from tpm_monitor.tools.loopback.isolation import node_process, private_graph, private_namespace
from tpm_monitor.tools.loopback.messages import grid_message, odometry_message

PATIENCE = 20  # s; generous, since only a failing test waits this long


class Graph:
    def __init__(self, stack, folder):
        stack.enter_context(private_graph())
        self._stack, self.folder, self.namespace = stack, folder, private_namespace("test")
        self.node = Node("probe", namespace=self.namespace)
        stack.callback(self.node.destroy_node)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self._log = stack.enter_context((folder / "nodes.log").open("w"))
        self._publishers, self._next_round = {}, 0.0
        self.heard = defaultdict(list)
        self.sources = {}  # functions that are called a hundred times a second while the probe waits
        self.listen(DiagnosticArray, "/diagnostics")

    def start(self, module, inner="", remappings=None, params_file=None, **parameters):
        process = node_process(
            f"tpm_monitor.ros.{module}",
            self.namespace + inner,
            parameters,
            remappings,
            self._log,
            params_file,
        )
        return self._stack.enter_context(process)

    @property
    def log(self):
        return (self.folder / "nodes.log").read_text()

    def map_file(self, grid, name="map"):
        save_map(grid, self.folder / f"{name}.yaml")
        return str(self.folder / f"{name}.yaml")

    def listen(self, kind, topic, qos=200):
        self.node.create_subscription(kind, topic, lambda message: self.heard[topic].append(message), qos)
        return self.heard[topic]

    def send(self, topic, message, qos=10):
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(type(message), topic, qos)
        self._publishers[topic].publish(message)

    def send_map(self, grid, qos=LATCHED):
        self.send("map", grid if isinstance(grid, OccupancyGrid) else grid_message(grid), qos)

    def drive(self, pose=lambda t: (0, 0, 0), topic="odom", clock=1.7e9, edit=None, qos=10, **fields):
        """Publish `pose(seconds since now)`. `edit` may change or replace each Odometry."""
        start = time.monotonic()

        def publish():
            t = time.monotonic() - start
            message = odometry_message(clock + t, pose(t), **fields)
            self.send(topic, (edit and edit(message)) or message, qos)

        self.sources[topic] = publish

    def spin(self):
        now = time.monotonic()
        if now >= self._next_round:
            self._next_round = max(self._next_round + 0.01, now)
            for source in list(self.sources.values()):
                source()
        self._executor.spin_once(timeout_sec=max(self._next_round - time.monotonic(), 0.0))

    def run(self, seconds):
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            self.spin()

    def until(self, condition):
        """Seconds until `condition()` holds."""
        start = time.monotonic()
        while not condition():
            assert time.monotonic() - start < PATIENCE, f"gave up waiting; the nodes logged:\n{self.log}"
            self.spin()
        return time.monotonic() - start

    def until_quiet(self, heard):
        """Until no more is added to this list."""

        def is_quiet():
            count = len(heard)
            self.run(0.3)
            return len(heard) == count

        self.until(is_quiet)

    def expect(self, node="tpm_monitor", **wanted):
        """Wait for new diagnostics whose values contain the wanted texts, and return them all."""
        arrays, found = self.heard["/diagnostics"], []
        arrays.clear()

        def has_come():
            while arrays and not found:
                for status in arrays.pop(0).status:
                    values = {pair.key: pair.value for pair in status.values}
                    if status.name == f"{self.namespace}/{node}" and all(
                        text in values[key] for key, text in wanted.items()
                    ):
                        found.append(values)
            return found

        self.until(has_come)
        return found[0]

    def call(self, kind, service, **fields):
        client = self.node.create_client(kind, service)
        self.until(client.service_is_ready)
        # A reply is lost if the server has yet to discover this client.
        self.run(0.1)
        future = client.call_async(kind.Request(**fields))
        self.until(future.done)
        return future.result()

    def set(self, name, value, node="tpm_monitor"):
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        return self.call(SetParameters, f"{node}/set_parameters", parameters=parameters).results[0]

import time

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from rclpy.node import Node
from std_msgs.msg import Int32
from std_srvs.srv import Empty

from tpm_monitor.ros import compat
from tpm_monitor.ros import executor as module
from tpm_monitor.ros.main_loop import steady_timer

pytestmark = pytest.mark.each_rclpy


@pytest.fixture(params=["own wait set", "as on Foxy"])
def spinning(graph, request, monkeypatch):
    if request.param == "as on Foxy":
        monkeypatch.setattr(module, "WaitSet", None)
        monkeypatch.setattr(compat, "WaitSet", None)
    node, executor = Node("spun", namespace=graph.namespace), module.LightExecutor()
    executor.add_node(node)
    steady_timer(node, 0.01, lambda: None)

    def until(condition):
        graph.until(lambda: executor.turn() or condition())

    yield node, until
    node.destroy_node()


def test_messages_timers_and_services_all_run(graph, spinning):
    node, until = spinning
    heard, ticks = [], []
    node.create_subscription(Int32, "number", heard.append, 1)
    node.create_service(Empty, "call", lambda _, response: response)
    steady_timer(node, 0.01, lambda: ticks.append(time.monotonic()))
    graph.sources["number"] = lambda: graph.send("number", Int32(data=3))
    client = graph.node.create_client(Empty, "call")
    until(lambda: heard and len(ticks) > 10 and client.service_is_ready())
    until(client.call_async(Empty.Request()).done)
    assert heard[0].data == 3 and ticks[10] - ticks[0] > 0.08


def test_a_callback_may_close_a_subscription_or_raise(graph, spinning):
    node, until = spinning
    others = []

    def close_and_fail(_):
        node.destroy_subscription(other)
        raise KeyError("ours")

    publisher = graph.node.create_publisher(Int32, "number", 1)
    node.create_subscription(Int32, "number", close_and_fail, 1)
    other = node.create_subscription(Int32, "number", others.append, 1)
    until(lambda: publisher.get_subscription_count() == 2)
    publisher.publish(Int32())
    time.sleep(0.05)
    with pytest.raises(KeyError, match="ours"):
        until(lambda: False)
    ticks = []
    steady_timer(node, 0.01, lambda: ticks.append(0))
    until(lambda: len(ticks) > 10)
    assert others == []


def test_a_backlog_is_taken_at_once_so_that_the_newest_wins(graph, spinning):
    node, until = spinning
    batches = []
    subscription = node.create_subscription(
        Int32, "number", lambda first: batches.append([first, *compat.waiting_messages(subscription)]), 10
    )
    publisher = graph.node.create_publisher(Int32, "number", 10)
    until(publisher.get_subscription_count)
    for number in range(5):
        publisher.publish(Int32(data=number))
    assert publisher.wait_for_all_acked()
    until(lambda: batches)
    assert [each.data for each in batches[0]] == [0, 1, 2, 3, 4]

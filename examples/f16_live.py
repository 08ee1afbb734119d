"""Fly a diving F-16 in real time, and publish its position for the shipped rules:

    ros2 launch tpm_monitor signals.launch.py rules:=f16

Needs JSBSim: pip install ".[f16]"
"""

import signal
import time

import rclpy
from geometry_msgs.msg import PointStamped
from rclpy.time import Time

from tpm_monitor.tools.sim.f16 import random_flight

rclpy.init()
for stop in (signal.SIGINT, signal.SIGTERM):
    signal.signal(stop, signal.SIG_DFL)  # end at once, with no traceback
node = rclpy.create_node("f16")
position = node.create_publisher(PointStamped, "/f16/position", 10)
flight = random_flight(seed=8)

print("Waiting for a subscriber to /f16/position", flush=True)
while not position.get_subscription_count():
    time.sleep(0.1)

start = time.time()
for t, altitude, *_ in flight:
    time.sleep(max(start + t - time.time(), 0))
    message = PointStamped()
    message.header.stamp = Time(nanoseconds=round((start + t) * 1e9)).to_msg()
    message.point.z = float(altitude)
    position.publish(message)
rclpy.shutdown()

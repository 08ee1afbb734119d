"""The monitor on a live stream, and the alarm. No ROS import."""

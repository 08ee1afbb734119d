"""When to take over from a controller, and what to do then. No ROS import."""

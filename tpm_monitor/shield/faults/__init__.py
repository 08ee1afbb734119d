"""Whether the robot does as it is told, and what is sent when an input cannot be believed."""

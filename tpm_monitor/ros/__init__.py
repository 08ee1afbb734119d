"""The nodes that run on a robot."""

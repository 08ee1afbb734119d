"""Poses, scans and other cars, gathered once: how the robot moves, and how much room it has."""

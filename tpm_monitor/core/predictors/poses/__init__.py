"""Predicting the pose of a planar robot."""

"""Poses, scans and map, held against each other."""

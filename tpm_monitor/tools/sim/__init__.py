"""Simulated systems for the demo, the benchmarks and the paper's experiments."""

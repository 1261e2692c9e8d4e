"""Measurements of speed, memory and honesty. Run ``python -m benchmarks --help``."""

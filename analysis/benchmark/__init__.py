"""Benchmarks against peers: ``python -m analysis.benchmark``."""

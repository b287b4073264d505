"""Exact nearest-neighbor search in any metric space, on parallel metric skip lists."""

__version__ = "0.1.0"

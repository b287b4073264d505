"""Data sets, sweeps and benchmarks against peers. Not installed with the package."""

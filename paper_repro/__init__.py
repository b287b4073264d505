"""The paper's claims, checked by experiment. Run ``python -m paper_repro --help``."""

"""The vector loops of the build and the search, written once and compiled for each instruction set."""

"""What every kernel needs from the machine: instruction set, threads, memory, Ctrl-C and progress."""

from . import forks as forks  # it must look at the process before any kernel loads OpenMP

"""What every kernel needs from the machine: instruction set, threads, memory, Ctrl-C and progress."""

"""Ctrl-C and progress bars for loops that run without the GIL."""

from cpython.exc cimport PyErr_CheckSignals
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

cdef extern from "pythread.h" nogil:
    unsigned long PyThread_get_thread_ident()

cdef double INTERVAL = 0.1  # seconds between two looks at the signals


cdef inline double now() noexcept nogil:
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec + 1e-9 * time.tv_nsec


cdef class ProgressMonitor:
    """A context manager whose ``poll`` any thread of a kernel may call.

    Only the thread that made the monitor can run signal handlers, and it cannot while it waits at the end of a
    ``prange``. So a kernel polls every few milliseconds and keeps each iteration of a ``prange`` well under a second.
    """

    def __init__(self, progress=False, total=0, label="", unit="points"):
        self.owner = PyThread_get_thread_ident()
        self.due = now() + INTERVAL
        self.counting = bool(progress)
        if progress:
            from tqdm.auto import tqdm

            self.bar = tqdm(total=total, desc=label, unit=f" {unit}", unit_scale=True)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.interruption, self.interrupted = None, False
        if self.counting:
            self.bar.update(self.done - self.bar.n)
            self.bar.close()

    cdef int poll(self, int64_t finished) except -1 nogil:
        """Add to the units finished, and raise, in every thread, what a signal handler raises."""
        if self.counting and finished:
            atomic_add(&self.done, finished)
        if self.interrupted or (PyThread_get_thread_ident() == self.owner and now() >= self.due):
            with gil:
                self.look_up()
        return 0

    cdef int look_up(self) except -1:
        if self.interrupted:
            raise self.interruption
        try:
            PyErr_CheckSignals()
        except BaseException as error:
            self.interruption, self.interrupted = error, True
            raise
        if self.counting:
            self.bar.update(atomic_add(&self.done, 0) - self.bar.n)
        self.due = now() + INTERVAL
        return 0

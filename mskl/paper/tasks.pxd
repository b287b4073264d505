from libc.stdint cimport int64_t, uint32_t
from libc.string cimport memset

from .._runtime.progress cimport ProgressMonitor
from ..metrics.points cimport Points

cdef extern from * nogil:
    """
    #define fetch_and_add(target, amount) __atomic_fetch_add(target, amount, __ATOMIC_RELAXED)
    #define exchange(target, value) __atomic_exchange_n(target, value, __ATOMIC_RELAXED)
    """
    uint32_t fetch_and_add(uint32_t* target, uint32_t amount)
    int64_t fetch_and_add_64 "fetch_and_add"(int64_t* target, int64_t amount)
    uint32_t exchange(uint32_t* target, uint32_t value)

cdef enum:
    COUNTER_COUNT = 13


cdef struct Tally:  # in the order of COUNTERS; work is their sum
    int64_t steps
    int64_t distance_calls
    int64_t search_probes
    int64_t align_up
    int64_t align_down
    int64_t pointer_align_up
    int64_t pointer_align_down
    int64_t entries_read
    int64_t entries_copied
    int64_t control_visits
    int64_t pointers_deferred
    int64_t pointers_settled
    int64_t advance_visits


cdef struct Log:  # a growing array of records of one type
    char* records
    size_t count, capacity


cdef struct Worker:  # what one thread owns
    int number
    void* probe
    Tally tally       # of the task in hand
    int64_t forked    # how much of that task's work is off its heaviest path
    Tally total       # of the tasks that this thread ran in the loop in hand
    int64_t heaviest  # the largest span among them
    int64_t unpolled
    Log log
    char padding[64]  # keeps two workers off one cache line


cdef struct Scope:  # a series of parallel loops, such as one merge of [first, middle) with [middle, stop)
    uint32_t first, middle, stop, level
    Worker* worker  # the thread that runs the whole scope, or NULL if all threads share each loop
    int64_t span, layers
    Tally total
    uint32_t queued, reserved  # cursors of the control tree's arrays


ctypedef int (*Task)(Tasks, Worker*, Scope*, uint32_t) except -1 nogil


cdef class Tasks:
    cdef Points points
    cdef ProgressMonitor monitor
    cdef int threads
    cdef Worker* workers
    cdef int64_t[:, ::1] tallies

    cdef int run_task(self, Task task, Worker* worker, Scope* scope, uint32_t item) except -1 nogil
    cdef int parallel_for(self, Task task, Scope* scope, uint32_t first, uint32_t stop, uint32_t* items) except -1 nogil


cdef void* append(Log* log, size_t size) except NULL nogil


cdef inline Scope new_scope(uint32_t first, uint32_t middle, uint32_t stop, Worker* worker) noexcept nogil:
    cdef Scope scope
    memset(&scope, 0, sizeof(Scope))
    scope.first, scope.middle, scope.stop, scope.worker = first, middle, stop, worker
    scope.queued = scope.reserved = first
    return scope


cdef inline int64_t fork_depth(int64_t items) noexcept nogil:
    # The ceiling of log2(items): what a parallel loop adds to the span.
    cdef int64_t depth = 0
    while (<int64_t>1 << depth) < items:
        depth += 1
    return depth


cdef inline double measure(Points points, Worker* worker, uint32_t rank) except -1 nogil:
    # The distance from the item that the worker's probe is aimed at.
    cdef double distance
    worker.tally.distance_calls += 1
    points.distances(worker.probe, &rank, 1, &distance)
    return distance

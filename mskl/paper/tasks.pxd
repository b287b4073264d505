from libc.stdint cimport int64_t, uint32_t
from libc.string cimport memset

from .._runtime.progress cimport ProgressMonitor
from ..metrics.points cimport Points

cdef extern from * nogil:
    """
    #define fetch_and_add(target, amount) __atomic_fetch_add(target, amount, __ATOMIC_RELAXED)
    #define exchange(target, value) __atomic_exchange_n(target, value, __ATOMIC_RELAXED)
    static inline void raise_to(int64_t* target, int64_t value) {
        int64_t seen = __atomic_load_n(target, __ATOMIC_RELAXED);
        while (seen < value
               && !__atomic_compare_exchange_n(target, &seen, value, 1, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {}
    }
    """
    uint32_t fetch_and_add(uint32_t* target, uint32_t amount)
    int64_t fetch_and_add_64 "fetch_and_add"(int64_t* target, int64_t amount)
    uint32_t exchange(uint32_t* target, uint32_t value)
    void raise_to(int64_t* target, int64_t value)  # an atomic maximum
    void prefetch "__builtin_prefetch"(const void* address)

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


cdef struct Loop:  # what some tasks of one parallel loop cost
    Tally total
    int64_t tasks
    int64_t heaviest  # the largest span among them


cdef struct Worker:  # what one thread owns
    int number
    void* probe
    Tally tally      # of the task in hand
    int64_t forked   # how much of that task's work is off its heaviest path
    Scope* scope     # of its latest tasks
    Loop loop        # their cost, until it is handed to that scope
    int64_t done     # all its work so far
    int64_t longest  # the most work in one task of the shared loop in hand
    int64_t unpolled
    Log log
    char padding[64]  # keeps two workers off one cache line


cdef struct Scope:  # a series of parallel loops, such as one merge of [first, middle) with [middle, stop)
    uint32_t first, middle, stop, level
    Worker* worker  # the thread that runs the whole scope, or NULL if all threads share each loop
    uint32_t* queued  # the end of the control tree's queue, which merges that run together share
    int64_t span, layers
    int64_t settled_height, settled_size  # of the tallest and the largest advance tree that it settled
    Tally total
    Loop loop  # the one in hand
    uint32_t reserved  # the end of its part of the control tree's children


cdef enum Extent:
    LEFT_HALF
    WHOLE


ctypedef int (*Task)(Tasks, Worker*, Scope*, uint32_t) except -1 nogil


cdef class Tasks:
    cdef Points points
    cdef ProgressMonitor monitor
    cdef int threads
    cdef Worker* workers
    cdef int64_t[:, ::1] tallies
    cdef readonly int64_t executed_span

    cdef bytes logged(self, size_t size)
    cdef int run_task(self, Task task, Worker* worker, Scope* scope, uint32_t item) except -1 nogil
    cdef int parallel_for(self, Task task, Scope* scopes, uint32_t count, Extent extent) except -1 nogil
    cdef int parallel_layer(
        self, Task task, Scope* scopes, uint32_t count, const uint32_t* items, int64_t size
    ) except -1 nogil
    cdef void expect(self, uint32_t later, uint32_t soon) noexcept nogil
    cdef void end_loop(self, Scope* scopes, uint32_t count, int64_t tasks, bint is_layer) noexcept nogil
    cdef void barrier(self, int64_t tasks) noexcept nogil


cdef void* append(Log* log, size_t size) except NULL nogil


cdef inline Scope new_scope(uint32_t first, uint32_t middle, uint32_t stop, Worker* worker) noexcept nogil:
    cdef Scope scope
    memset(&scope, 0, sizeof(Scope))
    scope.first, scope.middle, scope.stop, scope.worker = first, middle, stop, worker
    scope.reserved = first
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

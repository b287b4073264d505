"""Find every point's nearest center, and lay the points out cell by cell.

The shortcuts guess a center. A nearer one is within twice the guess's distance of it, so its links settle the guess or
give a better one. Where they do not reach that far, the search over the centers' finger lists does.
"""

import numpy as np

cimport cython
from cython.parallel cimport prange, threadid
from libc.math cimport INFINITY, NAN
from libc.stdint cimport int64_t, uint32_t

from ..._runtime.progress cimport ProgressMonitor
from ...metrics.points cimport Points
from ..search.cell_bounds cimport Rounding, in_range, lowered, rounding_of, shortest
from ..search.known_distances cimport KnownDistances, forget_all, note, recall
from ..search.query_state cimport QueryState
from ..search.router cimport MOST_MOVES, MOST_ROUTED, Home, Router
from ..search.workspaces cimport Workspaces
from ..simd.screen cimport BLOCK, LONGEST_LINK, OffsetLoops, screen_loops
from ..storage.cells cimport Cell, Cells
from ..storage.centers cimport Centers, link_block, link_length, links_of

cdef extern from * nogil:
    int lowest_bit "__builtin_ctz"(unsigned bits)

cdef double LONGEST_TASK = 4e8  # nanoseconds, if every point of a task is compared with every center
cdef Py_ssize_t SURE_PIVOTS = 6  # of a costly metric's pivots, those that are evaluated if the routing has not


@cython.final
cdef class Assignment:
    """The `items` of `source` are the points, and ``items[heads]`` the centers. Each is measured from `pivots`."""

    cdef readonly object sizes, radii
    cdef Router router
    cdef Centers centers
    cdef Points source
    cdef Workspaces workspaces
    cdef ProgressMonitor monitor
    cdef const int64_t[::1] items, heads
    cdef uint32_t[::1] homes          # for each point, its cell
    cdef double[:, ::1] thread_radii
    cdef uint32_t[:, ::1] thread_sizes
    cdef float[:, ::1] pivots         # for each point, the scaled distances to its cell's pivots
    cdef unsigned char[::1] is_head
    cdef int threads

    def __init__(self, Router router, Points source, items, heads, Py_ssize_t pivots, int threads):
        self.router, self.centers, self.source, self.items, self.heads = router, router.centers, source, items, heads
        self.threads, self.workspaces = threads, Workspaces(router.centers.points, threads)
        self.homes, self.pivots = np.empty(len(items), np.uint32), np.empty((len(items), pivots), np.float32)
        is_head = np.zeros(len(items), np.uint8)
        is_head[heads] = 1
        self.is_head = is_head

    def run(self, progress):
        """Set the cells' `sizes` and `radii`, and return the counters."""
        cdef Py_ssize_t task, size = self.items.shape[0]
        cdef Py_ssize_t share = <Py_ssize_t>max(
            1, min(LONGEST_TASK / (self.source.cost * (self.centers.size + 1)), 1024)
        )
        self.thread_radii = radii = np.zeros((self.threads, self.centers.size))
        self.thread_sizes = sizes = np.zeros((self.threads, self.centers.size), np.uint32)
        with ProgressMonitor(progress, size, "filling cells", "points") as self.monitor:
            for task in prange((size + share - 1) // share, nogil=True, schedule="dynamic", num_threads=self.threads):
                self.assign(task * share, min((task + 1) * share, size), threadid())
        self.sizes, self.radii = sizes.sum(axis=0, dtype=np.uint32) + np.uint32(1), radii.max(axis=0)
        return self.workspaces.totals()

    cdef int assign(self, Py_ssize_t first, Py_ssize_t stop, int thread) except -1 nogil:
        cdef QueryState* states = self.workspaces.states(thread, self.router.width)
        cdef Py_ssize_t points[MOST_ROUTED]
        cdef Home homes[MOST_ROUTED]
        cdef KnownDistances known
        cdef Py_ssize_t unsettled[2 * MOST_ROUTED]
        cdef Home guesses[2 * MOST_ROUTED]
        cdef Py_ssize_t t, count, waiting = 0, point = first
        while point < stop:
            count = 0
            while count < self.router.width and point < stop:
                if not self.is_head[point]:
                    points[count] = point
                    self.aim(states + count, point)
                    count += 1
                point += 1
            if self.router.costly:
                forget_all(&known)
                states.known = &known
            self.router.route(states, count, self.source, homes, self.workspaces, thread, self.monitor)
            states.known = NULL
            for t in range(count):
                if not self.centers.by_offsets and not self.router.costly:
                    forget_all(&known)
                if not self.router.guesses or settle(self.router, states + t, homes + t, &known):
                    self.place(states + t, points[t], homes[t], &known, thread)
                else:
                    unsettled[waiting], guesses[waiting], waiting = points[t], homes[t], waiting + 1
            if waiting > MOST_ROUTED or point == stop:
                self.walk(states, unsettled, guesses, waiting, thread)
                waiting = 0
            if self.router.width == 1:
                self.monitor.poll(0)
        return self.monitor.poll(stop - first)

    cdef int walk(
        self, QueryState* states, const Py_ssize_t* points, Home* homes, Py_ssize_t size, int thread
    ) except -1 nogil:
        """Place the points that links could not settle. Several walks at a time hide each other's cache misses."""
        cdef KnownDistances known
        cdef Py_ssize_t t, count
        while size:
            count = min(size, self.router.width)
            for t in range(count):
                self.aim(states + t, points[t])
            self.router.walk(states, count, self.source, homes, self.workspaces, thread, self.monitor)
            for t in range(count):
                forget_all(&known)
                self.place(states + t, points[t], homes[t], &known, thread)
            points, homes, size = points + count, homes + count, size - count
        return 0

    cdef inline int aim(self, QueryState* state, Py_ssize_t point) except -1 nogil:
        state.item = self.items[point]
        return self.centers.points.aim(state.probe, self.source, state.item)

    cdef inline int place(
        self, QueryState* state, Py_ssize_t point, Home home, KnownDistances* known, int thread
    ) except -1 nogil:
        self.homes[point] = home.rank
        self.thread_sizes[thread, home.rank] += 1
        self.thread_radii[thread, home.rank] = max(self.thread_radii[thread, home.rank], home.distance)
        return 0 if self.centers.by_offsets else self.measure_pivots(state, home, known, &self.pivots[point, 0])

    cdef int measure_pivots(self, QueryState* state, Home home, KnownDistances* known, float* out) except -1 nogil:
        cdef const uint32_t* links = links_of(self.centers, home.rank)
        cdef double distances[BLOCK]
        cdef double distance
        cdef Py_ssize_t column, columns = self.pivots.shape[1]
        self.router.measure(
            state, known, links, min(columns, SURE_PIVOTS if self.router.costly else columns) - 1, distances
        )
        for column in range(columns):
            distance = (recall(known, links[column - 1]) if column else home.distance) * self.centers.scale
            out[column] = <float>distance if 0 <= distance < LONGEST_LINK else NAN
        return 0

    def lay_out(self, Cells cells):
        """The item at each position. Within a cell they keep their order, after the center."""
        result = np.empty(self.items.shape[0], np.int64)
        cdef int64_t[::1] order = result
        cdef uint32_t[::1] filled = (cells.firsts() + 1).astype(np.uint32)
        cdef Py_ssize_t point, rank, column, lane, columns = self.pivots.shape[1]
        cdef const Cell* cell
        cdef float* block
        with nogil:
            for rank in range(cells.size):
                order[cells.cells[rank].first] = self.items[self.heads[rank]]
            for point in range(order.shape[0]):
                if not self.is_head[point]:
                    rank = self.homes[point]
                    order[filled[rank]] = self.items[point]
                    if columns:
                        cell, lane = cells.cells + rank, filled[rank] - cells.cells[rank].first
                        block = <float*>cells.blocks + (cell.block + lane // BLOCK) * columns * BLOCK
                        for column in range(columns):
                            block[column * BLOCK + lane % BLOCK] = self.pivots[point, column]
                    filled[rank] += 1
        return result


def fill_offsets(Cells cells, Points points, int threads):
    """Write the cells' blocks, for `points` that are laid out."""
    cdef Workspaces workspaces = Workspaces(points, threads)
    cdef ProgressMonitor monitor = ProgressMonitor()
    cdef Py_ssize_t turn
    for turn in prange(cells.size, nogil=True, schedule="dynamic", chunksize=64, num_threads=threads):
        fill_cell(cells, points, cells.leaf_ranks[turn], workspaces.states(threadid(), 1).probe)
        monitor.poll(0)


cdef int fill_cell(Cells cells, Points points, uint32_t rank, void* probe) except -1 nogil:
    cdef const Cell* cell = cells.cells + rank
    cdef size_t lane, column, floats = cells.columns * BLOCK
    cdef float* blocks = <float*>cells.blocks + cell.block * floats
    for lane in range(cell.size):
        cells.centers.write_offsets(
            probe, points, cell.first + lane, rank, blocks + lane // BLOCK * floats + lane % BLOCK
        )
    for lane in range(cell.size, (cell.size + BLOCK - 1) // BLOCK * BLOCK):
        for column in range(cells.columns):
            blocks[lane // BLOCK * floats + column * BLOCK + lane % BLOCK] = INFINITY
    return 0


cdef inline int settle(Router router, QueryState* state, Home* home, KnownDistances* known) except -1 nogil:
    """Improve a guess by links. Return whether it is now known to be the nearest center. A wild one is dropped."""
    cdef Rounding rounding = rounding_of(router.centers.points)
    cdef Home guess
    cdef Py_ssize_t link
    cdef float last
    for _ in range(MOST_MOVES * (4 if router.centers.by_offsets else 1)):  # offsets make a move cheap
        guess, link = home[0], 0
        if not in_range(
            router.centers, guess.distance, link_length(router.centers, guess.rank, router.centers.links - 1)
        ):
            break
        while link < router.centers.links:
            if router.centers.by_offsets:
                try_offsets(router.centers, state, guess, link, home)
            else:
                try_distances(router, state, guess, link, home, known)
            link += BLOCK
            last = link_length(router.centers, guess.rank, link - 1)
            if last == INFINITY or lowered(rounding, shortest(router.centers, last)) > guess.distance + home.distance:
                return True
        if home.rank == guess.rank:
            return False
    home.distance = INFINITY
    return False


cdef inline int try_offsets(
    Centers centers, QueryState* state, Home guess, Py_ssize_t link, Home* home
) except -1 nogil:
    """Try 16 links of a guess.

    The cells have no radii yet, so `bound_links` with a reach of 0 passes just the centers that may be as near to the
    point as the guess is.
    """
    cdef const OffsetLoops* loops = &screen_loops().offsets[centers.norm][centers.shape]
    cdef const uint32_t* links = links_of(centers, guess.rank) + link
    cdef float lower[BLOCK]
    cdef double distance
    cdef int lane
    cdef unsigned lanes = loops.bound_links(
        &centers.frame, <const double*>state.probe, guess.rank, guess.distance,
        link_block(centers, guess.rank, link), 0, lower
    )
    state.distance_calls += min(<Py_ssize_t>BLOCK, centers.size - 1 - link)
    while lanes:
        lane, lanes = lowest_bit(lanes), lanes & (lanes - 1)
        centers.points.distances(state.probe, links + lane, 1, &distance)
        if distance < home.distance:
            home[0] = Home(links[lane], distance)
    return 0


cdef inline int try_distances(
    Router router, QueryState* state, Home guess, Py_ssize_t link, Home* home, KnownDistances* known
) except -1 nogil:
    cdef Rounding rounding = rounding_of(router.centers.points)
    cdef const uint32_t* links = links_of(router.centers, guess.rank) + link
    cdef const float* lengths = link_block(router.centers, guess.rank, link)
    cdef double distances[BLOCK]
    cdef Py_ssize_t t, count = 0
    note(known, guess.rank, guess.distance)
    while count < BLOCK and lengths[count] < INFINITY and not (
        lowered(rounding, shortest(router.centers, lengths[count])) > guess.distance + home.distance
    ):
        count += 1
    router.measure(state, known, links, count, distances)
    for t in range(count):
        if distances[t] < home.distance:
            home[0] = Home(links[t], distances[t])
    return 0

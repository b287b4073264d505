"""Lead points to a center near them, their *home*.

A shortcut is a center's finger list at a fixed rank, and these ranks grow by a constant factor. Taking the nearest
member of one shortcut after another is the paper's walk without its test that the list covers enough. That mostly ends
at the nearest center, and has no branch that depends on the data, so many points go a level at a time.
"""

cimport cython
from libc.math cimport INFINITY

from ..simd.screen cimport BLOCK, LINK_COLUMNS, OffsetLoops, screen_loops
from .known_distances cimport note, recall
from .result_set cimport ResultSet, start_results

cdef Py_ssize_t MEASURED = 8  # the nearest members of a shortcut, where each takes a whole distance call


@cython.final
cdef class Router:
    """A `costly` metric is routed by the search over the centers' finger lists, which takes fewer distance calls."""

    def __init__(self, Centers centers, Searcher searcher, bint costly):
        self.centers, self.searcher, self.costly, self.guesses = centers, searcher, costly, centers.levels > 0
        self.width = 1 if costly or centers.points.cost >= 100 else MOST_ROUTED

    cdef int route(
        self, QueryState* states, Py_ssize_t count, Points queries, Home* homes, Workspaces workspaces, int thread,
        ProgressMonitor monitor
    ) except -1 nogil:
        cdef Py_ssize_t t
        if not self.guesses:
            for t in range(count):
                homes[t] = Home(0, INFINITY)
            return self.walk(states, count, queries, homes, workspaces, thread, monitor)
        if self.centers.by_offsets:
            return follow_offsets(self.centers, states, count, homes)
        return follow_distances(self.centers, states, count, homes)

    cdef int walk(
        self, QueryState* states, Py_ssize_t count, Points queries, Home* homes, Workspaces workspaces, int thread,
        ProgressMonitor monitor
    ) except -1 nogil:
        """Improve each home to the nearest center, or to one of equally near ones.

        Where every home is at a finite distance, it is taken to be nearly right, and a range search checks it. The
        search borrows each state's result set, and gives it back with the query's own k, bound and filter.
        """
        cdef ResultSet asked[MOST_ROUTED]
        cdef ResultSet* found
        cdef Py_ssize_t t, at, first = 0, k = self.centers.size
        for t in range(count):
            k = k if homes[t].distance < INFINITY else 1
        for t in range(count):
            asked[t], states[t].start = states[t].found, NULL
            start_results(&states[t].found, k, homes[t].distance)
        while first < count:
            self.searcher.search(
                states + first, min(self.searcher.width, count - first), queries, workspaces, thread, monitor
            )
            first += self.searcher.width
        for t in range(count):
            found = &states[t].found
            for at in range(found.size):
                if found.distances[at] < homes[t].distance:
                    homes[t] = Home(found.ranks[at], found.distances[at])
            asked[t].ranks, asked[t].distances, asked[t].capacity = found.ranks, found.distances, found.capacity
            found[0] = asked[t]
        return 0

    cdef int measure(
        self, QueryState* state, KnownDistances* known, const uint32_t* ranks, Py_ssize_t count, double* out
    ) except -1 nogil:
        """The distances to at most 16 centers. Those that are `known` are not evaluated again."""
        cdef uint32_t missing[BLOCK]
        cdef double distances[BLOCK]
        cdef Py_ssize_t t, size = 0
        for t in range(count):
            out[t], missing[size] = recall(known, ranks[t]), ranks[t]
            size += out[t] < 0
        if size:
            self.centers.points.distances(state.probe, missing, size, distances)
            state.distance_calls += size
            size = 0
            for t in range(count):
                if out[t] < 0:
                    out[t] = distances[size]
                    note(known, ranks[t], out[t])
                    size += 1
        return 0


cdef int follow_offsets(Centers centers, QueryState* states, Py_ssize_t count, Home* homes) except -1 nogil:
    cdef const OffsetLoops* loops = &screen_loops().offsets[centers.norm][centers.shape]
    cdef const double* queries[MOST_ROUTED]
    cdef uint32_t at[MOST_ROUTED]
    cdef Py_ssize_t t, level, first = 0, floats = centers.width * BLOCK
    for t in range(count):
        queries[t], at[t] = <const double*>states[t].probe, 0
    for level in range(centers.levels):
        loops.follow(
            &centers.frame, queries, count, at, centers.shortcuts + first * BLOCK, BLOCK,
            centers.shortcut_blocks + first * floats, floats
        )
        first += centers.level_sizes[level]
    loops.follow(
        &centers.frame, queries, count, at, centers.linked, centers.links, centers.link_blocks + LINK_COLUMNS * BLOCK,
        centers.links // BLOCK * centers.block_floats
    )
    for t in range(count):
        homes[t].rank = at[t]
        centers.points.distances(states[t].probe, at + t, 1, &homes[t].distance)
        states[t].distance_calls += (centers.levels + 1) * min(BLOCK + 1, centers.size) + 1
        states[t].hops += centers.levels
    return 0


cdef int follow_distances(Centers centers, QueryState* states, Py_ssize_t count, Home* homes) except -1 nogil:
    cdef const uint32_t* shortcuts = centers.shortcuts
    cdef Py_ssize_t t, level, members
    for t in range(count):
        homes[t].rank = 0
        centers.points.distances(states[t].probe, &homes[t].rank, 1, &homes[t].distance)
        states[t].distance_calls += 1
        states[t].hops += centers.levels
    for level in range(centers.levels):
        members = MEASURED if level else BLOCK  # the first shortcut has to reach all of the data
        for t in range(count):
            move_to_nearest(centers, states + t, homes + t, shortcuts + <size_t>homes[t].rank * BLOCK, members)
        shortcuts += centers.level_sizes[level] * BLOCK
    return 0


cdef inline int move_to_nearest(
    Centers centers, QueryState* state, Home* home, const uint32_t* ranks, Py_ssize_t count
) except -1 nogil:
    cdef double distances[BLOCK]
    cdef Py_ssize_t t, nearest = 0
    while count and ranks[count - 1] == home.rank:
        count -= 1
    if not count:
        return 0
    centers.points.distances_within(state.probe, ranks, count, home.distance, distances)
    state.distance_calls += count
    for t in range(1, count):
        nearest = t if distances[t] < distances[nearest] else nearest
    if distances[nearest] < home.distance:
        home[0] = Home(ranks[nearest], distances[nearest])
    return 0

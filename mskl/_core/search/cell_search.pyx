"""The search of cells: scan the home cell, then the linked cells that the bounds of cell_bounds.pxd do not rule out.

A point within R of the query lies in a cell whose center is within 2 (d + R) of the home center, which is d from the
query. Mostly the home's links reach that far. Where they do not, the search goes on down the tree of the cells, best
first. That also serves queries far outside the data, and counts a subtree whole where it lies inside the ball.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint32_t

from ..._runtime.progress cimport ProgressMonitor
from ...metrics.points cimport Points, widen
from ..simd.loops cimport current_loops
from ..simd.screen cimport BLOCK, SCREEN_ERROR, SCREEN_TINY, screen_loops
from ..storage.cells cimport Cell, Node, cell_at
from ..storage.centers cimport Centers, link_block, link_length, links_of
from .cell_bounds cimport Rounding, cell_bound, in_range, length_between, longest, lowered, rounding_of, shortest
from .cell_scan cimport (
    CellScan, measure_best_first, measure_in_rounds, measure_screened, prefetch_cell, screen_offsets, screen_pivots,
    shortlist, should_measure, start_scan
)
from .known_distances cimport forget_all, note, recall
from .query_state cimport QueryState, Start
from .queue cimport Queue, Waiting, has_within, pop, push
from .result_set cimport ResultSet, collect, count_run
from .router cimport MOST_MOVES, MOST_ROUTED, Home
from .workspaces cimport NODE_QUEUE, Workspaces

cdef extern from * nogil:
    int lowest_bit "__builtin_ctz"(unsigned bits)


cdef struct Search:
    Home home
    Py_ssize_t linked  # how many of the home's links are dealt with; -1 if not even its own cell is
    Rounding rounding
    CellScan scan


@cython.final
cdef class CellSearch(Searcher):
    def __init__(self, Points points, Cells cells, Router router):
        self.points, self.cells, self.router, self.width = points, cells, router, router.width

    cdef Py_ssize_t buckets_for(self, Points queries) noexcept:
        return 0 if queries is self.points or self.router.costly else self.cells.size

    cdef int find_starts(
        self, QueryState* states, Py_ssize_t count, Points queries, Start* starts, Workspaces workspaces, int thread,
        ProgressMonitor monitor
    ) except -1 nogil:
        cdef Home homes[MOST_ROUTED]
        cdef Py_ssize_t t
        for t in range(count):
            states[t].distance_calls = 0
        self.router.route(states, count, queries, homes, workspaces, thread, monitor)
        for t in range(count):
            starts[t] = Start(self.cells.cells[homes[t].rank].turn, states[t].distance_calls, homes[t].distance, 0)
        return 0

    cdef int search(
        self, QueryState* states, Py_ssize_t count, Points queries, Workspaces workspaces, int thread,
        ProgressMonitor monitor
    ) except -1 nogil:
        cdef Search search
        cdef Home homes[MOST_ROUTED]
        cdef Py_ssize_t unmeasured[MOST_ROUTED]
        cdef ResultSet* found
        cdef Py_ssize_t t
        if not self.cells.size:
            return 0
        search.rounding = rounding_of(self.points)
        search.scan.loops, search.scan.screening = current_loops(), screen_loops()
        search.scan.offsets = &screen_loops().offsets[self.cells.centers.norm][self.cells.centers.shape]
        search.scan.buffers = workspaces.workspaces[thread].buffers
        if self.router.costly:  # there is one state, and what its routing evaluates is kept
            forget_all(&search.scan.known)
            states.known = &search.scan.known
        find_homes(self, states, count, queries, homes, workspaces, thread, monitor)
        states.known = NULL
        for t in range(count):
            search.home, search.linked = homes[t], -1
            if t + 1 < count and homes[t + 1].rank != homes[t].rank:
                prefetch_cell(self.cells, homes[t + 1].rank)
            start_scan(&search.scan, states + t, self.points.size)
            if not self.cells.centers.by_offsets:
                if not self.router.costly:
                    forget_all(&search.scan.known)
                note(&search.scan.known, homes[t].rank, homes[t].distance)
            if not search_links(self, &search, monitor):
                search_tree(self, &search, monitor)
            unmeasured[t] = shortlist(&search.scan, self.cells, self.points)
        for t in range(count):  # by now their rows have reached the cache
            if unmeasured[t]:
                found = &states[t].found
                self.points.distances(
                    states[t].probe, found.ranks + found.size, unmeasured[t], found.distances + found.size
                )
                found.crowded = 2 * found.k + 128
                collect(search.scan.loops, found, unmeasured[t], found.bound)
        return 0


cdef inline int find_homes(
    CellSearch self, QueryState* states, Py_ssize_t count, Points queries, Home* homes, Workspaces workspaces,
    int thread, ProgressMonitor monitor
) except -1 nogil:
    """The index's own points, and the queries of a sorted batch, need no routing."""
    cdef Py_ssize_t t
    cdef uint32_t rank = 0
    if queries is self.points:
        for t in range(count):
            if <size_t>(states[t].item - self.cells.cells[rank].first) >= self.cells.cells[rank].size:
                rank = cell_at(self.cells, states[t].item)
            homes[t].rank = rank
            self.cells.centers.points.distances(states[t].probe, &rank, 1, &homes[t].distance)
            states[t].distance_calls += 1
        return 0
    for t in range(count):
        if states[t].start == NULL:
            return self.router.route(states, count, queries, homes, workspaces, thread, monitor)
    for t in range(count):
        homes[t] = Home(self.cells.leaf_ranks[states[t].start.bucket], states[t].start.nearest)
        states[t].hops += self.cells.centers.levels
    return 0


cdef inline bint has_wanted(const ResultSet* found, uint32_t node) noexcept nogil:
    if found.filter.bits != NULL and not found.occupied[node]:
        return False
    return (
        found.filter.keys == NULL
        or found.key_ranges[node].low < found.filter.low
        or found.key_ranges[node].high > found.filter.high
    )


cdef inline bint out_of_reach(Centers centers, const Search* search, float length) noexcept nogil:
    """Whether no center this far from the home center, or farther, can have an answer in its cell."""
    return length == INFINITY or lowered(search.rounding, shortest(centers, length)) > 2 * (
        search.home.distance + search.scan.reach
    )


cdef inline bint home_may_hold_answer(Cells cells, const Search* search) noexcept nogil:
    cdef const Cell* cell = cells.cells + search.home.rank
    cdef double bound = lowered(search.rounding, search.home.distance) - cell.radius
    return has_wanted(search.scan.found, cell.node) and not bound > search.scan.reach


cdef inline int move_home(CellSearch self, Search* search) except -1 nogil:
    """The home cell's pivots have to be measured anyway. If one is nearer than its center, start from there.

    Return whether that came to rest.
    """
    cdef double distances[BLOCK]
    cdef const uint32_t* links
    cdef Py_ssize_t t
    for _ in range(MOST_MOVES + 1):
        links = links_of(self.cells.centers, search.home.rank)
        self.router.measure(search.scan.state, &search.scan.known, links, self.cells.columns - 1, distances)
        for t in range(self.cells.columns - 1):
            if distances[t] < search.home.distance:
                search.home = Home(links[t], distances[t])
        if links == links_of(self.cells.centers, search.home.rank):
            return True
    return False


cdef inline int search_links(CellSearch self, Search* search, ProgressMonitor monitor) except -1 nogil:
    """Return whether no other cell can hold an answer."""
    if not self.cells.centers.by_offsets and not self.router.costly and not move_home(self, search):
        return False
    cdef float last = link_length(self.cells.centers, search.home.rank, self.cells.centers.links - 1)
    if not in_range(self.cells.centers, search.home.distance, last):
        return False
    if search.scan.found.counting and not (last < INFINITY and out_of_reach(self.cells.centers, search, last)):
        return False
    if self.cells.centers.by_offsets:
        return links_by_offsets(self.cells, search)
    if self.router.costly:
        links_best_first(self, search, monitor)
    else:
        links_by_pivots(self, search, monitor)
    return out_of_reach(self.cells.centers, search, last)


cdef inline int links_by_offsets(Cells cells, Search* search) except -1 nogil:
    cdef CellScan* scan = &search.scan
    cdef const uint32_t* links = links_of(cells.centers, search.home.rank)
    cdef const float* block = link_block(cells.centers, search.home.rank, 0)
    cdef float lower[BLOCK]
    cdef unsigned lanes
    cdef int lane
    if home_may_hold_answer(cells, search):
        screen_offsets(scan, cells, search.home.rank)
    search.linked = 0
    while search.linked < cells.centers.links:
        lanes = scan.offsets.bound_links(
            &cells.centers.frame, <const double*>scan.state.probe, search.home.rank, search.home.distance, block,
            scan.reach, lower
        )
        scan.state.distance_calls += min(<Py_ssize_t>BLOCK, cells.size - 1 - search.linked)
        while lanes:
            lane, lanes = lowest_bit(lanes), lanes & (lanes - 1)
            if lower[lane] <= scan.reach * cells.centers.scale * (1 + SCREEN_ERROR) + SCREEN_TINY:
                if has_wanted(scan.found, cells.cells[links[lane]].node):
                    screen_offsets(scan, cells, links[lane])
        search.linked += BLOCK
        if out_of_reach(cells.centers, search, block[BLOCK - 1]):
            return True
        links, block = links + BLOCK, block + cells.centers.block_floats
    return False


cdef inline int scan_by_pivots(
    CellSearch self, Search* search, uint32_t rank, double distance, ProgressMonitor monitor
) except -1 nogil:
    cdef double distances[BLOCK]
    cdef const uint32_t* links = links_of(self.cells.centers, rank)
    if not self.router.costly and search.scan.found.k > 1:  # for one neighbor, the pivots that are known will do
        self.router.measure(search.scan.state, &search.scan.known, links, self.cells.columns - 1, distances)
    screen_pivots(&search.scan, self.cells, self.points, rank, distance)
    if self.router.costly:
        return measure_best_first(&search.scan, self.cells, self.points, monitor)
    return measure_in_rounds(&search.scan, self.cells, self.points, monitor)


cdef inline bint may_hold_answer(
    CellSearch self, const Search* search, uint32_t rank, double distance, float length
) noexcept nogil:
    """For a linked cell whose center is at least this far from the query."""
    cdef const Cell* cell = self.cells.cells + rank
    cdef double center = lowered(search.rounding, distance)
    return has_wanted(search.scan.found, cell.node) and not (
        cell_bound(self.cells.centers, center, search.home.distance, cell.radius, length) > search.scan.reach
    )


cdef inline double beyond_home(Centers centers, const Search* search, float length) noexcept nogil:
    """How near to the query the far end of a link from the home center can be."""
    return lowered(search.rounding, shortest(centers, length)) - search.home.distance


cdef inline int links_by_pivots(CellSearch self, Search* search, ProgressMonitor monitor) except -1 nogil:
    cdef const uint32_t* links = links_of(self.cells.centers, search.home.rank)
    cdef const float* lengths
    cdef uint32_t ranks[BLOCK]
    cdef float chosen[BLOCK]
    cdef double distances[BLOCK]
    cdef Py_ssize_t t, count
    if home_may_hold_answer(self.cells, search):
        scan_by_pivots(self, search, search.home.rank, search.home.distance, monitor)
    search.linked = 0
    while search.linked < self.cells.centers.links:
        lengths, count = link_block(self.cells.centers, search.home.rank, search.linked), 0
        for t in range(BLOCK):
            if out_of_reach(self.cells.centers, search, lengths[t]):
                break
            ranks[count], chosen[count] = links[search.linked + t], lengths[t]
            count += may_hold_answer(
                self, search, ranks[count], beyond_home(self.cells.centers, search, lengths[t]), lengths[t]
            )
        self.router.measure(search.scan.state, &search.scan.known, ranks, count, distances)
        for t in range(count):
            if may_hold_answer(self, search, ranks[t], distances[t], chosen[t]):
                scan_by_pivots(self, search, ranks[t], distances[t], monitor)
        search.linked += BLOCK
        if out_of_reach(self.cells.centers, search, lengths[BLOCK - 1]):
            break
    return 0


cdef inline int links_best_first(CellSearch self, Search* search, ProgressMonitor monitor) except -1 nogil:
    """First the cells whose centers the routing has evaluated, as one. Then the others, unless those rule them out."""
    cdef const uint32_t* links = links_of(self.cells.centers, search.home.rank)
    cdef unsigned long long screened = 0
    cdef Py_ssize_t link, count = min(self.cells.centers.links, self.cells.size - 1)
    cdef double distance
    cdef double distances[BLOCK]
    cdef float length
    if search.scan.found.k > 1 or search.scan.known.size == 1:  # the routing has left few pivots, or there was none
        self.router.measure(search.scan.state, &search.scan.known, links, min(count, 4), distances)
    screen_pivots(&search.scan, self.cells, self.points, search.home.rank, search.home.distance)
    for link in range(min(count, 64)):
        distance = recall(&search.scan.known, links[link])
        length = link_length(self.cells.centers, search.home.rank, link)
        if distance >= 0 and may_hold_answer(self, search, links[link], distance, length):
            screen_pivots(&search.scan, self.cells, self.points, links[link], distance)
            screened |= 1ULL << link
    measure_best_first(&search.scan, self.cells, self.points, monitor)
    for link in range(count):
        length = link_length(self.cells.centers, search.home.rank, link)
        if out_of_reach(self.cells.centers, search, length):
            break
        if link < 64 and screened >> link & 1:
            continue
        distance = max(beyond_home(self.cells.centers, search, length), least_distance(self, search, links[link]))
        if may_hold_answer(self, search, links[link], distance, length):
            self.router.measure(search.scan.state, &search.scan.known, links + link, 1, &distance)
            if may_hold_answer(self, search, links[link], distance, length):
                scan_by_pivots(self, search, links[link], distance, monitor)
    search.linked = count
    return 0


cdef inline double least_distance(CellSearch self, const Search* search, uint32_t rank) noexcept nogil:
    """How near to the query a center can be, by those of its own links that the query has evaluated."""
    cdef const uint32_t* links = links_of(self.cells.centers, rank)
    cdef Py_ssize_t link
    cdef double distance, least = 0
    cdef float length
    for link in range(min(self.cells.centers.links, self.cells.size - 1)):
        distance, length = recall(&search.scan.known, links[link]), link_length(self.cells.centers, rank, link)
        if distance >= 0:
            least = max(
                least,
                lowered(search.rounding, shortest(self.cells.centers, length)) - distance,
                lowered(search.rounding, distance) - longest(self.cells.centers, length),
            )
    return least


cdef inline bint is_dealt_with(Centers centers, const Search* search, uint32_t rank) noexcept nogil:
    cdef const uint32_t* links = links_of(centers, search.home.rank)
    cdef Py_ssize_t link
    cdef int listed = search.linked >= 0 and rank == search.home.rank
    for link in range(search.linked):
        listed |= links[link] == rank
    return listed


cdef int search_tree(CellSearch self, Search* search, ProgressMonitor monitor) except -1 nogil:
    cdef CellScan* scan = &search.scan
    cdef Queue queue = Queue(scan.buffers + <int>NODE_QUEUE, 0)
    cdef Waiting waiting
    cdef const Node* node
    cdef uint32_t rank
    cdef Py_ssize_t opened = 0
    cdef double nearest = search.home.distance
    if should_measure(scan, self.cells):
        measure_screened(scan, self.cells, self.points)
    nearest = open_nodes(self, search, &queue, 0, 1, nearest)
    while has_within(&queue, scan.reach):
        waiting = pop(&queue)
        node, rank = self.cells.nodes + waiting.item, self.cells.node_centers[waiting.item]
        if node.children:
            nearest = open_nodes(self, search, &queue, node.child, node.children, nearest)
        elif self.cells.centers.by_offsets:
            screen_offsets(scan, self.cells, rank)
            if should_measure(scan, self.cells):
                measure_screened(scan, self.cells, self.points)
        else:
            scan_by_pivots(self, search, rank, waiting.distance, monitor)
        opened += 1
        if opened % 64 == 0 or self.width == 1:
            monitor.poll(0)
    return 0


cdef inline double open_nodes(
    CellSearch self, Search* search, Queue* queue, uint32_t first, Py_ssize_t count, double nearest
) except -1 nogil:
    """Queue those of these siblings that may hold an answer. Return the distance to the nearest center seen so far."""
    cdef CellScan* scan = &search.scan
    cdef uint32_t nodes[BLOCK]
    cdef uint32_t ranks[BLOCK]
    cdef double distances[BLOCK]
    cdef const Node* node
    cdef Py_ssize_t t, size = 0
    cdef double center, bound
    cdef Waiting passed[BLOCK]
    cdef uint32_t rank
    cdef float length
    for t in range(first, first + count):
        nodes[size], ranks[size] = t, self.cells.node_centers[t]
        size += has_wanted(scan.found, t)
    if self.router.costly:
        self.router.measure(scan.state, &scan.known, ranks, size, distances)
    elif size:
        self.cells.centers.points.distances(scan.state.probe, ranks, size, distances)
        scan.state.distance_calls += size
    for t in range(size):
        nearest = min(nearest, distances[t])
    count = 0
    for t in range(size):  # without a branch, since which of them pass cannot be predicted
        node, center = self.cells.nodes + nodes[t], lowered(search.rounding, distances[t])
        bound = max(center - node.radius, (center - node.spread - nearest) / 2)
        passed[count] = Waiting(bound, distances[t], nodes[t])
        count += not bound > scan.reach
    for t in range(count):
        node, rank = self.cells.nodes + passed[t].item, self.cells.node_centers[passed[t].item]
        if scan.found.counting and scan.found.filter.keys == NULL and (
            widen(self.points, passed[t].distance + node.radius) <= scan.reach
        ):
            count_run(scan.found, node.first, node.end)
        elif node.children:
            push(queue, passed[t])
        else:
            length = length_between(self.cells.centers, search.home.rank, rank)
            center = lowered(search.rounding, passed[t].distance)
            bound = cell_bound(self.cells.centers, center, search.home.distance, node.radius, length)
            if not bound > scan.reach and not is_dealt_with(self.cells.centers, search, rank):
                passed[t].bound = max(passed[t].bound, bound)
                push(queue, passed[t])
    return nearest

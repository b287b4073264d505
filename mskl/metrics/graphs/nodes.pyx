"""Nodes of a graph at the length of the shortest path between them: from hub labels, or else by Dijkstra's search."""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.stdlib cimport free

from ..._runtime.heap cimport zeroed
from .dijkstra cimport SETTLED, Length, Search, add, address_of, edges_of, expand, open_search, settle, start
from ..points cimport Points
from ..matrix_points cimport MatrixPoints

from .hub_labels import hub_labels

cdef extern from * nogil:
    void __builtin_prefetch(const void*)

cdef enum:
    AHEAD = 2  # labels on their way from memory

# The inner distance between components. It is finite and longer than any path, so the distance stays a metric.
cdef double FAR = 1e300
UNREACHABLE = FAR


cdef class Nodes(MatrixPoints):
    """One node's number a row. `network` holds the graph's arrays, which all its points share."""

    def __init__(self, matrix, dict network):
        self.hold(matrix, (network,))
        self.edges = edges_of(network)
        self.reports_inner = False
        self.relative_error = 4 * DBL_EPSILON

    cdef double report(self, double inner) noexcept nogil:
        return inner if inner < FAR else INFINITY

    cdef Search* search_of(self, void* probe) except NULL nogil:
        return <Search*>probe

    def scan_filter(self):
        from .dijkstra_filters import DijkstraFilter  # it needs this module's class

        return DijkstraFilter(self)

    def arrays(self):
        return {"matrix": self.matrix, **self.settings[0]}


cdef union Slot:
    double length
    uint64_t pattern


cdef inline double flipped(double length) noexcept nogil:
    """Swaps 0 and infinity, so that a probe's fresh pages need no writing to mean 'not a hub of the query'."""
    cdef Slot slot
    slot.length = length
    slot.pattern ^= 0x7FF0000000000000ULL
    return slot.length


cdef struct Spread:
    int64_t first, last  # the entries of the query's label
    double* highs        # the same, by hub
    double* lows
    Search* search       # for a scan; opened when first needed


@cython.final
cdef class LabeledNodes(Nodes):
    """A distance is the shortest way through a hub of both labels: one look-up in the probe for each entry."""

    cdef const int64_t* starts
    cdef const uint32_t* hubs
    cdef const double* highs
    cdef const double* lows  # NULL where no length was rounded

    def __init__(self, matrix, dict network):
        super().__init__(matrix, network)
        self.starts = <const int64_t*>address_of(network["label_starts"])
        self.hubs = <const uint32_t*>address_of(network["hubs"])
        self.highs = <const double*>address_of(network["highs"])
        if "lows" in network:
            self.lows = <const double*>address_of(network["lows"])
        self.cost = 50 + (2.0 if self.lows == NULL else 4.0) * len(network["hubs"]) / max(self.edges.nodes, 1)

    cdef void* open_probe(self) except NULL nogil:
        cdef Spread* query = <Spread*>zeroed(sizeof(Spread) + 2 * self.edges.nodes * sizeof(double), 1)
        query.highs = <double*>(query + 1)
        query.lows = query.highs + self.edges.nodes
        return query

    cdef void close_probe(self, void* probe) noexcept nogil:
        if probe != NULL:
            free((<Spread*>probe).search)
        free(probe)

    cdef Search* search_of(self, void* probe) except NULL nogil:
        if (<Spread*>probe).search == NULL:
            (<Spread*>probe).search = open_search(self.edges)
        return (<Spread*>probe).search

    def scan_filter(self):
        outward = Nodes.scan_filter(self)
        return outward if outward.cost < self.cost else None

    cdef int aim(self, void* probe, Points source, Py_ssize_t item) except -1 nogil:
        cdef Spread* query = <Spread*>probe
        cdef int64_t at
        for at in range(query.first, query.last):
            query.highs[self.hubs[at]] = 0
        query.first, query.last = self.starts[node_at(source, item)], self.starts[node_at(source, item) + 1]
        for at in range(query.first, query.last):
            query.highs[self.hubs[at]] = flipped(self.highs[at])
            if self.lows != NULL:
                query.lows[self.hubs[at]] = self.lows[at]
        return 0

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        cdef Py_ssize_t t
        cdef uint32_t node
        for t in range(-2 * AHEAD, count):
            if t + 2 * AHEAD < count:
                __builtin_prefetch(self.starts + node_at(self, items[t + 2 * AHEAD]))
            if 0 <= t + AHEAD < count:
                self.prefetch(node_at(self, items[t + AHEAD]))
            if t >= 0:
                node = node_at(self, items[t])
                out[t] = self.shortest(<const Spread*>probe, self.starts[node], self.starts[node + 1])
        return 0

    cdef inline void prefetch(self, uint32_t node) noexcept nogil:
        cdef int64_t at
        for at in range(self.starts[node], self.starts[node + 1], 8):
            __builtin_prefetch(self.hubs + at)
            __builtin_prefetch(self.highs + at)

    cdef inline double through(self, const Spread* query, int64_t at) noexcept nogil:
        return flipped(query.highs[self.hubs[at]]) + self.highs[at]

    cdef inline double shortest(self, const Spread* query, int64_t first, int64_t last) noexcept nogil:
        cdef double near, best = FAR, other = FAR
        cdef int64_t at
        cdef uint32_t hub
        for at in range(first, last - 1, 2):
            best, other = min(best, self.through(query, at)), min(other, self.through(query, at + 1))
        if first < last:
            best = min(best, other, self.through(query, last - 1))
        if self.lows == NULL or best == FAR:
            return best + 0.0
        near, best = best * (1 + 4 * DBL_EPSILON), FAR
        for at in range(first, last):
            if self.through(query, at) <= near:
                hub = self.hubs[at]
                best = min(
                    best,
                    add(Length(flipped(query.highs[hub]), query.lows[hub]), Length(self.highs[at], self.lows[at])).high,
                )
        return max(best, 0.0) + 0.0


@cython.final
cdef class SearchedNodes(Nodes):
    """A probe is a search from the query that goes on only until it has settled the nodes asked for.

    `for_pairs` labels the graph, unless that takes more than `label_limit` entries a node.
    """

    def __init__(self, matrix, dict network, label_limit=0):
        super().__init__(matrix, network)
        self.settings, self.stops_early = (network, label_limit), True
        # One far node costs a whole search, after which the others are free. A walk asks for about a hundred.
        self.cost = 10 + (150 * self.edges.nodes + 10 * len(network["targets"])) / 100

    cdef void* open_probe(self) except NULL nogil:
        return open_search(self.edges)

    cdef int aim(self, void* probe, Points source, Py_ssize_t item) except -1 nogil:
        start(<Search*>probe, node_at(source, item))
        return 0

    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil:
        return self.distances_within(probe, items, count, INFINITY, out)

    cdef int distances_within(
        self, void* probe, const uint32_t* items, Py_ssize_t count, double bound, double* out
    ) except -1 nogil:
        cdef Search* search = <Search*>probe
        cdef Py_ssize_t t
        cdef int64_t node
        cdef uint32_t target
        for t in range(count):
            target = node_at(self, items[t])
            while search.reach[target].state != SETTLED and search.queued and search.heap[0].length.high <= bound:
                if (node := settle(search)) >= 0:
                    expand(search, node)
            out[t] = search.reach[target].length.high if search.reach[target].state == SETTLED else FAR
        return 0

    def for_pairs(self):
        network, limit = self.settings
        labels = hub_labels(network, limit) if limit else None
        return SearchedNodes(self.matrix, network) if labels is None else LabeledNodes(self.matrix, network | labels)

    @property
    def why_scan(self):
        return "a search of the graph meets the nearest nodes first, and needs no index"

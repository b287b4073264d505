# What one query does inside cells: screen their points, and measure those that pass.
#
# Offsets estimate a distance closely, so they bound the k-th distance themselves, and measuring can wait until all
# cells are screened. Distances to pivots only give bounds from below, so there the most promising points are measured
# first, and their distances rule out the others.

from libc.float cimport FLT_MAX
from libc.math cimport INFINITY
from libc.stdint cimport uint32_t

from ..._runtime.progress cimport ProgressMonitor
from ...metrics.points cimport Points
from ..simd.loops cimport Loops
from ..simd.screen cimport (
    BLOCK, LARGEST_OFFSET, LONGEST_LINK, MOST_GROUPS, MOST_SORTED, SCREEN_ERROR, SCREEN_TINY,
    OffsetLoops, Pivots, Screen, ScreenLoops
)
from ..storage.cells cimport Cell, Cells
from ..storage.centers cimport link_block, links_of
from ..storage.entry cimport prefetch
from .known_distances cimport KnownDistances, recall
from .query_state cimport QueryState
from .queue cimport Queue, Waiting, has_within, pop, push
from .result_set cimport ResultSet, collect, reserve
from .workspaces cimport ESTIMATES, FIRSTS, POINT_QUEUE, Buffer, with_room

cdef enum:
    MEASURED_AT_ONCE = 256  # points, between two looks at Ctrl-C


cdef struct CellScan:
    QueryState* state
    ResultSet* found
    double reach  # no answer is farther: the result set's bound, or a lower one from estimates
    const Loops* loops
    const ScreenLoops* screening
    const OffsetLoops* offsets
    Buffer* buffers
    Screen screen
    KnownDistances known


cdef inline void start_scan(CellScan* scan, QueryState* state, Py_ssize_t points) noexcept nogil:
    # With three lanes for each of k points, few of those share a lane, and the lanes' minima bound the k-th closely.
    cdef Py_ssize_t k = state.found.k, groups = 1 if k <= 12 else (3 * k + BLOCK - 1) // BLOCK
    scan.state, scan.found, scan.reach = state, &state.found, state.found.bound
    scan.screen.k, scan.screen.groups = <int>k, groups if groups <= MOST_GROUPS and k < points else 0
    state.found.crowded = k
    clear_screen(scan)


cdef inline void clear_screen(CellScan* scan) noexcept nogil:
    cdef Py_ssize_t lane
    scan.screen.blocks, scan.screen.slack = 0, 0
    for lane in range(BLOCK):
        scan.screen.minima[lane] = INFINITY
    for lane in range(BLOCK, scan.screen.groups * BLOCK):
        scan.screen.minima[lane] = INFINITY


cdef inline int make_room(CellScan* scan, Py_ssize_t points) except -1 nogil:
    cdef Py_ssize_t blocks = scan.screen.blocks + <size_t>points // BLOCK + 4
    scan.screen.estimates = <float*>with_room(scan.buffers + <int>ESTIMATES, blocks * BLOCK * sizeof(float))
    scan.screen.firsts = <uint32_t*>with_room(scan.buffers + <int>FIRSTS, blocks * sizeof(uint32_t))
    return 0


cdef inline const float* blocks_of(Cells cells, const Cell* cell) noexcept nogil:
    return cells.blocks + cell.block * cells.columns * BLOCK


cdef inline void prefetch_cell(Cells cells, uint32_t rank) noexcept nogil:
    cdef const Cell* cell = cells.cells + rank
    cdef Py_ssize_t line
    for line in range(min(cell.size * cells.columns // BLOCK, 24)):
        prefetch(blocks_of(cells, cell) + line * BLOCK)
    for line in range(min(cells.centers.block_floats // BLOCK, 5)):
        prefetch(link_block(cells.centers, rank, 0) + line * BLOCK)


cdef inline uint32_t position_of(const Screen* screen, uint32_t slot) noexcept nogil:
    return screen.firsts[slot // BLOCK] + slot % BLOCK


cdef inline void take(CellScan* scan, Py_ssize_t count) noexcept nogil:
    # Collect the points that were measured, and keep the bound tight without spending long on it.
    collect(scan.loops, scan.found, count, scan.reach)
    scan.found.crowded = min(scan.found.crowded, max(scan.found.k, scan.found.size + scan.found.size // 16 + 1))
    scan.reach = min(scan.reach, scan.found.bound)


cdef inline int measure(CellScan* scan, Points points, Py_ssize_t count) except -1 nogil:
    # Of the positions written after the result set's last.
    cdef ResultSet* found = scan.found
    points.distances_within(scan.state.probe, found.ranks + found.size, count, scan.reach, found.distances + found.size)
    scan.state.distance_calls += count
    return 0


cdef inline int screen_offsets(CellScan* scan, Cells cells, uint32_t rank) except -1 nogil:
    cdef const Cell* cell = cells.cells + rank
    make_room(scan, cell.size)
    cdef double reach = scan.offsets.screen(
        &cells.centers.frame, &scan.screen, <const double*>scan.state.probe, rank, blocks_of(cells, cell), cell.first,
        cell.size, &scan.found.filter
    )
    scan.reach = min(scan.reach, reach)
    scan.state.distance_calls += cell.size
    return 0


cdef inline Py_ssize_t shortlist(CellScan* scan, Cells cells, Points points) except -1 nogil:
    # After `screen_offsets`: write the points that pass after the result set's last, and return how many they are.
    cdef ResultSet* found = scan.found
    if not scan.screen.blocks:
        return 0
    reserve(found, scan.screen.blocks * BLOCK + 4)
    cdef uint32_t* positions = found.ranks + found.size
    cdef Py_ssize_t t, count = scan.offsets.shortlist(&cells.centers.frame, &scan.screen, scan.reach, positions)
    for t in range(min(count, 32)):
        prefetch(points.base + positions[t] * points.stride)
    found.nearly_sorted = found.size == 0 and scan.screen.groups and count <= MOST_SORTED
    return count


cdef inline bint should_measure(const CellScan* scan, Cells cells) noexcept nogil:
    # Whether to measure before more cells are screened: the estimates are many, give no bound, or a coarse one.
    return (
        scan.screen.blocks > 512
        or not scan.screen.groups
        or 64 * scan.screen.slack > scan.reach * cells.centers.scale
        or scan.reach * cells.centers.scale > LARGEST_OFFSET / 8
    )


cdef inline int measure_screened(CellScan* scan, Cells cells, Points points) except -1 nogil:
    # A point that is estimated and then measured counts as one distance call.
    cdef ResultSet* found = scan.found
    cdef Py_ssize_t count = shortlist(scan, cells, points)
    if count:
        points.distances(scan.state.probe, found.ranks + found.size, count, found.distances + found.size)
        take(scan, count)
        found.nearly_sorted = False
    clear_screen(scan)
    return 0


cdef inline bint is_wanted(const ResultSet* found, uint32_t position) noexcept nogil:
    # By its key; `collect` looks at its bit.
    if found.filter.keys == NULL:
        return True
    cdef int key = found.filter.keys[position]
    return key >= 0 and not found.filter.low <= key <= found.filter.high


cdef inline double pivot_error(Points points) noexcept nogil:
    return 4 * points.relative_error + SCREEN_ERROR


cdef inline float pivot_limit(const CellScan* scan, Cells cells, Points points) noexcept nogil:
    # The largest estimate from pivots that a point within reach can have.
    return <float>min(scan.reach * cells.centers.scale * (1 + 2 * pivot_error(points)) + SCREEN_TINY, FLT_MAX)


cdef inline int screen_pivots(CellScan* scan, Cells cells, Points points, uint32_t rank, double center) except -1 nogil:
    # Take the center, which is at that distance, and screen the other points by the pivots that are known.
    #
    # With a and b the distances from a point and from the query to a pivot, each is at most the other plus the reach,
    # widened for rounding. So |a − b|, less a slack that grows with b, is at most the widened reach.
    cdef const Cell* cell = cells.cells + rank
    cdef const uint32_t* links = links_of(cells.centers, rank)
    cdef ResultSet* found = scan.found
    cdef Pivots pivots
    cdef Py_ssize_t column
    cdef double distance, scale = cells.centers.scale, slack = 4 * points.absolute_error * scale + SCREEN_TINY
    if is_wanted(found, cell.first):
        reserve(found, 1)
        found.ranks[found.size], found.distances[found.size] = cell.first, center
        take(scan, 1)
    pivots.count = 0
    for column in range(cells.columns):
        distance = (recall(&scan.known, links[column - 1]) if column else center) * scale
        pivots.columns[pivots.count], pivots.distances[pivots.count] = column, <float>distance
        pivots.slacks[pivots.count] = <float>(2 * pivot_error(points) * distance + 2 * slack)
        pivots.count += 0 <= distance < LONGEST_LINK
    make_room(scan, cell.size)
    cdef float* estimates = scan.screen.estimates + scan.screen.blocks * BLOCK
    scan.screening.screen_pivots(
        &scan.screen, &pivots, blocks_of(cells, cell), cells.columns, cell.first, cell.size, &found.filter
    )
    estimates[0] = INFINITY
    for column in range(cell.size, (cell.size + BLOCK - 1) // BLOCK * BLOCK):
        estimates[column] = INFINITY
    return 0


cdef inline int measure_between(
    CellScan* scan, Points points, float above, float limit, ProgressMonitor monitor
) except -1 nogil:
    cdef ResultSet* found = scan.found
    cdef uint32_t* slots = <uint32_t*>with_room(scan.buffers + <int>POINT_QUEUE, (scan.screen.blocks * BLOCK + 4) * 4)
    cdef size_t line
    cdef Py_ssize_t t, size, count = scan.screening.survivors(&scan.screen, above, limit, slots)
    while count:
        size = min(count, <Py_ssize_t>MEASURED_AT_ONCE)
        reserve(found, size)
        for t in range(size):
            found.ranks[found.size + t] = position_of(&scan.screen, slots[t])
            for line in range(min((points.stride + 63) // 64, <size_t>4) if t < 8 else 0):
                prefetch(points.base + found.ranks[found.size + t] * points.stride + 64 * line)
        measure(scan, points, size)
        take(scan, size)
        slots, count = slots + size, count - size
        if count:
            monitor.poll(0)
    return 0


cdef inline int measure_in_rounds(CellScan* scan, Cells cells, Points points, ProgressMonitor monitor) except -1 nogil:
    # After `screen_pivots`: first about k of the most promising points, if there is no bound yet, then all that pass.
    cdef float first = -1
    if scan.found.size < scan.found.k:
        first = min(scan.screening.kth_estimate(&scan.screen), pivot_limit(scan, cells, points))
        measure_between(scan, points, -1, first, monitor)
    measure_between(scan, points, first, pivot_limit(scan, cells, points), monitor)
    clear_screen(scan)
    return 0


cdef inline int measure_best_first(CellScan* scan, Cells cells, Points points, ProgressMonitor monitor) except -1 nogil:
    # The same for a costly metric: one point at a time, the most promising first.
    cdef Queue queue = Queue(scan.buffers + <int>POINT_QUEUE, 0)
    cdef float limit = pivot_limit(scan, cells, points)
    cdef uint32_t slot
    for slot in range(scan.screen.blocks * BLOCK):
        if scan.screen.estimates[slot] <= limit:
            push(&queue, Waiting(scan.screen.estimates[slot], 0, position_of(&scan.screen, slot)))
    while has_within(&queue, pivot_limit(scan, cells, points)):
        monitor.poll(0)
        reserve(scan.found, 1)
        scan.found.ranks[scan.found.size] = pop(&queue).item
        measure(scan, points, 1)
        take(scan, 1)
    clear_screen(scan)
    return 0

from ..._runtime.heap cimport resized
from ...metrics.points cimport Points
from .query_state cimport QueryState


cdef enum:  # what a thread's buffers are for
    SCRATCH
    ESTIMATES
    FIRSTS
    NODE_QUEUE
    POINT_QUEUE
    BUFFERS


cdef struct Buffer:
    void* memory
    size_t size


cdef struct Workspace:
    QueryState* states
    Py_ssize_t size
    Buffer buffers[<int>BUFFERS]


cdef inline void* with_room(Buffer* buffer, size_t size) except NULL nogil:
    # At least `size` bytes. The contents stay, but may move.
    if buffer.size <= size:
        buffer.memory = resized(buffer.memory, 2 * size, 1)
        buffer.size = 2 * size + 1
    return buffer.memory


cdef class Workspaces:
    cdef Points points
    cdef Workspace* workspaces
    cdef int threads

    cdef QueryState* states(self, int thread, Py_ssize_t count) except NULL nogil
    cdef void* scratch(self, int thread, size_t size) except NULL nogil

# Allocation without the GIL that raises MemoryError.

from libc.stdlib cimport calloc, realloc


cdef inline void* zeroed(size_t count, size_t size) except NULL nogil:
    cdef void* block = calloc(count + 1, size)
    if block == NULL:
        with gil:
            raise MemoryError(f"could not allocate {count * size:,} bytes of working memory")
    return block


cdef inline void* resized(void* block, size_t count, size_t size) except NULL nogil:
    # On failure the old block is still the caller's to free.
    cdef void* moved = realloc(block, (count + 1) * size)
    if moved == NULL:
        with gil:
            raise MemoryError(f"could not allocate {count * size:,} bytes of working memory")
    return moved

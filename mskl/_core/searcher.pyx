"""The interface that the skip list's searches and the scan stand behind."""


cdef class Searcher:
    """Holds no state of any query, so that any number of threads can use one."""

    cdef int search(
        self, Lane* lanes, Py_ssize_t count, Points queries, Crews crews, int thread, Watch watch
    ) except -1 nogil:
        """Answer one query in each lane, whose probe is aimed and whose ``found`` is started.

        Afterwards ``found`` holds, once each and in any order, all points within its first bound that are no farther
        than the k-th nearest, and perhaps more that are within that bound. ``crews.scratch`` is free to use.
        """
        with gil:
            raise NotImplementedError

"""The interface that the skip list's searches and the scan stand behind."""


cdef class Searcher:
    """Holds no state of any query, so that any number of threads can use one."""

    cdef int search(
        self, QueryState* states, Py_ssize_t count, Points queries, Workspaces workspaces, int thread,
        ProgressMonitor monitor
    ) except -1 nogil:
        """Answer one query in each state, whose probe is aimed and whose ``found`` is started.

        Afterwards ``found`` holds, once each and in any order, all points within its first bound that are no farther
        than the k-th nearest, and perhaps more that are within that bound. ``workspaces.scratch`` is free to use.
        """
        with gil:
            raise NotImplementedError

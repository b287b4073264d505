"""The interface that the skip list's searches and the scan stand behind."""


cdef class Searcher:
    """Holds no state of any query, so that any number of threads can use one."""

    cdef Py_ssize_t buckets_for(self, Points queries) noexcept:
        """Into how many buckets `find_starts` sorts these queries; 0 if their order makes no difference."""
        return 0

    cdef int find_starts(
        self, QueryState* states, Py_ssize_t count, Points queries, Start* starts, Workspaces workspaces, int thread,
        ProgressMonitor monitor
    ) except -1 nogil:
        """Fill in the `Start` of the query in each state, whose probe is aimed."""
        with gil:
            raise NotImplementedError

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

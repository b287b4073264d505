# A bound that several threads read and lower at once.

cdef extern from * nogil:
    """
    static inline double mskl_read_bound(double* bound) {
        double value;
        __atomic_load(bound, &value, __ATOMIC_RELAXED);
        return value;
    }

    static inline void mskl_lower_bound(double* bound, double value) {
        double seen = mskl_read_bound(bound);
        while (value < seen)
            if (__atomic_compare_exchange(bound, &seen, &value, 1, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) break;
    }
    """
    double read_bound "mskl_read_bound"(double* bound)
    void lower_bound "mskl_lower_bound"(double* bound, double value)

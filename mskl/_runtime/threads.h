/* Finding out whether threads can be started, before OpenMP tries and ends the process. */
#pragma once

#include <pthread.h>
#include <stdlib.h>

#ifdef _OPENMP
#include <omp.h>
#define HAS_OPENMP 1
#else
#define HAS_OPENMP 0
#define omp_get_max_threads() 1
#define omp_get_num_procs() 1
#endif

static size_t thread_stack_size(void) {
    pthread_attr_t attributes;
    size_t size = 0;
    if (!pthread_attr_init(&attributes)) {
        pthread_attr_getstacksize(&attributes, &size);
        pthread_attr_destroy(&attributes);
    }
    return size ? size : (size_t)8 << 20;
}

static void *wait_at(void *gate) {
    pthread_mutex_lock(gate);
    pthread_mutex_unlock(gate);
    return NULL;
}

/* Start up to `count` threads that all wait, and end them again. Their stacks are small, since the C library keeps them. */
static int try_threads(int count) {
    pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
    pthread_attr_t attributes;
    pthread_t *threads = malloc((count + 1) * sizeof(pthread_t));
    int started = 0;
    if (threads && !pthread_attr_init(&attributes)) {
        pthread_attr_setstacksize(&attributes, (size_t)256 << 10);
        pthread_mutex_lock(&gate);
        while (started < count && !pthread_create(&threads[started], &attributes, wait_at, &gate))
            started++;
        pthread_mutex_unlock(&gate);
        for (int t = 0; t < started; t++)
            pthread_join(threads[t], NULL);
        pthread_attr_destroy(&attributes);
    }
    free(threads);
    return started;
}

static int run_empty_region(int size) {
    volatile int arrived = 0; /* so that the region is not optimized away */
#pragma omp parallel num_threads(size)
    {
#pragma omp atomic
        arrived++;
    }
    return arrived;
}

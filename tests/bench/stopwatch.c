#define _POSIX_C_SOURCE 200809L

#include "stopwatch.h"

#include <dlfcn.h>
#include <math.h>
#include <string.h>
#include <time.h>

static double reading_cost;

static double read_clock(bool wall)
{
    struct timespec now;
    clock_gettime(wall ? CLOCK_MONOTONIC : CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

bool use_blas_threads(int count)
{
    void *program = dlopen(NULL, RTLD_LAZY);
    void *symbol = dlsym(program, "openblas_set_num_threads");
    void (*set_threads)(int);
    memcpy(&set_threads, &symbol, sizeof symbol);
    if (set_threads)
        set_threads(count);
    dlclose(program);
    return set_threads != NULL;
}

void stopwatch_prepare(void)
{
    use_blas_threads(1);
    /* The least of many, so that no interval is made too short. */
    reading_cost = INFINITY;
    for (int i = 0; i < 1000; i++) {
        double before = read_clock(false);
        reading_cost = fmin(reading_cost, read_clock(false) - before);
    }
}

void stopwatch_resume(stopwatch *watch)
{
    watch->resumed = read_clock(watch->wall);
    if (watch->began == 0)
        watch->began = watch->resumed;
}

void stopwatch_pause(stopwatch *watch)
{
    double now = read_clock(watch->wall);
    watch->seconds += fmax(0, now - watch->resumed - reading_cost);
    watch->total = now - watch->began;
}

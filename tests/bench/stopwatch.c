#define _POSIX_C_SOURCE 200809L

#include "stopwatch.h"

#include <dlfcn.h>
#include <math.h>
#include <string.h>
#include <time.h>

static double reading_cost;

static double cpu_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void use_one_blas_thread(void)
{
    void *program = dlopen(NULL, RTLD_LAZY);
    void *symbol = dlsym(program, "openblas_set_num_threads");
    void (*set_threads)(int);
    memcpy(&set_threads, &symbol, sizeof symbol);
    if (set_threads)
        set_threads(1);
    dlclose(program);
}

void stopwatch_prepare(void)
{
    use_one_blas_thread();
    /* The least of many, so that no interval is made too short. */
    reading_cost = INFINITY;
    for (int i = 0; i < 1000; i++) {
        double before = cpu_seconds();
        reading_cost = fmin(reading_cost, cpu_seconds() - before);
    }
}

void stopwatch_resume(stopwatch *watch)
{
    watch->resumed = cpu_seconds();
    if (watch->began == 0)
        watch->began = watch->resumed;
}

void stopwatch_pause(stopwatch *watch)
{
    double now = cpu_seconds();
    watch->seconds += fmax(0, now - watch->resumed - reading_cost);
    watch->total = now - watch->began;
}

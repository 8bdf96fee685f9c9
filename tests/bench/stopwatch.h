/* The CPU time of a solver, without the time in its caller's evaluations. */
#ifndef BENCH_STOPWATCH_H
#define BENCH_STOPWATCH_H

#include <stdbool.h>

/* Zero is a stopped watch that reads 0. */
typedef struct {
    double seconds; /* over the intervals that have ended */
    double total;   /* with the gaps between them */
    double began, resumed;
    bool wall; /* it reads the wall clock instead, to time several threads */
} stopwatch;

/* Call it once before timing. It keeps OpenBLAS to the calling thread, which is the one timed, and
 * measures what reading the clock costs. */
void stopwatch_prepare(void);

/* False if the BLAS is not OpenBLAS. */
bool use_blas_threads(int count);

void stopwatch_resume(stopwatch *watch);

/* Ends an interval. The CPU clock is a system call, as dear as a short solver step, so the cost of
 * one reading is taken off. Wall-clock time would be cheaper, but would count other processes. */
void stopwatch_pause(stopwatch *watch);

#endif

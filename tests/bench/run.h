/* One timed run of one solver. */
#ifndef BENCH_RUN_H
#define BENCH_RUN_H

#include "flags.h"
#include "stopwatch.h"

typedef struct {
    char status[32]; /* "ok" on success; empty if there was no run */
    int iterations, value_evaluations, jacobian_evaluations, hessian_evaluations;
    double objective, violation; /* recomputed from x */
    double excess;               /* the violation beyond the rounding of the rows */
    double seconds;              /* of CPU, from set-up to result, less the evaluations */
    double total_seconds;        /* the same, with the evaluations */
    double setup_seconds;        /* the part in tw_create; Thalweg's only */
    double claimed_objective;    /* Thalweg's only */
    int factorizations;          /* Thalweg's only */
    double kkt_error;            /* recomputed; Thalweg's only */
} bench_run;

static inline int is_over_cap(const stopwatch *watch, const bench_flags *flags)
{
    return (flags->cap_counts_evaluations ? watch->total : watch->seconds) > flags->cap;
}

bench_run run_thalweg(test_problem *problem, const bench_flags *flags);

/* With the exact Hessian unless the flags say otherwise, on the smooth form of the problem that
 * suits Ipopt best. */
bench_run run_ipopt(test_problem *problem, const bench_flags *flags);

extern const int ipopt_is_linked;

#endif

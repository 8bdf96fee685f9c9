/* One timed run of one solver. */
#ifndef BENCH_RUN_H
#define BENCH_RUN_H

#include "flags.h"

typedef struct {
    char status[32]; /* "ok" on success; empty if there was no run */
    int iterations, value_evaluations, jacobian_evaluations;
    double objective, violation; /* recomputed from x */
    double seconds;              /* of CPU, from set-up to result, less the evaluations */
    int factorizations;          /* Thalweg's only */
    double kkt_error;            /* recomputed; Thalweg's only */
} bench_run;

bench_run run_thalweg(test_problem *problem, const bench_flags *flags);

/* With the exact Hessian, on the smooth form of the problem that suits Ipopt best. */
bench_run run_ipopt(test_problem *problem, const bench_flags *flags);

extern const int ipopt_is_linked;

#endif

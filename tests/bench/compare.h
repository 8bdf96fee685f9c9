/* Both solvers on one problem, and the table of results. */
#ifndef BENCH_COMPARE_H
#define BENCH_COMPARE_H

#include "run.h"

typedef struct {
    const char *suite;
    char problem[32];
    int n; /* as asked for; a problem may round it */
    bench_run thalweg, ipopt;
} comparison;

/* Prepares the clock, and prints the table's header. */
void begin_table(void);

/* Whether the flags ask for this suite and problem. */
int is_chosen(const comparison *entry, const bench_flags *flags);

/* Runs the solvers that the flags ask for, and prints a line of the table and of progress. */
void compare_solvers(comparison *entry, test_problem *problem, const bench_flags *flags);

int has_run(const bench_run *run);
int is_ok(const bench_run *run);

/* Ipopt's time over Thalweg's: the whole of it, and without the evaluations. */
double speedup(const comparison *entry);
double solver_speedup(const comparison *entry);

/* A geometric mean in the making. */
typedef struct {
    double log_sum;
    int count;
} geometric_mean;

void mean_add(geometric_mean *mean, double value);
double mean_value(const geometric_mean *mean);

#endif

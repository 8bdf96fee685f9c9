/* What bench_families prints. */
#ifndef BENCH_FAMILIES_REPORT_H
#define BENCH_FAMILIES_REPORT_H

#include "referee.h"

#include "problems/mix.h"

typedef struct {
    int solves, unsure; /* a problem of which the referee is unsure is not among the solves */
    int grades[GRADE_FAILED + 1];
    int far;        /* successes whose x is over 1e4 times the referee's */
    int iterations; /* of the solves that are right */
    /* Of the links of chains that are right both warm and cold. */
    int compared, warm_iterations, cold_iterations;
} family_tally;

/* These two go to standard output, as TSV. */
void print_header(void);
void print_solve(family kind, const char *outcome, const ruling *ruled, const linear_model *model,
                 const family_result *result);

/* The rest go to standard error. */
void describe_problem(family kind, const ruling *ruled, const mixed_fit *fit,
                      const model_units *units);
void describe_result(const family_result *result);
void print_summary(const family_tally tallies[FAMILIES]);

#endif

/* The command line that the benchmarks share. */
#ifndef BENCH_FLAGS_H
#define BENCH_FLAGS_H

#include "problems/problem.h"

enum { MOST_SETTINGS = 32 };

typedef struct {
    int n;                                   /* 0 leaves the size to the benchmark */
    const char *suites, *problems, *solvers; /* lists, for is_listed */
    const char *seeds;                       /* "A-B" or "A", for random problems */
    const char *saved_ipopt;                 /* a file of results, or NULL */
    derivative_level level;                  /* what Thalweg is given */
    double cap;                              /* on the solver time of a run, in seconds */
    int cap_counts_evaluations;              /* as well as solver time */
    int limited_memory;                      /* Ipopt is not given the Hessian */
    const tw_options *options;               /* if not NULL, they replace `level` and `settings` */
    int log;
    int n_settings;
    struct {
        const char *name, *value;
    } settings[MOST_SETTINGS]; /* of Thalweg's options */
} bench_flags;

/* Overrides the fields that the command line names. On --help or a mistake it prints `purpose` and
 * the flags, and ends the program. */
void parse_flags(bench_flags *flags, int argc, char **argv, const char *purpose);

/* Whether a list such as "max14,sum15" has a name. A NULL list has every name. */
int is_listed(const char *list, const char *name);

/* Thalweg's options for a problem, whose Hessian it declares to suit. */
tw_options flagged_options(const bench_flags *flags, test_problem *problem);

#endif

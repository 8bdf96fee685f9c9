/* Every method on every kind that it takes, for the contracts that all of them share. */
#ifndef TESTS_SCENARIOS_H
#define TESTS_SCENARIOS_H

#include "problems/planted.h"

#include <stdint.h>

/* A convex problem with curved rows, and with bounds and constraints if the method takes them. */
typedef struct {
    planting plan;
    derivative_level level;
    planted_problem planted;
    test_problem *problem; /* the planted one */
    tw_options options;
    char label[TW_MESSAGE_SIZE];
} scenario;

/* Tries a claim on problems of n variables from `seeds` seeds, for each method, kind and level of
 * derivatives. It prints the label of each for which the claim is 0, and returns their number. */
int count_exceptions(int (*claim)(scenario *), int n, int seeds);

/* Evaluates to the condition; if that is false, it prints it. */
#define HOLDS(condition) holds(condition, #condition, __LINE__)
int holds(int condition, const char *text, int line);

/* A solver at work, with a digest of the bits of its requests and of its result. */
typedef struct {
    const test_problem *problem;
    tw_solver *solver;
    uint64_t digest;
    int requests;
} traced_run;

/* Starts from the problem's x0. */
traced_run start_traced(const test_problem *problem, tw_solver *solver);

/* Adds a request to the digest, and answers it. Returns 0 at TW_DONE. */
int take_traced(traced_run *run, const tw_request *request);

int step_traced(traced_run *run);

/* A whole run of this solver, or with NULL of a new one. */
traced_run run_traced(const scenario *setting, tw_solver *solver);

#endif

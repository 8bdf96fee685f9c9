/* Test 14 and Test 15 of Lukšan and Vlček (report V-767, Institute of Computer Science, Prague):
 * 22 scalable lists of sparse functions each, as ACM TOMS Algorithm 896 realises them. */
#ifndef TESTS_COLLECTION_H
#define TESTS_COLLECTION_H

#include "problem.h"

enum {
    COLLECTION_SIZE = 22,
    COLLECTION_SMALLEST_N = 7, /* that every problem accepts */
    SUITE_COUNT = 5
};

/* Problem `number` (from 1) of `set` (14 or 15), with the most variables up to n that its shape
 * allows. No row is flagged linear. */
test_problem collection_problem(int set, int number, tw_kind kind, int n);

/* A set under one objective. */
typedef struct {
    const char *name;
    int set;
    tw_kind kind;
} collection_suite;

/* max14, abs14, abs15, sum14, sum15. */
extern const collection_suite collection_suites[SUITE_COUNT];

/* What others have reached on a problem of a suite. All but the first are for n = 1000. */
typedef struct {
    double best_200, best_1000; /* the lowest values known; not always global minima */
    int lsa_iterations;         /* of Algorithm 896's PMAX or PSUM, with its defaults */
    int paper_iterations;       /* of the minimax paper's primal method; 0 where it has no run */
    double paper_value;
} known_result;

extern const known_result known_results[SUITE_COUNT][COLLECTION_SIZE];

/* Whether a value is no higher than a target, to five digits. */
int reaches(double value, double target);

#endif

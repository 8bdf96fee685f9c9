/* A small problem with its derivatives in any format, as a careless caller might state them: the
 * entries shuffled as far as the format allows, and some split into duplicates. */
#ifndef TESTS_RESTATE_H
#define TESTS_RESTATE_H

#include "problem.h"

typedef struct {
    tw_format jacobian, hessian;
    int index_base;
    int is_upper; /* the triangle of a sparse Hessian */
    int seed;
} statement;

/* A value that the solver asks for: a share of one entry of a matrix. */
typedef struct {
    int row, col;
    double share;
    int element; /* for TW_ELEMENTS, the row whose Hessian this is */
} stated_entry;

typedef struct {
    int count;
    stated_entry *entries;
} entry_list;

/* Its arrays belong to the problem. */
typedef struct {
    const test_problem *problem;
    tw_problem spec; /* give this to the solver */
    entry_list jacobian, hessian;
} restated_problem;

restated_problem restate(test_problem *problem, statement form);

/* It goes through dense matrices. */
void restated_answer(const restated_problem *restated, const tw_request *request);

#endif

/* A test problem, and the loop that drives a solver over it. Shared by tests and benchmarks.
 *
 * Most problems are built from a formula (formula.h). One with its own evaluators fills in the
 * fields down to `data`, and leaves the rest zero. */
#ifndef TESTS_PROBLEM_H
#define TESTS_PROBLEM_H

#include <thalweg/thalweg.h>

typedef struct test_problem test_problem;
typedef void problem_evaluator(const test_problem *problem, const double *x, double *out);

struct test_problem {
    /* What the solver is told. The Jacobian's rows, cols and starts all describe the same entries:
     * row after row, from 0, with no duplicates. So its format may be set to TW_TRIPLETS or
     * TW_COMPRESSED_ROWS, and to TW_DENSE_ROWS where the rows are full. */
    tw_problem spec;
    double *x0;
    problem_evaluator *values;
    problem_evaluator *jacobian;
    problem_evaluator *elements; /* the rows' own Hessians, as TW_ELEMENTS lays them out */
    /* In place of `elements`, for a problem that sets spec.hessian itself, to lower triplets. */
    void (*summed_hessian)(const test_problem *problem, const double *x, const double *weights,
                           double *out);
    void *data; /* the evaluators' own */

    int *element_slots;     /* where each element entry adds into the summed Hessian */
    double *element_values; /* scratch of problem_hessian */
    struct problem_block *blocks;
};

/* How much of the derivatives a solver is given. */
typedef enum {
    GIVE_VALUES,
    GIVE_JACOBIAN,
    GIVE_HESSIAN_PATTERN, /* the Jacobian, and where the summed Hessian has entries */
    GIVE_SUMMED_HESSIAN,
    GIVE_ELEMENT_HESSIANS
} derivative_level;

/* calloc that ends the program when memory runs out. */
void *allocate(size_t count, size_t size);

/* Zeroed memory that problem_free releases. */
void *problem_allocate(test_problem *problem, size_t count, size_t size);

/* An array of `count` copies of `value`, which problem_free releases. */
double *problem_array(test_problem *problem, int count, double value);

void problem_free(test_problem *problem);

/* m + p. */
int problem_rows(const test_problem *problem);

/* The number of values that `elements` writes. */
size_t problem_element_count(const test_problem *problem);

/* Sets spec.hessian for a level. The summed Hessian is the lower triangle, as triplets sorted by
 * rows, with no duplicates. Call it after is_linear is final. */
void problem_declare_hessian(test_problem *problem, derivative_level level);

/* The same, and returns the default options with `derivatives` to match. */
tw_options problem_give(test_problem *problem, derivative_level level);

/* The Hessian in the form that spec.hessian declares. */
void problem_hessian(const test_problem *problem, const double *x, const double *weights,
                     double *out);

/* Answers one request, if it needs an answer. */
void problem_answer(const test_problem *problem, const tw_request *request);

/* Answers the requests of a solver that has been started, until it is done. */
const tw_result *problem_finish(const test_problem *problem, tw_solver *solver);

/* The same, with the table of iterations on standard error. */
const tw_result *problem_finish_aloud(const test_problem *problem, tw_solver *solver);

/* Creates a solver and runs it from x0. The caller reads tw_get_result and calls tw_destroy. If the
 * problem is refused, it prints why and returns NULL. */
tw_solver *problem_solve(const test_problem *problem, const tw_options *options);

#endif

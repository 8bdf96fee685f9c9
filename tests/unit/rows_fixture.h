/* Random Jacobians with rows of every shape, as the solver holds them and as dense matrices. */
#ifndef TESTS_ROWS_FIXTURE_H
#define TESTS_ROWS_FIXTURE_H

#include "linalg/curvature.h"
#include "problems/problem.h"
#include "problems/random.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

/* Narrow rows; narrow and wide; blocks of terms and of constraints; wide over many variables. */
enum { NARROW_ROWS, SOME_WIDE_ROWS, BLOCK_ROWS, VERY_WIDE_ROWS, ROWS_SHAPES };

typedef struct {
    int n, m, n_rows;
    tw_problem spec; /* shuffled triplets; every fifth row is flagged linear */
    twi_rows rows;
    double *jacobian;
    double *dense; /* [n_rows][n], with the rows in the solver's order */
    random_stream stream;
    twi_scratch scratch;
    twi_arena arena; /* ample, and full of NaNs */
    test_problem memory;
} rows_fixture;

rows_fixture *new_rows_fixture(int shape);
void free_rows_fixture(rows_fixture *fixture);

/* Uniform on [low, high). It belongs to the fixture. */
double *random_vector(rows_fixture *fixture, int count, double low, double high);

/* A curvature with random elements, weights and summed entries, and a low-rank part. */
void fill_curvature(rows_fixture *fixture, twi_curvature *curvature, int rank);

/* Entry (a, b) of the element of a row, in `elements` or `convex`. */
double *element_entry(const twi_curvature *curvature, double *values, int row, int a, int b);

/* The group of a row in the solver's order. */
const twi_group *group_of(const twi_rows *rows, int row);

/* G as [n][n], from the definition of its parts. */
double *dense_curvature(rows_fixture *fixture, const twi_curvature *curvature);

/* The eigenvalues of a symmetric matrix in ascending order, by LAPACK, which leaves the
 * eigenvectors in its place, one after another. */
double *eigenvalues(rows_fixture *fixture, int order, double *matrix);

void assert_vectors_agree(int count, const double *found, const double *expected, double tolerance);

#endif

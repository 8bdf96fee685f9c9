/* Seeded symmetric matrices, and an LDL' on a workspace of its own, for tests and the benchmark. */
#ifndef TESTS_LDL_FIXTURE_H
#define TESTS_LDL_FIXTURE_H

#include "linalg/ldl.h"
#include "problems/random.h"

#include <cholmod.h>

/* Triplets of either triangle; duplicates add up. */
typedef struct {
    int order, n_negative;
    int n_entries, capacity;
    int *rows, *cols;
    double *values;
} triplets;

void triplets_add(triplets *a, int row, int col, double value);
void triplets_free(triplets *a);

/* These have random entries off the diagonal, and none on it. */
triplets triplets_band(random_stream *stream, int order, int width, int n_dense);
triplets triplets_grid(random_stream *stream, int nx, int ny, int nz);
triplets triplets_scattered(random_stream *stream, int order, int per_column);

/* One of a range of small bands, arrows, chains, dense matrices, grids and random graphs. */
enum { N_SHAPES = 56 };
triplets triplets_of_shape(random_stream *stream, int which);

/* Adds a diagonal that dominates each row, and is negative in the last n_negative. */
void triplets_dominate(triplets *a);

/* Appends constraint rows of up to `per_row` neighbouring entries. They have full rank. */
void triplets_constrain(triplets *a, random_stream *stream, int n_rows, int per_row);

/* LAPACK's eigenvalues in ascending order, for the caller to free. */
double *triplets_eigenvalues(const triplets *a);

cholmod_sparse *triplets_to_cholmod(const triplets *a, cholmod_common *common);

typedef struct {
    twi_ldl ldl;
    int *slots;
    void *workspace;
    size_t bytes;
    int n_refinements; /* of each solution in fixture_solve_error */
} ldl_fixture;

/* Analyses a's pattern with the ordering, kernel and pivoting of `choices`, and places the result
 * on a workspace that is not initialised. */
tw_status fixture_open(ldl_fixture *fixture, const triplets *a, twi_ldl_pattern choices);
void fixture_load(ldl_fixture *fixture, const triplets *a);
twi_ldl_outcome fixture_factor(ldl_fixture *fixture, const triplets *a, twi_pivot_rule rule);

/* Solves for right-hand sides in A's range, alone and as a pair. Returns the worst backward error,
 * max_i |b - A x|_i / (|row i|_1 |x|_inf). */
double fixture_solve_error(ldl_fixture *fixture, const triplets *a, random_stream *stream);

void fixture_close(ldl_fixture *fixture);

/* Zeroed memory. Aborts if there is none. */
void *fixture_zeros(size_t count, size_t size);

#endif

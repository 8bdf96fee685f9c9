/* How a problem of Test 14 or Test 15 is defined. As in the report, indices count from 1. */
#ifndef TESTS_DEFINITION_H
#define TESTS_DEFINITION_H

#include "collection.h"
#include "formula.h"

/* Overlapping blocks of `width` variables begin `stride` apart, and each carries `terms` terms. */
typedef struct {
    int width, stride, terms;
    int terms_missing; /* from the last block */
} block_layout;

/* x0_j is at(j, n), or else the cycle repeated. */
typedef struct {
    int period;
    double cycle[8];
    double (*at)(int j, int n);
} start_point;

typedef struct {
    formula *term;
    int smallest_n, n_step; /* n = smallest_n + a multiple of n_step */
    block_layout blocks;
    start_point start;
} definition;

extern const definition test14[COLLECTION_SIZE], test15[COLLECTION_SIZE];

/* The number k of the term. */
static inline int term_number(const formula_row *row)
{
    return row->index + 1;
}

/* The number l of the term within its block. */
static inline int term_in_block(const formula_row *row)
{
    const definition *problem = row->data;
    return row->index % problem->blocks.terms + 1;
}

/* u_j, the block's j-th variable. */
static inline real u(const formula_row *row, int j)
{
    const definition *problem = row->data;
    return variable(row, row->index / problem->blocks.terms * problem->blocks.stride + j - 1);
}

/* x_j, or a boundary value where j is outside 1..n. */
static inline real x_or(const formula_row *row, int j, double boundary)
{
    return j >= 1 && j <= row->n ? variable(row, j - 1) : constant(boundary);
}

static inline real x(const formula_row *row, int j)
{
    return x_or(row, j, 0);
}

/* h = 1 / (n + 1). */
static inline double mesh_width(int n)
{
    return 1.0 / (n + 1);
}

/* Residuals and starts that both sets use. */
real broyden_tridiagonal(formula_row *row);
real broyden_banded(formula_row *row);
real boundary_value_residual(formula_row *row);
double wood_start(int j, int n);
double cragg_levy_start(int j, int n);
double boundary_value_start(int j, int n);

#endif

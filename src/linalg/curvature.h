/* G, the Hessian of the weighted sum of the rows, held as a sum of up to three parts:
 *
 *   elements   each nonlinear narrow row's own small Hessian, times the row's weight;
 *   summed     entries on a sparse pattern, with the weights already in them;
 *   low rank   a multiple of the identity on some variables, plus U S U', for signs S. U = W C is
 *              kept as its factors, so that an update changes only two of the long vectors W. */
#ifndef TWI_CURVATURE_H
#define TWI_CURVATURE_H

#include "base/vector.h"
#include "linalg/rows.h"

/* A group's elements lie in tiles of this many rows: entry k of all of a tile's packed triangles
 * is one vector, tile[k][lane]. The last tile is padded. */
enum { TWI_LANES = 8 };
typedef double twi_lanes[TWI_LANES];

enum { TWI_MAX_RANK = 16 };

typedef struct {
    const twi_rows *rows;

    size_t n_element_values; /* 0 if there are no elements */
    double *elements;
    double *convex;  /* |element|, its eigenvalues made positive */
    double *weights; /* [n_rows] */
    double flip;     /* 0 to 1: a row adds (1 - flip) weight element + flip |weight| |element| */

    /* The elements and the summed part count this many times. If it is 0, so is all of G, and the
     * arrays are not read. */
    double factor;

    int n_summed;
    int *summed_rows, *summed_cols; /* one triangle; duplicates add up */
    double *summed;

    int max_rank, rank;
    int n_support;
    int *support; /* [n_support] the variables that `identity` is added for */
    double identity;
    double *vectors; /* [max_rank][n_cols] W */
    /* Row k makes column k of U from W. The first half of `rank` add, and the rest subtract. */
    double coefficients[TWI_MAX_RANK][TWI_MAX_RANK];
} twi_curvature;

/* Whether a group's rows have elements, if any rows do. */
static inline bool twi_has_elements(const twi_group *group)
{
    return group->shape == TWI_NARROW && !group->linear;
}

static inline int twi_tile_count(const twi_group *group)
{
    return (group->count + TWI_LANES - 1) / TWI_LANES;
}

/* The values that a group's elements take up. Groups follow each other in `elements`. */
static inline size_t twi_element_values(const twi_group *group)
{
    return twi_has_elements(group)
               ? (size_t)twi_tile_count(group) * TWI_LANES * twi_triangle(group->width)
               : 0;
}

/* Where the r-th row's element starts in its group's; its entries are TWI_LANES apart. */
static inline size_t twi_element_start(const twi_group *group, int r)
{
    return (size_t)(r - r % TWI_LANES) * twi_triangle(group->width) + (size_t)(r % TWI_LANES);
}

static inline double twi_low_rank_sign(const twi_curvature *curvature, int k)
{
    return 2 * k < curvature->rank ? 1 : -1;
}

/* along[rank] = W'x */
void twi_low_rank_project(const twi_curvature *curvature, const double *x, double *along);

/* Replaces W'x by U'x. */
void twi_low_rank_convert(const twi_curvature *curvature, double *along);

/* y += U weights */
void twi_low_rank_add(const twi_curvature *curvature, const double *weights, double *y);

void twi_curvature_place(twi_curvature *curvature, const twi_rows *rows, twi_arena *arena);

/* G = 0. */
void twi_curvature_clear(twi_curvature *curvature);

/* Finds `convex`, so that `flip` may be raised. At 1/2 negative eigenvalues vanish, and at 1 they
 * change sign. */
void twi_curvature_convexify(twi_curvature *curvature);

/* y += G x */
void twi_curvature_add_product(const twi_curvature *curvature, const double *x, double *y);

/* Adds G to the upper triangle of matrix[n_cols][n_cols], by columns, and may spoil the lower. */
void twi_curvature_add_dense(const twi_curvature *curvature, double *matrix);

/* y += |G| |x|, but for the low-rank part's outer products. */
void twi_curvature_add_sizes(const twi_curvature *curvature, const double *x, double *y);

/* diagonal[n_cols] = the diagonal of G. */
void twi_curvature_diagonal(const twi_curvature *curvature, double *diagonal);

#endif

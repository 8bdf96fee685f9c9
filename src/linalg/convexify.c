/* |E| of each element: Q |Lambda| Q', by cyclic Jacobi rotations on a tile at a time. */
#include "linalg/curvature.h"

#include "base/compiler.h"

#include <float.h>
#include <math.h>

/* Wider elements cost too much to diagonalise, and are made diagonally dominant. */
enum { JACOBI_LIMIT = 12, MAX_SWEEPS = 6 };

/* Rotations end when the squares off the diagonal are this part of those on it. What they leave is
 * dropped, which keeps the result semidefinite. */
static const double OFF_DIAGONAL_FRACTION = 1e-10;

typedef twi_lanes square[JACOBI_LIMIT][JACOBI_LIMIT];

TWI_INLINE void rotate_pair(const twi_lanes cosine, const twi_lanes sine, twi_lanes p, twi_lanes q)
{
    TWI_SIMD()
    for (int l = 0; l < TWI_LANES; l++) {
        double rotated = cosine[l] * p[l] - sine[l] * q[l];
        q[l] = sine[l] * p[l] + cosine[l] * q[l];
        p[l] = rotated;
    }
}

/* Zeroes entry (q, p), p < q, of the lower triangle of a, and turns the eigenvectors with it. */
TWI_INLINE void rotate(int width, int p, int q, square a, square vectors)
{
    twi_lanes cosine;
    twi_lanes sine;
    TWI_SIMD()
    for (int l = 0; l < TWI_LANES; l++) {
        double off = a[q][p][l];
        double half_gap = 0.5 * (a[q][q][l] - a[p][p][l]);
        double radius = sqrt(half_gap * half_gap + off * off);
        double tangent =
            off / copysign(fabs(half_gap) + twi_max(radius, fabs(off)) + DBL_MIN, half_gap);
        cosine[l] = 1 / sqrt(1 + tangent * tangent);
        sine[l] = tangent * cosine[l];
        a[p][p][l] -= tangent * off;
        a[q][q][l] += tangent * off;
        a[q][p][l] = 0;
    }
    for (int k = 0; k < width; k++) {
        if (k != p && k != q)
            rotate_pair(cosine, sine, k < p ? a[p][k] : a[k][p], k < q ? a[q][k] : a[k][q]);
        rotate_pair(cosine, sine, vectors[p][k], vectors[q][k]);
    }
}

TWI_INLINE bool is_diagonal(int width, square a)
{
    twi_lanes excess = {0};
    for (int i = 0; i < width; i++)
        for (int j = 0; j <= i; j++) {
            TWI_SIMD()
            for (int l = 0; l < TWI_LANES; l++)
                excess[l] += (i == j ? -OFF_DIAGONAL_FRACTION : 1) * a[i][j][l] * a[i][j][l];
        }
    bool diagonal = true;
    for (int l = 0; l < TWI_LANES; l++)
        diagonal &= excess[l] <= 0;
    return diagonal;
}

TWI_INLINE void flip_tile(int width, const double *tile, double *restrict flipped)
{
    square a;
    square vectors;
    for (int i = 0; i < width; i++)
        for (int j = 0; j < width; j++) {
            if (j <= i)
                twi_copy(TWI_LANES, tile + (twi_triangle(i) + j) * TWI_LANES, a[i][j]);
            for (int l = 0; l < TWI_LANES; l++)
                vectors[i][j][l] = i == j;
        }
    for (int sweep = 0; sweep < MAX_SWEEPS && !is_diagonal(width, a); sweep++)
        for (int q = 1; q < width; q++)
            for (int p = 0; p < q; p++)
                rotate(width, p, q, a, vectors);
    for (int i = 0; i < width; i++)
        for (int j = 0; j <= i; j++, flipped += TWI_LANES) {
            twi_lanes sum = {0};
            for (int k = 0; k < width; k++) {
                TWI_SIMD()
                for (int l = 0; l < TWI_LANES; l++)
                    sum[l] += fabs(a[k][k][l]) * vectors[k][i][l] * vectors[k][j][l];
            }
            twi_copy(TWI_LANES, sum, flipped);
        }
}

TWI_VECTORISED static void flip_group(const twi_group *group, const double *elements,
                                      double *convex)
{
    size_t stride = twi_triangle(group->width) * TWI_LANES;
    for (int t = 0; t < twi_tile_count(group); t++)
        TWI_BY_WIDTH(group->width, flip_tile, elements + t * stride, convex + t * stride);
}

/* By Gershgorin's theorem, the diagonal matrix of E's absolute row sums is above both E and -E. */
static void dominate_group(const twi_group *group, const double *elements, double *convex)
{
    twi_zero(twi_element_values(group), convex);
    for (int r = 0; r < group->count; r++) {
        const double *element = elements + twi_element_start(group, r);
        double *bound = convex + twi_element_start(group, r);
        for (int i = 0; i < group->width; i++)
            for (int j = 0; j <= i; j++, element += TWI_LANES) {
                bound[(twi_triangle(i) + i) * TWI_LANES] += fabs(*element);
                if (j < i)
                    bound[(twi_triangle(j) + j) * TWI_LANES] += fabs(*element);
            }
    }
}

void twi_curvature_convexify(twi_curvature *curvature)
{
    const twi_rows *rows = curvature->rows;

    size_t at = 0;
    for (const twi_group *g = rows->groups; at < curvature->n_element_values; g++) {
        if (twi_has_elements(g) && g->width <= JACOBI_LIMIT)
            flip_group(g, curvature->elements + at, curvature->convex + at);
        else if (twi_has_elements(g))
            dominate_group(g, curvature->elements + at, curvature->convex + at);
        at += twi_element_values(g);
    }
}

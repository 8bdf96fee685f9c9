#include "derivatives/partitioned.h"

#include "base/compiler.h"

#include <float.h>
#include <math.h>

/* SR1 is skipped when the cosine of the step and the residual y - E s is below this. */
static const double LEAST_COSINE = 1e-4;

/* A change in a gradient counts when it is this many times the gradient's rounding error. */
static const double NOISE_MARGIN = 16;

/* After its first update, BFGS scales an element only by a factor in this range. */
static const double LEAST_SCALING = 0.5, MOST_SCALING = 4;

/* BFGS never updates the identity of a linear row, which would go on damping every step. So while a
 * gradient stays as it is, its identity shrinks by the first factor, down to the second number. */
static const double SHRINKING = 0.01, LEAST_IDENTITY = 1e-40;

/* One tile's secant equations, a row in each lane. */
typedef struct {
    twi_lanes s[TWI_NARROW_LIMIT], y[TWI_NARROW_LIMIT];
    twi_lanes es[TWI_NARROW_LIMIT]; /* E s */
    twi_lanes size;                 /* of the gradient, squared */
} tile_secant;

TWI_INLINE int lanes_in_use(const twi_group *group, int first)
{
    return group->count - first < TWI_LANES ? group->count - first : TWI_LANES;
}

/* Lanes past the group's end repeat its last row. */
TWI_INLINE void load(int width, const twi_rows *rows, const twi_group *group, int first,
                     const twi_secant *secant, tile_secant *t)
{
    int last = lanes_in_use(group, first) - 1;
    const int *cols = rows->cols + group->column + (size_t)first * width;
    const double *before = secant->before + twi_row_entry(group, first);
    const double *after = secant->after + twi_row_entry(group, first);
    twi_zero(TWI_LANES, t->size);
    for (int k = 0; k < width; k++) {
        TWI_SIMD()
        for (int l = 0; l < TWI_LANES; l++) {
            int at = (l < last ? l : last) * width + k;
            t->s[k][l] = secant->step[cols[at]];
            t->y[k][l] = after[at] - before[at];
            t->size[l] += after[at] * after[at];
        }
    }
}

TWI_INLINE void multiply(int width, const double *tile, tile_secant *t)
{
    for (int a = 0; a < width; a++) {
        twi_zero(TWI_LANES, t->es[a]);
        for (int b = 0; b < width; b++) {
            const double *entry =
                tile + (a < b ? twi_triangle(b) + a : twi_triangle(a) + b) * TWI_LANES;
            TWI_SIMD()
            for (int l = 0; l < TWI_LANES; l++)
                t->es[a][l] += entry[l] * t->s[b][l];
        }
    }
}

TWI_INLINE void inner(int width, twi_lanes *u, twi_lanes *v, twi_lanes product)
{
    twi_zero(TWI_LANES, product);
    for (int k = 0; k < width; k++) {
        TWI_SIMD()
        for (int l = 0; l < TWI_LANES; l++)
            product[l] += u[k][l] * v[k][l];
    }
}

/* E += factor u u' */
TWI_INLINE void add_outer(int width, const twi_lanes factor, twi_lanes *u, double *tile)
{
    for (int a = 0; a < width; a++)
        for (int b = 0; b <= a; b++, tile += TWI_LANES) {
            TWI_SIMD()
            for (int l = 0; l < TWI_LANES; l++)
                tile[l] += factor[l] * u[a][l] * u[b][l];
        }
}

/* E += r r' / r's, with r = y - E s. */
TWI_INLINE void sr1_tiles(int width, const twi_rows *rows, const twi_group *group,
                          const twi_secant *secant, double *tile)
{
    double noise = NOISE_MARGIN * secant->accuracy;
    for (int first = 0; first < group->count; first += TWI_LANES) {
        tile_secant t;
        twi_lanes rs;
        twi_lanes rr;
        twi_lanes ss;
        twi_lanes factor;
        load(width, rows, group, first, secant, &t);
        multiply(width, tile, &t);
        for (int k = 0; k < width; k++) {
            TWI_SIMD()
            for (int l = 0; l < TWI_LANES; l++)
                t.y[k][l] -= t.es[k][l];
        }
        inner(width, t.y, t.s, rs);
        inner(width, t.y, t.y, rr);
        inner(width, t.s, t.s, ss);
        TWI_SIMD()
        for (int l = 0; l < TWI_LANES; l++) {
            bool safe = (rs[l] * rs[l] > LEAST_COSINE * LEAST_COSINE * rr[l] * ss[l]) &
                        (rr[l] > noise * noise * t.size[l]);
            factor[l] = safe ? 1 / rs[l] : 0;
        }
        add_outer(width, factor, t.y, tile);
        tile += twi_triangle(width) * TWI_LANES;
    }
}

TWI_VECTORISED_EXTERN(twi_partitioned_sr1)
void twi_partitioned_sr1(twi_curvature *curvature, const twi_secant *secant)
{
    const twi_rows *rows = curvature->rows;
    size_t at = 0;
    for (const twi_group *g = rows->groups; at < curvature->n_element_values; g++) {
        if (twi_has_elements(g))
            TWI_BY_WIDTH(g->width, sr1_tiles, rows, g, secant, curvature->elements + at);
        at += twi_element_values(g);
    }
}

void twi_partitioned_identity(twi_curvature *curvature, bool *updated)
{
    double *tile = curvature->elements;
    twi_zero(curvature->n_element_values, tile);
    memset(updated, 0, (size_t)curvature->rows->n_rows * sizeof *updated);
    for (const twi_group *g = curvature->rows->groups;
         tile < curvature->elements + curvature->n_element_values; g++)
        for (int t = 0; twi_has_elements(g) && t < twi_tile_count(g); t++) {
            for (int a = 0; a < g->width; a++)
                twi_fill(TWI_LANES, 1, tile + (twi_triangle(a) + a) * TWI_LANES);
            tile += twi_triangle(g->width) * TWI_LANES;
        }
}

/* E = (E - E s s'E / s'E s) / gamma + y y' / s'y where s'y > 0, and gamma is s'E s / s'y or 1. */
TWI_INLINE void bfgs_tile(int width, int lanes, const double *multipliers, bool *updated,
                          tile_secant *t, double *tile)
{
    twi_lanes sy;
    twi_lanes ses;
    twi_lanes ss;
    twi_lanes yy;
    twi_lanes removed = {0};
    twi_lanes added = {0};
    twi_lanes scaling;
    multiply(width, tile, t);
    inner(width, t->s, t->y, sy);
    inner(width, t->s, t->es, ses);
    inner(width, t->s, t->s, ss);
    inner(width, t->y, t->y, yy);
    twi_fill(TWI_LANES, 1, scaling);
    for (int l = 0; l < lanes; l++) {
        double curving = multipliers[l] < 0 ? -sy[l] : sy[l];
        if (!(curving > 0 && ses[l] > 0 && isfinite(1 / curving + 1 / ses[l]))) {
            bool flat = yy[l] <= DBL_EPSILON * DBL_EPSILON * t->size[l];
            if (flat && !updated[l] && ses[l] > LEAST_IDENTITY * ss[l])
                scaling[l] = SHRINKING;
            continue;
        }
        double gamma = ses[l] / curving;
        if (!updated[l] || (gamma >= LEAST_SCALING && gamma <= MOST_SCALING))
            scaling[l] = 1 / gamma;
        removed[l] = -1 / ses[l];
        added[l] = 1 / curving;
        updated[l] = true;
    }
    add_outer(width, removed, t->es, tile);
    for (size_t k = 0; k < twi_triangle(width); k++)
        for (int l = 0; l < TWI_LANES; l++)
            tile[k * TWI_LANES + l] *= scaling[l];
    add_outer(width, added, t->y, tile);
}

TWI_VECTORISED_EXTERN(twi_partitioned_bfgs)
void twi_partitioned_bfgs(twi_curvature *curvature, const twi_secant *secant, bool *updated)
{
    const twi_rows *rows = curvature->rows;
    double *tile = curvature->elements;
    for (const twi_group *g = rows->groups;
         tile < curvature->elements + curvature->n_element_values; g++)
        for (int first = 0; twi_has_elements(g) && first < g->count; first += TWI_LANES) {
            tile_secant t;
            load(g->width, rows, g, first, secant, &t);
            bfgs_tile(g->width, lanes_in_use(g, first), secant->multipliers + g->first + first,
                      updated + g->first + first, &t, tile);
            tile += twi_triangle(g->width) * TWI_LANES;
        }
}

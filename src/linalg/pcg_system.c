#include "linalg/pcg_system.h"

#include "base/compiler.h"

#include <float.h>
#include <math.h>

void twi_system_place(twi_system *system, const twi_rows *rows, const twi_curvature *curvature,
                      twi_arena *arena)
{
    size_t n = system->n = rows->n_cols;
    size_t p = system->p = rows->n_rows - rows->n_terms;
    system->rows = rows;
    system->curvature = curvature;
    system->diagonal = twi_take_doubles(arena, n + p);
    system->softness = twi_take_doubles(arena, p);
    system->active = twi_arena_take(arena, p, sizeof *system->active);
    system->least_diagonal = twi_take_doubles(arena, n);
    system->scale = twi_take_doubles(arena, n + p);
    system->root = twi_take_doubles(arena, p);
    system->shift = twi_take_doubles(arena, n);
    system->unscaled = twi_take_doubles(arena, 2 * n);
    system->row_values = twi_take_doubles(arena, rows->n_rows);
}

/* d += the diagonal of the inactive rows' sum. */
static void add_eliminated(const twi_system *system, const twi_group *g, double *d)
{
    for (int r = 0, i = g->first - system->rows->n_terms; r < g->count; r++, i++) {
        const int *cols = twi_row_cols(system->rows, g, r);
        const double *a = system->jacobian + twi_row_entry(g, r);
        for (int k = 0; !system->active[i] && k < g->width; k++)
            d[cols[k]] += a[k] * a[k] / system->softness[i];
    }
}

static void scale_rows(twi_system *system, const twi_group *g)
{
    for (int r = 0, i = g->first - system->rows->n_terms; r < g->count; r++, i++) {
        const int *cols = twi_row_cols(system->rows, g, r);
        const double *a = system->jacobian + twi_row_entry(g, r);
        double size = system->softness[i];
        for (int k = 0; system->active[i] && k < g->width; k++)
            size += (a[k] * system->scale[cols[k]]) * (a[k] * system->scale[cols[k]]);
        bool kept = system->active[i] && size >= sqrt(DBL_MIN) && size <= DBL_MAX;
        system->scale[system->n + i] = kept ? 1 / sqrt(size) : 0;
        system->root[i] = kept ? sqrt(system->softness[i] / size + system->regularisation) : 1;
        system->eliminates |= twi_system_weight(system, i) > 0;
    }
}

void twi_system_scale(twi_system *system)
{
    const twi_rows *rows = system->rows;
    const twi_group *first = rows->groups + rows->n_term_groups;
    const twi_group *end = rows->groups + rows->n_groups;
    double *d = system->scale;
    twi_curvature_diagonal(system->curvature, d);
    for (int j = 0; j < system->n; j++)
        d[j] = twi_max(fabs(d[j]), system->least_diagonal[j]) + system->diagonal[j];
    for (const twi_group *g = first; g < end; g++)
        add_eliminated(system, g, d);
    for (int j = 0; j < system->n; j++) {
        system->shift[j] = system->restarted || system->fixed[j] ? 1 : system->diagonal[j] / d[j];
        system->scale[j] = system->fixed[j] ? 0 : 1 / sqrt(d[j]);
    }
    system->eliminates = false;
    for (const twi_group *g = first; g < end; g++)
        scale_rows(system, g);
}

/* product = a b, and sum += factor a b, entry by entry. */

TWI_VECTORISED static void set_products(int count, const double *a, const double *b,
                                        double *restrict product)
{
    for (int i = 0; i < count; i++)
        product[i] = a[i] * b[i];
}

TWI_VECTORISED static void add_products(int count, double factor, const double *a, const double *b,
                                        double *restrict sum)
{
    for (int i = 0; i < count; i++)
        sum[i] += factor * a[i] * b[i];
}

void twi_system_hessian(const twi_system *system, const double *x, double *product)
{
    const twi_rows *rows = system->rows;
    double *dx = system->unscaled, *sum = dx + system->n;
    set_products(system->n, system->shift, x, product);
    if (system->restarted)
        return;
    set_products(system->n, system->scale, x, dx);
    twi_zero(system->n, sum);
    twi_curvature_add_product(system->curvature, dx, sum);
    if (system->eliminates) {
        twi_rows_multiply(rows, TWI_CONSTRAINTS, system->jacobian, dx, system->row_values);
        for (int i = 0; i < system->p; i++)
            system->row_values[rows->n_terms + i] *= twi_system_weight(system, i);
        twi_rows_add_transposed(rows, TWI_CONSTRAINTS, system->jacobian, system->row_values, sum);
    }
    add_products(system->n, 1, system->scale, sum, product);
}

void twi_system_rows(const twi_system *system, const double *x, double *y)
{
    const twi_rows *rows = system->rows;
    set_products(system->n, system->scale, x, system->unscaled);
    twi_rows_multiply(rows, TWI_CONSTRAINTS, system->jacobian, system->unscaled,
                      system->row_values);
    set_products(system->p, system->scale + system->n, system->row_values + rows->n_terms, y);
}

void twi_system_add_transposed(const twi_system *system, double factor, const double *y, double *x)
{
    const twi_rows *rows = system->rows;
    set_products(system->p, system->scale + system->n, y, system->row_values + rows->n_terms);
    twi_zero(system->n, system->unscaled);
    twi_rows_add_transposed(rows, TWI_CONSTRAINTS, system->jacobian, system->row_values,
                            system->unscaled);
    add_products(system->n, factor, system->scale, system->unscaled, x);
}

void twi_system_multiply(const twi_system *system, const double *x, double *product)
{
    int n = system->n;
    twi_system_hessian(system, x, product);
    twi_system_add_transposed(system, 1, x + n, product);
    twi_system_rows(system, x, product + n);
    for (int i = 0; i < system->p; i++)
        product[n + i] -= system->root[i] * system->root[i] * x[n + i];
}

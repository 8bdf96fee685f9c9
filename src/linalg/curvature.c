#include "linalg/curvature.h"

#include "base/compiler.h"

#include <math.h>

void twi_curvature_place(twi_curvature *curvature, const twi_rows *rows, twi_arena *arena)
{
    curvature->rows = rows;
    curvature->factor = 1;
    curvature->elements = twi_take_doubles(arena, curvature->n_element_values);
    curvature->convex = twi_take_doubles(arena, curvature->n_element_values);
    curvature->weights = twi_take_doubles(arena, rows->n_rows);
    curvature->summed_rows = twi_keep_ints(arena, curvature->summed_rows, curvature->n_summed);
    curvature->summed_cols = twi_keep_ints(arena, curvature->summed_cols, curvature->n_summed);
    curvature->summed = twi_take_doubles(arena, curvature->n_summed);
    curvature->support = twi_keep_ints(arena, curvature->support, curvature->n_support);
    curvature->vectors = twi_take_doubles(arena, (size_t)curvature->max_rank * rows->n_cols);
}

void twi_curvature_clear(twi_curvature *curvature)
{
    twi_zero(curvature->n_element_values, curvature->elements);
    twi_zero(curvature->rows->n_rows, curvature->weights);
    twi_zero(curvature->n_summed, curvature->summed);
    curvature->flip = 0;
    curvature->factor = 1;
    curvature->rank = 0;
    curvature->identity = 0;
}

/* y += weight E x for one element; with x NULL, y += weight diag(E). */
TWI_INLINE void add_element(int width, const int *cols, const double *element, double weight,
                            const double *x, double *restrict y)
{
    for (int a = 0; a < width; a++) {
        if (!x) {
            y[cols[a]] += weight * element[(twi_triangle(a) + a) * TWI_LANES];
            continue;
        }
        double sum = 0;
        for (int b = 0; b < width; b++) {
            size_t k = a < b ? twi_triangle(b) + a : twi_triangle(a) + b;
            sum += element[k * TWI_LANES] * x[cols[b]];
        }
        y[cols[a]] += weight * sum;
    }
}

TWI_INLINE void add_group(int width, const twi_curvature *curvature, const twi_group *g, size_t at,
                          const double *x, double *y)
{
    for (int r = 0; r < g->count; r++) {
        double weight = curvature->factor * curvature->weights[g->first + r];
        const int *cols = twi_row_cols(curvature->rows, g, r);
        size_t start = at + twi_element_start(g, r);
        add_element(width, cols, curvature->elements + start, (1 - curvature->flip) * weight, x, y);
        if (curvature->flip > 0)
            add_element(width, cols, curvature->convex + start, curvature->flip * fabs(weight), x,
                        y);
    }
}

static void add_elements(const twi_curvature *curvature, const double *x, double *y)
{
    const twi_rows *rows = curvature->rows;
    size_t at = 0;
    for (const twi_group *g = rows->groups; at < curvature->n_element_values; g++)
        if (twi_has_elements(g)) {
            TWI_BY_WIDTH(g->width, add_group, curvature, g, at, x, y);
            at += twi_element_values(g);
        }
}

void twi_curvature_add_product(const twi_curvature *curvature, const double *x, double *y)
{
    int n = curvature->rows->n_cols;
    if (curvature->factor == 0)
        return;
    add_elements(curvature, x, y);
    for (int k = 0; k < curvature->n_summed; k++) {
        int i = curvature->summed_rows[k];
        int j = curvature->summed_cols[k];
        y[i] += curvature->factor * curvature->summed[k] * x[j];
        if (i != j)
            y[j] += curvature->factor * curvature->summed[k] * x[i];
    }
    for (int k = 0; k < curvature->n_support; k++)
        y[curvature->support[k]] += curvature->identity * x[curvature->support[k]];
    for (int k = 0; k < curvature->rank; k++) {
        const double *vector = curvature->vectors + (size_t)k * n;
        twi_axpy(n, twi_low_rank_sign(curvature, k) * twi_dot(n, vector, x), vector, y);
    }
}

typedef void entry_visitor(int i, int j, double value, const double *x, double *y, size_t n);

TWI_INLINE void visit_group(const twi_curvature *curvature, const twi_group *g, size_t at,
                            entry_visitor *visit, const double *x, double *y)
{
    for (int r = 0; r < g->count; r++) {
        const int *cols = twi_row_cols(curvature->rows, g, r);
        size_t entry = at + twi_element_start(g, r);
        double weight = curvature->factor * curvature->weights[g->first + r];
        for (int a = 0; a < g->width; a++)
            for (int b = 0; b <= a; b++, entry += TWI_LANES) {
                double value = (1 - curvature->flip) * weight * curvature->elements[entry];
                if (curvature->flip > 0)
                    value += curvature->flip * fabs(weight) * curvature->convex[entry];
                visit(cols[a], cols[b], value, x, y, curvature->rows->n_cols);
            }
    }
}

/* Each contribution to one triangle of G, but for the low-rank part's outer products. */
TWI_INLINE void visit_entries(const twi_curvature *curvature, entry_visitor *visit, const double *x,
                              double *y)
{
    size_t n = curvature->rows->n_cols;
    size_t at = 0;
    for (const twi_group *g = curvature->rows->groups; at < curvature->n_element_values; g++) {
        if (twi_has_elements(g))
            visit_group(curvature, g, at, visit, x, y);
        at += twi_element_values(g);
    }
    for (int k = 0; k < curvature->n_summed; k++)
        visit(curvature->summed_rows[k], curvature->summed_cols[k],
              curvature->factor * curvature->summed[k], x, y, n);
    for (int k = 0; k < curvature->n_support; k++)
        visit(curvature->support[k], curvature->support[k], curvature->identity, x, y, n);
}

static void add_size(int i, int j, double value, const double *x, double *y, size_t n)
{
    (void)n;
    y[i] += fabs(value * x[j]);
    y[j] += i == j ? 0 : fabs(value * x[i]);
}

void twi_curvature_add_sizes(const twi_curvature *curvature, const double *x, double *y)
{
    if (curvature->factor != 0)
        visit_entries(curvature, add_size, x, y);
}

static void add_to_upper(int i, int j, double value, const double *x, double *matrix, size_t n)
{
    (void)x;
    matrix[i < j ? j * n + i : i * n + j] += value;
}

void twi_curvature_add_dense(const twi_curvature *curvature, double *matrix)
{
    size_t n = curvature->rows->n_cols;
    visit_entries(curvature, add_to_upper, NULL, matrix);
    for (int k = 0; k < curvature->rank; k++) {
        const double *vector = curvature->vectors + k * n;
        for (int j = 0; j < curvature->rows->n_cols; j++)
            twi_axpy(j + 1, twi_low_rank_sign(curvature, k) * vector[j], vector, matrix + j * n);
    }
}

void twi_curvature_diagonal(const twi_curvature *curvature, double *diagonal)
{
    int n = curvature->rows->n_cols;
    twi_zero(n, diagonal);
    if (curvature->factor == 0)
        return;
    add_elements(curvature, NULL, diagonal);
    for (int k = 0; k < curvature->n_summed; k++)
        if (curvature->summed_rows[k] == curvature->summed_cols[k])
            diagonal[curvature->summed_rows[k]] += curvature->factor * curvature->summed[k];
    for (int k = 0; k < curvature->n_support; k++)
        diagonal[curvature->support[k]] += curvature->identity;
    for (int k = 0; k < curvature->rank; k++) {
        const double *vector = curvature->vectors + (size_t)k * n;
        for (int j = 0; j < n; j++)
            diagonal[j] += twi_low_rank_sign(curvature, k) * vector[j] * vector[j];
    }
}

#include "linalg/curvature.h"

#include "base/blas.h"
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

static void multiply_vectors(const char *transposed, const twi_curvature *curvature,
                             const double *in, double *out)
{
    const int step = 1;
    const double one = 1;
    const int *n = &curvature->rows->n_cols;
    if (curvature->rank > 0)
        dgemv_(transposed, n, &curvature->rank, &one, curvature->vectors, n, in, &step, &one, out,
               &step, 1);
}

void twi_low_rank_project(const twi_curvature *curvature, const double *x, double *along)
{
    twi_zero(curvature->rank, along);
    multiply_vectors("T", curvature, x, along);
}

void twi_low_rank_convert(const twi_curvature *curvature, double *along)
{
    double given[TWI_MAX_RANK];
    twi_copy(curvature->rank, along, given);
    for (int k = 0; k < curvature->rank; k++)
        along[k] = twi_dot(curvature->rank, curvature->coefficients[k], given);
}

void twi_low_rank_add(const twi_curvature *curvature, const double *weights, double *y)
{
    double combined[TWI_MAX_RANK] = {0};
    for (int k = 0; k < curvature->rank; k++)
        twi_axpy(curvature->rank, weights[k], curvature->coefficients[k], combined);
    multiply_vectors("N", curvature, combined, y);
}

/* Row j of U, and that times the signs. */
static void low_rank_row(const twi_curvature *curvature, size_t j, double *row, double *with_signs)
{
    for (int k = 0; k < curvature->rank; k++)
        row[k] = curvature->vectors[(size_t)k * curvature->rows->n_cols + j];
    twi_low_rank_convert(curvature, row);
    for (int k = 0; k < curvature->rank; k++)
        with_signs[k] = twi_low_rank_sign(curvature, k) * row[k];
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

TWI_VECTORISED static void add_elements(const twi_curvature *curvature, const double *x, double *y)
{
    const twi_rows *rows = curvature->rows;
    size_t at = 0;
    for (const twi_group *g = rows->groups; at < curvature->n_element_values; g++)
        if (twi_has_elements(g)) {
            TWI_BY_WIDTH(g->width, add_group, curvature, g, at, x, y);
            at += twi_element_values(g);
        }
}

/* The entries of a row often come together, and their sum then stays in a register. */
TWI_VECTORISED static void add_summed(const twi_curvature *curvature, const double *x,
                                      double *restrict y)
{
    const int *rows = curvature->summed_rows;
    for (int k = 0; k < curvature->n_summed;) {
        int i = rows[k];
        double own = curvature->factor * x[i];
        double sum = 0;
        for (; k < curvature->n_summed && rows[k] == i; k++) {
            int j = curvature->summed_cols[k];
            sum += j == i ? 0 : curvature->summed[k] * x[j];
            y[j] += curvature->summed[k] * own;
        }
        y[i] += curvature->factor * sum;
    }
}

void twi_curvature_add_product(const twi_curvature *curvature, const double *x, double *y)
{
    double along[TWI_MAX_RANK];
    if (curvature->factor == 0)
        return;
    add_elements(curvature, x, y);
    add_summed(curvature, x, y);
    for (int k = 0; k < curvature->n_support; k++)
        y[curvature->support[k]] += curvature->identity * x[curvature->support[k]];
    twi_low_rank_project(curvature, x, along);
    twi_low_rank_convert(curvature, along);
    for (int k = 0; k < curvature->rank; k++)
        along[k] *= twi_low_rank_sign(curvature, k);
    twi_low_rank_add(curvature, along, y);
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
    for (size_t j = 0; curvature->rank > 0 && j < n; j++) {
        double row[TWI_MAX_RANK], with_signs[TWI_MAX_RANK];
        low_rank_row(curvature, j, row, with_signs);
        twi_low_rank_add(curvature, with_signs, matrix + j * n);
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
    for (int j = 0; curvature->rank > 0 && j < n; j++) {
        double row[TWI_MAX_RANK], with_signs[TWI_MAX_RANK];
        low_rank_row(curvature, j, row, with_signs);
        diagonal[j] += twi_dot(curvature->rank, row, with_signs);
    }
}

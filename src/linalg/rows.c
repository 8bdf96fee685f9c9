#include "linalg/rows.h"

#include "base/blas.h"
#include "base/compiler.h"
#include "base/vector.h"

#include <math.h>

twi_position twi_rows_locate(const twi_rows *rows, int entry)
{
    const twi_group *group = rows->groups;
    for (int count = rows->n_groups; count > 1; count -= count / 2)
        group += group[count / 2].entry <= entry ? count / 2 : 0;
    int r = (entry - group->entry) / group->width;
    return (twi_position){group->first + r,
                          twi_row_cols(rows, group, r)[entry - twi_row_entry(group, r)]};
}

TWI_INLINE void gather(int width, int count, const int *cols, const double *values, const double *x,
                       double *restrict y)
{
    for (int r = 0; r < count; r++, cols += width, values += width) {
        double sum = 0;
        for (int k = 0; k < width; k++)
            sum += values[k] * x[cols[k]];
        y[r] = sum;
    }
}

TWI_INLINE void gather_sizes(int width, int count, const int *cols, const double *values,
                             const double *x, double *restrict y)
{
    for (int r = 0; r < count; r++, cols += width, values += width) {
        double sum = 0;
        for (int k = 0; k < width; k++)
            sum += fabs(values[k] * x[cols[k]]);
        y[r] = sum;
    }
}

TWI_INLINE void scatter(int width, int count, const int *cols, const double *values,
                        const double *y, double *restrict x)
{
    for (int r = 0; r < count; r++, cols += width, values += width)
        for (int k = 0; k < width; k++)
            x[cols[k]] += values[k] * y[r];
}

/* Long rows go four entries at a time; but first as vectors, while the columns are neighbours. */
enum { STRIDE = 4, RUN = 16, LONG_ROW = 12 };

/* The length of a row's first run, to within STRIDE. The rows of a group are often alike, so the
 * last one's is tried first. */
TWI_INLINE int run_length(const twi_group *g, const int *cols, int last)
{
    int k = last > 0 && cols[last - 1] - cols[0] == last - 1 ? last : 0;
    while (g->has_runs && k + STRIDE <= g->width &&
           cols[k + STRIDE - 1] - cols[0] == k + STRIDE - 1)
        k += STRIDE;
    return k;
}

TWI_INLINE double signed_or_size(bool sizes, double value)
{
    return sizes ? fabs(value) : value;
}

TWI_INLINE void gather_long(bool sizes, const twi_group *g, const int *cols, const double *values,
                            const double *x, double *restrict y)
{
    int width = g->width;
    for (int r = 0, run = 0; r < g->count; r++, cols += width, values += width) {
        const double *own = x + cols[0];
        double sums[RUN] = {0};
        double rest[STRIDE] = {0};
        int k = 0;
        run = run_length(g, cols, run);
        for (; k + RUN <= run; k += RUN) {
            TWI_SIMD()
            for (int l = 0; l < RUN; l++)
                sums[l] += signed_or_size(sizes, values[k + l] * own[k + l]);
        }
        if (k > 0) {
            TWI_SIMD()
            for (int l = 0; l < STRIDE; l++)
                rest[l] =
                    (sums[l] + sums[l + 2 * STRIDE]) + (sums[l + STRIDE] + sums[l + 3 * STRIDE]);
        }
        for (; k + STRIDE <= width; k += STRIDE) {
            TWI_UNROLL
            for (int l = 0; l < STRIDE; l++)
                rest[l] += signed_or_size(sizes, values[k + l] * x[cols[k + l]]);
        }
        for (; k < width; k++)
            rest[1] += signed_or_size(sizes, values[k] * x[cols[k]]);
        y[r] = (rest[0] + rest[2]) + (rest[1] + rest[3]);
    }
}

TWI_VECTORISED static void multiply_long(bool sizes, const twi_group *g, const int *cols,
                                         const double *values, const double *x, double *y)
{
    sizes ? gather_long(true, g, cols, values, x, y) : gather_long(false, g, cols, values, x, y);
}

/* Adds `width` neighbouring entries of four rows, so that the sums are stored a quarter as often.
 * Here and below, `sizes` may be NULL. */
TWI_INLINE void add_four(int width, const double *values, size_t stride, const double *y,
                         double *restrict x, double *restrict sizes)
{
    TWI_SIMD()
    for (int k = 0; k < width; k++) {
        double a = values[k] * y[0];
        double b = values[stride + k] * y[1];
        double c = values[2 * stride + k] * y[2];
        double d = values[3 * stride + k] * y[3];
        x[k] += (a + b) + (c + d);
        if (sizes)
            sizes[k] += (fabs(a) + fabs(b)) + (fabs(c) + fabs(d));
    }
}

TWI_INLINE void add_one(int width, const double *values, double y, double *restrict x,
                        double *restrict sizes)
{
    TWI_SIMD()
    for (int k = 0; k < width; k++) {
        x[k] += values[k] * y;
        if (sizes)
            sizes[k] += fabs(values[k] * y);
    }
}

/* Whether the next three rows begin with this one's run. */
TWI_INLINE bool shares_run(const int *cols, size_t width, int run)
{
    bool shares = run > 0;
    for (size_t r = 1; shares && r < STRIDE; r++)
        shares = cols[r * width] == cols[0] && cols[r * width + run - 1] == cols[run - 1];
    return shares;
}

TWI_INLINE void scatter_long(const twi_group *g, const int *cols, const double *values,
                             const double *y, double *restrict x, double *restrict sizes)
{
    int width = g->width;
    for (int r = 0, run = 0, added = 0; r < g->count; r++, cols += width, values += width) {
        if (r == added) {
            double *own_sizes = sizes ? sizes + cols[0] : NULL;
            run = run_length(g, cols, run);
            bool four = r + STRIDE <= g->count && shares_run(cols, width, run);
            if (four)
                add_four(run, values, width, y + r, x + cols[0], own_sizes);
            else
                add_one(run, values, y[r], x + cols[0], own_sizes);
            added += four ? STRIDE : 1;
        }
        double factor = y[r];
        TWI_UNROLL
        for (int k = run; k < width; k++) {
            x[cols[k]] += values[k] * factor;
            if (sizes)
                sizes[cols[k]] += fabs(values[k] * factor);
        }
    }
}

TWI_VECTORISED static void add_long(const twi_group *g, const int *cols, const double *values,
                                    const double *y, double *x, double *sizes)
{
    sizes ? scatter_long(g, cols, values, y, x, sizes) : scatter_long(g, cols, values, y, x, NULL);
}

/* A stack's rows share their entries of x, and of J'y. Long rows have their own kernels. */

static bool is_stacked(const twi_group *g)
{
    return g->stack > 1 && g->width <= LONG_ROW;
}

TWI_INLINE void gather_stacks(int width, bool sizes, const twi_group *g, const int *cols,
                              const double *values, const double *x, double *restrict y)
{
    for (int r = 0; r < g->count; cols += (size_t)g->stack * width) {
        double own[TWI_NARROW_LIMIT];
        TWI_UNROLL
        for (int k = 0; k < width; k++)
            own[k] = x[cols[k]];
        for (int end = r + g->stack; r < end; r++, values += width) {
            double sums[2] = {0, 0};
            TWI_UNROLL
            for (int k = 0; k < width; k++)
                sums[k % 2] += signed_or_size(sizes, values[k] * own[k]);
            y[r] = sums[0] + sums[1];
        }
    }
}

TWI_VECTORISED static void multiply_stacks(bool sizes, const twi_group *g, const int *cols,
                                           const double *values, const double *x, double *y)
{
    if (sizes)
        TWI_BY_STACK_WIDTH(g->width, gather_stacks, true, g, cols, values, x, y);
    else
        TWI_BY_STACK_WIDTH(g->width, gather_stacks, false, g, cols, values, x, y);
}

TWI_INLINE void scatter_stacks(int width, const twi_group *g, const int *cols, const double *values,
                               const double *y, double *restrict x, double *restrict sizes)
{
    for (int r = 0; r < g->count; cols += (size_t)g->stack * width) {
        double sums[TWI_NARROW_LIMIT];
        double parts[TWI_NARROW_LIMIT];
        twi_zero(width, sums);
        twi_zero(width, parts);
        for (int end = r + g->stack; r < end; r++, values += width)
            add_one(width, values, y[r], sums, parts);
        TWI_UNROLL
        for (int k = 0; k < width; k++) {
            x[cols[k]] += sums[k];
            if (sizes)
                sizes[cols[k]] += parts[k];
        }
    }
}

TWI_VECTORISED static void add_stacks(const twi_group *g, const int *cols, const double *values,
                                      const double *y, double *x, double *sizes)
{
    TWI_BY_STACK_WIDTH(g->width, scatter_stacks, g, cols, values, y, x, sizes);
}

/* The entries of x in a block's columns. */
static void pack(int width, const int *cols, const double *x, double *packed)
{
    for (int k = 0; k < width; k++)
        packed[k] = x[cols[k]];
}

/* To the BLAS a block is its transpose, by columns. */
static void block_product(const char *transposed, const twi_group *block, const double *values,
                          const double *in, double *out)
{
    const int step = 1;
    const double one = 1;
    const double zero = 0;
    dgemv_(transposed, &block->width, &block->count, &one, values, &block->width, in, &step, &zero,
           out, &step, 1);
}

void twi_rows_multiply(const twi_rows *rows, twi_part part, const double *jacobian, const double *x,
                       double *y)
{
    for (const twi_group *g = twi_first_group(rows, part); g < twi_end_group(rows, part); g++) {
        const int *cols = rows->cols + g->column;
        if (g->shape == TWI_BLOCK) {
            pack(g->width, cols, x, rows->work);
            block_product("T", g, jacobian + g->entry, rows->work, y + g->first);
        } else if (is_stacked(g)) {
            multiply_stacks(false, g, cols, jacobian + g->entry, x, y + g->first);
        } else if (g->width >= LONG_ROW) {
            multiply_long(false, g, cols, jacobian + g->entry, x, y + g->first);
        } else {
            TWI_BY_WIDTH(g->width, gather, g->count, cols, jacobian + g->entry, x, y + g->first);
        }
    }
}

void twi_rows_add_transposed(const twi_rows *rows, twi_part part, const double *jacobian,
                             const double *y, double *x)
{
    for (const twi_group *g = twi_first_group(rows, part); g < twi_end_group(rows, part); g++) {
        const int *cols = rows->cols + g->column;
        if (g->shape == TWI_BLOCK) {
            twi_zero(g->width, rows->work);
            block_product("N", g, jacobian + g->entry, y + g->first, rows->work);
            for (int k = 0; k < g->width; k++)
                x[cols[k]] += rows->work[k];
        } else if (is_stacked(g)) {
            add_stacks(g, cols, jacobian + g->entry, y + g->first, x, NULL);
        } else if (g->width >= LONG_ROW) {
            add_long(g, cols, jacobian + g->entry, y + g->first, x, NULL);
        } else {
            TWI_BY_WIDTH(g->width, scatter, g->count, cols, jacobian + g->entry, y + g->first, x);
        }
    }
}

void twi_rows_add_sizes(const twi_rows *rows, twi_part part, const double *jacobian,
                        const double *y, double *x)
{
    for (const twi_group *g = twi_first_group(rows, part); g < twi_end_group(rows, part); g++)
        for (int r = 0; r < g->count; r++) {
            const int *cols = twi_row_cols(rows, g, r);
            const double *values = jacobian + twi_row_entry(g, r);
            double factor = y[g->first + r];
            for (int k = 0; k < g->width; k++)
                x[cols[k]] += fabs(values[k] * factor);
        }
}

TWI_INLINE void scatter_both(int width, int count, const int *cols, const double *values,
                             const double *y, double *restrict x, double *restrict sizes)
{
    for (int r = 0; r < count; r++, cols += width, values += width)
        for (int k = 0; k < width; k++) {
            x[cols[k]] += values[k] * y[r];
            sizes[cols[k]] += fabs(values[k] * y[r]);
        }
}

TWI_VECTORISED static void sum_block(int width, int count, const double *values, const double *y,
                                     double *restrict x, double *restrict sizes)
{
    int r = 0;
    for (; r + STRIDE <= count; r += STRIDE, values += STRIDE * (size_t)width)
        add_four(width, values, width, y + r, x, sizes);
    for (; r < count; r++, values += width)
        add_one(width, values, y[r], x, sizes);
}

void twi_rows_add_transposed_and_sizes(const twi_rows *rows, twi_part part, const double *jacobian,
                                       const double *y, double *x, double *sizes)
{
    for (const twi_group *g = twi_first_group(rows, part); g < twi_end_group(rows, part); g++) {
        const int *cols = rows->cols + g->column;
        const double *values = jacobian + g->entry;
        if (g->shape != TWI_BLOCK) {
            if (is_stacked(g))
                add_stacks(g, cols, values, y + g->first, x, sizes);
            else if (g->width >= LONG_ROW)
                add_long(g, cols, values, y + g->first, x, sizes);
            else
                TWI_BY_WIDTH(g->width, scatter_both, g->count, cols, values, y + g->first, x,
                             sizes);
            continue;
        }
        twi_zero(2 * (size_t)g->width, rows->work);
        sum_block(g->width, g->count, values, y + g->first, rows->work, rows->work + g->width);
        for (int k = 0; k < g->width; k++) {
            x[cols[k]] += rows->work[k];
            sizes[cols[k]] += rows->work[g->width + k];
        }
    }
}

void twi_rows_multiply_sizes(const twi_rows *rows, twi_part part, const double *jacobian,
                             const double *x, double *y)
{
    for (const twi_group *g = twi_first_group(rows, part); g < twi_end_group(rows, part); g++) {
        const int *cols = rows->cols + g->column;
        const double *values = jacobian + g->entry;
        if (g->shape == TWI_BLOCK) {
            pack(g->width, cols, x, rows->work);
            for (int r = 0; r < g->count; r++, values += g->width)
                y[g->first + r] = twi_abs_dot(g->width, values, rows->work);
        } else if (is_stacked(g)) {
            multiply_stacks(true, g, cols, values, x, y + g->first);
        } else if (g->width >= LONG_ROW) {
            multiply_long(true, g, cols, values, x, y + g->first);
        } else {
            TWI_BY_WIDTH(g->width, gather_sizes, g->count, cols, values, x, y + g->first);
        }
    }
}

void twi_rows_norms(const twi_rows *rows, const double *jacobian, double *norms)
{
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++)
        for (int r = 0; r < g->count; r++) {
            const double *values = jacobian + twi_row_entry(g, r);
            double largest = 0;
            if (g->shape == TWI_BLOCK)
                largest = twi_norm_inf(g->width, values);
            else
                for (int k = 0; k < g->width; k++)
                    largest = twi_max(fabs(values[k]), largest);
            norms[g->first + r] = largest;
        }
}

TWI_INLINE double weight_of(const double *weights, int row)
{
    return weights ? weights[row] : 1;
}

TWI_VECTORISED static void raise_by_block(const twi_group *g, const double *values,
                                          const double *weights, double *restrict norms)
{
    int width = g->width;
    for (int r = 0; r < g->count; r++, values += width) {
        double weight = weight_of(weights, g->first + r);
        TWI_SIMD()
        for (int k = 0; k < width; k++)
            norms[k] = twi_max(weight * fabs(values[k]), norms[k]);
    }
}

TWI_VECTORISED static void raise_by_rows(const twi_group *g, const int *cols, const double *values,
                                         const double *weights, double *restrict norms)
{
    for (int r = 0, run = 0; r < g->count; r++, cols += g->width, values += g->width) {
        double weight = weight_of(weights, g->first + r);
        run = g->width >= LONG_ROW ? run_length(g, cols, run) : 0;
        double *own = norms + (run > 0 ? cols[0] : 0);
        TWI_SIMD()
        for (int k = 0; k < run; k++)
            own[k] = twi_max(weight * fabs(values[k]), own[k]);
        for (int k = run; k < g->width; k++)
            norms[cols[k]] = twi_max(weight * fabs(values[k]), norms[cols[k]]);
    }
}

void twi_rows_raise_column_norms(const twi_rows *rows, const double *jacobian,
                                 const double *weights, double *norms)
{
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++) {
        const int *cols = rows->cols + g->column;
        if (g->shape != TWI_BLOCK) {
            raise_by_rows(g, cols, jacobian + g->entry, weights, norms);
            continue;
        }
        pack(g->width, cols, norms, rows->work);
        raise_by_block(g, jacobian + g->entry, weights, rows->work);
        for (int k = 0; k < g->width; k++)
            norms[cols[k]] = rows->work[k];
    }
}

TWI_INLINE void scale(int width, int count, const double *factors, double *restrict values)
{
    for (int r = 0; r < count; r++, values += width)
        if (width < LONG_ROW || factors[r] != 1)
            for (int k = 0; k < width; k++)
                values[k] *= factors[r];
}

TWI_VECTORISED_EXTERN(twi_rows_scale)
void twi_rows_scale(const twi_rows *rows, const double *factors, double *jacobian)
{
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++)
        TWI_BY_WIDTH(g->width, scale, g->count, factors + g->first, jacobian + g->entry);
}

void twi_rows_scale_columns(const twi_rows *rows, const double *factors, double *jacobian)
{
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++)
        for (int r = 0; r < g->count; r++)
            for (int k = 0; k < g->width; k++)
                jacobian[twi_row_entry(g, r) + k] *= factors[twi_row_cols(rows, g, r)[k]];
}

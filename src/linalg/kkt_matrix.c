/* The values of the factorised matrix, in the order in which kkt_pattern.c lists their slots. */
#include "linalg/kkt_matrix.h"

#include "base/blas.h"
#include "base/compiler.h"
#include "linalg/recurrence.h"

#include <math.h>

/* From this width a recurrence is worth its lost digits. Linear rows that have obeyed it can only
 * have been scaled since, which one in so many will show. */
enum { RECURRENT_WIDTH = 64, RECHECKED = 64 };

/* Added to each diagonal entry of a definite matrix, relative to it, so that rounding cannot make
 * a singular matrix indefinite. */
static const double DEFINITE_MARGIN = 4e-15;

/* A column that repeats the others has this instead, so that rounding does not move x along them.
 */
static const double REDUNDANT_MARGIN = 1e-10;

/* Regularisation is at most this part of what the terms put on the diagonal, however small their
 * column is. */
static const double LARGEST_FRACTION = 1e-3;

/* What a narrow group's rows add: v g g' where they are condensed, and their elements. */
typedef enum { FLAT, CURVED, FLIPPED } bending;

TWI_INLINE void add_triangles(int width, const twi_kkt *kkt, const twi_group *g, bending bent,
                              size_t at, const int *slots)
{
    const twi_curvature *curvature = kkt->curvature;
    double *restrict matrix = kkt->ldl.values;
    const double *gradient = kkt->jacobian + g->entry;
    bool outer = twi_kkt_condenses(kkt, g) && g->stack == 1;
    for (int r = 0, left = g->stack; r < g->count; r++, gradient += width) {
        size_t entry = at + twi_element_start(g, r);
        double v = outer ? kkt->row_diagonal[g->first + r] : 0;
        double u = bent == FLAT ? 0 : curvature->factor * curvature->weights[g->first + r];
        double flipped = curvature->flip * fabs(u);
        u *= bent == FLIPPED ? 1 - curvature->flip : 1;
        TWI_UNROLL
        for (int a = 0; a < width; a++) {
            TWI_UNROLL
            for (int b = 0; b <= a; b++, entry += TWI_LANES) {
                double value = v * gradient[a] * gradient[b];
                if (bent != FLAT)
                    value += u * curvature->elements[entry];
                if (bent == FLIPPED)
                    value += flipped * curvature->convex[entry];
                matrix[*slots++] += value;
            }
        }
        slots -= --left > 0 ? twi_triangle(width) : 0;
        left = left > 0 ? left : g->stack;
    }
}

/* A stack's outer products are summed before they are scattered. */
TWI_INLINE void add_stacks_of(int width, const twi_kkt *kkt, const twi_group *g, const int *slots)
{
    double *restrict matrix = kkt->ldl.values;
    for (int end = g->stack; end <= g->count; end += g->stack, slots += twi_triangle(width))
        for (int top = end - g->stack; top < end; top += TWI_BLOCK_CHUNK) {
            int bottom = end - top < TWI_BLOCK_CHUNK ? end : top + TWI_BLOCK_CHUNK;
            TWI_UNROLL
            for (int a = 0; a < width; a++) {
                double sums[TWI_NARROW_LIMIT];
                twi_zero((size_t)a + 1, sums);
                for (int r = top; r < bottom; r++) {
                    const double *gradient = kkt->jacobian + g->entry + (size_t)r * width;
                    double factor = kkt->row_diagonal[g->first + r] * gradient[a];
                    TWI_UNROLL
                    for (int b = 0; b <= a; b++)
                        sums[b] += factor * gradient[b];
                }
                TWI_UNROLL
                for (int b = 0; b <= a; b++)
                    matrix[slots[twi_triangle(a) + b]] += sums[b];
            }
        }
}

TWI_VECTORISED static void add_stacks(const twi_kkt *kkt, const twi_group *g, const int *slots)
{
    TWI_BY_STACK_WIDTH(g->width, add_stacks_of, kkt, g, slots);
}

TWI_VECTORISED static void add_narrow(const twi_kkt *kkt, const twi_group *g, size_t at,
                                      const int *slots)
{
    bool curved = twi_kkt_has_elements(kkt, g) && twi_kkt_is_curved(kkt);
    if (curved && kkt->curvature->flip > 0)
        TWI_BY_WIDTH(g->width, add_triangles, kkt, g, FLIPPED, at, slots);
    else if (curved)
        TWI_BY_WIDTH(g->width, add_triangles, kkt, g, CURVED, at, slots);
    else if (twi_kkt_condenses(kkt, g) && g->stack == 1)
        TWI_BY_WIDTH(g->width, add_triangles, kkt, g, FLAT, at, slots);
    if (twi_kkt_condenses(kkt, g) && g->stack > 1)
        add_stacks(kkt, g, slots);
}

TWI_VECTORISED static void scale_chunk(const twi_kkt *kkt, const twi_group *g, int first, int count,
                                       double *restrict scaled)
{
    const double *values = kkt->jacobian + twi_row_entry(g, first);
    for (int r = 0; r < count; r++, values += g->width, scaled += g->width) {
        double root = sqrt(twi_kkt_weight(kkt, g->first + first + r));
        for (int k = 0; k < g->width; k++)
            scaled[k] = root * values[k];
    }
}

/* Adds the triangle that dsyrk has left in block_work. */
TWI_VECTORISED static void add_product(const twi_kkt *kkt, size_t width, double weight,
                                       const int *slots)
{
    for (size_t a = 0; a < width; a++)
        for (size_t b = 0; b <= a; b++)
            kkt->ldl.values[*slots++] += weight * kkt->block_work[a * width + b];
}

static bool has_equal_weights(const twi_kkt *kkt, const twi_group *g)
{
    const double *weights = kkt->row_diagonal + g->first;
    return memcmp(weights, weights + 1, (size_t)(g->count - 1) * sizeof *weights) == 0;
}

/* Squares have equal weights, so their rows need no scaling, and if they are linear their product
 * is formed once. */
static void add_even_block(twi_kkt *kkt, const twi_group *g, const int *slots)
{
    const double one = 1;
    const double zero = 0;
    double weight = twi_kkt_weight(kkt, g->first);
    if (weight == 0)
        return;
    if (kkt->formed != g)
        dsyrk_("U", "N", &g->width, &g->count, &one, kkt->jacobian + g->entry, &g->width, &zero,
               kkt->block_work, &g->width, 1, 1);
    add_product(kkt, g->width, weight, slots);
    kkt->formed = g->linear && kkt->keeps_product ? g : NULL;
}

static void add_block(twi_kkt *kkt, const twi_group *g, const int *slots)
{
    const double one = 1;
    size_t width = g->width;
    double *product = kkt->block_work;
    double *scaled = product + width * width;
    bool is_even = has_equal_weights(kkt, g);
    kkt->formed = is_even ? kkt->formed : NULL;
    if (kkt->may_recur && kkt->formed != g && g->first < kkt->rows->n_terms &&
        g->width >= RECURRENT_WIDTH) {
        kkt->formed = NULL;
        if (twi_recurrent_product(g->count, g->width, kkt->jacobian + g->entry,
                                  kkt->row_diagonal + g->first, kkt->basis.recurs ? RECHECKED : 1,
                                  product, scaled)) {
            kkt->has_recurred = true;
            kkt->basis.recurs = kkt->rows->linear;
            add_product(kkt, width, 1, slots);
            return;
        }
    }
    if (is_even) {
        add_even_block(kkt, g, slots);
        return;
    }
    twi_zero(width * width, product);
    for (int first = 0; first < g->count; first += TWI_BLOCK_CHUNK) {
        int count = g->count - first < TWI_BLOCK_CHUNK ? g->count - first : TWI_BLOCK_CHUNK;
        scale_chunk(kkt, g, first, count, scaled);
        dsyrk_("U", "N", &g->width, &count, &one, scaled, &g->width, &one, product, &g->width, 1,
               1);
    }
    add_product(kkt, width, 1, slots);
}

/* Each column of a short block lies in one column of L, unless the block's rows come first. */
static void copy_short_block(const twi_kkt *kkt, const twi_group *g, const int *slots, int index)
{
    enum { TILE = 8 };
    double *restrict matrix = kkt->ldl.values;
    const int *diagonal = kkt->ldl.diagonal_slot + index;
    for (int top = 0; top < g->count; top += TILE) {
        int end = top + TILE < g->count ? top + TILE : g->count;
        for (int k = 0; k < g->width; k++)
            for (int r = top; r < end; r++)
                matrix[slots[k] + (slots[k] < diagonal[0] ? r : diagonal[r] - diagonal[0] - r)] =
                    kkt->jacobian[twi_row_entry(g, r) + k];
    }
}

static void add_border(const twi_kkt *kkt, const twi_group *g, const int *slots, int index)
{
    double *restrict matrix = kkt->ldl.values;
    const double *values = kkt->jacobian + g->entry;
    if (g->is_short)
        copy_short_block(kkt, g, slots, index);
    for (int k = 0; !g->is_short && k < g->count * g->width; k++)
        matrix[slots[k]] = values[k];
    for (int r = 0; r < g->count; r++) {
        double entry = kkt->row_diagonal[g->first + r];
        double softness = g->first < kkt->rows->n_terms ? 1 / entry : entry;
        matrix[kkt->ldl.diagonal_slot[index + r]] =
            -twi_min(softness, TWI_DECOUPLING) -
            (g->first < kkt->rows->n_terms ? 0 : kkt->dual_regularisation);
    }
}

TWI_INLINE void add_outer_products(int width, int count, double sign, const double *values,
                                   const int *slots, double *restrict matrix)
{
    for (int r = 0; r < count; r++, values += width)
        for (int a = 0; a < width; a++)
            for (int b = 0; b <= a; b++)
                matrix[*slots++] += sign * values[a] * values[b];
}

/* A wide row borders the matrix, with -sign on the diagonal. Returns the next slots. */
static const int *add_sums(twi_kkt *kkt, const twi_sum_rows *own, double sign, int index,
                           const int *slots)
{
    const double zero = 0;
    double *matrix = kkt->ldl.values;
    for (int k = 0; k < own->rows.n_groups; k++) {
        const twi_group *g = &own->rows.groups[k];
        const double *values = own->values + g->entry;
        if (g->shape == TWI_NARROW) {
            TWI_BY_WIDTH(g->width, add_outer_products, g->count, sign, values, slots, matrix);
            slots += g->count * twi_triangle(g->width);
        } else if (g->shape == TWI_BLOCK) {
            dsyrk_("U", "N", &g->width, &g->count, &sign, values, &g->width, &zero, kkt->block_work,
                   &g->width, 1, 1);
            add_product(kkt, g->width, 1, slots);
            kkt->formed = NULL;
            slots += twi_triangle(g->width);
        } else {
            for (int e = 0; e < g->count * g->width; e++)
                matrix[*slots++] = values[e];
            for (int r = 0; r < g->count; r++)
                matrix[kkt->ldl.diagonal_slot[index++]] = -sign * (1 + DEFINITE_MARGIN);
        }
    }
    return slots;
}

TWI_VECTORISED static void add_diagonal(const twi_kkt *kkt)
{
    const twi_curvature *curvature = kkt->curvature;
    double *restrict matrix = kkt->ldl.values;
    const int *slot = kkt->ldl.diagonal_slot;
    bool held = kkt->basis.is_redundant && kkt->has_constant_terms;
    for (int j = 0; j < kkt->n; j++) {
        double own = fabs(matrix[slot[j]]);
        double regularisation = kkt->primal_regularisation;
        if (kkt->weighted_terms && own > 0 && kkt->size > kkt->n)
            regularisation = twi_min(LARGEST_FRACTION * own, regularisation);
        double margin = held && kkt->basis.dependent[j] ? REDUNDANT_MARGIN : DEFINITE_MARGIN;
        matrix[slot[j]] += (margin + kkt->marquardt) * own + kkt->diagonal[j] + regularisation;
    }
    for (int k = 0; twi_kkt_is_curved(kkt) && k < curvature->n_support; k++)
        matrix[slot[curvature->support[k]]] += curvature->identity;
    for (int j = 0; kkt->fixed && j < kkt->n; j++)
        if (kkt->fixed[j])
            matrix[slot[j]] = TWI_DECOUPLING;
}

void twi_kkt_assemble(twi_kkt *kkt)
{
    const twi_rows *rows = kkt->rows;
    const twi_curvature *curvature = kkt->curvature;
    size_t element = 0;
    const int *slots = kkt->slots;
    int border = kkt->n + kkt->n_levels;
    kkt->has_recurred = false;
    twi_zero(kkt->ldl.n_values, kkt->ldl.values);
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++) {
        if (g->shape == TWI_NARROW)
            add_narrow(kkt, g, element, slots);
        else if (g->shape == TWI_BLOCK && twi_kkt_condenses(kkt, g))
            add_block(kkt, g, slots);
        element += twi_element_values(g);
        slots += twi_kkt_triangle_count(kkt, g) * twi_triangle(g->width);
        if (twi_kkt_borders(kkt, g)) {
            add_border(kkt, g, slots, border);
            slots += (size_t)twi_kkt_border_count(kkt, g) * g->width;
            border += g->count;
        }
    }
    for (int k = 0; twi_kkt_is_curved(kkt) && k < curvature->n_summed; k++)
        kkt->ldl.values[slots[k]] += curvature->factor * curvature->summed[k];
    slots += curvature->n_summed;
    twi_panels_add(&kkt->panels, rows, kkt->jacobian, kkt->row_diagonal, slots, kkt->ldl.values);
    slots += twi_panels_entries(&kkt->panels);
    if (kkt->sums->count > 0)
        twi_sums_form(kkt->sums, rows, kkt->jacobian);
    slots = add_sums(kkt, &kkt->sums->added, 1, border, slots);
    add_diagonal(kkt); /* whose margin is for the rounding of what is removed, too */
    slots = add_sums(kkt, &kkt->sums->removed, -1, kkt->n, slots);
    for (int k = 0; k < kkt->sums->linked.rows.n_entries; k++)
        kkt->ldl.values[slots[k]] += kkt->sums->linked.values[k];
}

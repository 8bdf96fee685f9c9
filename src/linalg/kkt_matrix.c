/* The pattern and the values of the factorised matrix. Both walk the entries in the same order:
 * for each group its outer products or elements and then its border, then the summed Hessian;
 * then the panels; and last the rows of the sums. */
#include "linalg/kkt_matrix.h"

#include "base/blas.h"
#include "base/compiler.h"
#include "linalg/recurrence.h"

#include <limits.h>
#include <math.h>
#include <string.h>

/* A block's rows are scaled for dsyrk this many at a time, which stay in the cache. */
enum { BLOCK_CHUNK = 256 };

/* From this width a recurrence is worth its lost digits. Linear rows that have obeyed it can only
 * have been scaled since, which one in so many will show. */
enum { RECURRENT_WIDTH = 64, RECHECKED = 64 };

/* A diagonal entry this large takes its variable or row out of the system. */
static const double DECOUPLING = 1e60;

/* Added to each diagonal entry of a definite matrix, relative to it, so that rounding cannot make
 * a singular matrix indefinite. */
static const double DEFINITE_MARGIN = 4e-15;

/* A column that repeats the others has this instead, so that rounding does not move x along them.
 */
static const double REDUNDANT_MARGIN = 1e-10;

/* Regularisation is at most this part of what the terms put on the diagonal, however small their
 * column is. */
static const double LARGEST_FRACTION = 1e-3;

static bool has_elements(const twi_kkt *kkt, const twi_group *g)
{
    return kkt->curvature->n_element_values > 0 && twi_has_elements(g);
}

static int triangle_count(const twi_kkt *kkt, const twi_group *g)
{
    if (g->shape == TWI_PILED || (!twi_kkt_condenses(kkt, g) && !has_elements(kkt, g)))
        return 0;
    return g->shape == TWI_BLOCK ? 1 : g->count;
}

static const twi_sums NO_SUMS;

static void take_parts(twi_kkt *kkt, twi_kkt_parts parts)
{
    kkt->rows = parts.rows;
    kkt->curvature = parts.curvature;
    kkt->sums = parts.sums ? parts.sums : &NO_SUMS;
}

/* The entries, which are only counted while `first` is NULL. */
typedef struct {
    double count;
    int *first, *second;
    double n_repeated; /* entries that are left out, for the row before has them */
} entry_list;

static void list_triangle(entry_list *list, int width, const int *cols)
{
    list->count += (double)twi_triangle(width);
    for (int a = 0; list->first && a < width; a++)
        for (int b = 0; b <= a; b++) {
            *list->first++ = cols[a];
            *list->second++ = cols[b];
        }
}

/* The rows of a vector, such as an edge's residual, come together and have the same columns. */
static bool repeats_columns(const twi_rows *rows, const twi_group *g, int r)
{
    const int *cols = twi_row_cols(rows, g, r);
    for (int k = 0; r > 0 && k < g->width; k++)
        if (cols[k] != cols[k - g->width])
            return false;
    return r > 0;
}

static void list_triangles(entry_list *list, const twi_rows *rows, const twi_group *g, int count)
{
    for (int r = 0; r < count; r++)
        if (repeats_columns(rows, g, r))
            list->n_repeated += (double)twi_triangle(g->width);
        else
            list_triangle(list, g->width, twi_row_cols(rows, g, r));
}

/* The group's rows are the unknowns from `index`. Returns the next. */
static int list_border(entry_list *list, const twi_rows *rows, const twi_group *g, int index)
{
    list->count += (double)g->count * g->width;
    for (int r = 0; list->first && r < g->count; r++)
        for (int a = 0; a < g->width; a++) {
            *list->first++ = index + r;
            *list->second++ = twi_row_cols(rows, g, r)[a];
        }
    return index + g->count;
}

static int list_sums(entry_list *list, const twi_rows *rows, int index)
{
    for (int k = 0; k < rows->n_groups; k++) {
        const twi_group *g = &rows->groups[k];
        if (g->shape == TWI_WIDE)
            index = list_border(list, rows, g, index);
        for (int r = 0; g->shape != TWI_WIDE && r < (g->shape == TWI_BLOCK ? 1 : g->count); r++)
            list_triangle(list, g->width, twi_row_cols(rows, g, r));
    }
    return index;
}

/* Returns the matrix's order. */
static int list_entries(const twi_kkt *kkt, entry_list *list)
{
    const twi_rows *rows = kkt->rows;
    int order = kkt->n + kkt->n_levels;
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++) {
        list_triangles(list, rows, g, triangle_count(kkt, g));
        if (twi_kkt_borders(kkt, g))
            order = list_border(list, rows, g, order);
    }
    list->count += kkt->curvature->n_summed;
    for (int k = 0; list->first && k < kkt->curvature->n_summed; k++) {
        *list->first++ = kkt->curvature->summed_rows[k];
        *list->second++ = kkt->curvature->summed_cols[k];
    }
    list->count += twi_panels_entries(&kkt->panels);
    if (list->first) {
        twi_panels_list(&kkt->panels, list->first, list->second);
        list->first += twi_panels_entries(&kkt->panels);
        list->second += twi_panels_entries(&kkt->panels);
    }
    order = list_sums(list, &kkt->sums->added.rows, order);
    list_sums(list, &kkt->sums->removed.rows, kkt->n);
    return order;
}

/* Gives every entry its slot, from those of the listed ones. */
static void repeat_slots(const twi_kkt *kkt, const int *listed, int *slots)
{
    const twi_rows *rows = kkt->rows;
    const int *end = slots + kkt->n_slots;
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++) {
        size_t size = twi_triangle(g->width);
        for (int r = 0, count = triangle_count(kkt, g); r < count; r++, slots += size) {
            bool repeats = repeats_columns(rows, g, r);
            memcpy(slots, repeats ? slots - size : listed, size * sizeof *slots);
            listed += repeats ? 0 : size;
        }
        size = twi_kkt_borders(kkt, g) ? (size_t)g->count * g->width : 0;
        memcpy(slots, listed, size * sizeof *slots);
        slots += size;
        listed += size;
    }
    memcpy(slots, listed, (size_t)(end - slots) * sizeof *slots);
}

tw_status twi_kkt_analyse(twi_kkt *kkt, twi_kkt_parts parts, twi_kkt_needs needs,
                          twi_scratch *scratch)
{
    const twi_rows *rows = parts.rows;
    *kkt = (twi_kkt){.weighted_terms = needs.weighted_terms,
                     .n = rows->n_cols,
                     .size = rows->n_cols + rows->n_rows - rows->n_terms};
    take_parts(kkt, parts);
    kkt->n_levels = list_sums(&(entry_list){0}, &kkt->sums->removed.rows, 0);
    tw_status status =
        needs.weighted_terms ? twi_panels_analyse(&kkt->panels, rows, scratch) : TW_OK;
    if (status != TW_OK)
        return status;
    entry_list list = {0};
    list_entries(kkt, &list);
    if (list.count + list.n_repeated > INT_MAX)
        return TW_TOO_LARGE;
    int n_listed = (int)list.count;
    kkt->n_slots = n_listed + (int)list.n_repeated;
    int *listed = kkt->slots = twi_scratch_ints(scratch, n_listed);
    int *cols = twi_scratch_ints(scratch, n_listed);
    if (scratch->failed)
        return TW_OUT_OF_MEMORY;
    int order = list_entries(kkt, &(entry_list){.first = listed, .second = cols});
    int border = order - kkt->n - kkt->n_levels;
    twi_ldl_pattern pattern = {.order = order,
                               .n_negative = border,
                               .n_entries = n_listed,
                               .rows = listed,
                               .cols = cols,
                               .ordering = needs.ordering,
                               .pivoting = needs.pivoting || border > 0};
    status = twi_ldl_analyse(&kkt->ldl, &pattern, listed, scratch);
    twi_scratch_drop(scratch, cols);
    if (status != TW_OK || n_listed == kkt->n_slots)
        return status;
    kkt->slots = twi_scratch_ints(scratch, kkt->n_slots);
    if (!kkt->slots)
        return TW_OUT_OF_MEMORY;
    repeat_slots(kkt, listed, kkt->slots);
    twi_scratch_drop(scratch, listed);
    return TW_OK;
}

bool twi_kkt_is_plain(const twi_kkt *kkt)
{
    const twi_rows *rows = kkt->rows;
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++)
        if (twi_kkt_borders(kkt, g) == (g->first < rows->n_terms))
            return false;
    return kkt->ldl.order == kkt->size;
}

void twi_kkt_place(twi_kkt *kkt, twi_kkt_parts parts, twi_arena *arena)
{
    const twi_rows *rows = parts.rows;
    take_parts(kkt, parts);
    size_t width = (size_t)twi_max(rows->block_width, twi_max(kkt->sums->added.rows.block_width,
                                                              kkt->sums->removed.rows.block_width));
    kkt->diagonal = twi_take_doubles(arena, kkt->n);
    kkt->row_diagonal = twi_take_doubles(arena, rows->n_rows);
    kkt->slots = twi_keep_ints(arena, kkt->slots, kkt->n_slots);
    kkt->block_work = twi_take_doubles(arena, width * (width + BLOCK_CHUNK));
    kkt->bordered = twi_take_doubles(arena, twi_kkt_is_plain(kkt) ? 0 : 2 * (size_t)kkt->ldl.order);

    kkt->low_rank_solves = twi_take_doubles(arena, (size_t)kkt->curvature->max_rank * kkt->size);
    bool definite = kkt->size == kkt->n && twi_kkt_border(kkt) == 0;
    kkt->row_work = twi_take_doubles(arena, definite ? 0 : rows->n_rows);
    twi_gcr_place(&kkt->gcr, definite ? 0 : kkt->size, TWI_GCR_STEPS, arena);
    twi_panels_place(&kkt->panels, kkt->n, arena);
    twi_ldl_place(&kkt->ldl, arena);
    twi_basis_place(&kkt->basis, rows, kkt->weighted_terms, kkt->sums->overlap, arena);
}

/* What a narrow group's rows add: v g g' where they are condensed, and their elements. */
typedef enum { FLAT, CURVED, FLIPPED } bending;

TWI_INLINE void add_triangles(int width, const twi_kkt *kkt, const twi_group *g, bending bent,
                              size_t at, const int *slots)
{
    const twi_curvature *curvature = kkt->curvature;
    double *restrict matrix = kkt->ldl.values;
    const double *gradient = kkt->jacobian + g->entry;
    bool outer = twi_kkt_condenses(kkt, g);
    for (int r = 0; r < g->count; r++, gradient += width) {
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
    }
}

static void add_narrow(const twi_kkt *kkt, const twi_group *g, size_t at, const int *slots)
{
    bool curved = has_elements(kkt, g) && twi_kkt_is_curved(kkt);
    if (curved && kkt->curvature->flip > 0)
        TWI_BY_WIDTH(g->width, add_triangles, kkt, g, FLIPPED, at, slots);
    else if (curved)
        TWI_BY_WIDTH(g->width, add_triangles, kkt, g, CURVED, at, slots);
    else if (twi_kkt_condenses(kkt, g))
        TWI_BY_WIDTH(g->width, add_triangles, kkt, g, FLAT, at, slots);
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
static void add_product(const twi_kkt *kkt, size_t width, const int *slots)
{
    for (size_t a = 0; a < width; a++)
        for (size_t b = 0; b <= a; b++)
            kkt->ldl.values[*slots++] += kkt->block_work[a * width + b];
}

static void add_block(twi_kkt *kkt, const twi_group *g, const int *slots)
{
    const double one = 1;
    size_t width = g->width;
    double *product = kkt->block_work;
    double *scaled = product + width * width;
    if (kkt->may_recur && g->first < kkt->rows->n_terms && g->width >= RECURRENT_WIDTH &&
        twi_recurrent_product(g->count, g->width, kkt->jacobian + g->entry,
                              kkt->row_diagonal + g->first, kkt->basis.recurs ? RECHECKED : 1,
                              product, scaled)) {
        kkt->has_recurred = true;
        kkt->basis.recurs = kkt->rows->linear;
        add_product(kkt, width, slots);
        return;
    }
    twi_zero(width * width, product);
    for (int first = 0; first < g->count; first += BLOCK_CHUNK) {
        int count = g->count - first < BLOCK_CHUNK ? g->count - first : BLOCK_CHUNK;
        scale_chunk(kkt, g, first, count, scaled);
        dsyrk_("U", "N", &g->width, &count, &one, scaled, &g->width, &one, product, &g->width, 1,
               1);
    }
    add_product(kkt, width, slots);
}

static void add_border(const twi_kkt *kkt, const twi_group *g, const int *slots, int index)
{
    double *restrict matrix = kkt->ldl.values;
    const double *values = kkt->jacobian + g->entry;
    for (int k = 0; k < g->count * g->width; k++)
        matrix[slots[k]] = values[k];
    for (int r = 0; r < g->count; r++) {
        double entry = kkt->row_diagonal[g->first + r];
        double softness = g->first < kkt->rows->n_terms ? 1 / entry : entry;
        matrix[kkt->ldl.diagonal_slot[index + r]] =
            -twi_min(softness, DECOUPLING) -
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
static const int *add_sums(const twi_kkt *kkt, const twi_sum_rows *own, double sign, int index,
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
            add_product(kkt, g->width, slots);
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

static void add_diagonal(const twi_kkt *kkt)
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
        matrix[slot[j]] += margin * own + kkt->diagonal[j] + regularisation;
    }
    for (int k = 0; twi_kkt_is_curved(kkt) && k < curvature->n_support; k++)
        matrix[slot[curvature->support[k]]] += curvature->identity;
    for (int j = 0; kkt->fixed && j < kkt->n; j++)
        if (kkt->fixed[j])
            matrix[slot[j]] = DECOUPLING;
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
        slots += triangle_count(kkt, g) * twi_triangle(g->width);
        if (twi_kkt_borders(kkt, g)) {
            add_border(kkt, g, slots, border);
            slots += (size_t)g->count * g->width;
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
    add_sums(kkt, &kkt->sums->removed, -1, kkt->n, slots);
}

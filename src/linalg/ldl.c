#include "linalg/ldl.h"

#include "linalg/ldl/band.h"
#include "linalg/ldl/incomplete.h"
#include "linalg/ldl/plan.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

TWI_VECTORISED static int width_of(const twi_ldl_pattern *pattern)
{
    int width = 0;
    for (int k = 0; k < pattern->n_entries; k++) {
        int distance = abs(pattern->rows[k] - pattern->cols[k]);
        width = distance > width ? distance : width;
    }
    int longest = 0;
    for (int i = 0; pattern->leader && i < pattern->order; i++)
        longest = i - pattern->leader[i] > longest ? i - pattern->leader[i] : longest;
    return width + longest;
}

TWI_VECTORISED static tw_status analyse_band(twi_ldl *ldl, const twi_ldl_pattern *pattern,
                                             int width, int *slots, twi_scratch *scratch)
{
    int order = ldl->order, n_entries = pattern->n_entries;
    ldl->is_banded = true;
    ldl->band_width = width;
    ldl->n_values = (size_t)order * (size_t)(width + 1);
    ldl->n_factor = ldl->n_values - twi_triangle(width);
    ldl->flops = (double)ldl->n_factor * (width + 1);
    if (ldl->n_values > INT_MAX)
        return TW_TOO_LARGE;
    ldl->diagonal_slot = twi_scratch_ints(scratch, (size_t)order);
    if (!ldl->diagonal_slot)
        return TW_OUT_OF_MEMORY;
    for (int i = 0; i < order; i++)
        ldl->diagonal_slot[i] = twi_band_slot(width, i, i);
    TWI_SIMD()
    for (int k = 0; k < n_entries; k++)
        slots[k] = twi_band_slot(width, pattern->rows[k], pattern->cols[k]);
    return TW_OK;
}

static tw_status analyse_sparse(twi_ldl *ldl, const twi_ldl_pattern *pattern, int *slots,
                                twi_scratch *scratch)
{
    /* All that only the analysis needs is on a heap of its own. */
    twi_scratch temporary = {.arena = scratch->arena};
    twi_analysis analysis;
    twi_ldl_plan plan;
    tw_status status = twi_analyse(&analysis, pattern, &temporary);
    if (status == TW_OK && !twi_ldl_make_plan(&plan, &analysis, pattern->kernel, &temporary))
        status = TW_OUT_OF_MEMORY;
    if (status == TW_OK) {
        ldl->flops = analysis.flops;
        ldl->n_factor = analysis.n_factor;
        status = twi_ldl_lay_out(ldl, &plan, &analysis, slots, scratch);
    }
    twi_scratch_free(&temporary);
    return status;
}

/* The sparse analysis passes over the entries several times, and is slowest on repeated ones. So it
 * gets only the first of each, which a table with the layout of the band finds in one pass. */
static tw_status analyse_without_repeats(twi_ldl *ldl, const twi_ldl_pattern *pattern, int width,
                                         int *slots, twi_scratch *scratch)
{
    size_t size = (size_t)pattern->order * (size_t)(width + 1);
    int *number = twi_scratch_ints(scratch, 3 * size); /* of each place's entry, or -1 */
    if (!number)
        return TW_OUT_OF_MEMORY;
    int *rows = number + size, *cols = rows + size;
    twi_ldl_pattern distinct = *pattern;
    distinct.n_entries = 0;
    distinct.rows = rows;
    distinct.cols = cols;
    memset(number, -1, size * sizeof *number);
    for (int k = 0; k < pattern->n_entries; k++) {
        int i = pattern->rows[k], j = pattern->cols[k];
        int *own = &number[twi_band_slot(width, i, j)];
        if (*own < 0) {
            *own = distinct.n_entries++;
            rows[*own] = i;
            cols[*own] = j;
        }
        slots[k] = *own;
    }
    int *distinct_slots = number;
    tw_status status = analyse_sparse(ldl, &distinct, distinct_slots, scratch);
    for (int k = 0; status == TW_OK && k < pattern->n_entries; k++)
        slots[k] = distinct_slots[slots[k]];
    twi_scratch_drop(scratch, number);
    return status;
}

tw_status twi_ldl_analyse(twi_ldl *ldl, const twi_ldl_pattern *pattern, int *slots,
                          twi_scratch *scratch)
{
    *ldl = (twi_ldl){
        .order = pattern->order, .n_negative = pattern->n_negative, .may_pivot = pattern->pivoting};
    if (pattern->kernel == TWI_KERNEL_INCOMPLETE)
        return twi_incomplete_analyse(ldl, pattern, slots, scratch);
    int width = width_of(pattern);
    if (pattern->kernel == TWI_KERNEL_AUTO && !pattern->pivoting && pattern->order > 0 &&
        width <= TWI_MAX_BAND_WIDTH)
        return analyse_band(ldl, pattern, width, slots, scratch);
    if (2.0 * pattern->order * (width + 1) < pattern->n_entries) /* most entries are repeats */
        return analyse_without_repeats(ldl, pattern, width, slots, scratch);
    return analyse_sparse(ldl, pattern, slots, scratch);
}

void twi_ldl_place(twi_ldl *ldl, twi_arena *arena)
{
    twi_simplicial *columns = &ldl->columns;
    ldl->values = twi_take_doubles(arena, ldl->n_values);
    ldl->diagonal = twi_take_doubles(arena, (size_t)ldl->order);
    ldl->spread = twi_take_doubles(arena, ldl->incomplete ? (size_t)ldl->order : 0);
    ldl->diagonal_slot = twi_keep_ints(arena, ldl->diagonal_slot, (size_t)ldl->order);
    columns->start = twi_keep_ints(arena, columns->start, (size_t)columns->n_columns + 1);
    columns->rows = twi_keep_ints(arena, columns->rows, ldl->tree.first_slot);
    columns->targets = twi_keep_ints(arena, columns->targets, columns->n_targets);
    twi_multifrontal_place(&ldl->tree, ldl->order, arena);
    if (ldl->may_pivot) {
        twi_nodes matrix = twi_ldl_nodes(ldl);
        twi_pivoting_place(&ldl->pivoting, &matrix, ldl->n_values, arena);
    }
}

/* Gill, Murray and Wright (1981, 4.4.2.2): beta^2 = max(gamma, xi / sqrt(n^2 - 1)) minimises a
 * bound on E and leaves a definite matrix alone, where gamma and xi are the largest magnitudes on
 * and off the diagonal. Both it and delta scale with the matrix, unless that is zero. */
static void bound_gill_murray(const twi_ldl *ldl, twi_pivots *pivots)
{
    for (int i = 0; i < ldl->order; i++)
        ldl->diagonal[i] = ldl->values[ldl->diagonal_slot[i]];
    double on_diagonal = twi_norm_inf(ldl->order, ldl->diagonal);
    double anywhere = twi_norm_inf((int)ldl->n_values, ldl->values);
    if (anywhere < DBL_MIN / DBL_EPSILON)
        anywhere = 1;
    double order = ldl->order;
    pivots->inverse_bound = 1 / fmax(on_diagonal, anywhere / sqrt(fmax(1, order * order - 1)));
    pivots->least_pivot = DBL_EPSILON * anywhere;
}

static twi_pivots start_pivots(const twi_ldl *ldl, twi_pivot_rule rule)
{
    twi_pivots pivots = {.rule = rule, .diagonal = ldl->diagonal};
    if (rule == TWI_PIVOT_STATIC || rule == TWI_PIVOT_BUNCH_PARLETT)
        pivots.max_negative = ldl->n_negative;
    if (rule == TWI_PIVOT_GILL_MURRAY)
        bound_gill_murray(ldl, &pivots);
    return pivots;
}

static bool eliminate(twi_ldl *ldl, twi_pivots *pivots)
{
    twi_nodes matrix = twi_ldl_nodes(ldl);
    ldl->pivoted = ldl->may_pivot && pivots->rule == TWI_PIVOT_BUNCH_PARLETT;
    if (pivots->rule == TWI_PIVOT_BUNCH_PARLETT)
        return ldl->pivoted && twi_pivoting_factor(&ldl->pivoting, &matrix, pivots);
    if (ldl->incomplete)
        return twi_incomplete_factor(ldl, pivots);
    if (ldl->is_banded)
        return twi_band_factor(ldl->order, ldl->band_width, ldl->values, pivots);
    return twi_simplicial_factor(&ldl->columns, ldl->values, pivots) &&
           twi_multifrontal_factor(&ldl->tree, ldl->values, pivots);
}

twi_ldl_outcome twi_ldl_factor(twi_ldl *ldl, twi_pivot_rule rule)
{
    twi_pivots pivots = start_pivots(ldl, rule);
    bool complete = eliminate(ldl, &pivots);
    return (twi_ldl_outcome){
        .complete = complete, .n_negative = pivots.n_negative, .n_perturbed = pivots.n_perturbed};
}

static void solve_sparse(const twi_ldl *ldl, double *b, double *c)
{
    twi_simplicial_forward(&ldl->columns, ldl->values, b, c);
    twi_multifrontal_solve(&ldl->tree, ldl->values, b, c);
    twi_simplicial_backward(&ldl->columns, ldl->values, b, c);
}

void twi_ldl_solve(twi_ldl *ldl, double *b)
{
    twi_nodes matrix = twi_ldl_nodes(ldl);
    if (ldl->is_banded)
        twi_band_solve(ldl->order, ldl->band_width, ldl->values, b);
    else if (ldl->pivoted)
        twi_pivoting_solve(&ldl->pivoting, &matrix, b);
    else
        solve_sparse(ldl, b, NULL);
}

void twi_ldl_solve_pair(twi_ldl *ldl, double *b, double *c)
{
    if (ldl->is_banded || ldl->pivoted) {
        twi_ldl_solve(ldl, b);
        twi_ldl_solve(ldl, c);
    } else {
        solve_sparse(ldl, b, c);
    }
}

void twi_ldl_modification(const twi_ldl *ldl, double *e)
{
    twi_copy(ldl->order, ldl->diagonal, e);
}

#include "linalg/ldl.h"

#include "linalg/ldl_plan.h"

#include <string.h>

static tw_status analyse_sparse(twi_ldl *ldl, const twi_ldl_pattern *pattern, int *slots,
                                twi_scratch *scratch)
{
    /* All that only the analysis needs is on a heap of its own. */
    twi_scratch temporary = {0};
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

tw_status twi_ldl_analyse(twi_ldl *ldl, const twi_ldl_pattern *pattern, int *slots,
                          twi_scratch *scratch)
{
    *ldl = (twi_ldl){
        .order = pattern->order, .n_negative = pattern->n_negative, .may_pivot = pattern->pivoting};
    return analyse_sparse(ldl, pattern, slots, scratch);
}

static twi_nodes nodes_of(const twi_ldl *ldl)
{
    return (twi_nodes){ldl->order, ldl->columns.n_columns + ldl->tree.n_fronts, &ldl->columns,
                       &ldl->tree, ldl->values};
}

void twi_ldl_place(twi_ldl *ldl, twi_arena *arena)
{
    twi_simplicial *columns = &ldl->columns;
    ldl->values = twi_take_doubles(arena, ldl->n_values);
    ldl->diagonal = twi_take_doubles(arena, (size_t)ldl->order);
    ldl->diagonal_slot = twi_keep_ints(arena, ldl->diagonal_slot, (size_t)ldl->order);
    columns->start = twi_keep_ints(arena, columns->start, (size_t)columns->n_columns + 1);
    columns->rows = twi_keep_ints(arena, columns->rows, ldl->tree.first_slot);
    columns->targets = twi_keep_ints(arena, columns->targets, columns->n_targets);
    twi_multifrontal_place(&ldl->tree, ldl->order, arena);
    if (ldl->may_pivot) {
        twi_nodes matrix = nodes_of(ldl);
        twi_pivoting_place(&ldl->pivoting, &matrix, ldl->n_values, arena);
    }
}

/* Gill, Murray and Wright (1981, 4.4.2.2): beta^2 = max(gamma, xi / sqrt(n^2 - 1)) minimises a
 * bound on E and leaves a definite matrix alone, where gamma and xi are the largest magnitudes on
 * and off the diagonal. Both it and delta scale with the matrix, unless that is zero. */
static void bound_gill_murray(const twi_ldl *ldl, twi_pivots *pivots)
{
    double on_diagonal = twi_largest_magnitude(ldl->diagonal, (size_t)ldl->order);
    double anywhere = twi_largest_magnitude(ldl->values, ldl->n_values);
    if (anywhere < DBL_MIN / DBL_EPSILON)
        anywhere = 1;
    double order = ldl->order;
    pivots->inverse_bound = 1 / fmax(on_diagonal, anywhere / sqrt(fmax(1, order * order - 1)));
    pivots->least_pivot = DBL_EPSILON * anywhere;
}

static twi_pivots start_pivots(const twi_ldl *ldl, twi_pivot_rule rule)
{
    twi_pivots pivots = {.rule = rule, .diagonal = ldl->diagonal, .cancellation = 1};
    if (rule == TWI_PIVOT_STATIC || rule == TWI_PIVOT_BUNCH_PARLETT)
        pivots.max_negative = ldl->n_negative;
    else
        for (int i = 0; i < ldl->order; i++)
            ldl->diagonal[i] = ldl->values[ldl->diagonal_slot[i]];
    if (rule == TWI_PIVOT_GILL_MURRAY)
        bound_gill_murray(ldl, &pivots);
    return pivots;
}

static bool eliminate(twi_ldl *ldl, twi_pivots *pivots)
{
    twi_nodes matrix = nodes_of(ldl);
    ldl->pivoted = ldl->may_pivot && pivots->rule == TWI_PIVOT_BUNCH_PARLETT;
    if (pivots->rule == TWI_PIVOT_BUNCH_PARLETT)
        return ldl->pivoted && twi_pivoting_factor(&ldl->pivoting, &matrix, pivots);
    return twi_simplicial_factor(&ldl->columns, ldl->values, pivots) &&
           twi_multifrontal_factor(&ldl->tree, ldl->values, pivots);
}

twi_ldl_outcome twi_ldl_factor(twi_ldl *ldl, twi_pivot_rule rule)
{
    twi_pivots pivots = start_pivots(ldl, rule);
    bool complete = eliminate(ldl, &pivots);
    return (twi_ldl_outcome){.complete = complete,
                             .n_negative = pivots.n_negative,
                             .n_perturbed = pivots.n_perturbed,
                             .least_pivot_ratio = 1 / pivots.cancellation};
}

void twi_ldl_solve(twi_ldl *ldl, double *b)
{
    twi_ldl_solve_pair(ldl, b, NULL);
}

void twi_ldl_solve_pair(twi_ldl *ldl, double *b, double *c)
{
    if (ldl->pivoted) {
        twi_nodes matrix = nodes_of(ldl);
        twi_pivoting_solve(&ldl->pivoting, &matrix, b);
        if (c)
            twi_pivoting_solve(&ldl->pivoting, &matrix, c);
        return;
    }
    twi_simplicial_forward(&ldl->columns, ldl->values, b, c);
    twi_multifrontal_solve(&ldl->tree, ldl->values, b, c);
    twi_simplicial_backward(&ldl->columns, ldl->values, b, c);
}

void twi_ldl_modification(const twi_ldl *ldl, double *e)
{
    memcpy(e, ldl->diagonal, (size_t)ldl->order * sizeof *e);
}

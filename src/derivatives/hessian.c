#include "derivatives/hessian.h"

#include "derivatives/hessian_sweep.h"

#include <limits.h>
#include <math.h>

static size_t count_element_values(const twi_rows *rows)
{
    size_t count = 0;
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++)
        count += twi_element_values(g);
    return count;
}

/* The caller's elements follow each other in the caller's order of rows. */
static tw_status locate_elements(twi_hessian *hessian, const twi_rows *rows, twi_scratch *scratch)
{
    int *start = hessian->element_start = twi_scratch_zeros(scratch, rows->n_rows, sizeof(int));
    if (scratch->failed)
        return TW_OUT_OF_MEMORY;
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++)
        for (int r = 0; twi_has_elements(g) && r < g->count; r++)
            start[rows->caller_row[g->first + r]] = g->width;
    for (int i = 0; i < rows->n_rows; i++) {
        size_t count = twi_triangle(start[i]);
        if (count > (size_t)(INT_MAX - hessian->n_caller_entries))
            return TW_TOO_LARGE;
        start[i] = hessian->n_caller_entries;
        hessian->n_caller_entries += (int)count;
    }
    return TW_OK;
}

static tw_status analyse_approximation(twi_hessian *hessian, const twi_rows *rows,
                                       twi_scratch *scratch)
{
    twi_shared *shared = &hessian->shared;
    tw_status status = twi_shared_analyse(shared, &hessian->curvature, rows, scratch);
    if (status != TW_OK)
        return status;
    return twi_colour_rows(&hessian->colouring, rows, twi_has_elements, shared->cols,
                           shared->limited ? 0 : shared->width, scratch)
               ? TW_OK
               : TW_OUT_OF_MEMORY;
}

tw_status twi_hessian_analyse(twi_hessian *hessian, twi_hessian_source source, const twi_rows *rows,
                              const twi_curvature *pattern, twi_scratch *scratch)
{
    *hessian = (twi_hessian){.source = source};
    switch (source) {
    case TWI_NO_HESSIAN:
        return TW_OK;
    case TWI_CALLERS_SUM:
        hessian->curvature = *pattern;
        hessian->n_caller_entries = pattern->n_summed;
        return TW_OK;
    case TWI_PATTERN_DIFFERENCES:
        hessian->curvature = *pattern;
        return twi_colour_symmetric(&hessian->colouring, rows->n_cols, pattern, scratch)
                   ? TW_OK
                   : TW_OUT_OF_MEMORY;
    case TWI_CALLERS_ELEMENTS:
        hessian->curvature.n_element_values = count_element_values(rows);
        return locate_elements(hessian, rows, scratch);
    default:
        hessian->curvature.n_element_values = count_element_values(rows);
        return analyse_approximation(hessian, rows, scratch);
    }
}

void twi_hessian_place(twi_hessian *hessian, twi_gradients *gradients, twi_arena *arena)
{
    const twi_rows *rows = gradients->gate->rows;
    bool sweeps = hessian->colouring.n_colours > 0;
    bool elements = hessian->source == TWI_CALLERS_ELEMENTS;
    hessian->gradients = gradients;
    twi_curvature_place(&hessian->curvature, rows, arena);
    twi_shared_place(&hessian->shared, &hessian->curvature, arena);
    hessian->element_start = twi_keep_ints(arena, hessian->element_start, rows->n_rows);
    hessian->answer = twi_take_doubles(arena, elements ? hessian->n_caller_entries : 0);
    hessian->updated =
        twi_arena_take(arena, hessian->source == TWI_BFGS ? rows->n_rows : 0, sizeof(bool));
    hessian->colouring.colour = twi_keep_ints(arena, hessian->colouring.colour, rows->n_cols);
    hessian->moved.x = twi_take_doubles(arena, sweeps && !hessian->borrows ? rows->n_cols : 0);
    hessian->moved.jacobian =
        twi_take_doubles(arena, sweeps && !hessian->borrows ? rows->n_entries : 0);
    hessian->change =
        twi_take_doubles(arena, sweeps && hessian->curvature.n_summed > 0 ? rows->n_cols : 0);
}

void twi_hessian_reset(twi_hessian *hessian)
{
    hessian->is_reset = true;
    hessian->curvature.factor = 0;
}

/* The arrays may be far larger than the Jacobian, so they are not touched until G is wanted. */
static void complete_reset(twi_hessian *hessian)
{
    if (!hessian->is_reset)
        return;
    hessian->is_reset = false;
    twi_curvature_clear(&hessian->curvature);
    twi_shared_reset(&hessian->shared, &hessian->curvature, hessian->source == TWI_BFGS);
    if (hessian->source == TWI_BFGS)
        twi_partitioned_identity(&hessian->curvature, hessian->updated);
}

void twi_hessian_learn(twi_hessian *hessian, const twi_secant *secant)
{
    complete_reset(hessian);
    if (hessian->source == TWI_SR1)
        twi_partitioned_sr1(&hessian->curvature, secant);
    if (hessian->source == TWI_BFGS)
        twi_partitioned_bfgs(&hessian->curvature, secant, hessian->updated);
    if (twi_hessian_is_learnt(hessian) || hessian->shared.limited)
        twi_shared_update(&hessian->shared, &hessian->curvature, secant,
                          hessian->source == TWI_BFGS);
}

void twi_hessian_begin(twi_hessian *hessian, twi_point at, const double *weights, bool renew)
{
    twi_curvature *curvature = &hessian->curvature;
    twi_gate *gate = hessian->gradients->gate;
    complete_reset(hessian);
    if (hessian->source == TWI_NO_HESSIAN)
        return;
    curvature->flip = 0;
    curvature->factor = 1;
    twi_copy(gate->rows->n_rows, weights, curvature->weights);
    for (int i = 0; hessian->source == TWI_BFGS && !renew && i < gate->rows->n_rows; i++)
        curvature->weights[i] = fabs(weights[i]);
    hessian->at = at;
    hessian->pending = hessian->n_caller_entries > 0;
    if (hessian->pending && hessian->source == TWI_CALLERS_SUM)
        twi_gate_ask_hessian(gate, at.x, weights, curvature->summed);
    else if (hessian->pending)
        twi_gate_ask_hessian(gate, at.x, NULL, hessian->answer);
    else if (renew || !twi_hessian_is_learnt(hessian))
        twi_hessian_sweep_begin(hessian);
}

static void take_elements(twi_hessian *hessian)
{
    const twi_gate *gate = hessian->gradients->gate;
    const twi_rows *rows = gate->rows;
    double *elements = hessian->curvature.elements;
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++) {
        for (int r = 0; twi_has_elements(g) && r < g->count; r++) {
            int row = g->first + r;
            const double *given = hessian->answer + hessian->element_start[rows->caller_row[row]];
            double *element = elements + twi_element_start(g, r);
            const int *cols = twi_row_cols(rows, g, r);
            for (int a = 0; a < g->width; a++)
                for (int b = 0; b <= a; b++, element += TWI_LANES)
                    *element = gate->row_scale[row] * *given++ * twi_variable_scale(gate, cols[a]) *
                               twi_variable_scale(gate, cols[b]);
        }
        elements += twi_element_values(g);
    }
}

static void take_sum(twi_hessian *hessian)
{
    const twi_gate *gate = hessian->gradients->gate;
    twi_curvature *curvature = &hessian->curvature;
    for (int k = 0; gate->variables_scaled && k < curvature->n_summed; k++)
        curvature->summed[k] *= twi_variable_scale(gate, curvature->summed_rows[k]) *
                                twi_variable_scale(gate, curvature->summed_cols[k]);
}

void twi_hessian_resume(twi_hessian *hessian)
{
    if (hessian->n_caller_entries == 0) {
        twi_hessian_sweep_resume(hessian);
        return;
    }
    hessian->pending = false;
    if (hessian->gradients->gate->failed)
        twi_zero(hessian->curvature.n_summed, hessian->curvature.summed);
    else if (hessian->source == TWI_CALLERS_ELEMENTS)
        take_elements(hessian);
    else
        take_sum(hessian);
}

/* What the CG methods refuse, and their workspace. */
#include "base/error.h"
#include "methods/cg/state.h"
#include "methods/method.h"

static tw_status check(const tw_problem *problem, const tw_options *options, tw_error *error)
{
    bool trust_region = options->method == TW_METHOD_CG_TRUST_REGION;
    if (problem->kind != TW_NLP)
        return twi_fail(
            error, TW_BAD_INPUT,
            "method %s is for TW_NLP only; method primal_dual takes every kind and every loss",
            trust_region ? "cg_trust_region" : "cg_line_search");
    if (trust_region && options->preconditioner == TW_PRECONDITIONER_SECOND_CLASS)
        return twi_fail(error, TW_BAD_INPUT,
                        "method cg_trust_region projects with preconditioner first_class; "
                        "method cg_line_search takes second_class");
    return TW_OK;
}

static tw_status analyse(void *state, twi_model *model, twi_scratch *scratch)
{
    cg_state *cg = state;
    cg->trust_region = model->options.method == TW_METHOD_CG_TRUST_REGION;
    return twi_preconditioner_analyse(&cg->preconditioner, &model->rows, &model->hessian.curvature,
                                      &model->options, scratch);
}

static void place(void *state, twi_model *model, twi_arena *arena)
{
    cg_state *cg = state;
    const twi_rows *rows = &model->rows;
    int size = model->n + model->p;
    size_t pairs = model->bound_room + 2 * (size_t)model->p;
    double **vectors[] = {&cg->point.x,   &cg->trial.x, &cg->bound_multipliers,
                          &cg->estimates, &cg->right,   &cg->solution,
                          &cg->step,      &cg->limits,  &cg->taken};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = twi_take_doubles(arena, size);
    cg->model = model;
    cg->point.values = twi_take_doubles(arena, rows->n_rows);
    cg->trial.values = twi_take_doubles(arena, rows->n_rows);
    cg->multipliers = twi_take_doubles(arena, rows->n_rows);
    cg->point.jacobian = twi_take_doubles(arena, rows->n_entries);
    cg->trial.jacobian =
        rows->linear ? cg->point.jacobian : twi_take_doubles(arena, rows->n_entries);
    cg->residuals = twi_take_doubles(arena, model->p);
    cg->multiplier_step = twi_take_doubles(arena, model->p);
    twi_box_place(&cg->box, size, pairs, arena);
    twi_pairs_place(&cg->box.pairs, pairs, arena);
    cg->trial_slacks = twi_take_doubles(arena, pairs);
    twi_system_place(&cg->system, rows, &model->hessian.curvature, arena);
    twi_preconditioner_place(&cg->preconditioner, &cg->system, arena);
    twi_pcg_place(&cg->pcg, size, arena);
}

const twi_method twi_cg = {.state_size = sizeof(cg_state),
                           .check = check,
                           .default_curvature = TWI_ELEMENT_DIFFERENCES,
                           .analyse = analyse,
                           .place = place,
                           .start = twi_cg_start,
                           .step = twi_cg_step};

/* What the primal methods refuse, and their workspace. */
#include "base/error.h"
#include "methods/method.h"
#include "methods/primal/state.h"

static int first_bounded_variable(const tw_problem *problem)
{
    for (int j = 0; j < problem->n_variables; j++)
        if ((problem->x_lower && problem->x_lower[j] > -TW_INFINITY) ||
            (problem->x_upper && problem->x_upper[j] < TW_INFINITY))
            return j;
    return -1;
}

static tw_status check(const tw_problem *problem, const tw_options *options, tw_error *error)
{
    const char *name = options->method == TW_METHOD_SMOOTHING            ? "smoothing"
                       : options->method == TW_METHOD_PRIMAL_LINE_SEARCH ? "primal_line_search"
                                                                         : "primal_trust_region";
    int bounded = first_bounded_variable(problem);
    if (problem->kind == TW_NLP)
        return twi_fail(error, TW_BAD_INPUT, "method %s does not solve TW_NLP; primal_dual does",
                        name);
    if (problem->kind == TW_COMPOSITE)
        return twi_fail(error, TW_BAD_INPUT,
                        "method %s takes one piece of TW_LOSS_ABS, TW_LOSS_MAX or TW_LOSS_MAX_ABS, "
                        "with one group and no weights; primal_dual takes any",
                        name);
    if (problem->n_constraints > 0)
        return twi_fail(error, TW_BAD_INPUT, "method %s takes no constraints; primal_dual does",
                        name);
    if (bounded >= 0)
        return twi_fail(error, TW_BAD_INPUT,
                        "variable %d has a bound, and method %s takes none; primal_dual does",
                        bounded + problem->index_base, name);
    if (problem->kind == TW_L1 && options->method == TW_METHOD_SMOOTHING)
        return twi_fail(error, TW_BAD_INPUT,
                        "method smoothing does not solve TW_L1; primal_trust_region and "
                        "primal_dual do");
    return TW_OK;
}

static tw_status analyse(void *state, twi_model *model, twi_scratch *scratch)
{
    primal_state *primal = state;
    const tw_options *options = &model->options;
    bool region = options->method == TW_METHOD_PRIMAL_TRUST_REGION;
    primal->globalisation = region ? &twi_primal_dogleg : &twi_primal_goldstein;
    primal->merit.smoothing = options->method == TW_METHOD_SMOOTHING;
    bool pivoting = region && options->dogleg == TW_DOGLEG_BUNCH_PARLETT;
    primal->factorisation = pivoting ? TWI_MERIT_BUNCH_PARLETT : TWI_MERIT_GILL_MURRAY;
    twi_kkt_needs needs = {
        .weighted_terms = true, .pivoting = pivoting, .ordering = options->ordering};
    twi_kkt_parts parts = {&model->rows, &model->hessian.curvature, NULL};
    return twi_kkt_analyse(&primal->merit.kkt, parts, needs, scratch);
}

/* Linear rows have one Jacobian, which the points share. */
static twi_point place_point(const twi_model *model, double *jacobian, twi_arena *arena)
{
    twi_point point = {.x = twi_take_doubles(arena, model->n)};
    point.values = twi_take_doubles(arena, model->m);
    point.jacobian = model->rows.linear ? jacobian : twi_take_doubles(arena, model->rows.n_entries);
    return point;
}

static void place(void *state, twi_model *model, twi_arena *arena)
{
    primal_state *primal = state;
    double *constant = twi_take_doubles(arena, model->rows.linear ? model->rows.n_entries : 0);
    primal->model = model;
    model->basis = &primal->merit.kkt.basis;
    primal->point = place_point(model, constant, arena);
    primal->trial = place_point(model, constant, arena);
    primal->newton = twi_take_doubles(arena, model->n);
    primal->step = twi_take_doubles(arena, model->n);
    primal->estimates = twi_take_doubles(arena, model->m);
    twi_merit_place(&primal->merit, &model->gate, &model->hessian.curvature, arena);
}

const twi_method twi_primal = {.state_size = sizeof(primal_state),
                               .check = check,
                               .default_curvature = TWI_BFGS,
                               .analyse = analyse,
                               .place = place,
                               .start = twi_primal_start,
                               .step = twi_primal_step};

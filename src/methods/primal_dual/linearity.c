#include "methods/primal_dual/linearity.h"

/* A gradient is as predicted within this many times its own error. */
static const double ERROR_MARGIN = 100;

/* A quadratic's gradient changes as G predicts, to within this fraction. */
static const double QUADRATIC_ACCURACY = 1.5e-6;

/* A shorter step cannot tell a quadratic, nor by differences a linear row. */
static const double LEAST_TELLING_STEP = 1e-4;

/* A term in a constraint counts among the constraints. */
pd_forms twi_pd_flagged_forms(const twi_gate *gate)
{
    pd_forms forms = {PD_LINEAR, PD_LINEAR};
    for (const twi_group *g = gate->rows->groups; g < twi_end_group(gate->rows, TWI_ALL_ROWS); g++)
        for (int i = g->first; !g->linear && i < g->first + g->count; i++)
            *(twi_gate_constrains(gate, i) ? &forms.constraints : &forms.terms) = PD_UNKNOWN;
    return forms;
}

static bool has_constant_gradients(const twi_model *model, const twi_secant *secant,
                                   bool constraints)
{
    const twi_rows *rows = &model->rows;
    const twi_gradients *gradients = &model->gradients;
    twi_part part = constraints ? twi_gate_constraining(&model->gate) : TWI_TERMS;
    double accuracy =
        ERROR_MARGIN * (gradients->by_differences ? sqrt(gradients->noise) : DBL_EPSILON);
    for (const twi_group *g = twi_first_group(rows, part); g < twi_end_group(rows, part); g++)
        for (int r = 0; !g->linear && r < g->count; r++) {
            if (twi_gate_constrains(&model->gate, g->first + r) != constraints)
                continue;
            const double *after = secant->after + twi_row_entry(g, r);
            const double *before = secant->before + twi_row_entry(g, r);
            double error = accuracy * twi_norm_inf(g->width, after);
            for (int k = 0; k < g->width; k++)
                if (fabs(after[k] - before[k]) > error)
                    return false;
        }
    return true;
}

/* Differences are too coarse to tell. A step along a flat direction leaves only G's own error. */
static bool is_quadratic(pd_iterate *iterate, const twi_secant *secant)
{
    const twi_model *model = iterate->model;
    double *residual = iterate->more_work;
    if (model->objective.is_fit || model->gradients.by_differences)
        return false;
    twi_gradient_change(&model->rows, secant, true, residual);
    twi_scale(model->n, -1, residual);
    twi_curvature_add_product(&model->hessian.curvature, secant->step, residual);
    double error = twi_norm_inf(model->n, residual);
    twi_zero(model->n, residual);
    twi_curvature_add_sizes(&model->hessian.curvature, secant->step, residual);
    return error <= QUADRATIC_ACCURACY * twi_norm_inf(model->n, residual) +
                        ERROR_MARGIN * DBL_EPSILON * model->verdict.slope;
}

/* One sign that a row is nonlinear is final. */
pd_forms twi_pd_observe_forms(pd_iterate *iterate, const twi_secant *secant, double size,
                              bool is_convex)
{
    const twi_model *model = iterate->model;
    pd_forms forms = iterate->problem->forms;
    bool is_telling = size > LEAST_TELLING_STEP;
    bool has_moved = model->gradients.by_differences ? is_telling : size > 0;
    if (forms.constraints == PD_NONLINEAR || !has_constant_gradients(model, secant, true))
        return (pd_forms){PD_NONLINEAR, PD_NONLINEAR};
    forms.constraints = has_moved ? PD_LINEAR : forms.constraints;
    if (forms.terms == PD_NONLINEAR)
        return forms;
    if (forms.terms != PD_QUADRATIC && has_constant_gradients(model, secant, false))
        forms.terms = has_moved ? PD_LINEAR : forms.terms;
    else if (is_telling && !twi_pd_is_restoring(iterate))
        forms.terms = is_convex && is_quadratic(iterate, secant) ? PD_QUADRATIC : PD_NONLINEAR;
    else if (forms.terms == PD_LINEAR)
        forms.terms = PD_UNKNOWN;
    return forms;
}

/* A warm start and a penalty are off the central path of a convex problem, and need the search. So
 * does a smooth loss, whose curvature may vanish. */
pd_policy twi_pd_choose_policy(const pd_iterate *iterate)
{
    static const pd_policy SQUARE_SYSTEM = {.has_curvature = false};
    static const pd_policy NLP = {.has_curvature = true, .has_radius = true};
    static const pd_policy FIT = {
        .has_curvature = true, .has_radius = true, .is_gauss_newton = true};
    static const pd_policy LINEAR = {.has_curvature = true};
    static const pd_policy CONVEX = {.has_curvature = true, .follows_path = true};
    const pd_subproblem *problem = iterate->problem;
    bool is_convex = twi_pd_is_restoring(iterate) ? problem->forms.constraints == PD_LINEAR
                                                  : twi_pd_is_convex(problem->forms);
    bool is_smooth = iterate->terms->is_smooth || iterate->model->objective.constrained.is_smooth;
    if (is_convex && !is_smooth && !problem->is_warm && problem->goal != PD_ELASTIC)
        return CONVEX;
    if (twi_pd_is_linear(problem->forms) && !iterate->terms->is_smooth)
        return LINEAR;
    if (twi_pd_has_filter(iterate) && iterate->freedoms == 0 && !problem->is_singular &&
        problem->forms.constraints != PD_LINEAR)
        return SQUARE_SYSTEM;
    return iterate->model->objective.is_fit || twi_pd_is_restoring(iterate) ? FIT : NLP;
}

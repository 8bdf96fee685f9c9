#include "methods/primal_dual/reasons.h"

#include "methods/primal_dual/ray.h"

/* The rows' scales are reviewed once in so many steps. */
enum { REVIEW_INTERVAL = 8 };

/* An LP's or a QP's step that is shorter than this calls for equilibration and Mehrotra's start. */
static const double POOR_STEP = 0.2;

/* A warm start fails after so many steps of half that length. */
enum { MOST_SHORT_STEPS = 4 };

static double last_length(const pd_run *run)
{
    return twi_min(run->iteration.search.length, run->iteration.search.reach.dual);
}

bool twi_pd_was_poor_step(const pd_run *run)
{
    return last_length(run) < POOR_STEP / 2;
}

static double least_violation(pd_run *run)
{
    const pd_iterate *iterate = run->iterate;
    twi_certificate certificate = twi_pd_certificate(iterate);
    if (iterate->problem->forms.constraints == PD_LINEAR)
        return twi_least_violation(&certificate, iterate->multipliers, NULL);
    twi_curvature_diagonal(&run->model->hessian.curvature, iterate->more_work);
    return twi_least_violation(&certificate, iterate->multipliers, iterate->more_work);
}

/* Differences are blind to the slope of a violation whose rounding exceeds their step. */
double twi_pd_removable_fraction(pd_run *run)
{
    const pd_iterate *iterate = run->iterate;
    const twi_model *model = iterate->model;
    double sum = 0;
    for (int i = model->m; i < model->rows.n_rows; i++)
        sum += twi_max(
            twi_gate_excess(&model->gate, i, twi_gate_total(&model->gate, iterate->point, i)), 0);
    double size = twi_max(twi_norm_inf(model->n, iterate->point.x), 1);
    if (model->gradients.by_differences &&
        TWI_TERM_ROUNDING * sum > twi_difference_step(size, size, DBL_EPSILON, 2))
        return 1;
    bool is_global = iterate->problem->forms.constraints == PD_LINEAR ||
                     (run->least > 0 && run->removable <= TWI_PD_REMOVABLE);
    bool is_refuted = sum < (1 - TWI_PD_REMOVABLE) * run->least;
    run->least = twi_max(least_violation(run), is_global && !is_refuted ? run->least : 0);
    return 1 - run->least / sum;
}

bool twi_pd_is_feasible_far_out(const pd_iterate *iterate)
{
    const twi_model *model = iterate->model;
    twi_certificate certificate = twi_pd_certificate(iterate);
    twi_rows_multiply_sizes(&model->rows, twi_gate_constraining(&model->gate),
                            iterate->point.jacobian, iterate->point.x, certificate.sizes);
    twi_composite_add_sizes(&model->gate.composite, NULL, NULL, certificate.sizes);
    return twi_is_feasible_far_out(&certificate, iterate->point, model->incumbent.acceptable);
}

static bool is_diverging(const pd_iterate *iterate)
{
    const twi_model *model = iterate->model;
    twi_certificate certificate = twi_pd_certificate(iterate);
    return !twi_pd_is_restoring(iterate) && model->progress.steps > 0 &&
           twi_is_diverging(&certificate, &model->verdict, iterate->point, iterate->step);
}

/* The penalty is too low if a row is saturated, and the elastic problem has settled, with no
 * notable error or gain; or flees from the constraints, as it does if it is unbounded. */
static bool is_penalty_too_low(pd_run *run)
{
    const pd_iterate *iterate = run->iterate;
    double penalty = iterate->problem->penalty;
    double violation = twi_pd_violation(iterate, iterate->point);
    bool has_settled = run->iteration.barrier.error <= TWI_PD_NOTABLE * penalty * violation &&
                       violation > (1 - TWI_PD_NOTABLE) * run->violation &&
                       run->iteration.search.length >= TWI_PD_SHORT_STEP;
    bool flees = TWI_PD_NOTABLE * violation > twi_max(run->first_violation, 1);
    return (has_settled || flees) &&
           twi_pd_largest_multiplier(iterate) > (1 - TWI_PD_NOTABLE) * penalty;
}

/* The linearised constraints cannot be met if the dual proximal term has kept most of their
 * violation. Linear ones show it sooner, by multipliers that have become Farkas's ray. */
static bool is_inconsistent(pd_run *run)
{
    const pd_iterate *iterate = run->iterate;
    const twi_model *model = iterate->model;
    const pd_subproblem *problem = iterate->problem;
    bool is_linear = problem->forms.constraints == PD_LINEAR;
    if (model->progress.steps == 0 || problem->goal == PD_RESTORATION ||
        model->verdict.infeasibility <= model->verdict.tolerance)
        return false;
    if (problem->goal == PD_ELASTIC)
        return is_penalty_too_low(run);
    if (twi_verdict_is_feasible(&model->verdict) ||
        (is_linear && (problem->is_feasible || run->has_been_feasible)))
        return false;
    double kept =
        run->iteration.system.kkt.dual_proximal * twi_norm_1(model->p, iterate->multiplier_step);
    if (2 * kept > run->violation && run->iteration.search.step.from.violation > 0 &&
        (!is_linear || run->iteration.search.length >= TWI_PD_SHORT_STEP))
        return true;
    if (is_linear && !model->objective.is_nonnegative &&
        twi_norm_inf(model->n, iterate->point.x) > TWI_PD_FAR)
        return true;
    return is_linear && 2 * twi_pd_violation(iterate, iterate->point) > run->violation &&
           least_violation(run) > model->incumbent.acceptable;
}

/* A variable that shrinks under a shift is nearing a saddle, and shows no unit. */
static bool is_badly_scaled(pd_run *run)
{
    pd_iterate *iterate = run->iterate;
    const twi_model *model = run->model;
    const pd_subproblem *problem = iterate->problem;
    double poor = twi_pd_has_kinks(iterate) ? POOR_STEP * POOR_STEP / 4 : POOR_STEP;
    int steps = model->progress.steps + 1;
    if (iterate->policy.follows_path)
        return problem->goal == PD_OBJECTIVE && twi_pd_may_equilibrate(iterate) &&
               last_length(run) < poor;
    if (steps % REVIEW_INTERVAL != 0 || !problem->may_rescale)
        return false;
    bool reviews_units = steps % (4 * REVIEW_INTERVAL) == 0 && problem->goal == PD_OBJECTIVE &&
                         !model->objective.is_fit && !twi_pd_is_convex(problem->forms) &&
                         run->iteration.system.modification.shift == 0;
    return !twi_scaling_fits_rows(&model->scaling, iterate->point, iterate->row_work) ||
           (reviews_units && !twi_pd_units_fit(iterate, model->x, problem->forms));
}

pd_reason twi_pd_reason_to_end(pd_run *run)
{
    const twi_model *model = run->model;
    if (is_diverging(run->iterate))
        return twi_pd_is_feasible_far_out(run->iterate) ? PD_UNBOUNDED : PD_DIVERGING;
    if (model->result.iterations >= run->iterate->problem->last_iteration)
        return PD_LIMIT;
    if (twi_incumbent_has(&model->incumbent, TW_OK))
        return PD_RUNNING;
    if (twi_pd_is_callers_warm_start(run->iterate->problem) && run->short_steps > MOST_SHORT_STEPS)
        return PD_FAILED;
    if (is_badly_scaled(run))
        return PD_BADLY_SCALED;
    return is_inconsistent(run) ? PD_INCONSISTENT : PD_RUNNING;
}

/* Completes a start, once its values and Jacobian are known: the barrier parameter, the slacks and
 * the multipliers. */
#include "methods/primal_dual/parts.h"

#include <float.h>
#include <math.h>

/* Small residuals have far smaller squares. This is their sum, or what x contributes to it. */
static double smooth_size(pd_state *pd)
{
    const twi_model *model = pd->model;
    if (!model->objective.is_fit)
        return 1;
    twi_rows_multiply_sizes(&model->rows, TWI_TERMS, pd->point.jacobian, pd->point.x, pd->row_work);
    double size = twi_max(fabs(twi_objective_value(&model->objective, pd->point.values)),
                          twi_objective_value(&model->objective, pd->row_work));
    return size > 0 ? twi_min(size, 1) : 1;
}

/* A large mu makes the first steps those of least squares. In a mixture it would also give the
 * smooth pieces all the say. */
double twi_pd_cold_barrier(pd_state *pd)
{
    const twi_model *model = pd->model;
    if (!twi_pd_has_kinks(pd))
        return pd->tuning.nlp_barrier * smooth_size(pd);
    twi_rows_multiply_sizes(&model->rows, TWI_TERMS, pd->point.jacobian, model->gate.length,
                            pd->row_work);
    twi_extent extent = twi_objective_size(&model->objective, pd->point.values, pd->row_work);
    if (extent.size == 0 || model->p > 0)
        extent.size = twi_max(extent.size, pd->tuning.nlp_barrier * extent.parts);
    return (model->objective.n_pieces > 1 ? 1 : pd->tuning.term_barrier) * extent.size /
           model->objective.n_pairs;
}

/* With no slope and no constraints the start is stationary, and the multipliers are to show it. */
static void start_cold(pd_state *pd)
{
    const twi_model *model = pd->model;
    const twi_pairs *bounds = &pd->box.pairs;
    bool flat = model->m > 0 && model->p == 0 &&
                twi_norm_inf(model->rows.n_entries, pd->point.jacobian) == 0;
    pd->saddle.flat_start = flat;
    double fine = twi_clamp(model->options.tolerance, DBL_EPSILON, 1);
    twi_pd_reset_path(pd, twi_pd_cold_barrier(pd) * (flat ? fine * fine : 1));
    twi_pd_set_slacks(pd);
    twi_pd_centre_box(pd, HUGE_VAL);
    for (int k = 0; !twi_pd_has_kinks(pd) && !flat && k < bounds->count; k++)
        bounds->dual[k] = pd->mu / pd->tuning.nlp_barrier *
                          twi_min(1, pd->tuning.largest_product / bounds->slack[k]);
    if (pd->attempts.count > 0) {
        twi_pd_enter_elastic(pd);
    } else {
        twi_terms_centre(pd->terms, pd->point.values, pd->multipliers, pd->mu, 1);
        twi_pd_estimate_multipliers(pd);
    }
}

/* A program's x is now where its path begins, and a curved objective is scaled there. */
static void start_centred(pd_state *pd)
{
    if (pd->term_nature != PD_LINEAR)
        twi_units_scale_terms(&pd->model->gate, pd->point, pd->row_work);
    twi_box_set_slacks(&pd->box, pd->point.x);
    twi_terms_centre(pd->terms, pd->point.values, pd->multipliers, twi_pd_cold_barrier(pd), 1);
    twi_terms_multipliers(pd->terms, pd->multipliers);
    double product = twi_pd_start_dual(pd);
    twi_pd_reset_path(pd, !twi_pd_has_kinks(pd) && product > 0
                              ? product
                              : twi_max(product, twi_pd_cold_barrier(pd)));
    twi_pd_centre(pd, 1);
    pd->start = PD_COLD;
}

static void start_warm(pd_state *pd)
{
    const twi_pairs *bounds = &pd->box.pairs;
    twi_pd_reset_path(pd, pd->mu);
    pd->path.highest = twi_max(twi_pd_cold_barrier(pd), pd->mu);
    twi_pd_set_slacks(pd);
    twi_box_assume(&pd->box, pd->bound_multipliers);
    for (int k = 0; k < bounds->count; k++)
        bounds->dual[k] =
            twi_max(bounds->dual[k], pd->mu / (pd->tuning.warm_spread * bounds->slack[k]));
    twi_pd_centre(pd, pd->tuning.warm_spread);
}

static void take_given_multipliers(pd_state *pd)
{
    twi_warm_multipliers(pd->model, pd->multipliers, pd->bound_multipliers);
    if (!pd->model->objective.is_fit)
        twi_fill(pd->model->m, 1, pd->multipliers);
}

static bool is_given_a_solution(pd_state *pd)
{
    twi_model *model = pd->model;
    take_given_multipliers(pd);
    twi_judge(model, pd->point, twi_pd_multipliers(pd), NULL);
    return twi_verdict_is_solved(&model->verdict);
}

/* A solution stays where it is, with its multipliers. Its pairs serve to test its curvature. */
static void start_solved(pd_state *pd)
{
    twi_pd_restart_in_place(pd, twi_pd_least_barrier(pd));
    start_warm(pd);
    take_given_multipliers(pd);
}

/* Finds the barrier parameter that suits the caller's point. False if x then had to move. */
static bool accept_given_point(pd_state *pd)
{
    const twi_model *model = pd->model;
    const twi_verdict *verdict = &model->verdict;
    double error = verdict->gap + twi_dot(model->n, verdict->gradient, verdict->gradient) +
                   verdict->infeasibility * verdict->infeasibility;
    double barrier =
        twi_min((twi_pd_has_kinks(pd) ? pd->tuning.warm_share : pd->tuning.warm_nlp_share) * error /
                    twi_max(pd->pairs.count, 1),
                twi_pd_cold_barrier(pd));
    twi_copy(model->n, pd->point.x, pd->trial.x);
    twi_pd_restart_warm(pd, twi_max(barrier, twi_pd_least_barrier(pd)));
    for (int j = 0; j < model->n; j++)
        if (pd->point.x[j] != pd->trial.x[j])
            return false;
    return true;
}

bool twi_pd_finish_start(pd_state *pd)
{
    twi_model *model = pd->model;
    if (pd->start == PD_RESUME)
        return true;
    if (!twi_pd_settle_units(pd))
        return false;
    if (pd->start == PD_COLD && pd->units.equilibrated && pd->attempts.count == 0) {
        twi_pd_start_primal(pd);
        pd->start = PD_CENTRED;
        return false;
    }
    if (pd->start == PD_CENTRED)
        start_centred(pd);
    else if (pd->start == PD_COLD)
        start_cold(pd);
    else if (pd->start == PD_GIVEN && is_given_a_solution(pd))
        start_solved(pd);
    else if (pd->start == PD_WARM || accept_given_point(pd))
        start_warm(pd);
    else
        return false;
    twi_units_measure_variables(&model->gate, &model->extents, pd->point);
    twi_pd_reset_region(pd);
    twi_pd_reset_search(pd);
    pd->search.step.from.violation =
        twi_pd_filters(pd) ? twi_pd_score(pd, pd->point, pd->box.pairs.slack).violation : 0;
    twi_filter_start(&pd->filter, pd->search.step.from.violation);
    return true;
}

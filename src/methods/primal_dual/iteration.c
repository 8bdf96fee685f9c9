/* One iteration, numbered as in docs/methods.md. It comes in two halves, for the search between
 * them needs the caller's values. */
#include "methods/primal_dual/parts.h"

#include <math.h>

/* A bound's multiplier stays within this factor of mu / slack (Wächter and Biegler). */
static const double LARGEST_SPREAD = 1e10;

/* A step gains if it changes the merit by this part of its noise, or lowers the violation to the
 * second part. One that the search has cut to the third part only creeps. */
static const double NOISE_SHARE = 0.1, BETTER_VIOLATION = 0.99, CREEPING = 1e-5;

/* The variables' units are measured at iterations that are powers of two or multiples of this. */
enum { UNITS_INTERVAL = 16 };

/* Steps 1 to 4. False if no modification makes the step a minimiser. */
static bool find_step(pd_state *pd)
{
    if (!twi_pd_factor(pd)) /* 1 */
        return false;
    twi_lengths ends = twi_pd_predict(pd); /* 2 */
    if (pd->pairs.count > 0) {
        twi_pd_choose_barrier(pd, ends); /* 3 */
        twi_pd_narrow_margins(pd);
        ends = twi_pd_correct(pd, ends); /* 4 */
    }
    twi_pd_measure_step(pd, ends);
    return true;
}

/* The step is found again if its solves were unstable, if it is too short for a warm start, or if
 * it is to be damped. */
twi_search_advice twi_pd_begin_iteration(pd_state *pd)
{
    double mu = pd->path.before = pd->mu;
    pd->matrix.pivoting_left -= pd->matrix.pivoting_left > 0;
    pd->region.is_binding = false;
    for (int dampings = 0; find_step(pd); twi_pd_set_barrier(pd, mu)) {
        if (pd->matrix.is_unstable && pd->tuning.pivoting_spell > 0)
            continue;
        if (twi_pd_widen_warm_start(pd, &mu))
            continue;
        double excess = twi_pd_excess(pd);
        if (excess <= pd->tuning.most_excess || dampings++ >= pd->tuning.most_dampings)
            return twi_pd_search_begin(pd); /* 6 */
        twi_pd_damp(pd, excess);            /* 5 */
    }
    return TWI_SEARCH_FAIL;
}

/* The point and the trial point change places. */
static void move(pd_state *pd)
{
    const twi_model *model = pd->model;
    const pd_search *search = &pd->search;
    twi_filter_take(&pd->filter, &search->step, search->planned);
    twi_filter_shift(twi_pd_is_restoring(pd) ? &pd->restoration.filter : &pd->filter, search->rise);
    twi_pd_concede_to_step(pd);
    twi_pairs_advance(&pd->pairs, (twi_lengths){search->length, search->reach.dual});
    twi_terms_advance(pd->terms, (twi_lengths){search->length, search->reach.dual});
    twi_copy(pd->box.pairs.count, search->slacks, pd->box.pairs.slack);
    twi_pairs_confine(&pd->box.pairs, pd->mu, LARGEST_SPREAD);
    twi_axpy(model->p, twi_pd_is_program(pd) ? search->reach.dual : search->length,
             pd->multiplier_step, pd->multipliers + model->m);
    twi_point left = pd->point;
    pd->point = pd->trial;
    pd->trial = left;
    twi_pd_gather_multipliers(pd);
}

/* What the updates have learnt is renewed after a step that was cut or needed G modified, and
 * after a warm start's first, which is to be followed by few. */
static bool needs_renewal(const pd_state *pd)
{
    const twi_model *model = pd->model;
    int iterations = model->result.iterations;
    bool early = model->objective.is_soft && iterations <= pd->tuning.early_iterations;
    bool poor = twi_pd_was_cut(pd) || (pd->matrix.modified && !early) ||
                (pd->start == PD_WARM && iterations == 1);
    double budget = pd->tuning.renewal_budget * (iterations - pd->curvature.last_renewal);
    return poor && model->options.curvature == TW_CURVATURE_AUTO &&
           budget >= model->hessian.colouring.n_colours;
}

/* Restoration leaves the units alone: they would grow with x, and loosen its proximal term. */
static void learn_from_step(pd_state *pd)
{
    twi_model *model = pd->model;
    int iterations = model->result.iterations;
    double *taken = pd->work;
    twi_copy(model->n, pd->point.x, taken);
    twi_axpy(model->n, -1, pd->trial.x, taken);
    model->result.step_length = twi_gate_length_of(&model->gate, taken);
    if (twi_pd_has_kinks(pd)) /* a cone's corrector can go further than its predictor */
        pd->path.outlook.move =
            twi_max(twi_relative_move(model, pd->point.x, taken), pd->path.outlook.move);
    twi_secant secant = {.step = taken,
                         .before = pd->trial.jacobian,
                         .after = pd->point.jacobian,
                         .multipliers = pd->multipliers,
                         .accuracy = twi_gradients_accuracy(&model->gradients)};
    twi_mismatch_review(&model->mismatch, &model->rows, pd->trial, pd->point);
    twi_pd_observe_nature(pd, &secant);
    pd->curvature.renew = needs_renewal(pd);
    if (!pd->curvature.renew || model->hessian.shared.limited)
        twi_hessian_learn(&model->hessian, &secant);
    bool due = (iterations & (iterations - 1)) == 0 || iterations % UNITS_INTERVAL == 0;
    if (due && !twi_pd_is_restoring(pd))
        twi_units_measure_variables(&model->gate, &model->extents, pd->point);
}

void twi_pd_judge_iterate(pd_state *pd)
{
    twi_judge(pd->model, pd->point, twi_pd_multipliers(pd), pd->step);
    if (twi_pd_is_restoring(pd))
        twi_pd_review_restoration(pd);
}

/* Whether the search has cut this step to nearly nothing, or many have added up to that. */
static bool has_crept(pd_state *pd)
{
    pd_search *search = &pd->search;
    double size = twi_min(fabs(pd->model->verdict.objective), twi_pd_merit_size(pd));
    search->gains += search->step.from.merit - search->trial.merit;
    if (fabs(search->gains) > pd->model->gate.feasibility * size)
        search->gains = search->creeping = 0;
    return ++search->creeping > pd->tuning.most_creeping ||
           search->length < CREEPING * search->reach.primal;
}

static void report_progress(pd_state *pd)
{
    const twi_verdict *verdict = &pd->model->verdict;
    const twi_filter_step *step = &pd->search.step;
    twi_score reached = pd->search.trial;
    bool restoring = twi_pd_is_restoring(pd);
    double resolution =
        NOISE_SHARE * step->noise.merit + verdict->noise +
        (restoring ? pd->tuning.restoration_gain * twi_norm_1(pd->model->p, pd->elastic.values)
                   : 0);
    bool crept = has_crept(pd);
    bool gained =
        (fabs(reached.merit - step->from.merit) > resolution && !crept) ||
        reached.violation < BETTER_VIOLATION * step->from.violation - step->noise.violation;
    twi_monitor_note_step(&pd->model->monitor,
                          restoring ? pd->restoration.error : twi_verdict_error(verdict), gained);
}

void twi_pd_complete_iteration(pd_state *pd)
{
    twi_pd_adapt_damping(pd); /* 7 */
    move(pd);
    pd->model->result.iterations++;
    learn_from_step(pd);      /* 8 */
    twi_pd_judge_iterate(pd); /* 9 */
    report_progress(pd);
}

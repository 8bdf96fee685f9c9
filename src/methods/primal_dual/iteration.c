#include "methods/primal_dual/iteration.h"

#include "methods/primal_dual/linearity.h"

/* A step is damped, or a warm start widened, at most so many times. */
enum { MOST_RETRIES = 4 };

/* While a fit's first step from a warm start is short, mu rises by this factor. */
static const double WIDENING = 100;

/* A step is good if the merit falls by this fraction of what its slope predicts. */
static const double GOOD_RATIO = 0.25;

/* Renewing G by differences may cost so many Jacobians for each iteration. */
static const double RENEWAL_BUDGET = 4;

/* The variables' lengths are measured after a long step, and at iterations that are powers of two
 * or multiples of this. */
enum { MEASURING_INTERVAL = 16 };

/* A short first step shows that the given kinks do not hold, and an iteration could only creep. */
static bool needs_widening(pd_iteration *iteration)
{
    pd_iterate *iterate = &iteration->iterate;
    twi_lengths reach = iteration->search.reach;
    return iterate->problem->is_warm && iterate->model->progress.steps == 0 &&
           twi_pd_has_kinks(iterate) && twi_min(reach.primal, reach.dual) < TWI_PD_SHORT_STEP &&
           WIDENING * iteration->barrier.before <= twi_pd_cold_barrier(iterate);
}

/* A point on the curved side of a cone gains only about mu in a step, and each step ends on that
 * side again. */
static bool is_blocked_by_cone(const pd_iteration *iteration)
{
    twi_lengths reach = iteration->search.reach;
    return iteration->iterate.model->objective.has_cones &&
           twi_max(reach.primal, reach.dual) < TWI_PD_NOTABLE * TWI_PD_SHORT_STEP;
}

/* A short step makes the solution seem nearer than it is, so mu does not fall after one. */
twi_search_advice twi_pd_begin_iteration(pd_iteration *iteration)
{
    pd_system *system = &iteration->system;
    pd_barrier *barrier = &iteration->barrier;
    pd_search *search = &iteration->search;
    bool holds = search->length < TWI_PD_SHORT_STEP;
    if (is_blocked_by_cone(iteration))
        twi_pd_recentre(barrier, sqrt(WIDENING) * barrier->before);
    bool reuses = iteration->curvature.is_omitted && iteration->iterate.model->progress.steps > 0 &&
                  !twi_pd_was_cut(search) &&
                  twi_pd_reuse_factors(system, search->length * search->size < TWI_PD_NOTABLE);
    for (int retries = 0; reuses || twi_pd_factor(system, barrier->before);
         reuses = false) {                                                 /* 1 */
        twi_pd_search_measure(search, twi_pd_follow_path(barrier, holds)); /* 2 to 4 */
        if (system->modification.is_unstable)
            continue;
        if (needs_widening(iteration)) {
            twi_pd_recentre(barrier, WIDENING * barrier->before);
            continue;
        }
        double damping = twi_pd_search_damping(search, barrier->mu); /* 5 */
        if (damping == 0 || retries++ == MOST_RETRIES)               /* 6 */
            return twi_pd_search_begin(search, barrier->mu, iteration->iterate.pairs.count == 0);
        system->modification.damping += damping;
    }
    search->is_last_resort = true;
    return TWI_SEARCH_FAIL;
}

/* Terms that are centred for a far smaller mu leave room for no step, so a steep cut is undone. */
twi_search_advice twi_pd_try_last_resort(pd_iteration *iteration)
{
    const pd_iterate *iterate = &iteration->iterate;
    pd_barrier *barrier = &iteration->barrier;
    if (iteration->search.is_last_resort)
        return TWI_SEARCH_FAIL;
    if (iterate->pairs.count > iterate->box.pairs.count) {
        twi_pd_recentre(barrier, barrier->before / sqrt(WIDENING));
        if (!twi_pd_factor(&iteration->system, barrier->mu))
            return TWI_SEARCH_FAIL;
    }
    twi_pd_search_measure(&iteration->search, twi_pd_plain_step(barrier));
    return twi_pd_search_begin(&iteration->search, barrier->mu, true);
}

/* What the updates have learnt is renewed when it is missing or old, after a step that was cut or
 * made no progress, past the tolerance, and after a warm start's first step, which is to be
 * followed by few. So it is if it needed modifying, unless differences of differences would be no
 * better. */
static bool needs_renewal(const pd_iteration *iteration)
{
    const twi_model *model = iteration->iterate.model;
    int age = model->result.iterations - iteration->curvature.last_renewal;
    bool is_stale =
        iteration->curvature.is_omitted || age >= MEASURING_INTERVAL ||
        twi_pd_was_cut(&iteration->search) || model->progress.idle > 1 ||
        model->progress.polished > 0 ||
        (iteration->iterate.problem->is_warm && model->result.iterations == 1) ||
        (iteration->system.modification.is_modified && !model->gradients.by_differences);
    return is_stale && model->options.curvature == TW_CURVATURE_AUTO &&
           RENEWAL_BUDGET * age >= model->hessian.colouring.n_colours;
}

/* Gauss-Newton's steps converge at the rate s'Gs / s'J'VJs, where the rows' values show s'Gs. Far
 * from a solution, while phi still falls notably, G would only mislead (Fletcher and Xu). */
static bool shows_curvature(const pd_iteration *iteration)
{
    const pd_iterate *iterate = &iteration->iterate;
    const twi_verdict *verdict = &iterate->model->verdict;
    double bend = 0;
    double stiffness = 0;
    if (-iteration->search.rise > TWI_PD_NOTABLE * fabs(verdict->objective))
        return false;
    for (int i = 0; i < iterate->model->m; i++) {
        double change = iteration->search.length * iterate->change[i];
        bend += iterate->multipliers[i] *
                (iterate->point.values[i] - iterate->trial.values[i] - change);
        stiffness += iteration->system.kkt.row_diagonal[i] * change * change;
    }
    return 2 * (fabs(bend) - iteration->search.step.noise.merit) > TWI_PD_NOTABLE * stiffness;
}

static void learn_curvature(pd_iteration *iteration, const twi_secant *secant)
{
    twi_hessian *hessian = &iteration->iterate.model->hessian;
    pd_curvature *state = &iteration->curvature;
    if (state->is_omitted && !shows_curvature(iteration))
        return;
    state->is_due = needs_renewal(iteration);
    state->is_omitted = false;
    if (hessian->source == TWI_BFGS && state->is_exact)
        twi_hessian_reset(hessian); /* differences may have left it indefinite */
    else if (!state->is_due || hessian->shared.limited)
        twi_hessian_learn(hessian, secant);
}

/* Restoration leaves the lengths alone: they would grow with x, and loosen its proximal term. */
static void learn(pd_iteration *iteration)
{
    pd_iterate *iterate = &iteration->iterate;
    twi_model *model = iterate->model;
    int iterations = model->result.iterations;
    double size = iteration->search.length * iteration->search.size;
    double *taken = iterate->work;
    twi_copy(model->n, iterate->point.x, taken);
    twi_axpy(model->n, -1, iterate->trial.x, taken);
    model->result.step_length = twi_gate_length_of(&model->gate, taken);
    twi_secant secant = {.step = taken,
                         .before = iterate->trial.jacobian,
                         .after = iterate->point.jacobian,
                         .multipliers = iterate->multipliers,
                         .accuracy = twi_gradients_accuracy(&model->gradients)};
    twi_mismatch_review(&model->mismatch, &model->rows, iterate->trial, iterate->point);
    iteration->forms =
        twi_pd_observe_forms(iterate, &secant, size, !iteration->system.modification.is_modified);
    learn_curvature(iteration, &secant);
    bool is_due = (iterations & (iterations - 1)) == 0 || iterations % MEASURING_INTERVAL == 0 ||
                  size > TWI_PD_LONG_STEP;
    if (is_due && !twi_pd_is_restoring(iterate) && !twi_pd_is_convex(iteration->forms))
        twi_scaling_follow(&model->scaling, iterate->point, iterate->row_work);
}

/* A correction shows curvature that a learnt G has missed, and so is no reason to count it less. An
 * NLP's G counts less only if flipping its eigenvalues has made a full step far too short. */
void twi_pd_complete_iteration(pd_iteration *iteration)
{
    pd_search *search = &iteration->search;
    const pd_modification *modification = &iteration->system.modification;
    double fall = search->step.from.merit - search->trial.merit;
    bool is_fit = iteration->iterate.policy.is_gauss_newton;
    double predicted = -search->length * search->step.slope;
    bool was_too_short = predicted > 0 && fall >= (1 - GOOD_RATIO) * predicted &&
                         search->length == 1 && modification->shift == 0;
    bool was_good = (is_fit ? fall >= GOOD_RATIO * predicted : was_too_short) &&
                    (search->corrections == 0 || iteration->curvature.is_exact);
    iteration->is_convex = iteration->curvature.is_exact && !modification->is_modified &&
                           !iteration->iterate.model->objective.is_nonconvex &&
                           modification->damping == 0 && !iteration->iterate.problem->is_singular &&
                           !iteration->iterate.model->hessian.shared.limited;
    if (iteration->curvature.is_omitted && iteration->iterate.pairs.count == 0 &&
        predicted <= iteration->iterate.model->verdict.noise)
        iteration->barrier.motion.move = 0; /* the data cannot see it */
    twi_pd_search_accept(search);           /* 7 */
    twi_pd_system_adapt(&iteration->system, twi_pd_was_cut(search), was_good);
    twi_pd_advance(&iteration->iterate, (twi_lengths){search->length, search->reach.dual},
                   iteration->barrier.mu);
    iteration->iterate.model->result.iterations++;
    learn(iteration); /* 8 */
}

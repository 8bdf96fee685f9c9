/* Two things hold a step short, and each answers to how the steps fare.
 *
 * The radius bounds the first trial of a search. A step that is far longer is found again with
 * damping on the diagonal, which turns it as a trust region would.
 *
 * Negative curvature that has been made positive damps a step too. So a fit's modified G counts
 * theta times, and as theta falls the step becomes Gauss and Newton's. */
#include "methods/primal_dual/parts.h"

#include <float.h>
#include <math.h>

static const double LEAST_SHARE = 1e-8;

/* A step of so many radii is made of rounding if it brings the terms this part of its gain in
 * rounding errors. */
static const double WILD_SIZE = 1e6, RIVAL_SHARE = 1e-6;

/* Such a step says nothing of the damping that it needs. That starts here, and rises so. */
static const double BLIND_DAMPING = 1e-8, BLIND_RISE = 100;

/* A fall is phi's own, and not the barrier's, if it is this part of the merit's slope. */
static const double OWN_FALL = 0.8;

void twi_pd_reset_region(pd_state *pd)
{
    const twi_model *model = pd->model;
    pd_region *region = &pd->region;
    *region = (pd_region){.radius = 1, .drift_size = 1};
    for (int j = 0; j < model->n; j++) {
        double size = fabs(pd->point.x[j]) / model->gate.length[j];
        region->drift_size = twi_max(size, region->drift_size);
        if (size <= pd->tuning.largest_size)
            region->radius = twi_max(size, region->radius);
    }
}

double twi_pd_radius(const pd_state *pd)
{
    if (twi_pd_is_program(pd) || pd->model->is_linear || twi_pd_is_square(pd))
        return HUGE_VAL;
    bool far = twi_pd_is_far_from_feasible(pd);
    bool uncut = !pd->region.was_cut && (twi_pd_filters(pd) || !pd->matrix.modified);
    bool newton = pd->model->objective.is_fit
                      ? far && pd->model->result.iterations >= pd->tuning.early_iterations
                      : far || uncut;
    return (newton ? pd->tuning.newton_freedom : 1) * pd->region.radius;
}

/* Along a direction in which the problem is flat, the barrier of a bound would push x out until
 * rounding is all that is left. This proximal term holds it back. */
double twi_pd_drift_damping(const pd_state *pd)
{
    double size = pd->region.drift_size;
    bool pushed = pd->box.pairs.count > 0 && !twi_pd_is_program(pd);
    return pushed ? pd->tuning.drift_damping * pd->mu / (size * size) : 0;
}

/* A singular matrix sends x so far along a flat direction that no digits of the terms are left. */
static bool is_made_of_rounding(pd_state *pd)
{
    const twi_model *model = pd->model;
    if (pd->search.size < WILD_SIZE * pd->region.radius || pd->kkt.basis.is_poor)
        return false;
    double rounding = DBL_EPSILON * twi_abs_dot(model->n, model->verdict.term_sizes, pd->step);
    return rounding > RIVAL_SHARE * fabs(twi_pd_measure_descent(pd).slope);
}

double twi_pd_excess(pd_state *pd)
{
    const pd_search *search = &pd->search;
    if (is_made_of_rounding(pd))
        return search->size / pd->region.radius;
    return twi_pd_is_far_from_feasible(pd)
               ? 0
               : search->size * search->reach.primal / twi_pd_radius(pd);
}

/* Adds the damping that would shorten the step by `excess`, were it an eigenvector. */
void twi_pd_damp(pd_state *pd, double excess)
{
    const twi_model *model = pd->model;
    double squares = 0;
    for (int j = 0; j < model->n; j++)
        squares += pd->step[j] * pd->step[j] / (model->gate.length[j] * model->gate.length[j]);
    double damping = (excess - 1) * fabs(twi_pd_measure_descent(pd).slope) / squares;
    if (!isfinite(damping) || is_made_of_rounding(pd))
        damping = twi_max(BLIND_RISE * pd->matrix.damping, BLIND_DAMPING);
    pd->matrix.damping += damping;
    pd->region.is_binding = true;
}

/* The shift that G needs is in proportion to its share. A correction shows curvature that a learnt
 * G has missed, and so is no reason to count it less. */
static void adapt_share(pd_state *pd)
{
    const pd_search *search = &pd->search;
    pd_matrix *matrix = &pd->matrix;
    double before = matrix->share;
    double fall = search->step.from.merit - search->trial.merit;
    bool missed = search->corrected && !pd->curvature.trusted;
    if (twi_pd_was_cut(pd))
        matrix->share = twi_min(pd->tuning.share_rise * before, 1);
    else if (!missed && fall >= -pd->tuning.good_ratio * search->length * search->step.slope)
        matrix->share = twi_max(pd->tuning.share_fall * before, LEAST_SHARE);
    if (pd->model->hessian.curvature.share < 1)
        matrix->last_shift *= matrix->share / before;
}

/* A cut within rounding, or by a filter, says nothing of the radius. */
static void adapt_radius(pd_state *pd)
{
    const pd_search *search = &pd->search;
    pd_region *region = &pd->region;
    double taken = search->length * search->size;
    if (twi_pd_was_cut(pd) && pd->model->monitor.idle == 0 && !twi_pd_filters(pd)) {
        region->radius = pd->tuning.radius_after_cut * taken;
        region->was_cut = true;
    } else {
        double used = region->is_binding ? twi_max(taken, region->radius) : taken;
        region->radius = twi_max(pd->tuning.radius_growth * used, region->radius);
    }
}

/* The proximal term against drift gives way where it is what holds back a fall of phi itself. */
static void adapt_drift_damping(pd_state *pd)
{
    const pd_search *search = &pd->search;
    double slope = -search->step.slope;
    double held = twi_pd_drift_damping(pd) * search->size * search->size;
    if (held > slope / 2 && -search->rise > OWN_FALL * slope && slope > 0)
        pd->region.drift_size *= 2 * pd->tuning.radius_growth;
}

void twi_pd_adapt_damping(pd_state *pd)
{
    if (pd->matrix.modified)
        adapt_share(pd);
    adapt_radius(pd);
    adapt_drift_damping(pd);
    pd->matrix.damping = 0;
}

/* The radius bounds the first trial of a search, in the variables' units. A step that is far longer
 * is found again with damping on the diagonal, which turns it as a trust region would. */
#include "methods/primal_dual/state.h"

#include <math.h>

/* The first radius, relative to the size of x. */
static const double FIRST_RADIUS = 1;

/* Damping for a step that cannot be measured; and the first that holds back a step which wanders
 * along flat directions, which is multiplied at each idle iteration of a cycle. */
enum { DAMPING_CYCLE = 8 };
static const double LEAST_DAMPING = 1e-8, DAMPING_RISE = 10;

/* Cuts within rounding say nothing of the radius, so an idle iteration opens it to this. */
static const double IDLE_RADIUS = 1e-2;

/* After a cut the radius is this many steps taken. Otherwise it grows, and ever faster. */
static const double RADIUS_AFTER_CUT = 4, FIRST_GROWTH = 2, GROWTH_RISE = 1.5, LARGEST_GROWTH = 1e3;

/* An NLP's true Newton step may be this many radii, until a step has had to be cut. */
static const double NEWTON_FREEDOM = 1e3;

void twi_pd_reset_radius(pd_state *pd)
{
    const twi_model *model = pd->model;
    double size = 1;
    for (int j = 0; j < model->n; j++) {
        double own = fabs(pd->point.x[j]) / model->gate.length[j];
        size = !0 && own <= PD_LARGEST_SIZE ? twi_max(own, size) : size;
    }
    pd->search.radius = FIRST_RADIUS * size;
    pd->search.growth = FIRST_GROWTH;
    pd->search.was_cut = false;
}

double twi_pd_radius(const pd_state *pd)
{
    bool newton = pd->model->kind == TW_NLP &&
                  (twi_pd_unbound(pd) ||
                   !((pd->matrix.modified && !twi_pd_filters(pd)) || pd->search.was_cut));
    if (twi_pd_is_program(pd) || pd->model->is_linear || twi_pd_is_square(pd))
        return HUGE_VAL;
    return (newton ? (twi_pd_filters(pd) ? 1e3 : 1e3) : 1) * pd->search.radius;
}

/* Adds the damping that would shorten the step by `excess`, were it an eigenvector. */
void twi_pd_damp(pd_state *pd, double excess)
{
    const twi_model *model = pd->model;
    double squares = 0;
    for (int j = 0; j < model->n; j++)
        squares += pd->step[j] * pd->step[j] / (model->gate.length[j] * model->gate.length[j]);
    double damping = (excess - 1) * fabs(twi_pd_measure_descent(pd).slope) / squares;
    pd->matrix.damping += isfinite(damping) ? damping : LEAST_DAMPING;
}

/* The filter cuts steps for its own reasons, which say nothing of the radius. */
void twi_pd_adapt_radius(pd_state *pd)
{
    pd_search *search = &pd->search;
    if (pd->matrix.modified) {
        double old = pd->matrix.share;
        if (search->planned < search->first)
            pd->matrix.share = twi_min(10 * pd->matrix.share, 1);
        else if (search->length >= 0 &&
                 (search->trial.merit - search->step.from.merit) <=
                     0 * search->length * search->step.slope + (0 ? 0 : 1e300))
            pd->matrix.share = twi_max(0.3 * pd->matrix.share, 1e-8);
        pd->matrix.fall = pd->model->hessian.curvature.share < 1 ? pd->matrix.share / old : 1;
    }
    double taken = search->length * search->size;
    bool idle = pd->model->monitor.idle > 0;
    pd->matrix.damping =
        idle && !twi_pd_is_square(pd) && !0 && !pd->model->is_linear
            ? LEAST_DAMPING * pow(DAMPING_RISE, (pd->model->monitor.idle - 1) % DAMPING_CYCLE)
            : 0;
    if (idle && !0)
        search->radius = twi_max(search->radius, IDLE_RADIUS);
    if (search->planned < (twi_pd_filters(pd) ? 0.1 : 1) * search->first && !idle &&
        !twi_pd_unbound(pd)) {
        search->radius = RADIUS_AFTER_CUT * taken;
        search->growth = FIRST_GROWTH;
        search->was_cut = true;
    } else if (search->held_back || taken * search->growth > search->radius) {
        search->radius = twi_max(taken, search->held_back * search->radius) * search->growth;
        search->growth = twi_min(search->growth * 1.5, LARGEST_GROWTH);
    }
}

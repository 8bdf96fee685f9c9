/* Counts the iterations that gain little, and tells when there is no more to gain. */
#include "methods/primal_dual/state.h"

#include <math.h>

/* Progress is a new best error or a lower violation, by these factors; or a change in the merit
 * beyond this many times its noise and this part of its size. */
static const double BETTER_ERROR = 0.9, BETTER_VIOLATION = 0.99;
static const double NOISE_MARGIN = 10, LEAST_CHANGE = 1e-12;

/* A step shorter than this has jammed. */
static const double JAMMED_LENGTH = 0.1;

/* So many acceptable iterations end a solve, unless they lower the optimality to this part, or the
 * radius holds them back. */
enum { MAX_ACCEPTABLE = 10 };
static const double ACCEPTABLE_GAIN = 0.25;

/* Restoration has converged at this error. */
static const double RESTORATION_SOLVED = 1e-7;

void twi_pd_count_progress(pd_state *pd)
{
    const twi_filter_step *step = &pd->search.step;
    const twi_verdict *verdict = &pd->model->verdict;
    twi_score reached = pd->search.trial;
    pd_progress *progress = &pd->progress;
    double error = twi_pd_is_restoring(pd) ? pd->restoration.error
                                           : twi_max(verdict->optimality, verdict->infeasibility);
    double resolution = NOISE_MARGIN * step->noise.merit + LEAST_CHANGE * twi_pd_merit_size(pd);
    bool idle =
        error > BETTER_ERROR * progress->best_error &&
        fabs(reached.merit - step->from.merit) <= resolution &&
        reached.violation >= BETTER_VIOLATION * step->from.violation - step->noise.violation;

    progress->jammed = pd->search.length < JAMMED_LENGTH ? progress->jammed + 1 : 0;
    progress->idle = idle ? progress->idle + 1 : 0;
    progress->best_error = twi_min(error, progress->best_error);
}

void twi_pd_count_acceptable(pd_state *pd)
{
    const twi_verdict *verdict = &pd->model->verdict;
    pd_progress *progress = &pd->progress;
    if (verdict->optimality < ACCEPTABLE_GAIN * progress->anchor || progress->acceptable == 0 ||
        pd->search.held_back) {
        progress->anchor = verdict->optimality;
        progress->acceptable = 0;
    }
    bool acceptable = !twi_pd_is_restoring(pd) && twi_verdict_is_acceptable(verdict);
    progress->acceptable = acceptable ? progress->acceptable + 1 : 0;
}

bool twi_pd_has_converged(const pd_state *pd)
{
    const pd_progress *progress = &pd->progress;
    if (twi_pd_is_restoring(pd))
        return pd->restoration.error <= RESTORATION_SOLVED;
    return twi_verdict_is_solved(&pd->model->verdict) || progress->acceptable > MAX_ACCEPTABLE ||
           (progress->acceptable > 0 && progress->idle > 1);
}

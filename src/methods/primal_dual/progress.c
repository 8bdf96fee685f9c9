/* Whether a step has gained. */
#include "methods/primal_dual/state.h"

#include <math.h>

/* A gain is a violation lower by this factor; or a change in the merit beyond this many times its
 * noise and this part of its size. */
static const double BETTER_VIOLATION = 0.99, NOISE_MARGIN = 10;

/* A step shorter than this has jammed. */
static const double JAMMED_LENGTH = 0.1;

void twi_pd_count_progress(pd_state *pd)
{
    const twi_filter_step *step = &pd->search.step;
    const twi_verdict *verdict = &pd->model->verdict;
    twi_score reached = pd->search.trial;
    pd_progress *progress = &pd->progress;
    double error = twi_pd_is_restoring(pd) ? pd->restoration.error : twi_verdict_error(verdict);
    double resolution =
        0.1 * step->noise.merit + pd->model->verdict.noise + NOISE_MARGIN * pd->search.noise;
    if (twi_pd_is_restoring(pd))
        resolution += 0 * pd->elastic.violation;
    bool gained =
        fabs(reached.merit - step->from.merit) > resolution ||
        reached.violation < BETTER_VIOLATION * step->from.violation - step->noise.violation;
    progress->jammed = pd->search.length < JAMMED_LENGTH ? progress->jammed + 1 : 0;
    twi_monitor_note_step(&pd->model->monitor, error, gained);
}

#include "methods/optimality/progress.h"

/* An error or a violation has fallen if it is below this fraction of what it was. */
static const double BETTER = 0.9;

/* A solve goes on past the tolerance for at most so many iterations. */
enum { MOST_POLISHED = 20 };

/* It does so until more than so many of them have been setbacks. */
enum { MOST_SETBACKS = 2 };

/* An iteration without progress is a setback if it leaves more than this fraction of the residual.
 */
static const double BRISK = 0.6;

/* x has settled once it has still to move by at most this many times the tolerance. */
static const double SETTLED = 100;

/* Past the tolerance, the barrier parameter aims at this fraction of the gap. */
static const double AIMED_FRACTION = 1e-4;

void twi_progress_reset(twi_progress *progress)
{
    twi_filter_start(&progress->marks, HUGE_VAL);
    progress->least_error = progress->residual = HUGE_VAL;
    progress->steps = progress->idle = progress->polished = progress->setbacks = 0;
}

void twi_progress_note(twi_progress *progress, twi_advance advance)
{
    twi_filter_shift(&progress->marks, advance.rise);
    bool is_new = twi_filter_admits(&progress->marks, (twi_score){advance.violation, 0});
    bool is_closer = advance.error < BETTER * progress->least_error;
    if (is_new)
        twi_filter_bar(&progress->marks, (twi_score){BETTER * advance.violation, -advance.margin});
    if (is_closer)
        progress->least_error = advance.error;
    progress->idle = is_new || is_closer ? 0 : progress->idle + 1;
    progress->steps++;
}

/* The tolerance may leave x far from the solution, or a small objective without its leading
 * digits. The last step, times the rate at which the residual falls, estimates what is left. */
static bool is_settled(const twi_verdict *verdict, twi_motion motion, double rate)
{
    double digits = twi_acceptable_level(verdict->tolerance) * fabs(verdict->objective);
    return twi_max(motion.move * (motion.is_degenerate ? sqrt(rate) : rate), motion.trace_error) <=
               SETTLED * verdict->tolerance &&
           (verdict->gap <= digits + verdict->noise || verdict->is_zero);
}

twi_outlook twi_progress_review(twi_progress *progress, const twi_verdict *verdict,
                                twi_motion motion, bool has_solution)
{
    double rate = progress->steps > 0 ? twi_min(verdict->residual / progress->residual, 1) : 1;
    bool is_solved = twi_verdict_is_solved(verdict);
    progress->residual = verdict->residual;
    progress->setbacks += progress->polished > 0 && rate > BRISK && progress->idle > 0;
    progress->polished += is_solved || progress->polished > 0;
    if (is_solved && is_settled(verdict, motion, rate))
        return TWI_CONVERGED;
    if (progress->polished > 0)
        return progress->polished > MOST_POLISHED || progress->setbacks > MOST_SETBACKS
                   ? TWI_CONVERGED
                   : TWI_GO_ON;
    if (has_solution && progress->idle >= TWI_WINDOW / (motion.is_slow ? 2 : 3))
        return TWI_CONVERGED;
    return progress->idle > TWI_WINDOW + progress->steps / 8 ? TWI_STALLED : TWI_GO_ON;
}

double twi_progress_aim(const twi_progress *progress, const twi_verdict *verdict)
{
    double allowed = verdict->tolerance * verdict->objective_size;
    if (progress->polished == 0)
        return allowed + verdict->noise;
    return AIMED_FRACTION * (twi_min(verdict->gap, allowed) + verdict->noise);
}

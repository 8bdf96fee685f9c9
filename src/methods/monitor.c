#include "methods/monitor.h"

#include "methods/model.h"

#include <float.h>
#include <math.h>

/* An error is a new least at this part of the last; past the acceptable level, at the second. */
static const double BETTER = 0.9, CLEARLY_BETTER = 0.7;

/* Iterations that end a solve: idle in a row; acceptable with no clear gain; past the first solved
 * one; and of those, the ones that halve neither the gap nor the error. */
enum { MAX_IDLE = 15, MAX_ACCEPTABLE = 10, MAX_POLISHED = 20, MAX_SETBACKS = 2 };

/* Past the tolerance, the gap is aimed at this part of itself. */
static const double AIMED_SHARE = 1e-4;

/* The verdict's noise is a bound, and this part of it is likely. */
static const double LIKELY_NOISE = 1.0 / 32;

/* A gap below this part of a norm shows that its least value is not 0. */
static const double TELLING_GAP = 0.9;

void twi_monitor_place(twi_monitor *monitor, const twi_rows *rows, twi_arena *arena)
{
    monitor->kept.arrays = twi_take_doubles(arena, 2 * ((size_t)rows->n_cols + rows->n_rows));
}

void twi_monitor_restart(twi_monitor *monitor)
{
    *monitor = (twi_monitor){.least_error = HUGE_VAL, .last_gap = HUGE_VAL, .kept = monitor->kept};
}

void twi_monitor_note_step(twi_monitor *monitor, double error, bool gained)
{
    monitor->idle = gained || error <= BETTER * monitor->least_error ? 0 : monitor->idle + 1;
    monitor->least_error = twi_min(error, monitor->least_error);
}

static void exchange_arrays(twi_model *model, bool keeping)
{
    double *arrays[] = {model->x, model->bound_multipliers, model->values, model->multipliers};
    double *kept = model->monitor.kept.arrays;
    for (int k = 0; k < 4; k++) {
        size_t count = k < 2 ? model->n : model->rows.n_rows;
        twi_copy(count, keeping ? arrays[k] : kept, keeping ? kept : arrays[k]);
        kept += count;
    }
}

static bool is_vague(const twi_model *model);
/* Of two solutions the lower is better, and of two equally low the later or more nearly optimal. */
static bool improves_on(const twi_model *model, tw_status status, const twi_ending *kept)
{
    const tw_result *result = &model->result;
    const twi_verdict *verdict = &model->verdict;
    if (status != kept->result.status)
        return status == TW_OK || kept->result.status == TW_RUNNING;
    if (status != TW_OK)
        return result->violation <
               (1 - twi_acceptable_level(verdict->tolerance)) * kept->result.violation;
    if (result->violation > twi_max(model->gate.feasibility, kept->result.violation) &&
        kept->result.violation <= model->gate.feasibility)
        return false;
    double rise = result->objective - kept->result.objective;
    double margin = 2 * twi_verdict_margin(verdict) / twi_objective_scale(&model->gate) +
                    4 * DBL_EPSILON * fabs(result->objective);
    if (kept->is_final && fabs(rise) > margin)
        return rise < 0;
    if (twi_verdict_is_solved(verdict))
        return kept->error > verdict->tolerance ||
               (fabs(rise) > verdict->tolerance * fabs(result->objective) && model->p == 0
                    ? rise < 0
                    : verdict->gap <= kept->gap);
    return kept->error > verdict->tolerance &&
           verdict->optimality + verdict->infeasibility <= kept->sum;
}

void twi_keep_ending(twi_model *model, tw_status status)
{
    twi_ending *kept = &model->monitor.kept;
    if (!improves_on(model, status, kept))
        return;
    kept->is_final &= kept->result.status == status;
    kept->result = model->result;
    kept->result.status = status;
    kept->error = twi_verdict_error(&model->verdict);
    kept->is_vague = is_vague(model);
    kept->gap = model->verdict.gap;
    kept->sum = model->verdict.optimality + model->verdict.infeasibility;
    exchange_arrays(model, true);
}

void twi_restore_ending(twi_model *model)
{
    const tw_result *kept = &model->monitor.kept.result;
    exchange_arrays(model, false);
    model->result.objective = kept->objective;
    model->result.violation = kept->violation;
    model->result.optimality = kept->optimality;
    model->result.barrier = kept->barrier;
    model->result.restoring = kept->restoring;
}

double twi_relative_move(const twi_model *model, const double *x, const double *step)
{
    double move = 0;
    for (int j = 0; j < model->n; j++) {
        move = twi_max((fabs(step[j]) - 4 * DBL_EPSILON * fabs(x[j])) /
                           twi_min(model->gate.length[j], twi_max(fabs(x[j]), 1)),
                       move);
    }
    return move;
}

/* Whether a norm is too small for the promise to say much of it, and yet not 0. */
static bool is_vague(const twi_model *model)
{
    double share = model->verdict.gap / fabs(model->verdict.objective);
    return share > model->gate.feasibility &&
           fabs(model->verdict.objective) > model->verdict.noise &&
           model->verdict.gap > model->verdict.noise * 0 &&
           (share < (twi_is_nonnegative(model) ? TELLING_GAP : 0.01) ||
            (twi_is_nonnegative(model) &&
             (model->is_linear || model->verdict.gap < 0.01 * model->monitor.last_gap)));
}

/* The further x has still to move, the slower a rate is worth following. */
static bool is_worth_polishing(const twi_model *model, twi_outlook outlook)
{
    const twi_verdict *verdict = &model->verdict;
    double fall = twi_min(verdict->gap / model->monitor.last_gap, 1);
    double rate = twi_min(fall, outlook.rate);
    double remaining = twi_max(twi_min(outlook.move, 1) * fall, outlook.doubt);
    return is_vague(model) || (model->m > 0 && verdict->gap > LIKELY_NOISE * verdict->noise &&
                               remaining > twi_max(100 * verdict->tolerance, rate * rate * rate));
}

twi_progress twi_monitor_review(twi_model *model, twi_outlook outlook)
{
    twi_monitor *monitor = &model->monitor;
    const twi_verdict *verdict = &model->verdict;
    bool solved = twi_verdict_is_solved(verdict);
    bool acceptable = twi_verdict_is_acceptable(verdict);
    if (acceptable && (monitor->acceptable == 0 ||
                       twi_verdict_error(verdict) < CLEARLY_BETTER * monitor->anchor)) {
        monitor->anchor = twi_verdict_error(verdict);
        monitor->acceptable = 0;
    }
    bool strayed = monitor->acceptable > 0 && !acceptable && monitor->kept.result.status == TW_OK &&
                   model->result.objective >=
                       monitor->kept.result.objective -
                           twi_verdict_margin(verdict) / twi_objective_scale(&model->gate);
    monitor->acceptable = acceptable || (strayed && 1) ? monitor->acceptable + 1 : 0;
    monitor->setbacks += monitor->polished > 0 && 2 * verdict->gap > monitor->last_gap &&
                         (solved || 2 * twi_verdict_error(verdict) > monitor->last_error);
    monitor->polished += solved || monitor->polished > 0;
    if (acceptable)
        twi_keep_ending(model, TW_OK);
    bool patient = monitor->kept.is_vague && monitor->kept.gap < 0.01 * fabs(verdict->objective);
    bool converged =
        (solved && !is_worth_polishing(model, outlook)) || monitor->polished > MAX_POLISHED ||
        (monitor->setbacks > MAX_SETBACKS && !patient) || (monitor->acceptable > 25) ||
        (monitor->polished == 0 && acceptable && !patient &&
         (monitor->acceptable > MAX_ACCEPTABLE || monitor->idle > 1)) ||
        (monitor->polished > 0 && model->result.iterations >= model->options.max_iterations);
    monitor->last_gap = verdict->gap;
    monitor->last_error = twi_verdict_error(verdict);
    if (converged)
        return TWI_CONVERGED;
    return monitor->idle > (model->options.method == 0 ? MAX_IDLE : 15) ? TWI_STALLED : TWI_GO_ON;
}

bool twi_monitor_is_content(const twi_model *model)
{
    return model->monitor.polished > 0 || twi_verdict_is_acceptable(&model->verdict);
}

double twi_monitor_aim(const twi_model *model)
{
    const twi_verdict *verdict = &model->verdict;
    double allowed = verdict->tolerance * verdict->objective_size;
    if (model->monitor.polished == 0)
        return allowed + verdict->noise;
    return AIMED_SHARE * twi_min(verdict->gap, allowed) + LIKELY_NOISE * verdict->noise;
}

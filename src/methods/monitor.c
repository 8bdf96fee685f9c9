#include "methods/monitor.h"

#include "methods/model.h"

#include <float.h>
#include <math.h>

/* An error is a new least at this part of the last; past the acceptable level, at the second. */
static const double BETTER = 0.9, CLEARLY_BETTER = 0.7;

/* Iterations that end a solve: idle in a row; acceptable with no clear gain, or no better than one
 * that was; past the first solved one; and of those, the ones that halve neither the gap nor the
 * error. */
enum { MAX_IDLE = 15, MAX_ACCEPTABLE = 10, MAX_STRAYED = 25, MAX_POLISHED = 20, MAX_SETBACKS = 2 };

/* An objective is clearly lower by this many times what the verdict would overlook; a small one, by
 * the second part of itself. */
static const double CLEARLY_LOWER = 100, TELLING_FALL = 1e-5;

/* x has settled within this many times the tolerance. The gap falls briskly at the second rate,
 * and no faster than steadily at the third. */
static const double SETTLED = 100, BRISK = 0.6, STEADY = 0.02;

/* It is no setback if the objective falls, and x has still to move by this part of its unit. */
static const double ESCAPING = 0.1;

/* Past the tolerance, the gap is aimed at this part of itself. */
static const double AIMED_SHARE = 1e-4;

/* The verdict's noise is a bound, and this part of it is likely. */
static const double LIKELY_NOISE = 1.0 / 32;

/* A gap below this part of a norm, or the second part of any objective, shows that its least value
 * is not 0. A norm that does go to 0 is followed while its gap falls to the second part. */
static const double TELLING_GAP = 0.9, SMALL_GAP = 0.01;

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

/* Whether the objective is so small that the promise leaves its leading digits open. */
static bool is_vague(const twi_model *model)
{
    const twi_verdict *verdict = &model->verdict;
    double share = verdict->gap / fabs(verdict->objective);
    if (!(share > model->gate.feasibility && fabs(verdict->objective) > verdict->noise))
        return false;
    if (model->is_linear || !model->objective.is_nonnegative)
        return model->is_linear || share < SMALL_GAP;
    return share < TELLING_GAP || verdict->gap < SMALL_GAP * model->monitor.last_gap;
}

/* Objectives closer than this count as equal, in the caller's units. */
static double margin_of(const twi_model *model)
{
    return twi_verdict_margin(&model->verdict) / twi_objective_scale(&model->gate);
}

/* Far out, rounding excuses much. So it counts against a point that is compared with another. */
static double whole_error(const twi_verdict *verdict)
{
    return verdict->optimality + verdict->infeasibility + verdict->noise / verdict->objective_size;
}

bool twi_has_drifted(const twi_model *model, const tw_result *solution)
{
    double level = model->gate.feasibility;
    return solution->violation > level && model->verdict.side_rounding <= level;
}

/* Across attempts the lower is better. Within one, a solved point beats an acceptable one, and then
 * the more nearly optimal wins; but not with a violation that only its own drift excuses. */
static bool is_better_solution(const twi_model *model, const twi_ending *kept)
{
    const tw_result *result = &model->result;
    const twi_verdict *verdict = &model->verdict;
    double rise = result->objective - kept->result.objective;
    if (twi_has_drifted(model, result) != twi_has_drifted(model, &kept->result))
        return twi_has_drifted(model, &kept->result);
    if (kept->is_final &&
        fabs(rise) > 2 * margin_of(model) + 4 * DBL_EPSILON * fabs(result->objective))
        return rise < 0;
    if (twi_verdict_is_solved(verdict) != kept->is_solved)
        return !kept->is_solved;
    if (!kept->is_solved)
        return whole_error(verdict) <= kept->error;
    if (model->m == 0)
        return result->violation <= kept->result.violation;
    bool differs = model->p == 0 && fabs(rise) > verdict->tolerance * fabs(result->objective);
    return differs ? rise < 0 : verdict->gap + verdict->noise <= kept->gap;
}

static bool improves_on(const twi_model *model, tw_status status, const twi_ending *kept)
{
    if (status != kept->result.status)
        return status == TW_OK || kept->result.status == TW_RUNNING;
    if (status == TW_OK)
        return is_better_solution(model, kept);
    return model->result.violation < (1 - model->gate.feasibility) * kept->result.violation;
}

void twi_keep_ending(twi_model *model, tw_status status)
{
    const twi_verdict *verdict = &model->verdict;
    twi_ending *kept = &model->monitor.kept;
    if (!improves_on(model, status, kept))
        return;
    kept->is_final &= kept->result.status == status;
    kept->result = model->result;
    kept->result.status = status;
    kept->is_solved = twi_verdict_is_solved(verdict);
    kept->is_vague = (model->is_linear || verdict->gap < SMALL_GAP * fabs(verdict->objective)) &&
                     is_vague(model);
    kept->error = whole_error(verdict);
    kept->gap = verdict->gap + verdict->noise;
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
        double unit =
            twi_min(model->gate.length[j], twi_max(fabs(x[j]), twi_least_size(&model->gate, j)));
        move = twi_max((fabs(step[j]) - 4 * DBL_EPSILON * fabs(x[j])) / unit, move);
    }
    return move;
}

/* Equations in trace amounts are met to the tolerance while x is still far from their root. Until
 * Newton's steps do better than halve the distance, even a small one is followed. */
static bool is_nearing_root(const twi_model *model, twi_outlook outlook)
{
    double fall = model->result.violation / model->monitor.last_violation;
    return model->m == 0 && !model->is_linear && fall < BRISK &&
           twi_min(outlook.move, 1) * fall >
               (fall > STEADY ? 1 / SETTLED : SETTLED) * model->verdict.tolerance;
}

/* The further x has still to move, the slower a rate is worth following. At a degenerate solution
 * x has half the digits of the gap, which halves steadily; a linear program's x has them all. */
static bool is_worth_polishing(const twi_model *model, twi_outlook outlook)
{
    const twi_verdict *verdict = &model->verdict;
    double fall = twi_min(verdict->gap / model->monitor.last_gap, 1);
    double rate = twi_min(fall, outlook.rate);
    bool curved = !model->is_linear || model->objective.is_curved;
    bool steady = curved && model->objective.n_pairs > 0 && fall > STEADY;
    double remaining =
        twi_max(twi_min(outlook.move, 1) * (steady ? sqrt(fall) : fall), outlook.trace_error);
    if (model->result.iterations == 0 && curved) /* there is no step to judge by */
        remaining = sqrt(verdict->gap / verdict->objective_size);
    double worthwhile = rate < BRISK && curved ? 0 : rate * rate * rate;
    return is_vague(model) || is_nearing_root(model, outlook) ||
           (model->m > 0 && verdict->gap > LIKELY_NOISE * verdict->noise &&
            remaining > twi_max(SETTLED * verdict->tolerance, worthwhile));
}

/* Whether the solve has gone on from the kept point to one as feasible, and clearly lower. */
static bool has_left_behind(const twi_model *model, const twi_ending *kept)
{
    return kept->result.status == TW_OK && !kept->is_final &&
           model->result.violation <= twi_max(kept->result.violation, model->options.tolerance) &&
           model->result.objective < kept->result.objective - CLEARLY_LOWER * margin_of(model);
}

bool twi_has_seen_lower(const twi_model *model)
{
    const twi_gate *gate = &model->gate;
    double objective = model->verdict.objective / twi_objective_scale(gate);
    return gate->best.violation <= model->options.tolerance &&
           gate->best.objective < objective - CLEARLY_LOWER * margin_of(model);
}

/* A small objective may be acceptable long before it has stopped falling. */
static bool gains_digits(const twi_model *model)
{
    const twi_monitor *monitor = &model->monitor;
    double objective = model->verdict.objective;
    return monitor->kept.is_vague && monitor->polished == 0 &&
           fabs(objective) > twi_verdict_margin(&model->verdict) &&
           objective < monitor->anchor_objective - TELLING_FALL * fabs(objective);
}

static void count_iterate(twi_model *model, twi_outlook outlook)
{
    twi_monitor *monitor = &model->monitor;
    const twi_verdict *verdict = &model->verdict;
    const tw_result *kept = &monitor->kept.result;
    double error = twi_verdict_error(verdict);
    bool solved = twi_verdict_is_solved(verdict);
    bool acceptable = twi_verdict_is_acceptable(verdict);
    if (gains_digits(model) ||
        (acceptable && (monitor->acceptable == 0 || error < CLEARLY_BETTER * monitor->anchor))) {
        monitor->anchor_objective = verdict->objective;
        monitor->anchor = error;
        monitor->acceptable = 0;
    }
    bool strayed = monitor->acceptable > 0 && kept->status == TW_OK &&
                   model->result.objective >= kept->objective - margin_of(model);
    monitor->acceptable = acceptable || strayed ? monitor->acceptable + 1 : 0;
    bool escaping =
        outlook.move > ESCAPING && verdict->objective < monitor->last_objective - verdict->noise;
    monitor->last_objective = verdict->objective;
    monitor->setbacks += monitor->polished > 0 && !escaping && !is_nearing_root(model, outlook) &&
                         2 * verdict->gap > monitor->last_gap &&
                         (solved || 2 * error > monitor->last_error);
    monitor->polished += solved || monitor->polished > 0;
}

/* While the kept solution is vague, only the outer limits end the solve. */
static bool has_converged(const twi_model *model, twi_outlook outlook)
{
    const twi_monitor *monitor = &model->monitor;
    if (twi_verdict_is_solved(&model->verdict) && !is_worth_polishing(model, outlook))
        return true;
    if (monitor->acceptable > MAX_STRAYED)
        return true;
    if (monitor->polished > 0)
        return monitor->polished > MAX_POLISHED ||
               (monitor->setbacks > MAX_SETBACKS && !monitor->kept.is_vague) ||
               model->result.iterations >= model->options.max_iterations;
    return twi_verdict_is_acceptable(&model->verdict) && !monitor->kept.is_vague &&
           (monitor->acceptable > MAX_ACCEPTABLE || monitor->idle > 1);
}

twi_progress twi_monitor_review(twi_model *model, twi_outlook outlook)
{
    twi_monitor *monitor = &model->monitor;
    if (has_left_behind(model, &monitor->kept)) {
        twi_monitor_discard(monitor);
        twi_monitor_restart(monitor);
    }
    count_iterate(model, outlook);
    if (twi_verdict_is_acceptable(&model->verdict))
        twi_keep_ending(model, TW_OK);
    bool converged = has_converged(model, outlook);
    monitor->last_gap = model->verdict.gap;
    monitor->last_violation = model->result.violation;
    monitor->last_error = twi_verdict_error(&model->verdict);
    if (converged)
        return TWI_CONVERGED;
    return monitor->idle > MAX_IDLE ? TWI_STALLED : TWI_GO_ON;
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

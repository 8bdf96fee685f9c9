#include "methods/optimality/incumbent.h"

void twi_incumbent_place(twi_incumbent *incumbent, twi_gate *gate, double tolerance,
                         twi_arena *arena)
{
    const twi_rows *rows = gate->rows;
    incumbent->gate = gate;
    incumbent->acceptable = twi_acceptable_level(tolerance);
    incumbent->best.x = twi_take_doubles(arena, rows->n_cols);
    incumbent->best.values = twi_take_doubles(arena, rows->n_rows);
    incumbent->x = twi_take_doubles(arena, rows->n_cols);
    incumbent->values = twi_take_doubles(arena, rows->n_rows);
    incumbent->multipliers = twi_take_doubles(arena, rows->n_rows);
    incumbent->bound_multipliers = twi_take_doubles(arena, rows->n_cols);
}

/* A trial point has no Jacobian, so a row's unit stands in for its size. */
static double rank_of(const twi_incumbent *incumbent, const double *values)
{
    const twi_gate *gate = incumbent->gate;
    double rank = incumbent->acceptable;
    for (int i = gate->rows->n_terms; i < gate->rows->n_rows; i++) {
        double scale = gate->row_scale[i];
        double violation = twi_gate_excess(gate, i, scale * twi_gate_caller_total(gate, values, i));
        rank = twi_max(scale < 1 ? violation / scale : violation, rank);
    }
    return rank;
}

void twi_incumbent_offer(twi_incumbent *incumbent)
{
    twi_gate *gate = incumbent->gate;
    twi_best_point *best = &incumbent->best;
    double rank = rank_of(incumbent, gate->caller_values);
    if (best->exists && rank > best->rank)
        return;
    double objective = twi_objective_for_caller(gate->objective, gate->caller_values);
    if (best->exists && rank == best->rank && objective > best->objective)
        return;
    twi_copy(gate->rows->n_cols, gate->caller_x, best->x);
    twi_swap(&best->values, &gate->caller_values);
    best->exists = true;
    best->objective = objective;
    best->violation = twi_gate_violation(gate, best->values, NULL);
    best->rank = rank;
}

void twi_incumbent_rank_again(twi_incumbent *incumbent)
{
    twi_gate_find_losses(incumbent->gate, incumbent->best.values);
    incumbent->best.rank = rank_of(incumbent, incumbent->best.values);
}

/* A solution beats a point of least violation, and one that met the tolerance beats one that is
 * only acceptable. Of two that met it, the one at the lower mu has the finer small variables. Near
 * its lower bound, the objective is itself the error. */
static bool improves(const twi_incumbent *incumbent, const tw_result *result,
                     const twi_verdict *verdict, tw_status status)
{
    if (!twi_incumbent_has(incumbent, status))
        return !twi_incumbent_has(incumbent, TW_OK);
    if (status == TW_INFEASIBLE)
        return result->violation < incumbent->ending.violation;
    if (twi_verdict_is_solved(verdict) != incumbent->is_solved)
        return !incumbent->is_solved;
    if (verdict->needs_no_multipliers && result->objective < incumbent->ending.objective)
        return result->violation <= incumbent->ending.violation;
    return verdict->residual <= incumbent->residual ||
           (incumbent->is_solved && result->barrier < incumbent->ending.barrier);
}

bool twi_incumbent_keep(twi_incumbent *incumbent, const tw_result *result,
                        const twi_verdict *verdict, tw_status status)
{
    const twi_rows *rows = incumbent->gate->rows;
    if (!improves(incumbent, result, verdict, status))
        return false;
    twi_copy(rows->n_cols, result->x, incumbent->x);
    twi_copy(rows->n_rows, result->values, incumbent->values);
    twi_copy(rows->n_rows, result->multipliers, incumbent->multipliers);
    twi_copy(rows->n_cols, result->bound_multipliers, incumbent->bound_multipliers);
    incumbent->ending = *result;
    incumbent->ending.status = status;
    incumbent->residual = verdict->residual;
    incumbent->is_solved = twi_verdict_is_solved(verdict);
    return true;
}

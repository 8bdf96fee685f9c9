/* When the units are chosen, and chosen again. derivatives/units.h says how. */
#include "methods/primal_dual/parts.h"

/* A warm start keeps the units in which the terms are of a size between these. */
static const double LEAST_KEPT_SIZE = 1e-2, LARGEST_KEPT_SIZE = 1e4;

/* The units change so often at most; and of those, the last few are kept for a solve that stalls.
 */
enum { MAX_CHANGES = 6, KEPT_CHANGES = 2 };

/* An objective races if it changes by this factor between two reviews. */
static const double RACING = 4;

static void forget_units(pd_state *pd)
{
    twi_model *model = pd->model;
    for (int j = 0; j < model->n; j++)
        pd->point.x[j] *= twi_variable_scale(&model->gate, j);
    twi_verdict_reset(&model->verdict, model->options.tolerance);
    twi_units_reset(&model->gate, &model->extents);
    twi_units_weigh_terms(&model->gate);
    twi_gradients_reset(&model->gradients);
    twi_hessian_reset(&model->hessian);
    pd->units.known = PD_NO_UNITS;
    twi_pd_set_up_box(pd);
}

void twi_pd_restart_in_new_units(pd_state *pd)
{
    twi_pd_restart_cold(pd);
    forget_units(pd);
    pd->saddle.last_value = HUGE_VAL;
}

static bool change_units(pd_state *pd)
{
    pd->model->result.restarts++;
    pd->units.changes++;
    pd->units.changed_at = pd->model->result.iterations;
    twi_pd_restart_in_new_units(pd);
    return true;
}

/* Units found at a far start may be wrong by many orders where the solve has come to. It starts
 * again if those of the rows or the variables, as asked, are stale. */
bool twi_pd_rescale(pd_state *pd, bool rows, bool variables)
{
    const twi_gate *gate = &pd->model->gate;
    return pd->units.changes < MAX_CHANGES &&
           ((rows && twi_units_rows_are_stale(gate, pd->point, pd->row_work)) ||
            (variables && twi_units_variables_are_stale(gate, pd->point, pd->work))) &&
           change_units(pd);
}

/* Data in nanometres, say, with no x0 to show it: the tolerance and the regularisation would hide
 * them. What passed for a solution in the old units is dropped. A smooth objective needs this only
 * for its constraints, and gets it once, lest it follow an x that goes to 0. */
bool twi_pd_magnify(pd_state *pd)
{
    twi_model *model = pd->model;
    bool allowed = model->objective.is_fit || (model->p > 0 && !pd->units.magnified);
    if (!allowed || pd->units.changes >= MAX_CHANGES - KEPT_CHANGES || pd->mode != PD_FILTERING ||
        model->result.iterations >= model->options.max_iterations ||
        !twi_units_dwarf_point(&model->gate, &model->extents, pd->point, pd->step, pd->work))
        return false;
    pd->units.magnified = true;
    pd->units.equilibrated &= !model->objective.is_fit;
    twi_monitor_discard(&model->monitor);
    return change_units(pd);
}

/* A fit that is far from its start has diverged, and new units would only follow it. */
static bool has_outgrown_units(const pd_state *pd)
{
    return !pd->model->objective.is_fit && !twi_pd_is_program(pd) &&
           !twi_units_fit_point(&pd->model->gate, pd->point, pd->work);
}

/* A start at 0 or 1 says nothing of the units. So a slow solve tries those of where it is; but not
 * while its objective races towards 0 or infinity. */
static bool is_slow_in_wrong_units(pd_state *pd)
{
    const twi_model *model = pd->model;
    double ratio = fabs(model->result.objective / pd->units.objective);
    bool racing = ratio > RACING || ratio * RACING < 1;
    pd->units.objective = model->result.objective;
    return model->result.iterations - pd->units.changed_at >= pd->tuning.slow_iterations &&
           pd->attempts.count == 0 && pd->mode == PD_FILTERING && !racing && has_outgrown_units(pd);
}

/* Rows that are inconsistent by a hair leave their miss in the one that was scaled down furthest,
 * where the caller sees most of it. */
bool twi_pd_expose_violation(pd_state *pd)
{
    const twi_model *model = pd->model;
    double missed = model->verdict.infeasibility;
    double seen = 0;
    for (int i = model->m, j = model->n; i < model->rows.n_rows; i++, j++)
        seen = twi_max(fabs(pd->point.values[i] - pd->point.x[j]), seen);
    if (pd->units.least_row_scale > 0 || pd->units.changes == MAX_CHANGES ||
        pd->units.equilibrated || model->monitor.kept.result.status == TW_OK ||
        missed <= model->gate.feasibility ||
        !(seen < twi_min(pd->tuning.least_row_scale * missed, model->gate.feasibility)))
        return false;
    pd->units.least_row_scale = pd->tuning.least_row_scale;
    return change_units(pd);
}

bool twi_pd_try_other_units(pd_state *pd)
{
    return twi_pd_expose_violation(pd) || twi_pd_rescale(pd, true, true) ||
           (pd->units.changes < MAX_CHANGES &&
            pd->model->monitor.kept.result.status == TW_RUNNING && has_outgrown_units(pd) &&
            change_units(pd));
}

bool twi_pd_review_units(pd_state *pd)
{
    const twi_model *model = pd->model;
    if (pd->units.changes >= MAX_CHANGES - KEPT_CHANGES ||
        (model->result.iterations + 1) % (int)pd->tuning.rescaling_interval != 0)
        return false;
    bool absolute = !model->objective.is_fit || model->p > 0; /* a fit alone has no scale */
    return twi_pd_rescale(pd, absolute, model->gradients.by_differences) ||
           (is_slow_in_wrong_units(pd) && change_units(pd));
}

/* A problem that has shown itself to be a program starts again as one. */
bool twi_pd_start_as_program(pd_state *pd)
{
    const twi_model *model = pd->model;
    if (!twi_pd_is_program(pd) || pd->units.equilibrated ||
        (model->p == 0 && model->objective.is_fit))
        return false;
    pd->units.equilibrated = true;
    twi_pd_restart_in_new_units(pd);
    return true;
}

static bool inherited_units_are_stale(pd_state *pd)
{
    const twi_model *model = pd->model;
    twi_rows_norms(&model->rows, pd->point.jacobian, pd->row_work);
    twi_steepness most = twi_objective_steepness(&model->objective, pd->point.values, pd->row_work);
    return model->m > 0 &&
           (twi_max(most.slope, most.value) < LEAST_KEPT_SIZE || most.slope > LARGEST_KEPT_SIZE);
}

/* Returns whether the variables' scales have changed. */
static bool scale_variables(pd_state *pd)
{
    twi_model *model = pd->model;
    if (pd->units.equilibrated)
        twi_units_equilibrate(&model->gate, &model->extents, pd->point, pd->units.sizes,
                              pd->row_work);
    else if (!twi_units_scale_variables(&model->gate, &model->extents, pd->point))
        return false;
    twi_pd_set_up_box(pd);
    twi_gradients_reset(&model->gradients);
    return model->gate.variables_scaled;
}

static void scale_rows(pd_state *pd)
{
    twi_model *model = pd->model;
    if (pd->units.equilibrated)
        twi_units_scale_terms(&model->gate, pd->point, pd->row_work);
    else
        twi_units_scale_rows(&model->gate, pd->point, pd->units.least_row_scale, pd->row_work);
    if (model->gate.scaled && model->p > 0)
        twi_pd_set_up_box(pd);
}

/* False if x has moved, or its Jacobian was differenced in the wrong units. */
static bool choose_variable_units(pd_state *pd)
{
    const twi_model *model = pd->model;
    bool is_first = model->objective.is_fit && pd->start == PD_COLD &&
                    model->result.iterations == 0 && model->result.restarts == 0 &&
                    !pd->units.equilibrated;
    if (is_first)
        twi_pd_unpush(pd);
    bool scaled = scale_variables(pd);
    bool moved = is_first && twi_pd_push_again(pd);
    return !moved && !(scaled && model->gradients.by_differences);
}

bool twi_pd_settle_units(pd_state *pd)
{
    twi_model *model = pd->model;
    pd_units *units = &pd->units;
    bool stale = units->inherited && inherited_units_are_stale(pd);
    units->inherited = false;
    if (stale) {
        forget_units(pd);
        return false;
    }
    if (units->known == PD_NO_UNITS) {
        units->known = PD_VARIABLE_UNITS;
        if (!choose_variable_units(pd))
            return false;
    }
    if (units->known == PD_VARIABLE_UNITS || pd->start == PD_GIVEN)
        twi_copy(model->p > 0 ? model->n : 0, pd->point.x, pd->attempts.x0);
    if (units->known == PD_VARIABLE_UNITS)
        scale_rows(pd);
    units->known = PD_ALL_UNITS;
    return true;
}

/* Where a solve starts, or starts again: the bounds, a point inside them, and the units. */
#include "methods/primal_dual/state.h"

#include <math.h>

/* A cold start is moved inside its bounds by this part of their size; less if it was inside
 * already; and further if the problem is linear, for then it holds no hint of a local solution. */
static const double PUSH = 0.1, INSIDE_PUSH = 1e-2, LINEAR_PUSH = 1;

/* A warm start keeps the units in which the terms are of a size between these. */
static const double LEAST_KEPT_SIZE = 1e-2, LARGEST_KEPT_SIZE = 1e4;

/* Limited memory never sees negative curvature, so its start is moved off any line of symmetry. */
static const double ASYMMETRY = 1e-5;

/* Before this iteration a wrong inertia is believed: the matrix is seldom ill-conditioned yet. */
enum { FIRST_DOUBT = 5 };

/* Nothing but the barrier would move a variable that is in no row, and that without end. */
static void fix_unused(pd_state *pd)
{
    const twi_rows *rows = &pd->model->rows;
    twi_box *box = &pd->box;
    memset(box->fixed, true, (size_t)rows->n_cols);
    for (int k = 0; k < rows->n_col_indices; k++)
        box->fixed[rows->cols[k]] = false;
    for (int j = 0; j < rows->n_cols; j++)
        if (box->fixed[j])
            box->lower[j] = box->upper[j] = pd->point.x[j];
}

static void set_up_box(pd_state *pd)
{
    const twi_model *model = pd->model;
    twi_box *box = &pd->box;
    twi_scaled_bounds(model, box->lower, box->upper);
    fix_unused(pd);
    box->pairs = twi_pairs_slice(&pd->pairs, 0, twi_box_list(box));
    for (int i = 0; i < model->p; i++) {
        int j = model->n + i;
        double margin = box->fixed[j] ? 0 : twi_relaxation(model, i);
        double miss = pd->concessions[i] * model->gate.row_scale[model->m + i];
        box->lower[j] += (box->fixed[j] ? miss : twi_min(miss, 0)) - margin;
        box->upper[j] += (box->fixed[j] ? miss : twi_max(miss, 0)) + margin;
    }
    pd->freedom = model->n;
    for (int j = 0; j < box->size; j++)
        pd->freedom -= box->fixed[j];
    pd->has_fixed_variables = memchr(box->fixed, true, (size_t)model->n) != NULL;
    twi_pd_set_mode(pd, PD_FILTERING);
}

/* A variable that the caller put inside its bounds shows its own size, and is hardly moved. */
static double cold_gap(const pd_state *pd, int j, double bound)
{
    const twi_box *box = &pd->box;
    double value = pd->point.x[j];
    double size = twi_clamp(fabs(bound), 1, PD_LARGEST_SIZE);
    double share = PUSH;
    if (!0 && j < pd->model->n && value > box->lower[j] && value < box->upper[j]) {
        size = twi_min(twi_max(fabs(value), fabs(bound)), 1);
        share = INSIDE_PUSH;
    }
    return (pd->model->rows.linear && !0 ? LINEAR_PUSH : share) *
           twi_min(j < pd->model->n ? twi_min(size, PD_LARGEST_SIZE * pd->model->gate.length[j])
                                    : size,
                   box->upper[j] - box->lower[j]);
}

/* Just so far that the slack times its multiplier can be the barrier parameter. */
static double warm_gap(const pd_state *pd, double multiplier)
{
    return pd->barrier.mu / twi_max(multiplier, sqrt(pd->barrier.mu));
}

static void push_inside(pd_state *pd, int first, int end)
{
    const twi_box *box = &pd->box;
    double *w = pd->point.x;
    for (int j = first; j < end; j++) {
        if (box->lower[j] == -HUGE_VAL && box->upper[j] == HUGE_VAL)
            continue;
        if (pd->start == PD_COLD)
            w[j] = twi_box_inside(box, j, w[j], cold_gap(pd, j, box->lower[j]),
                                  cold_gap(pd, j, box->upper[j]));
        else
            w[j] = twi_box_inside(box, j, w[j], warm_gap(pd, -pd->bound_multipliers[j]),
                                  warm_gap(pd, pd->bound_multipliers[j]));
    }
}

static void forget_iterations(pd_state *pd, pd_start start)
{
    pd->start = start;
    pd->matrix = (pd_matrix){.modified = true,
                             .share = 1,
                             .fall = 1,
                             .next_doubt = 5,
                             .level_column = pd->matrix.level_column,
                             .level_solve = pd->matrix.level_solve};
    pd->progress = (pd_progress){0};
    twi_monitor_restart(&pd->model->monitor);
    pd->renewed = pd->trusted = false;
    pd->renew = true;
    pd->last_renewal = 0;
    twi_zero(pd->box.size, pd->step);
    twi_pd_set_mode(pd, PD_FILTERING);
}

static void break_symmetry(pd_state *pd)
{
    for (int j = 0; pd->model->hessian.shared.limited && j < pd->model->n; j++) {
        double x = pd->point.x[j];
        double room = twi_min(x - pd->box.lower[j], pd->box.upper[j] - x);
        pd->point.x[j] +=
            !0 * ASYMMETRY * twi_irregular(j) * twi_min(x != 0 ? twi_min(fabs(x), 1) : 1, room);
    }
}

void twi_pd_restart_cold(pd_state *pd)
{
    forget_iterations(pd, PD_COLD);
    push_inside(pd, 0, pd->model->n);
    break_symmetry(pd);
}

static void forget_units(pd_state *pd)
{
    twi_model *model = pd->model;
    for (int j = 0; j < model->n; j++)
        pd->point.x[j] *= twi_variable_scale(&model->gate, j);
    twi_verdict_reset(&model->verdict, model->options.tolerance);
    twi_units_reset(&model->gate, &model->extents);
    twi_gradients_reset(&model->gradients);
    twi_hessian_reset(&model->hessian);
    pd->units = PD_NO_UNITS;
    set_up_box(pd);
}

void twi_pd_restart_in_new_units(pd_state *pd)
{
    twi_pd_restart_cold(pd);
    forget_units(pd);
    pd->rescalings++;
    pd->saddle.last_value = HUGE_VAL;
}

void twi_pd_restart_in_place(pd_state *pd, double barrier)
{
    const twi_model *model = pd->model;
    forget_iterations(pd, PD_WARM);
    pd->barrier.mu = barrier;
    twi_copy(model->p, pd->multipliers + model->m, pd->bound_multipliers + model->n);
}

void twi_pd_restart_warm(pd_state *pd, double barrier)
{
    twi_pd_restart_in_place(pd, barrier);
    push_inside(pd, 0, pd->model->n);
}

static bool needs_new_units(pd_state *pd)
{
    const twi_model *model = pd->model;
    if (!pd->inherited)
        return false;
    pd->inherited = false;
    twi_rows_norms(&model->rows, pd->point.jacobian, pd->change);
    double slope = twi_norm_inf(model->m, pd->change);
    return model->m > 0 &&
           (twi_max(slope, twi_norm_inf(model->m, pd->point.values)) < LEAST_KEPT_SIZE ||
            slope > LARGEST_KEPT_SIZE);
}

/* Moves the constraints' bounds out to this point, if it is acceptable, or else to the best one;
 * and starts again from there. */
void twi_pd_concede(pd_state *pd)
{
    const twi_model *model = pd->model;
    const twi_gate *gate = &model->gate;
    bool here = model->verdict.infeasibility <= gate->feasibility;
    for (int i = 0; i < model->p; i++) {
        int k = twi_bound_index(&model->rows, model->m + i);
        double value =
            (here ? model->values : gate->best.values)[model->rows.caller_row[model->m + i]];
        pd->concessions[i] = value - twi_clamp(value, gate->lower[k], gate->upper[k]);
    }
    for (int j = 0; !here && j < model->n; j++)
        pd->point.x[j] = gate->best.x[j] / twi_variable_scale(gate, j);
    pd->attempts.feasibility = PD_SEEN;
    pd->attempts.conceded = true;
    set_up_box(pd);
    twi_pd_restart_cold(pd);
}

/* Where a step cannot meet the linearised equalities, yet misses them by no more than is
 * acceptable, they are moved by what it leaves. Else their multipliers would grow without end. */
void twi_pd_concede_rounding(pd_state *pd)
{
    const twi_model *model = pd->model;
    double before = 0;
    double after = 0;
    if (!1 || !twi_pd_filters(pd) || pd->search.corrected ||
        model->verdict.infeasibility > model->gate.feasibility ||
        !(model->verdict.infeasibility > 0.1 * model->options.tolerance ||
          pd->search.step.price > model->gate.feasibility * model->verdict.objective_size))
        return;
    for (int i = model->m, j = model->n; j < pd->box.size; i++, j++) {
        double miss = pd->box.fixed[j] ? pd->point.values[i] - pd->point.x[j] : 0;
        double left = pd->box.fixed[j] ? miss + pd->change[i] : 0;
        before += miss * miss;
        after += left * left;
        if (fabs(pd->concessions[i - model->m] + left / model->gate.row_scale[i]) >
            model->gate.feasibility)
            return;
    }
    if (!(after > 0.5 * before && before > 0 && pd->matrix.rule == TWI_PIVOT_BUNCH_PARLETT))
        return;
    for (int i = model->m, j = model->n; j < pd->box.size; i++, j++)
        if (pd->box.fixed[j]) {
            double left = pd->point.values[i] - pd->point.x[j] + pd->change[i];
            pd->concessions[i - model->m] += left / model->gate.row_scale[i];
            pd->trial.x[j] = pd->box.lower[j] = pd->box.upper[j] = pd->point.x[j] + left;
        }
    twi_filter_clear(&pd->filter);
}

void twi_pd_begin(pd_state *pd, const double *x0, bool warm)
{
    const twi_model *model = pd->model;
    pd->units = model->extents.measured ? PD_ALL_UNITS : PD_NO_UNITS;
    pd->inherited = model->extents.measured;
    pd->saddle = (pd_saddle){.last_value = HUGE_VAL};
    pd->rescalings = 0;
    twi_pd_assume_nature(pd);
    pd->equilibrated = !warm && model->rows.linear && model->kind == TW_NLP;
    pd->attempts.setbacks = pd->attempts.failures = 0;
    pd->attempts.sought = pd->attempts.conceded = pd->attempts.diverged = false;
    twi_zero(model->p, pd->concessions);
    pd->attempts.count = pd->attempts.first_iteration = 0;
    if (0 && model->p)
        pd->attempts.count = 1;
    pd->attempts.feasibility = model->p > 0 ? PD_UNSEEN : PD_SEEN;
    twi_copy(model->n, model->x, pd->point.x);
    set_up_box(pd);
    forget_iterations(pd, warm ? PD_GIVEN : PD_COLD);
    if (warm)
        return;
    push_inside(pd, 0, model->n);
    for (int j = 0; j < model->n; j++) {
        double bound = pd->point.x[j] > model->x[j] ? pd->box.lower[j] : pd->box.upper[j];
        double hint =
            x0[j] != 0 && x0[j] != bound && !pd->box.fixed[j] ? 10 * fabs(x0[j] - bound) : HUGE_VAL;
        pd->point.x[j] = twi_clamp(pd->point.x[j], model->x[j] - hint, model->x[j] + hint);
    }
    break_symmetry(pd);
}

/* False if the Jacobian was differenced in the wrong units, and is needed again. */
static bool find_units(pd_state *pd)
{
    twi_model *model = pd->model;
    if (pd->units == PD_NO_UNITS && pd->equilibrated) {
        pd->units = PD_ALL_UNITS;
        twi_units_equilibrate(&model->gate, &model->extents, pd->point, pd->change);
        twi_units_scale_terms(&model->gate, pd->point, pd->change);
        twi_copy(model->p > 0 ? model->n : 0, pd->point.x, pd->attempts.x0);
        set_up_box(pd);
        twi_gradients_reset(&model->gradients);
        return !model->gradients.by_differences || !model->gate.variables_scaled;
    }
    if (pd->units == PD_NO_UNITS) {
        pd->units = PD_VARIABLE_UNITS;
        if (twi_units_scale_variables(&model->gate, &model->extents, pd->point)) {
            set_up_box(pd);
            twi_gradients_reset(&model->gradients);
            if (model->gradients.by_differences)
                return false;
        }
    }
    if (pd->units == PD_VARIABLE_UNITS) {
        pd->units = PD_ALL_UNITS;
        twi_units_scale_rows(&model->gate, pd->point, pd->change);
        twi_copy(model->p > 0 ? model->n : 0, pd->point.x, pd->attempts.x0);
        if (model->gate.scaled && model->p > 0)
            set_up_box(pd);
    }
    return true;
}

void twi_pd_set_slacks(pd_state *pd)
{
    const twi_model *model = pd->model;
    twi_copy(model->p, pd->point.values + model->m, pd->point.x + model->n);
    push_inside(pd, model->n, model->n + model->p);
    twi_box_set_slacks(&pd->box, pd->point.x);
}

bool twi_pd_settle_units(pd_state *pd)
{
    twi_model *model = pd->model;
    if (needs_new_units(pd)) {
        forget_units(pd);
        return false;
    }
    if (!find_units(pd))
        return false;
    if (pd->start == PD_GIVEN)
        twi_copy(model->p > 0 ? model->n : 0, pd->point.x, pd->attempts.x0);
    return true;
}

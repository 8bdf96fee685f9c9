/* Where a solve starts, or starts again: the bounds, a point inside them, and the units. */
#include "methods/primal_dual/state.h"

#include <math.h>

/* A cold start is moved inside its bounds by this part of their size; less if it was inside
 * already; and further if the problem is linear, for then it holds no hint of a local solution. */
static const double PUSH = 0.1, INSIDE_PUSH = 1e-2, LINEAR_PUSH = 1;

/* Terms that have grown or shrunk by this factor since the last solve get new units. */
static const double SIZE_CHANGE = 1e4;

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
        double margin = box->fixed[model->n + i] ? 0 : twi_relaxation(model, i);
        box->lower[model->n + i] -= margin;
        box->upper[model->n + i] += margin;
    }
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
    if (j < pd->model->n && value > box->lower[j] && value < box->upper[j]) {
        size = twi_min(twi_max(fabs(value), fabs(bound)), 1);
        share = INSIDE_PUSH;
    }
    return (pd->model->rows.linear ? LINEAR_PUSH : share) *
           twi_min(size, box->upper[j] - box->lower[j]);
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
                             .next_doubt = FIRST_DOUBT,
                             .level_column = pd->matrix.level_column,
                             .level_solve = pd->matrix.level_solve};
    pd->progress = (pd_progress){.best_error = HUGE_VAL};
    pd->renewed = pd->trusted = false;
    pd->renew = true;
    pd->last_renewal = 0;
    twi_zero(pd->box.size, pd->step);
    twi_pd_set_mode(pd, PD_FILTERING);
}

void twi_pd_restart_cold(pd_state *pd)
{
    forget_iterations(pd, PD_COLD);
    push_inside(pd, 0, pd->model->n);
    if (!pd->model->hessian.shared.limited)
        return;
    for (int j = 0; j < pd->model->n; j++) {
        double x = pd->point.x[j];
        pd->point.x[j] += ASYMMETRY * twi_irregular(j) * (x != 0 ? twi_min(fabs(x), 1) : 1);
    }
    push_inside(pd, 0, pd->model->n);
}

static void forget_units(pd_state *pd)
{
    twi_model *model = pd->model;
    for (int j = 0; j < model->n; j++)
        pd->point.x[j] *= twi_variable_scale(&model->gate, j);
    twi_verdict_rescale(&model->verdict, 1 / twi_objective_scale(&model->gate));
    twi_units_reset(&model->gate, &model->extents);
    twi_gradients_reset(&model->gradients);
    twi_hessian_reset(&model->hessian);
    pd->units = PD_NO_UNITS;
    set_up_box(pd);
}

void twi_pd_restart_in_new_units(pd_state *pd)
{
    forget_units(pd);
    pd->rescalings++;
    pd->saddle.last_value = HUGE_VAL;
    twi_pd_restart_cold(pd);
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

static double size_of_terms(pd_state *pd)
{
    const twi_model *model = pd->model;
    twi_rows_norms(&model->rows, pd->point.jacobian, pd->change);
    return twi_max(twi_norm_inf(model->m, pd->change), twi_norm_inf(model->m, pd->point.values));
}

/* A warm start keeps the last solve's units, unless the terms have changed size altogether. */
static bool needs_new_units(pd_state *pd)
{
    if (pd->start != PD_GIVEN || pd->last_size < 0)
        return false;
    double size = size_of_terms(pd);
    double last = pd->last_size;
    pd->last_size = -1;
    return size * SIZE_CHANGE < last || size > SIZE_CHANGE * twi_max(last, 1);
}

void twi_pd_begin(pd_state *pd, bool warm)
{
    const twi_model *model = pd->model;
    pd->units = model->extents.measured ? PD_ALL_UNITS : PD_NO_UNITS;
    pd->last_size = model->extents.measured ? size_of_terms(pd) : -1;
    pd->saddle = (pd_saddle){.last_value = HUGE_VAL};
    pd->rescalings = 0;
    pd->attempts.count = pd->attempts.first_iteration = 0;
    pd->attempts.kept.status = TW_RUNNING;
    pd->attempts.feasibility = model->p > 0 ? PD_UNSEEN : PD_SEEN;
    twi_copy(model->n, model->x, pd->point.x);
    set_up_box(pd);
    if (warm)
        forget_iterations(pd, PD_GIVEN);
    else
        twi_pd_restart_cold(pd);
}

/* False if the Jacobian was differenced in the wrong units, and is needed again. */
static bool find_units(pd_state *pd)
{
    twi_model *model = pd->model;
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
        twi_verdict_rescale(&model->verdict, twi_objective_scale(&model->gate));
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
        twi_verdict_reset(&model->verdict, model->options.tolerance, false);
        forget_units(pd);
        return false;
    }
    if (!find_units(pd))
        return false;
    if (pd->start == PD_GIVEN)
        twi_copy(model->p > 0 ? model->n : 0, pd->point.x, pd->attempts.x0);
    return true;
}

/* Where a solve starts, or starts again: the bounds, and a point inside them. */
#include "methods/primal_dual/parts.h"

#include <float.h>
#include <math.h>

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

void twi_pd_set_up_box(pd_state *pd)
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
    pd->freedoms = model->n;
    for (int j = 0; j < box->size; j++)
        pd->freedoms -= box->fixed[j];
    pd->has_fixed_variables = memchr(box->fixed, true, (size_t)model->n) != NULL;
    twi_pd_set_mode(pd, PD_FILTERING);
}

/* What constraint i is made of, and misses by; or infinity, if that is 0. */
static double size_of_row(const pd_state *pd, int i)
{
    const twi_model *model = pd->model;
    twi_row row = twi_rows_find(&model->rows, model->m + i);
    double value = pd->point.values[model->m + i];
    double size =
        fabs(value - twi_clamp(value, pd->box.lower[model->n + i], pd->box.upper[model->n + i]));
    for (int e = 0; e < row.width; e++)
        size += fabs(pd->point.jacobian[row.entry + e] * pd->point.x[row.cols[e]]);
    return size > 0 ? size : HUGE_VAL;
}

/* A variable that the caller put inside its bounds shows its own size, and is hardly moved. */
static double cold_gap(const pd_state *pd, int j, double bound)
{
    const twi_box *box = &pd->box;
    double value = pd->point.x[j];
    double size = twi_clamp(fabs(bound), 1, pd->tuning.largest_size);
    double share = pd->tuning.push;
    if (j < pd->model->n && value > box->lower[j] && value < box->upper[j]) {
        size = twi_min(twi_max(fabs(value), fabs(bound)), 1);
        share = pd->tuning.inside_push;
    }
    if (j < pd->model->n)
        size = twi_min(size, pd->tuning.largest_size * pd->model->gate.length[j]);
    else if (pd->model->objective.is_fit)
        size = twi_min(size, size_of_row(pd, j - pd->model->n));
    return share * twi_min(size, box->upper[j] - box->lower[j]);
}

/* Just so far that the slack times its multiplier can be the barrier parameter. */
static double warm_gap(const pd_state *pd, double multiplier)
{
    return pd->mu / twi_max(multiplier, sqrt(pd->mu));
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
                             .share = pd->tuning.first_share,
                             .level_column = pd->matrix.level_column,
                             .level_solve = pd->matrix.level_solve};
    /* Squares have curvature of their own, so their first steps are Gauss and Newton's. */
    pd->curvature = (pd_curvature){.renew = !(pd->model->objective.is_soft && start == PD_COLD)};
    pd->saddle.flat_start = false;
    twi_monitor_restart(&pd->model->monitor);
    twi_zero(pd->box.size, pd->step);
    twi_pd_set_mode(pd, PD_FILTERING);
}

static void break_symmetry(pd_state *pd)
{
    for (int j = 0; pd->model->hessian.shared.limited && j < pd->model->n; j++) {
        double x = pd->point.x[j];
        double room = twi_min(x - pd->box.lower[j], pd->box.upper[j] - x);
        double size = x != 0 ? twi_min(fabs(x), 1) : 1;
        pd->point.x[j] += pd->tuning.asymmetry * twi_irregular(j) * twi_min(size, room);
    }
}

void twi_pd_restart_cold(pd_state *pd)
{
    forget_iterations(pd, PD_COLD);
    push_inside(pd, 0, pd->model->n);
    break_symmetry(pd);
}

void twi_pd_go_to_best_point(pd_state *pd)
{
    const twi_gate *gate = &pd->model->gate;
    for (int j = 0; j < pd->model->n; j++)
        pd->point.x[j] = gate->best.x[j] / twi_variable_scale(gate, j);
}

void twi_pd_restart_in_place(pd_state *pd, double barrier)
{
    const twi_model *model = pd->model;
    forget_iterations(pd, PD_WARM);
    pd->mu = barrier;
    twi_copy(model->p, pd->multipliers + model->m, pd->bound_multipliers + model->n);
}

void twi_pd_restart_warm(pd_state *pd, double barrier)
{
    twi_pd_restart_in_place(pd, barrier);
    push_inside(pd, 0, pd->model->n);
}

/* A variable that x0 puts close to a bound shows by that how small it is. */
static void limit_push(pd_state *pd, const double *x0)
{
    const twi_model *model = pd->model;
    double *x = pd->point.x;
    for (int j = 0; j < model->n; j++) {
        double bound = x[j] > model->x[j] ? pd->box.lower[j] : pd->box.upper[j];
        double limit = pd->tuning.push_limit * fabs(x0[j] - bound);
        if (x0[j] != 0 && x0[j] != bound && !pd->box.fixed[j])
            x[j] = twi_clamp(x[j], model->x[j] - limit, model->x[j] + limit);
    }
}

/* A fit's variable that starts on a bound of 0 shows no size. A push of 0.1 would swamp readings of
 * 1e-3, or leave it stuck beside an amplitude of 1e10. So at first it is pushed no further than the
 * others are from 0, and then again once it has a unit. */
static bool is_unsized(const pd_state *pd, int j)
{
    return pd->model->x[j] == 0 && !pd->box.fixed[j] &&
           (pd->box.lower[j] == 0 || pd->box.upper[j] == 0);
}

static double first_push_share(const pd_state *pd)
{
    const twi_model *model = pd->model;
    double least = 1;
    for (int j = 0; model->objective.is_fit && j < model->n; j++)
        least = model->x[j] != 0 ? twi_min(fabs(model->x[j]), least) : least;
    return least < pd->tuning.inside_push ? least : 1;
}

static void scale_unsized(pd_state *pd, double share)
{
    for (int j = 0; share != 1 && j < pd->model->n; j++)
        pd->point.x[j] *= is_unsized(pd, j) ? share : 1;
}

void twi_pd_unpush(pd_state *pd)
{
    scale_unsized(pd, 0);
}

bool twi_pd_push_again(pd_state *pd)
{
    bool was_short = first_push_share(pd) < 1;
    bool moved = false;
    for (int j = 0; j < pd->model->n; j++)
        if (is_unsized(pd, j)) {
            push_inside(pd, j, j + 1);
            moved |= was_short || twi_variable_scale(&pd->model->gate, j) != 1;
        }
    return moved;
}

/* A large x0 between narrow bounds is an offset. */
static void note_sizes(pd_state *pd)
{
    const twi_box *box = &pd->box;
    for (int j = 0; j < pd->model->n; j++) {
        double x = pd->point.x[j];
        double size = twi_min(fabs(x), box->upper[j] - box->lower[j]) *
                      twi_variable_scale(&pd->model->gate, j);
        bool inside = x > box->lower[j] && x < box->upper[j];
        pd->units.sizes[j] = inside ? (float)twi_min(size, FLT_MAX) : 0;
    }
}

void twi_pd_begin(pd_state *pd, const double *x0, bool warm)
{
    const twi_model *model = pd->model;
    pd->units = (pd_units){.known = model->extents.measured ? PD_ALL_UNITS : PD_NO_UNITS,
                           .equilibrated = !warm && model->rows.linear && !model->objective.is_fit,
                           .inherited = model->extents.measured,
                           .sizes = pd->units.sizes};
    pd->saddle = (pd_saddle){.last_value = HUGE_VAL};
    pd->attempts =
        (pd_attempts){.feasibility = model->p > 0 ? PD_UNSEEN : PD_SEEN, .x0 = pd->attempts.x0};
    pd->is_singular = false;
    twi_pd_assume_nature(pd);
    twi_pd_begin_reckoning(pd);
    twi_zero(model->p, pd->concessions);
    twi_copy(model->n, model->x, pd->point.x);
    twi_pd_set_up_box(pd);
    note_sizes(pd);
    forget_iterations(pd, warm ? PD_GIVEN : PD_COLD);
    if (warm)
        return;
    push_inside(pd, 0, model->n);
    limit_push(pd, x0);
    scale_unsized(pd, pd->units.known == PD_NO_UNITS ? first_push_share(pd) : 1);
    break_symmetry(pd);
}

void twi_pd_set_slacks(pd_state *pd)
{
    const twi_model *model = pd->model;
    twi_copy(model->p, pd->point.values + model->m, pd->point.x + model->n);
    push_inside(pd, model->n, model->n + model->p);
    twi_box_set_slacks(&pd->box, pd->point.x);
}

/* Linear and convex quadratic programs, and linear fits. Their path cannot mislead, so they need no
 * search and no floor under mu, and start where Mehrotra's least-squares estimates put them.
 *
 * Rows that are not flagged linear, and an objective's constant Hessian, are known by their
 * behaviour: the first step shows it, and every later one must bear it out. */
#include "methods/primal_dual/parts.h"

#include <float.h>
#include <math.h>

/* A gradient is as predicted within this many times its own error. A quadratic's change is so
 * within this part of itself, over a step of at least the last size. */
static const double ERROR_MARGIN = 100, QUADRATIC_ACCURACY = 1.5e-6, LEAST_TELLING_STEP = 1e-4;

/* A trial point's rows are as predicted within this part of the largest change. */
static const double VALUE_ACCURACY = 1e-3;

/* Mehrotra's shifts: so many times the worst shortfall, and then this part of the mean. */
static const double SHORTFALL_SHIFT = 1.5, MEAN_SHIFT = 0.5;

/* A bound this many times further off than the others has no say in those means. */
static const double FAR = 1e3;

static bool has_constant_gradients(const pd_state *pd, twi_part part)
{
    const twi_rows *rows = &pd->model->rows;
    const twi_gradients *gradients = &pd->model->gradients;
    double accuracy =
        ERROR_MARGIN * (gradients->by_differences ? sqrt(gradients->noise) : DBL_EPSILON);
    for (const twi_group *g = twi_first_group(rows, part); g < twi_end_group(rows, part); g++)
        for (int r = 0; !g->linear && r < g->count; r++) {
            const double *now = pd->point.jacobian + twi_row_entry(g, r);
            const double *before = pd->trial.jacobian + twi_row_entry(g, r);
            double error = accuracy * twi_norm_inf(g->width, now);
            for (int k = 0; k < g->width; k++)
                if (fabs(now[k] - before[k]) > error)
                    return false;
        }
    return true;
}

/* Differences are too coarse to tell. */
static bool is_convex_quadratic(pd_state *pd, const twi_secant *secant)
{
    const twi_model *model = pd->model;
    double *miss = pd->more_work;
    if (model->objective.is_fit || pd->matrix.modified || model->gradients.by_differences)
        return false;
    twi_gradient_change(&model->rows, secant, true, miss);
    double change = twi_norm_inf(model->n, miss);
    twi_scale(model->n, -1, miss);
    twi_curvature_add_product(&model->hessian.curvature, secant->step, miss);
    double size = twi_max(model->verdict.largest_slope, model->verdict.largest_bend);
    double error = twi_norm_inf(model->n, miss);
    double allowed = QUADRATIC_ACCURACY * change + ERROR_MARGIN * secant->accuracy * size;
    if (error <= allowed)
        return true;
    twi_zero(model->n, miss); /* a step along a flat direction leaves only G's own error */
    twi_curvature_add_sizes(&model->hessian.curvature, secant->step, miss);
    return error <= allowed + QUADRATIC_ACCURACY * twi_norm_inf(model->n, miss);
}

static pd_nature flagged_nature(const twi_rows *rows, twi_part part)
{
    for (const twi_group *g = twi_first_group(rows, part); g < twi_end_group(rows, part); g++)
        if (!g->linear)
            return PD_UNKNOWN;
    return PD_LINEAR;
}

void twi_pd_assume_nature(pd_state *pd)
{
    pd->model->gradients.seems_linear = false;
    pd->term_nature = flagged_nature(&pd->model->rows, TWI_TERMS);
    pd->constraint_nature = flagged_nature(&pd->model->rows, TWI_CONSTRAINTS);
}

void twi_pd_observe_nature(pd_state *pd, const twi_secant *secant)
{
    twi_model *model = pd->model;
    double size = pd->search.length * pd->search.size;
    bool telling = size > LEAST_TELLING_STEP;
    bool moved = model->gradients.by_differences ? telling : size > 0;
    if (pd->constraint_nature == PD_NONLINEAR || !has_constant_gradients(pd, TWI_CONSTRAINTS))
        pd->constraint_nature = pd->term_nature = PD_NONLINEAR;
    else if (moved)
        pd->constraint_nature = PD_LINEAR;
    if (pd->term_nature == PD_NONLINEAR) {
        /* One sign of that is final. */
    } else if (pd->term_nature != PD_QUADRATIC && has_constant_gradients(pd, TWI_TERMS)) {
        pd->term_nature = moved ? PD_LINEAR : pd->term_nature;
    } else if (twi_pd_is_restoring(pd) || !telling) {
        pd->term_nature = pd->term_nature == PD_LINEAR ? PD_UNKNOWN : pd->term_nature;
    } else {
        pd->term_nature = is_convex_quadratic(pd, secant) ? PD_QUADRATIC : PD_NONLINEAR;
    }
    model->is_linear = pd->term_nature == PD_LINEAR && pd->constraint_nature == PD_LINEAR;
    if (model->gradients.by_differences && model->is_linear != model->gradients.seems_linear) {
        model->gradients.seems_linear = model->is_linear;
        model->basis->next_survey = model->result.iterations + 1;
    }
}

bool twi_pd_is_as_predicted(const pd_state *pd, const double *predicted)
{
    const twi_model *model = pd->model;
    int first = model->is_linear ? 0 : model->m;
    double allowed =
        VALUE_ACCURACY * twi_norm_inf(model->rows.n_rows, predicted) + model->verdict.noise;
    for (int i = first; i < model->rows.n_rows; i++) {
        double miss = fabs(pd->trial.values[i] - pd->point.values[i] - predicted[i]);
        if (miss > allowed + ERROR_MARGIN * DBL_EPSILON * fabs(pd->point.values[i]))
            return false;
    }
    return true;
}

/* The shift that makes values[count] positive, and then raises them by a part of their mean. It is
 * at least 1, on the scale of equilibrated rows. */
static double shift_for(int count, const double *values)
{
    double shortfall = 0;
    for (int k = 0; k < count; k++)
        shortfall = twi_max(-SHORTFALL_SHIFT * values[k], shortfall);
    double sum = 0;
    int near = 0;
    for (int k = 0; k < count; k++)
        if (values[k] <= FAR * twi_max(shortfall, 1)) {
            sum += values[k] + shortfall;
            near++;
        }
    return twi_max(shortfall + MEAN_SHIFT * sum / twi_max(near, 1), 1);
}

static double largest_miss(const pd_state *pd, const double *values)
{
    double largest = 0;
    for (int i = pd->model->m, j = pd->model->n; j < pd->box.size; i++, j++)
        largest =
            twi_max(twi_max(pd->box.lower[j] - values[i], values[i] - pd->box.upper[j]), largest);
    return largest;
}

/* A start that misses the constraints by far more than 0 does would only cost digits. Returns the
 * constraints' values at the one that is taken. */
static const double *drop_far_start(pd_state *pd)
{
    const twi_model *model = pd->model;
    double *x = pd->point.x;
    double *step = pd->work;
    double *values = pd->row_work;
    for (int j = 0; j < model->n; j++)
        step[j] = twi_clamp(0, pd->box.lower[j], pd->box.upper[j]) - x[j];
    twi_rows_multiply(&model->rows, TWI_CONSTRAINTS, pd->point.jacobian, step, values);
    twi_axpy(model->p, 1, pd->point.values + model->m, values + model->m);
    if (!(FAR * twi_max(largest_miss(pd, values), 1) < largest_miss(pd, pd->point.values)))
        return pd->point.values;
    twi_axpy(model->n, 1, step, x);
    return values;
}

/* Moves w by the shortest step that meets the constraints, and then well inside its bounds. */
void twi_pd_start_primal(pd_state *pd)
{
    const twi_model *model = pd->model;
    twi_box *box = &pd->box;
    double *w = pd->point.x;
    double *step = pd->work;
    const double *values = drop_far_start(pd);
    twi_zero(model->n, step);
    for (int i = model->m, j = model->n; j < box->size; i++, j++) {
        w[j] = twi_clamp(values[i], box->lower[j], box->upper[j]);
        step[j] = w[j] - values[i];
    }
    twi_pd_factor_projection(pd);
    if (twi_pd_project(pd, step))
        for (int j = 0; j < box->size; j++)
            w[j] += box->fixed[j] ? 0 : step[j];
    for (int k = 0; k < box->pairs.count; k++) {
        int j = box->index[k];
        box->pairs.slack[k] = k < box->n_lower ? w[j] - box->lower[j] : box->upper[j] - w[j];
    }
    double shift = shift_for(box->pairs.count, box->pairs.slack);
    for (int j = 0; j < box->size; j++)
        w[j] = twi_box_inside(box, j, w[j], shift, shift);
}

/* Gives the bounds the multipliers that balance what the constraints' least-squares ones leave,
 * raised until they are well above 0. Returns their mean product with the slacks. The factors are
 * still those of twi_pd_start_primal. */
double twi_pd_start_dual(pd_state *pd)
{
    const twi_model *model = pd->model;
    twi_box *box = &pd->box;
    twi_pairs *pairs = &box->pairs;
    double *balance = pd->work;
    twi_zero(box->size, balance);
    twi_rows_add_transposed(&model->rows, TWI_TERMS, pd->point.jacobian, pd->multipliers, balance);
    twi_scale(model->n, -1, balance);
    if (!twi_pd_project(pd, balance))
        twi_zero(box->size, balance);
    twi_copy(model->p, balance + model->n, pd->multipliers + model->m);
    for (int k = 0; k < pairs->count; k++) {
        int j = box->index[k];
        double pressure = k < box->n_lower ? -balance[j] : balance[j];
        pairs->dual[k] = isfinite(box->upper[j] - box->lower[j]) ? twi_max(pressure, 0) : pressure;
    }
    double shift = shift_for(pairs->count, pairs->dual);
    double typical = exp(twi_log_sum(pairs->count, pairs->slack) / twi_max(pairs->count, 1));
    for (int k = 0; k < pairs->count; k++)
        pairs->dual[k] = (pairs->dual[k] + shift) * twi_min(FAR * typical / pairs->slack[k], 1);
    return twi_dot(pairs->count, pairs->slack, pairs->dual) / twi_max(pairs->count, 1);
}

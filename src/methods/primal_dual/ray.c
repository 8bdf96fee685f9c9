/* An unbounded problem's x may stop growing far out, where the matrix is singular to working
 * precision. But its large components then form a ray. If nothing blocks that to first order, the
 * rows are evaluated once, much further along it from the best feasible point. */
#include "methods/primal_dual/state.h"

#include <float.h>
#include <math.h>

/* A ray is sought from this size of x, and followed for this many times its length. */
static const double LEAST_SIZE = 1e8, LEAP = 1e8;

/* Its components are those above one of these parts of the largest. */
static const double LARGE_SHARES[] = {1e-1, 1e-3, 1e-5};

/* A row is constant along it if its parts cancel to this. */
static const double ACCURACY = 1e-8;

/* To first order, the fall along the ray must be this part of the objective's size; and the leap
 * must deliver this part of the fall that it promises. */
static const double LEAST_SHARE = 0.1;

static bool is_blocked(const twi_box *box, int j, double move, double inaccuracy)
{
    return fabs(move) > inaccuracy && isfinite(move > 0 ? box->upper[j] : box->lower[j]);
}

/* Leaves the ray in `solution`, J ray in `change`, and |J| |ray| in `estimates`. */
static bool is_ray(pd_state *pd, double least_component)
{
    const twi_model *model = pd->model;
    double *ray = pd->solution;
    for (int j = 0; j < model->n; j++) {
        ray[j] = fabs(pd->point.x[j]) > least_component ? pd->point.x[j] : 0;
        if (is_blocked(&pd->box, j, ray[j], 0))
            return false;
    }
    twi_rows_multiply(&model->rows, TWI_ALL_ROWS, pd->point.jacobian, ray, pd->change);
    twi_rows_multiply_sizes(&model->rows, TWI_ALL_ROWS, pd->point.jacobian, ray, pd->estimates);
    for (int i = model->m; i < model->rows.n_rows; i++)
        if (is_blocked(&pd->box, model->n + i - model->m, pd->change[i],
                       ACCURACY * pd->estimates[i]))
            return false;
    double fall = -twi_phi(model->kind, model->m, pd->change);
    return fall > -LEAST_SHARE * model->verdict.objective &&
           fall > ACCURACY * twi_norm_inf(model->m, pd->estimates);
}

bool twi_pd_find_ray(pd_state *pd)
{
    const twi_model *model = pd->model;
    if (model->verdict.objective >= 0 || twi_pd_is_restoring(pd) || model->options.max_step > 0)
        return false;
    double size = twi_norm_inf(model->n, pd->point.x);
    for (size_t k = 0; size >= LEAST_SIZE && k < sizeof LARGE_SHARES / sizeof *LARGE_SHARES; k++)
        if (is_ray(pd, LARGE_SHARES[k] * size))
            return true;
    return false;
}

void twi_pd_place_leap(pd_state *pd)
{
    const twi_gate *gate = &pd->model->gate;
    for (int j = 0; j < pd->model->n; j++)
        pd->trial.x[j] =
            twi_clamp(gate->best.x[j] / twi_variable_scale(gate, j) + LEAP * pd->solution[j],
                      -DBL_MAX, DBL_MAX);
}

bool twi_pd_leap_succeeded(const pd_state *pd)
{
    const twi_model *model = pd->model;
    double level = twi_acceptable_level(model->options.tolerance);
    for (int i = 0; i < model->p; i++) {
        double c = pd->trial.values[model->m + i];
        double miss = twi_max(pd->box.lower[model->n + i] - c, c - pd->box.upper[model->n + i]);
        if (miss > level * model->gate.row_scale[model->m + i] +
                       ACCURACY * LEAP * pd->estimates[model->m + i])
            return false;
    }
    return twi_phi(model->kind, model->m, pd->trial.values) <
           LEAST_SHARE * LEAP * twi_phi(model->kind, model->m, pd->change);
}

/* Newton's equations, with the pairs and the slacks eliminated. With z^ the box's estimates and y^
 * the terms', and the slack's step ds = softness (y + dy - z^):
 *
 *     (G + D + J'VJ) dx + A'dy - a dz = -(J'y^ + A'y + z^)
 *     A dx - softness dy              = -(c - s) + softness (y - z^)
 *
 * In restoration c - s is an l1 term of weight V, which adds 1 / V to the softness, and puts
 * (y - y^) / V for -(c - s). */
#include "methods/primal_dual/state.h"

const double *twi_pd_term_values(pd_state *pd, const double *values, const double *w)
{
    const twi_model *model = pd->model;
    if (!pd->restoration.active)
        return values;
    for (int i = 0; i < model->p; i++)
        pd->restoration.residuals[i] = values[model->m + i] - w[model->n + i];
    return pd->restoration.residuals;
}

/* Returns what twi_terms_estimates does. */
static double form_right_side(pd_state *pd, const double *values, const double *terms)
{
    const twi_model *model = pd->model;
    int n = model->n;
    int m = model->m;
    bool restoring = pd->restoration.active;
    double *b = pd->solution;
    double excess = twi_terms_estimates(&pd->terms, terms, pd->estimates + (restoring ? m : 0));
    twi_box_estimates(&pd->box, pd->bound_estimates);
    for (int i = 0; i < model->p; i++) {
        double y = pd->multipliers[m + i];
        double softness = pd->slack_softness[i];
        b[n + i] = softness * (y - pd->bound_estimates[n + i]);
        if (restoring)
            b[n + i] += (y - pd->estimates[m + i]) * pd->restoration.softness[i];
        else
            b[n + i] -= values[m + i] - pd->point.x[n + i];
        pd->estimates[m + i] = y;
    }
    twi_copy(n, pd->bound_estimates, b);
    twi_rows_add_transposed(&model->rows, restoring ? TWI_CONSTRAINTS : TWI_ALL_ROWS,
                            pd->point.jacobian, pd->estimates, b);
    twi_scale(n, -1, b);
    return excess;
}

/* A soft slack follows its row, for the product with its softness would lose every digit. */
static void recover_slacks(pd_state *pd, const double *values)
{
    const twi_model *model = pd->model;
    int n = model->n;
    int m = model->m;
    for (int i = 0; i < model->p; i++) {
        double softness = pd->slack_softness[i];
        double y = pd->multipliers[m + i] + pd->solution[n + i];
        if (softness > 1 && !pd->restoration.active)
            pd->step[n + i] = values[m + i] - pd->point.x[n + i] + pd->change[m + i];
        else
            pd->step[n + i] = softness * (y - pd->bound_estimates[n + i]);
    }
}

twi_lengths twi_pd_newton_step(pd_state *pd, const double *values, bool refine)
{
    const twi_model *model = pd->model;
    const double *terms = twi_pd_term_values(pd, values, pd->point.x);
    double excess = form_right_side(pd, values, terms);
    twi_pd_solve(pd, pd->solution, refine);
    if (twi_terms_share_level(&pd->terms)) {
        const pd_matrix *matrix = &pd->matrix;
        pd->terms.level_step =
            (excess + twi_dot(model->n, matrix->level_column, pd->solution)) / matrix->level_pivot;
        twi_axpy(pd->kkt.size, pd->terms.level_step, matrix->level_solve, pd->solution);
    }
    twi_copy(model->n, pd->solution, pd->step);
    twi_rows_multiply(&model->rows, TWI_ALL_ROWS, pd->point.jacobian, pd->step, pd->change);
    recover_slacks(pd, values);
    twi_box_slack_steps(&pd->box, pd->step);
    const double *change = pd->change;
    if (pd->restoration.active) {
        for (int i = 0; i < model->p; i++)
            pd->estimates[i] = pd->change[model->m + i] - pd->step[model->n + i];
        change = pd->estimates;
    }
    twi_terms_slack_steps(&pd->terms, terms, change);
    return twi_pairs_complete(&pd->pairs);
}

/* Newton's equations, with the pairs and the slacks eliminated. With z^ the box's estimates and y^
 * the terms', and the slack's step ds = softness (y + dy - z^):
 *
 *     (G + D + J'VJ) dx + A'dy - a dz = -(J'y^ + A'y + z^)
 *     A dx - softness dy              = -(c - s) + softness (y - z^)
 *
 * In the other modes c - s is an l1 term of weight V, which adds 1 / V to the softness, and puts
 * (y - y^) / V for -(c - s). */
#include "methods/primal_dual/parts.h"

#include <math.h>

const double *twi_pd_elastic_values(pd_state *pd, const double *values, const double *w)
{
    const twi_model *model = pd->model;
    pd_elastic *elastic = &pd->elastic;
    for (int i = 0; i < elastic->terms.count; i++)
        elastic->values[i] = elastic->penalty * (values[model->m + i] - w[model->n + i]);
    return elastic->values;
}

/* Fills b[n + p], and box[n + p] with z^. */
static void form_right_side(pd_state *pd, const double *values, double *b, double *box)
{
    const twi_model *model = pd->model;
    const pd_elastic *elastic = &pd->elastic;
    int n = model->n;
    int m = model->m;
    double *estimates = pd->row_work;
    twi_terms_estimates(pd->terms, values, estimates);
    twi_terms_estimates(&elastic->terms, twi_pd_elastic_values(pd, values, pd->point.x),
                        elastic->estimates);
    twi_box_estimates(&pd->box, box);
    for (int i = 0; i < model->p; i++) {
        double y = estimates[m + i] = pd->multipliers[m + i];
        b[n + i] = pd->slack_softness[i] * (y - box[n + i]);
        if (pd->mode == PD_FILTERING)
            b[n + i] -= values[m + i] - pd->point.x[n + i];
        else
            b[n + i] += (y - elastic->penalty * elastic->estimates[i]) * elastic->softness[i];
    }
    twi_copy(n, box, b);
    twi_rows_add_transposed(&model->rows, twi_pd_is_restoring(pd) ? TWI_CONSTRAINTS : TWI_ALL_ROWS,
                            pd->point.jacobian, estimates, b);
    twi_scale(n, -1, b);
}

/* A row's change is shared by its slack and its elastic term. The stiffer one's part follows from
 * dy, and the softer takes the rest: the other way round would lose every digit. */
static void recover_slacks(pd_state *pd, const double *values, const double *box)
{
    const twi_model *model = pd->model;
    pd_elastic *elastic = &pd->elastic;
    int n = model->n;
    int m = model->m;
    for (int i = 0; i < model->p; i++) {
        double softness = pd->slack_softness[i];
        double y = pd->multipliers[m + i] + pd->multiplier_step[i];
        double ds = softness * (y - box[n + i]);
        if (pd->mode == PD_FILTERING) {
            pd->step[n + i] =
                softness > 1 ? values[m + i] - pd->point.x[n + i] + pd->change[m + i] : ds;
            continue;
        }
        double stretch = elastic->softness[i] * (y - elastic->penalty * elastic->estimates[i]);
        if (softness > 1 && softness > elastic->softness[i])
            ds = pd->change[m + i] - stretch;
        else if (elastic->softness[i] > 1)
            stretch = pd->change[m + i] - ds;
        pd->step[n + i] = ds;
        elastic->change[i] = elastic->penalty * stretch;
    }
}

static void reconcile(pd_state *pd, const twi_level *level, double *solution)
{
    twi_basis_system system = twi_kkt_system(&pd->kkt);
    if (level)
        twi_axpy(pd->model->n, level->step, pd->matrix.level_column, pd->kkt.basis.residual);
    twi_basis_reconcile(&pd->kkt.basis, &system, solution, pd->change);
}

twi_lengths twi_pd_newton_step(pd_state *pd, const double *values, bool refine)
{
    const twi_model *model = pd->model;
    double *solution = pd->work;
    double *box = pd->more_work;
    form_right_side(pd, values, solution, box);
    if (pd->kkt.basis.is_poor)
        twi_copy(model->n, solution, pd->kkt.basis.residual);
    twi_pd_solve(pd, solution, refine);
    twi_level *level = pd->terms->outer ? pd->terms->outer->levels : NULL;
    if (level)
        level->step = twi_pd_solve_level(pd, solution, level->excess);
    twi_rows_multiply(&model->rows, TWI_ALL_ROWS, pd->point.jacobian, solution, pd->change);
    if (pd->kkt.basis.is_poor)
        reconcile(pd, level, solution);
    twi_copy(model->n, solution, pd->step);
    twi_copy(model->p, solution + model->n, pd->multiplier_step);
    recover_slacks(pd, values, box);
    twi_box_slack_steps(&pd->box, pd->step);
    twi_terms_recover(pd->terms, values, pd->change);
    twi_terms_recover(&pd->elastic.terms, pd->elastic.values, pd->elastic.change);
    return twi_terms_shorten(pd->terms, twi_pairs_complete(&pd->pairs));
}

/* Newton's equations, with the pairs and the slacks eliminated. With z^ the box's estimates and y^
 * the terms', and the slack's step ds = softness (y + dy - z^):
 *
 *     (G + D + J'VJ) dx + A'dy - a dz = -(J'y^ + A'y + z^)
 *     A dx - (softness + delta) dy    = -(c - s) + softness (y - z^)
 *
 * Without a filter, c - s is an l1 term of weight V, which puts 1 / V for delta, and (y - y^) / V
 * for -(c - s). A constraint's pieces add to its c, its row of A and its softness: see composite.h.
 */
#include "methods/primal_dual/newton.h"

/* Fills b[n + p], and box[n + p] with z^. */
static void form_right_side(pd_system *system, twi_point at, double mu, double *b, double *box)
{
    pd_iterate *iterate = system->iterate;
    const twi_model *model = iterate->model;
    const pd_elastic *elastic = &iterate->elastic;
    twi_composite *composite = twi_pd_composite(iterate);
    int n = model->n;
    int m = model->m;
    double *estimates = iterate->row_work;
    twi_zero(twi_pd_is_restoring(iterate) ? m : 0, estimates);
    twi_terms_estimates(iterate->terms, at.values, estimates);
    twi_copy(model->p, iterate->multipliers + m, estimates + m);
    twi_composite_estimates(composite, at.values, estimates);
    twi_composite_add_damping(composite, at.values, mu, estimates);
    twi_terms_estimates(&elastic->terms, twi_pd_elastic_values(iterate, at), elastic->estimates);
    twi_scale(elastic->terms.count, iterate->problem->penalty, elastic->estimates);
    twi_box_estimates(&iterate->box, box);
    if (mu > 0)
        twi_box_add_damping(&iterate->box, mu, box);
    const double *y = estimates + m;
    for (int i = 0; i < model->p; i++)
        b[n + i] = system->slack_softness[i] * (y[i] - box[n + i]) +
                   (elastic->terms.count > 0 ? (y[i] - elastic->estimates[i]) * elastic->softness[i]
                                             : -twi_pd_residual(model, at, i));
    for (int i = 0; i < composite->p; i++)
        b[n + i] -= twi_pd_level_step(iterate, i);
    twi_copy(n, box, b);
    twi_rows_add_transposed(&model->rows,
                            twi_pd_is_restoring(iterate) ? twi_gate_constraining(&model->gate)
                                                         : TWI_ALL_ROWS,
                            iterate->point.jacobian, estimates, b);
    twi_scale(n, -1, b);
}

/* A row's change is shared by its slack and by c - s. The stiffer one's part follows from dy, and
 * the softer takes the rest: the other way round would lose every digit. */
static void recover_slacks(pd_system *system, twi_point at, const double *box)
{
    pd_iterate *iterate = system->iterate;
    const twi_model *model = iterate->model;
    pd_elastic *elastic = &iterate->elastic;
    bool is_elastic = elastic->terms.count > 0;
    for (int i = 0, j = model->n, row = model->m; i < model->p; i++, j++, row++) {
        double dy = iterate->multiplier_step[i];
        double y = iterate->multipliers[row] + dy;
        double ds = system->slack_softness[i] * (y - box[j]);
        double softness = is_elastic ? elastic->softness[i] : 0;
        double stretch = is_elastic
                             ? softness * (y - elastic->estimates[i])
                             : system->kkt.dual_proximal * dy - twi_pd_residual(model, at, i);
        double change = iterate->change[row] + (at.levels ? twi_pd_level_step(iterate, i) : 0);
        double piece_softness = at.levels ? twi_pd_composite(iterate)->softness[i] : 0;
        if (system->slack_softness[i] > twi_max(softness + piece_softness, 1))
            ds = change - stretch;
        else if (softness > twi_max(piece_softness, 1))
            stretch = change - ds;
        iterate->step[j] = ds;
        elastic->change[i] = iterate->problem->penalty * stretch;
    }
}

static void reconcile(pd_system *system, double level_step, double *solution)
{
    twi_basis_system parts = twi_kkt_system(&system->kkt);
    if (system->iterate->terms->outer)
        twi_axpy(system->kkt.n, level_step, system->level_column, system->kkt.basis.residual);
    twi_basis_reconcile(&system->kkt.basis, &parts, solution, system->iterate->change);
}

/* The predictor (mu = 0) ignores the limit that cones in constraints put on a step. Such a cone is
 * as near to its side as mu allows, so it would cut every predictor short. */
twi_lengths twi_pd_newton_step(pd_system *system, double *values, double mu, bool refine)
{
    pd_iterate *iterate = system->iterate;
    const twi_model *model = iterate->model;
    twi_level none = {0};
    twi_level *level = iterate->terms->outer ? iterate->terms->outer->levels : &none;
    double *solution = iterate->work;
    double *box = iterate->more_work;
    twi_composite *composite = twi_pd_composite(iterate);
    twi_point at = iterate->point;
    at.values = values;
    form_right_side(system, at, mu, solution, box);
    if (system->kkt.basis.is_ill_conditioned)
        twi_copy(model->n, solution, system->kkt.basis.residual);
    level->step = twi_pd_solve(system, solution, level->excess, refine);
    twi_rows_multiply(&model->rows, TWI_ALL_ROWS, iterate->point.jacobian, solution,
                      iterate->change);
    if (system->kkt.basis.is_ill_conditioned)
        reconcile(system, level->step, solution);
    twi_copy(model->n, solution, iterate->step);
    twi_copy(model->p, solution + model->n, iterate->multiplier_step);
    twi_composite_recover(composite, values, iterate->change, iterate->multipliers,
                          iterate->multiplier_step);
    recover_slacks(system, at, box);
    twi_box_slack_steps(&iterate->box, iterate->step);
    twi_terms_recover(iterate->terms, values, iterate->change);
    twi_terms_recover(&iterate->elastic.terms, iterate->elastic.values, iterate->elastic.change);
    twi_lengths ends = twi_terms_shorten(iterate->terms, twi_pairs_complete(&iterate->pairs));
    return mu > 0 ? twi_terms_shorten(&composite->terms, ends) : ends;
}

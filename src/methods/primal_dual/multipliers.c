/* The pairs of each mode, and the multipliers that they make. */
#include "methods/primal_dual/parts.h"

/* Gives the terms the next of the pairs. */
static void append_pairs(pd_state *pd, twi_objective *terms)
{
    twi_pairs rest = twi_pairs_slice(&pd->pairs, pd->pairs.count, terms->n_pairs);
    twi_terms_use_pairs(terms, &rest);
    pd->pairs.count += terms->n_pairs;
}

/* The box's pairs keep their values. The others need twi_pd_centre. */
void twi_pd_set_mode(pd_state *pd, pd_mode mode)
{
    pd->mode = mode;
    pd->no_terms = (twi_objective){.pieces = &pd->elastic.piece};
    pd->terms = mode == PD_RESTORING ? &pd->no_terms : &pd->model->objective;
    pd->elastic.terms =
        twi_absolute_sum(&pd->elastic.piece, mode == PD_FILTERING ? 0 : pd->model->p);
    pd->pairs.count = pd->box.pairs.count;
    append_pairs(pd, pd->terms);
    append_pairs(pd, &pd->elastic.terms);
}

void twi_pd_centre(pd_state *pd, double spread)
{
    pd_elastic *elastic = &pd->elastic;
    const double *charges = twi_pd_elastic_values(pd, pd->point.values, pd->point.x);
    if (spread > 1)
        twi_terms_multipliers(&elastic->terms, elastic->estimates);
    twi_terms_centre(pd->terms, pd->point.values, pd->multipliers, pd->mu, spread);
    twi_terms_centre(&elastic->terms, charges, elastic->estimates, pd->mu, spread);
    twi_pd_gather_multipliers(pd);
}

/* Leaves the terms out of the matrix. */
void twi_pd_drop_terms(pd_state *pd)
{
    const twi_sums *sums = &pd->model->objective.sums;
    twi_zero(pd->model->m, pd->kkt.row_diagonal);
    twi_fill(sums->count, 0, sums->weights);
}

void twi_pd_centre_box(pd_state *pd, double largest_dual)
{
    const twi_pairs *bounds = &pd->box.pairs;
    for (int k = 0; k < bounds->count; k++)
        bounds->dual[k] = twi_min(pd->mu / bounds->slack[k], largest_dual);
}

static bool has_bounds(const pd_state *pd)
{
    return pd->box.pairs.count > 0 || pd->has_fixed_variables;
}

twi_multipliers twi_pd_multipliers(const pd_state *pd)
{
    return (twi_multipliers){pd->multipliers, has_bounds(pd) ? pd->bound_multipliers : NULL};
}

/* A fixed variable's multiplier is whatever balances the gradient. */
static void balance_fixed(pd_state *pd)
{
    const twi_model *model = pd->model;
    double *gradient = pd->more_work;
    twi_zero(model->n, gradient);
    twi_rows_add_transposed(&model->rows, TWI_ALL_ROWS, pd->point.jacobian, pd->multipliers,
                            gradient);
    for (int j = 0; j < model->n; j++)
        if (pd->box.fixed[j])
            pd->bound_multipliers[j] = -gradient[j];
}

/* Only a filtered equality's multiplier is an unknown of its own. The rest come from the pairs. */
void twi_pd_gather_multipliers(pd_state *pd)
{
    const twi_model *model = pd->model;
    double *y = pd->multipliers + model->m;
    twi_box_multipliers(&pd->box, pd->bound_multipliers);
    twi_terms_multipliers(pd->terms, pd->multipliers);
    twi_terms_multipliers(&pd->elastic.terms, y);
    twi_scale(pd->elastic.terms.count, pd->elastic.penalty, y);
    for (int i = 0; pd->mode == PD_FILTERING && i < model->p; i++)
        if (!pd->box.fixed[model->n + i])
            y[i] = pd->bound_multipliers[model->n + i];
    if (pd->has_fixed_variables)
        balance_fixed(pd);
}

static bool has_nonlinear_equalities(const pd_state *pd)
{
    const twi_rows *rows = &pd->model->rows;
    for (const twi_group *g = rows->groups + rows->n_term_groups; g < rows->groups + rows->n_groups;
         g++)
        for (int r = 0; !g->linear && r < g->count; r++)
            if (pd->box.fixed[rows->n_cols + g->first + r - rows->n_terms])
                return true;
    return false;
}

/* Factorises [I A'; A -M], with M = 0 for the equalities and 1 for the rest. */
void twi_pd_factor_projection(pd_state *pd)
{
    const twi_model *model = pd->model;
    twi_kkt *kkt = &pd->kkt;
    if (model->p == 0)
        return;
    twi_fill(model->n, 1, kkt->diagonal);
    twi_pd_drop_terms(pd);
    for (int i = 0; i < model->p; i++)
        kkt->row_diagonal[model->m + i] = pd->box.fixed[model->n + i] ? 0 : 1;
    pd->matrix.shift = 0;
    kkt->without_curvature = true;
    pd->matrix.projects = twi_pd_factor_by(pd, TWI_PIVOT_STATIC).complete;
    kkt->without_curvature = false;
}

/* Solves with those factors, in place of b[n + p]. */
bool twi_pd_project(pd_state *pd, double *b)
{
    twi_kkt *kkt = &pd->kkt;
    if (pd->model->p == 0 || !pd->matrix.projects)
        return pd->model->p == 0;
    kkt->without_curvature = true;
    twi_kkt_solve(kkt, b);
    kkt->without_curvature = false;
    return twi_find_not_finite(kkt->size, b) < 0;
}

static bool project_gradient(pd_state *pd, double *gradient)
{
    const twi_model *model = pd->model;
    twi_copy(model->n, pd->bound_multipliers, gradient);
    twi_zero(model->p, gradient + model->n);
    twi_rows_add_transposed(&model->rows, TWI_ALL_ROWS, pd->point.jacobian, pd->multipliers,
                            gradient);
    twi_pd_factor_projection(pd);
    return twi_pd_project(pd, gradient);
}

/* The equalities' multipliers that leave the least gradient. They matter through G alone. */
void twi_pd_estimate_multipliers(pd_state *pd)
{
    const twi_model *model = pd->model;
    const double *projected = pd->work + model->n;
    twi_zero(model->p, pd->multipliers + model->m);
    twi_pd_gather_multipliers(pd);
    if (!has_nonlinear_equalities(pd) || !project_gradient(pd, pd->work) ||
        twi_norm_inf(model->p, projected) > pd->tuning.largest_estimate)
        return;
    twi_axpy(model->p, -1, projected, pd->multipliers + model->m);
    twi_pd_gather_multipliers(pd);
}

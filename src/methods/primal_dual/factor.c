#include "methods/primal_dual/state.h"

#include <math.h>

/* Makes a fixed order of pivots stable. Refinement removes its effect. */
static const double REGULARISATION = 1e-9;

/* The inertia correction of Wächter and Biegler: the first shift, its range, and its factors. */
static const double FIRST_SHIFT = 1e-4, LEAST_SHIFT = 1e-20, LARGEST_SHIFT = 1e40;
static const double FIRST_RISE = 100, RISE = 8, FALL = 3;

/* A constraint without bounds is as soft as this. */
static const double SOFTEST = 1e30;

/* Refinement aims at the first residual. Above the second, the order of pivots is blamed. */
static const double GOOD_RESIDUAL = 1e-8, BAD_RESIDUAL = 1e-5;

enum { PIVOTING_SPELL = 4 };

static void set_diagonals(pd_state *pd, double shift)
{
    const twi_model *model = pd->model;
    twi_kkt *kkt = &pd->kkt;
    const double *length = model->gate.length;
    double *box = pd->bound_estimates;
    double *softness = kkt->row_diagonal + model->m;
    double added = shift + pd->matrix.damping;
    if (pd->mode == PD_RESTORING)
        added += 0.03 * sqrt(pd->barrier.mu);
    twi_box_diagonal(&pd->box, box);
    twi_copy(model->n, box, kkt->diagonal);
    for (int j = 0; added > 0 && j < model->n; j++)
        kkt->diagonal[j] += added / (length[j] * length[j]);
    twi_terms_weights(&pd->terms, kkt->row_diagonal);
    twi_terms_weights(&pd->elastic.terms, softness);
    double penalty = pd->elastic.penalty;
    if (pd->mode == PD_RESTORING)
        twi_zero(model->m, kkt->row_diagonal);
    for (int i = 0; i < model->p; i++) {
        double stiffness = twi_max(box[model->n + i] + 1 * added, 1 / SOFTEST);
        pd->slack_softness[i] = pd->box.fixed[model->n + i] ? 0 : 1 / stiffness;
        pd->elastic.softness[i] =
            pd->mode != PD_FILTERING ? 1 / (penalty * penalty * softness[i]) : 0;
        softness[i] = pd->slack_softness[i] + pd->elastic.softness[i];
    }
}

static bool needs_refinement(const pd_state *pd)
{
    return pd->model->p > 0 || twi_kkt_border(&pd->kkt) > 0;
}

void twi_pd_solve(pd_state *pd, double *b, bool refine)
{
    twi_kkt *kkt = &pd->kkt;
    if (!refine || !needs_refinement(pd)) {
        twi_kkt_solve(kkt, b, NULL);
        return;
    }
    double residual = twi_kkt_solve_refined(kkt, b, GOOD_RESIDUAL);
    if (!(residual <= BAD_RESIDUAL) && pd->matrix.rule == TWI_PIVOT_STATIC)
        pd->matrix.pivoting_left = PIVOTING_SPELL;
}

/* With K c = a, the pivot of dz is sum v - a'c. That cancels when mu is small, and is then taken as
 * the equal c'(G + D) c + sum v (sigma g'c - 1)^2 + the constraints' share. */
static bool factor_level(pd_state *pd)
{
    const double cancellation = 1e-6;
    const twi_model *model = pd->model;
    twi_kkt *kkt = &pd->kkt;
    pd_matrix *matrix = &pd->matrix;
    double *c = matrix->level_solve;
    twi_terms_coupling(&pd->terms, pd->estimates);
    twi_zero(kkt->size, matrix->level_column);
    twi_rows_add_transposed(&model->rows, TWI_TERMS, kkt->jacobian, pd->estimates,
                            matrix->level_column);
    twi_copy(kkt->size, matrix->level_column, c);
    twi_pd_solve(pd, c, true);
    double total = twi_sum(model->m, kkt->row_diagonal);
    matrix->level_pivot = total - twi_dot(model->n, matrix->level_column, c);
    if (fabs(matrix->level_pivot) > cancellation * total)
        return matrix->level_pivot > 0;
    double *product = pd->solution;
    for (int j = 0; j < model->n; j++)
        product[j] = kkt->diagonal[j] * c[j];
    for (int i = 0; i < model->p; i++)
        product[model->n + i] = kkt->row_diagonal[model->m + i] * c[model->n + i];
    twi_curvature_add_product(kkt->curvature, c, product);
    twi_rows_multiply(&model->rows, TWI_TERMS, kkt->jacobian, c, pd->change);
    matrix->level_pivot =
        twi_dot(kkt->size, c, product) + twi_terms_level_stiffness(&pd->terms, pd->change);
    return matrix->level_pivot > 0;
}

static twi_ldl_outcome factor_by(pd_state *pd, twi_pivot_rule rule)
{
    twi_kkt *kkt = &pd->kkt;
    pd->matrix.rule = rule;
    kkt->primal_regularisation = rule == TWI_PIVOT_STATIC ? REGULARISATION : 1e-40;
    kkt->dual_regularisation = rule == TWI_PIVOT_BUNCH_PARLETT ? 1e-12 : REGULARISATION;
    if (1)
        kkt->dual_regularisation /= twi_max(pd->matrix.shift + pd->matrix.damping, 1);
    pd->model->result.factorizations++;
    return twi_kkt_factor(kkt, rule);
}

bool twi_pd_factor_shifted(pd_state *pd, double shift)
{
    twi_kkt *kkt = &pd->kkt;
    int border = twi_kkt_border(kkt);
    kkt->jacobian = pd->point.jacobian;
    kkt->fixed = pd->has_fixed_variables ? pd->box.fixed : NULL;
    pd->matrix.shift = shift;
    set_diagonals(pd, shift);
    twi_ldl_outcome outcome =
        factor_by(pd, border == 0                         ? TWI_PIVOT_DEFINITE
                      : pd->matrix.pivoting_left > 0 || 0 ? TWI_PIVOT_BUNCH_PARLETT
                                                          : TWI_PIVOT_STATIC);
    if (!outcome.complete || outcome.n_negative > border)
        return false;
    return !twi_terms_share_level(&pd->terms) || factor_level(pd);
}

static bool find_shift(pd_state *pd)
{
    pd_matrix *matrix = &pd->matrix;
    double rise = matrix->last_shift > 0 ? RISE : FIRST_RISE;
    double shift =
        matrix->last_shift > 0 ? twi_max(matrix->last_shift / FALL, LEAST_SHIFT) : FIRST_SHIFT;
    for (int tries = 1; !twi_pd_factor_shifted(pd, shift); tries++) {
        shift *= tries < 4 ? rise : FIRST_RISE;
        if (shift > LARGEST_SHIFT)
            return false;
    }
    matrix->last_shift = shift;
    return true;
}

/* Flips as little of the elements' negative curvature as will do. */
static bool find_flip(pd_state *pd)
{
    twi_curvature *curvature = &pd->model->hessian.curvature;
    twi_curvature_convexify(curvature);
    curvature->flip = twi_max(pd->matrix.last_flip * 1, 0.01);
    bool convex = twi_pd_factor_shifted(pd, 0);
    while (!convex && curvature->flip < 0.7) {
        curvature->flip = twi_min(4 * curvature->flip, 0.7);
        convex = twi_pd_factor_shifted(pd, 0);
    }
    pd->matrix.last_flip = curvature->flip;
    return convex;
}

bool twi_pd_factor(pd_state *pd)
{
    pd_matrix *matrix = &pd->matrix;
    const twi_curvature *curvature = &pd->model->hessian.curvature;
    if (curvature->flip == 0 && 3 > pd->model->result.iterations)
        return find_flip(pd) || find_shift(pd);
    bool convex = twi_pd_factor_shifted(pd, 0);
    if (!convex && matrix->rule == TWI_PIVOT_STATIC &&
        pd->model->result.iterations >= matrix->next_doubt && 1) {
        matrix->pivoting_left = PIVOTING_SPELL;
        convex = twi_pd_factor_shifted(pd, 0);
        if (!convex) {
            matrix->pivoting_left = 0;
            matrix->next_doubt =
                pd->model->result.iterations + 4 + pd->model->result.iterations / 2;
        }
    }
    matrix->modified = !convex || curvature->flip > 0;
    return convex || (curvature->n_element_values > 0 && find_flip(pd)) || find_shift(pd);
}

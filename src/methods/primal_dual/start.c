#include "methods/primal_dual/state.h"

#include <math.h>

/* A cold start is moved inside its bounds by this part of their size. */
static const double PUSH = 1e-2;

/* Inequalities are widened by this part of the tolerance, so that they have an interior. */
static const double RELAXATION = 0.1;

/* Estimates of the equalities' multipliers above this come from nearly dependent rows. */
static const double LARGEST_ESTIMATE = 1e3;

/* A warm start keeps its multipliers to within this factor of central ones. */
static const double WARM_SPREAD = 1e2;

static twi_terms terms_at(const pd_state *pd, int first, tw_kind kind, int count)
{
    return (twi_terms){.kind = kind,
                       .count = count,
                       .pairs = twi_pairs_slice(&pd->pairs, first, twi_sides(kind) * count)};
}

void twi_pd_set_mode(pd_state *pd, pd_mode mode)
{
    const twi_model *model = pd->model;
    bool restoring = mode == PD_RESTORING;
    int first = pd->box.pairs.count;
    pd->mode = mode;
    pd->terms = terms_at(pd, first, restoring ? TW_NLP : model->kind, restoring ? 0 : model->m);
    first += pd->terms.pairs.count;
    pd->elastic.terms = terms_at(pd, first, TW_L1, mode == PD_FILTERING ? 0 : model->p);
    pd->pairs.count = first + pd->elastic.terms.pairs.count;
    pd->barrier =
        (twi_barrier){.kind = pd->terms.kind, .count = pd->terms.count, .mu = pd->barrier.mu};
}

void twi_pd_centre(pd_state *pd, double spread)
{
    const double *elastic = twi_pd_elastic_values(pd, pd->point.values, pd->point.x);
    twi_terms_centre(&pd->terms, pd->point.values, pd->barrier.mu, spread);
    twi_terms_centre(&pd->elastic.terms, elastic, pd->barrier.mu, spread);
    twi_pd_gather_multipliers(pd);
}

static void set_up_box(pd_state *pd)
{
    const twi_model *model = pd->model;
    twi_box *box = &pd->box;
    twi_scaled_bounds(model, box->lower, box->upper);
    box->pairs = twi_pairs_slice(&pd->pairs, 0, twi_box_list(box));
    for (int i = 0; i < model->p; i++) {
        double scale = twi_min(model->gate.row_scale[model->m + i], 1);
        double margin =
            box->fixed[model->n + i] ? 0 : RELAXATION * model->options.tolerance * scale;
        box->lower[model->n + i] -= margin;
        box->upper[model->n + i] += margin;
    }
    pd->has_fixed_variables = false;
    for (int j = 0; j < model->n; j++)
        pd->has_fixed_variables |= box->fixed[j];
    twi_pd_set_mode(pd, PD_FILTERING);
}

/* A variable that the caller put inside a bound tells its own size by that. */
static double cold_gap(const twi_box *box, int j, double value, double bound, bool trusted)
{
    double size = twi_max(fabs(bound), 1);
    if (trusted && value > box->lower[j] && value < box->upper[j])
        size = twi_min(twi_max(fabs(value), fabs(bound)), 1);
    return PUSH * twi_min(size, box->upper[j] - box->lower[j]);
}

/* Moves entries first to end - 1 of w inside their bounds. A warm start moves them only so far that
 * a slack times its multiplier can be the barrier parameter. Returns whether any moved. */
static bool push_inside(pd_state *pd, int first, int end)
{
    const twi_box *box = &pd->box;
    double *w = pd->point.x;
    double mu = pd->barrier.mu;
    bool moved = false;
    for (int j = first; j < end; j++) {
        if (box->lower[j] == -HUGE_VAL && box->upper[j] == HUGE_VAL)
            continue;
        double was = w[j];
        if (pd->start == PD_COLD) {
            bool trusted = j < pd->model->n;
            w[j] = twi_box_inside(box, j, was, cold_gap(box, j, was, box->lower[j], trusted),
                                  cold_gap(box, j, was, box->upper[j], trusted));
        } else {
            double z = pd->bound_multipliers[j];
            w[j] =
                twi_box_inside(box, j, was, mu / twi_max(-z, sqrt(mu)), mu / twi_max(z, sqrt(mu)));
        }
        moved |= w[j] != was;
    }
    return moved;
}

static void forget_history(pd_state *pd)
{
    pd->matrix.shift = pd->matrix.last_shift = pd->matrix.damping = 0;
    pd->matrix.pivoting_left = 0;
    pd->matrix.next_doubt = 5;
    pd->matrix.last_flip = 0.7;
    pd->search.reference = -HUGE_VAL;
    pd->search.caution = pd->model->rows.linear ? 0 : (pd->model->kind == TW_NLP ? 0.3 : 0);
    pd->search.last_share = 1;
    pd->matrix.modified = true;
    pd->renewed = false;
    pd->trouble = pd->rises = 0;
    pd->curvature_failures = pd->idle_iterations = pd->acceptable_iterations = 0;
    pd->best_optimality = pd->last_products = HUGE_VAL;
    twi_zero(pd->box.size, pd->step);
}

/* Limited memory never sees negative curvature, so it must not start on a line of symmetry. */
static void break_symmetry(pd_state *pd)
{
    const double share = 1e-5;
    for (int j = 0; j < pd->model->n; j++)
        pd->point.x[j] +=
            share * twi_irregular(j) * (pd->point.x[j] != 0 ? twi_min(fabs(pd->point.x[j]), 1) : 1);
}

void twi_pd_begin(pd_state *pd, bool warm)
{
    twi_model *model = pd->model;
    forget_history(pd);
    pd->start = warm ? PD_WARM_TEST : PD_COLD;
    pd->saddle.last_objective = pd->saddle.last_violation = HUGE_VAL;
    pd->renew = !warm && 1;
    pd->last_renewal = 0;
    pd->flat_start = false;
    twi_copy(model->n, model->x, pd->point.x);
    set_up_box(pd);
    if (!warm && model->hessian.shared.limited)
        break_symmetry(pd);
    if (!warm)
        push_inside(pd, 0, model->n);
    pd->attempt = 0;
    pd->attempt_start = 0;
    twi_copy(model->p > 0 ? model->n : 0, pd->point.x, pd->x0);
}

void twi_pd_retry(pd_state *pd)
{
    forget_history(pd);
    pd->attempt++;
    pd->attempt_start = pd->model->result.iterations;
    pd->model->result.restarts++;
    pd->start = PD_COLD;
    pd->renew = true;
    twi_pd_set_mode(pd, PD_FILTERING);
    twi_hessian_reset(&pd->model->hessian);
    if (1)
        twi_copy(pd->model->n, pd->x0, pd->point.x);
    push_inside(pd, 0, pd->model->n);
}

void twi_pd_restart_warm(pd_state *pd, double barrier)
{
    const twi_model *model = pd->model;
    forget_history(pd);
    pd->start = PD_WARM;
    twi_pd_set_mode(pd, PD_FILTERING);
    pd->barrier.mu = barrier;
    twi_copy(model->p, pd->multipliers + model->m, pd->bound_multipliers + model->n);
    push_inside(pd, 0, model->n);
}

/* An inequality's multiplier is its slack's. A fixed variable's is whatever balances the gradient.
 */
void twi_pd_gather_multipliers(pd_state *pd)
{
    const twi_model *model = pd->model;
    double *y = pd->multipliers;
    double *z = pd->bound_multipliers;
    twi_box_multipliers(&pd->box, z);
    twi_terms_multipliers(&pd->terms, y);
    twi_terms_multipliers(&pd->elastic.terms, y + model->m);
    twi_scale(pd->elastic.terms.count, pd->elastic.penalty, y + model->m);
    for (int i = 0; pd->mode == PD_FILTERING && i < model->p; i++)
        if (!pd->box.fixed[model->n + i] &&
            (!0 || !pd->stepped || pd->model->verdict.optimality < 1e-3))
            y[model->m + i] = z[model->n + i];
    if (!pd->has_fixed_variables)
        return;
    twi_zero(model->n, pd->bound_estimates);
    twi_rows_add_transposed(&model->rows, TWI_ALL_ROWS, pd->point.jacobian, y, pd->bound_estimates);
    for (int j = 0; j < model->n; j++)
        if (pd->box.fixed[j])
            z[j] = -pd->bound_estimates[j];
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

/* The equalities' multipliers that leave the least gradient. They matter through G alone. */
void twi_pd_estimate_multipliers(pd_state *pd)
{
    twi_model *model = pd->model;
    twi_kkt *kkt = &pd->kkt;
    int n = model->n;
    twi_zero(model->p, pd->multipliers + model->m);
    twi_pd_gather_multipliers(pd);
    if (!has_nonlinear_equalities(pd))
        return;
    twi_fill(n, 1, kkt->diagonal);
    twi_zero(model->m, kkt->row_diagonal);
    for (int i = 0; i < model->p; i++)
        kkt->row_diagonal[model->m + i] = pd->box.fixed[n + i] ? 0 : 1;
    kkt->jacobian = pd->point.jacobian;
    kkt->fixed = pd->has_fixed_variables ? pd->box.fixed : NULL;
    kkt->dual_regularisation = 1e-9;
    kkt->without_curvature = true;
    model->result.factorizations++;
    bool factored = twi_kkt_factor(kkt, TWI_PIVOT_STATIC).complete;
    twi_copy(n, pd->bound_multipliers, pd->solution);
    twi_zero(model->p, pd->solution + n);
    twi_rows_add_transposed(&model->rows, TWI_ALL_ROWS, pd->point.jacobian, pd->multipliers,
                            pd->solution);
    if (factored)
        twi_kkt_solve(kkt, pd->solution, NULL);
    kkt->without_curvature = false;
    if (!factored || !(twi_norm_2(model->p, pd->solution + n) < HUGE_VAL) ||
        twi_norm_inf(model->p, pd->solution + n) > LARGEST_ESTIMATE)
        return;
    for (int i = 0; i < model->p; i++)
        if (pd->box.fixed[n + i])
            pd->multipliers[model->m + i] = -pd->solution[n + i];
    twi_pd_gather_multipliers(pd);
}

static double cold_barrier(const pd_state *pd)
{
    const twi_model *model = pd->model;
    if (model->kind == TW_NLP) {
        twi_zero(model->n, pd->solution);
        twi_fill(model->m, 1, pd->estimates);
        twi_rows_add_transposed(&model->rows, TWI_TERMS, pd->point.jacobian, pd->estimates,
                                pd->solution);
        double size = 0;
        for (int j = 0; j < model->n; j++)
            size += fabs(pd->solution[j]) * twi_max(fabs(pd->point.x[j]), 1);
        return size == 0 ? 0.1 : twi_clamp(1 * size / twi_max(pd->box.pairs.count, 1), 0.1, 0.1);
    }
    double size = twi_norm_1(model->m, pd->point.values) / model->m;
    if (size == 0 || model->p > 0)
        size = twi_max(size, 0.1);
    if (pd->flat_start && model->p == 0)
        size *= 1e-3 * model->options.tolerance;
    return 30 * size / (model->kind == TW_L1 ? 2 : pd->terms.pairs.count);
}

static void set_slacks(pd_state *pd)
{
    const twi_model *model = pd->model;
    twi_copy(model->p, pd->point.values + model->m, pd->point.x + model->n);
    push_inside(pd, model->n, model->n + model->p);
    twi_box_set_slacks(&pd->box, pd->point.x);
}

static void start_cold(pd_state *pd)
{
    twi_model *model = pd->model;
    if (!model->gate.scaled)
        twi_units_scale_rows(&model->gate, pd->point, pd->change);
    if (model->gate.scaled && model->p > 0)
        set_up_box(pd);
    pd->flat_start = model->m > 0 && twi_norm_inf(model->rows.n_entries, pd->point.jacobian) == 0;
    double mu = pd->first_barrier = pd->barrier.mu = cold_barrier(pd);
    set_slacks(pd);
    twi_pairs *bounds = &pd->box.pairs;
    for (int k = 0; k < bounds->count; k++)
        bounds->dual[k] = model->kind == TW_NLP ? (0 ? mu / bounds->slack[k]
                                                     : 10 * mu * twi_min(1, 1e3 / bounds->slack[k]))
                                                : mu / bounds->slack[k];
    twi_terms_centre(&pd->terms, pd->point.values, mu, 1);
    if (pd->attempt > 0 && model->p > 0)
        twi_pd_enter_elastic(pd, 10);
    else
        twi_pd_estimate_multipliers(pd);
}

static void start_warm(pd_state *pd)
{
    pd->first_barrier = cold_barrier(pd);
    set_slacks(pd);
    twi_box_assume(&pd->box, pd->bound_multipliers);
    twi_pairs_confine(&pd->box.pairs, pd->barrier.mu, WARM_SPREAD);
    twi_terms_assume(&pd->terms, pd->multipliers);
    twi_terms_centre(&pd->terms, pd->point.values, pd->barrier.mu, WARM_SPREAD);
    twi_pd_gather_multipliers(pd);
}

/* The barrier parameter that matches how far the given point is from a solution. */
static double warm_barrier(pd_state *pd)
{
    twi_model *model = pd->model;
    const twi_verdict *verdict = &model->verdict;
    twi_warm_multipliers(model, pd->multipliers, pd->bound_multipliers);
    if (model->kind == TW_NLP)
        twi_fill(model->m, 1, pd->multipliers);
    twi_judge(model, pd->point, (twi_multipliers){pd->multipliers, pd->bound_multipliers}, NULL);
    double error = verdict->gap + twi_dot(model->n, verdict->gradient, verdict->gradient);
    return twi_max(0.1 * error / twi_max(pd->pairs.count, 1), twi_pd_least_barrier(pd));
}

bool twi_pd_finish_start(pd_state *pd)
{
    twi_model *model = pd->model;
    if (pd->start == PD_RESUME)
        return true;
    if (pd->start == PD_WARM_TEST) {
        if (model->extents.value == 0 && !model->gate.scaled) {
            twi_units_scale_rows(&model->gate, pd->point, pd->change);
            set_up_box(pd);
        }
        twi_copy(model->n, pd->point.x, pd->trial.x);
        twi_pd_restart_warm(pd, warm_barrier(pd));
        if (memcmp(pd->point.x, pd->trial.x, (size_t)model->n * sizeof(double)) != 0)
            return false;
    }
    if (pd->start == PD_COLD)
        start_cold(pd);
    else
        start_warm(pd);
    twi_units_measure_variables(&model->gate, &model->extents, pd->point);
    twi_filter_start(&pd->filter,
                     model->p > 0 ? twi_pd_score(pd, pd->point, pd->box.pairs.slack).violation : 0);
    double size = 1;
    for (int j = 0; j < model->n; j++)
        size = twi_max(fabs(pd->point.x[j]) / model->gate.length[j], size);
    pd->search.radius = model->kind == TW_NLP ? 1e3 * size : 0.3 * size;
    pd->search.growth = 2;
    return true;
}

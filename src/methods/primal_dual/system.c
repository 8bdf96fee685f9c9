/* Factorises the matrix, and modifies G until the inertia shows that the step is a minimiser. Every
 * term that is added to the diagonal is in its variable's length. */
#include "methods/primal_dual/system.h"

#include <limits.h>

/* Makes a fixed order of pivots stable. Refinement removes its effect. */
static const double REGULARISATION = 1e-9;

/* The primal one must not hide the last digits, so it falls with the error, down to this. It is
 * also what dependent linear rows need under pivoting. */
static const double LEAST_REGULARISATION = 1e-13;

/* Pivoting can double a large factor, so this dual regularisation is tried first. */
static const double STRONG_REGULARISATION = 1e-4;

/* A factorisation of fewer flops turns to pivoting at once. */
static const double CHEAP_FLOPS = 1e7;

/* Once pivoting is called for, it lasts for so many iterations. */
enum { PIVOTING_SPELL = 4 };

/* The dual proximal term lets a step change the multipliers by about this much at most. */
static const double LARGEST_DUAL_STEP = 1e7;

/* Above this size of the objective, that bound grows in proportion. */
static const double LARGE_OBJECTIVE = 100;

/* Where only feasibility is sought, this times sqrt(mu) on the diagonal keeps x nearby. So it does
 * under a loss that levels off, from which a kink's barrier would drive x away. In restoration it
 * falls with theta, while steps are good. */
static const double PROXIMITY = 0.03;

/* The least curvature of an NLP's objective, for slopes that cancel but for rounding. */
static const double LEAST_CURVATURE = 1e-18;

/* The inertia correction of Wächter and Biegler begins with this shift. */
static const double FIRST_SHIFT = 1e-4;

/* Their factors: for its rise while no shift is known, for later rises, and for its fall. */
static const double FIRST_RISE = 100, RISE = 8, FALL = 3;

/* A negative eigenvalue of an element becomes 2 FLIP - 1 times its size. */
static const double FLIP = 0.7;

/* theta at a fit's start, its factor after a good step, and its least value. */
static const double FIRST_THETA = 0.1, THETA_FALL = 0.3, LEAST_THETA = 1e-8;

/* A fit's multipliers mean little for so many iterations, so its G is modified at once. */
enum { EARLY_ITERATIONS = 3 };

/* Refinement aims at this relative residual, over the largest multiplier. */
static const double GOOD_RESIDUAL = 1e-8;

/* A residual above this is blamed on the order of the pivots. */
static const double BAD_RESIDUAL = 1e-5;

/* A solve and its passes take as long as this many flops of a factorisation, for each entry. */
static const double SOLVE_COST = 80;

/* Where curvature holds x in some directions, or progress has stopped, a Jacobian of this condition
 * already calls for QR. */
static const double CURVED_CONDITION = 1e3;

/* In the test of rank, a difference may be off by this many times its likely error. */
static const double DIFFERENCE_MARGIN = 16;

static twi_kkt_parts parts_of(const twi_model *model)
{
    return (twi_kkt_parts){&model->rows, &model->hessian.curvature, &model->objective.sums};
}

tw_status twi_pd_system_analyse(pd_system *system, twi_model *model, twi_scratch *scratch)
{
    twi_kkt_needs needs = {.weighted_terms =
                               model->objective.is_fit || model->objective.constrained.count > 0,
                           .keeps_factors = model->objective.is_squares,
                           .ordering = model->options.ordering};
    return twi_kkt_analyse(&system->kkt, parts_of(model), needs, scratch);
}

void twi_pd_system_place(pd_system *system, twi_arena *arena)
{
    twi_model *model = system->iterate->model;
    size_t size = model->objective.outer_index >= 0 ? (size_t)model->n + model->p : 0;
    model->basis = &system->kkt.basis;
    twi_kkt_place(&system->kkt, parts_of(model), arena);
    system->slack_softness = twi_take_doubles(arena, model->p);
    system->level_column = twi_take_doubles(arena, size);
    system->level_solve = twi_take_doubles(arena, size);
}

void twi_pd_system_reset(pd_system *system)
{
    bool is_fit = system->iterate->model->objective.is_fit || twi_pd_is_restoring(system->iterate);
    system->kkt.formed = NULL;
    system->kkt.may_iterate =
        twi_pd_has_kinks(system->iterate) && !system->iterate->model->objective.outer;
    system->modification =
        (pd_modification){.is_modified = true, .theta = is_fit ? FIRST_THETA : 1};
}

/* Leaves the terms out of the matrix. */
static void drop_terms(pd_system *system)
{
    const twi_model *model = system->iterate->model;
    twi_zero(model->m, system->kkt.row_diagonal);
    twi_fill(model->objective.sums.count, 0, model->objective.sums.weights);
}

/* Equalities may be inconsistent, or force variables to their bounds; the multipliers of an exact
 * step would then grow without end. With delta = |c - s|_inf / LARGEST_DUAL_STEP the step leaves
 * delta dy of each violation, which is next to nothing unless dy comes near that bound. It also
 * covers the error of differences, which makes dependent rows seem independent. */
static double dual_proximal(const pd_iterate *iterate)
{
    const twi_model *model = iterate->model;
    double violation = 0;
    if (!twi_pd_has_filter(iterate) || !iterate->policy.has_curvature)
        return 0;
    for (int i = 0; i < model->p; i++)
        violation = twi_max(fabs(twi_pd_residual(model, iterate->point, i)), violation);
    double bound =
        twi_max(LARGEST_DUAL_STEP * twi_max(model->verdict.objective_size / LARGE_OBJECTIVE, 1),
                twi_pd_largest_multiplier(iterate));
    return twi_max(twi_min(violation, 1) / bound,
                   model->gradients.by_differences ? twi_gradients_accuracy(&model->gradients) : 0);
}

/* No radius bounds the restoration of linear rows. So a slope that is only rounding, or the error
 * of differences, needs a little curvature, or x would run away along it. So does a direction that
 * sparse nonlinear squares leave free. And a loss that levels off cannot hold x against the barrier
 * of other pieces, so such a mixture gets the proximal term. */
TWI_VECTORISED static void set_variable_diagonal(pd_system *system, double mu, const double *box)
{
    const pd_iterate *iterate = system->iterate;
    const twi_model *model = iterate->model;
    const double *length = model->gate.length;
    const double *x = iterate->point.x;
    bool is_restoring = twi_pd_is_restoring(iterate);
    bool may_drift =
        model->objective.is_nonconvex && iterate->pairs.count > iterate->box.pairs.count;
    bool seeks_any =
        is_restoring || may_drift || (model->objective.is_empty && iterate->freedoms > 0);
    double added = system->modification.shift + system->modification.damping;
    double rounding = model->objective.is_fit || model->p > 0 ? 0 : TWI_ROUNDING;
    if (model->objective.is_squares && system->kkt.basis.qr.n == 0 &&
        iterate->problem->forms.terms == PD_NONLINEAR)
        rounding = REGULARISATION;
    added += model->objective.is_fit ? 0 : LEAST_CURVATURE;
    added += seeks_any && iterate->policy.has_radius
                 ? PROXIMITY * sqrt(mu) *
                       (is_restoring ? twi_min(system->modification.theta / FIRST_THETA, 1) : 1)
                 : 0;
    added += is_restoring && model->gradients.by_differences
                 ? twi_gradients_margin(&model->gradients)
                 : 0;
    for (int j = 0; j < model->n; j++)
        system->kkt.diagonal[j] =
            box[j] + (added / length[j] + rounding * model->verdict.term_sizes[j]) / length[j];
    for (int j = 0; is_restoring && j < model->n; j++)
        system->kkt.diagonal[j] += REGULARISATION * sqrt(mu) / (1 + x[j] * x[j]);
}

TWI_VECTORISED static void set_diagonals(pd_system *system, double mu)
{
    pd_iterate *iterate = system->iterate;
    const twi_model *model = iterate->model;
    pd_elastic *elastic = &iterate->elastic;
    twi_kkt *kkt = &system->kkt;
    double *box = iterate->work;
    double *softness = kkt->row_diagonal + model->m;
    double penalty = iterate->problem->penalty;
    twi_box_diagonal(&iterate->box, box);
    set_variable_diagonal(system, mu, box);
    if (twi_pd_is_restoring(iterate))
        drop_terms(system);
    twi_terms_weights(iterate->terms, kkt->row_diagonal);
    twi_terms_weights(&elastic->terms, elastic->softness);
    for (int i = 0, j = model->n; i < model->p; i++, j++)
        softness[i] = system->slack_softness[i] =
            iterate->box.fixed[j] ? 0 : twi_min(1 / box[j], TWI_DECOUPLING);
    for (int i = 0; i < elastic->terms.count; i++) {
        elastic->softness[i] = 1 / (penalty * penalty * elastic->softness[i]);
        softness[i] += elastic->softness[i];
    }
    twi_composite_weights(twi_pd_composite(iterate), iterate->point.values, mu, kkt->row_diagonal);
    kkt->dual_proximal = dual_proximal(iterate);
}

/* What a solve leaves of a constraint costs its multiplier times as much, and that holds mu up.
 * Restoration needs the digits for its certificate. */
static void solve_refined(pd_system *system, double *b)
{
    const pd_iterate *iterate = system->iterate;
    pd_modification *state = &system->modification;
    double weight = iterate->policy.follows_path ? 1 : twi_pd_largest_multiplier(iterate);
    weight = twi_pd_is_restoring(iterate) ? 1e3 : twi_clamp(weight, 1, 1e6);
    double residual = twi_kkt_solve_refined(&system->kkt, b, GOOD_RESIDUAL / weight);
    if (residual <= BAD_RESIDUAL || state->rule != TWI_PIVOT_STATIC || state->is_unstable ||
        system->kkt.basis.is_ill_conditioned)
        return;
    state->is_unstable = true;
    state->has_pivoted |= state->is_strong || system->kkt.ldl.flops < CHEAP_FLOPS;
    state->is_strong = !state->has_pivoted;
    state->pivoting_left = state->has_pivoted ? PIVOTING_SPELL : 0;
}

double twi_pd_solves_per_factor(const pd_system *system)
{
    const pd_iterate *iterate = system->iterate;
    const twi_ldl *ldl = &system->kkt.ldl;
    if (system->kkt.may_iterate)
        return 0;
    return ldl->flops / (SOLVE_COST * ((double)ldl->n_factor + iterate->model->rows.n_entries +
                                       iterate->pairs.count));
}

/* Near the point at which they were made they serve almost as they are. Further off they need all
 * the steps that there are, which must cost well under a factorisation. */
bool twi_pd_reuse_factors(pd_system *system, bool is_near)
{
    const pd_iterate *iterate = system->iterate;
    twi_kkt *kkt = &system->kkt;
    int steps = (int)twi_clamp(twi_pd_solves_per_factor(system) / 2, 1, TWI_GCR_STEPS);
    if (!kkt->keeps_factors || kkt->basis.qr.n > 0 || iterate->pairs.count > 0 ||
        !twi_kkt_is_definite(kkt) || !(is_near || steps == TWI_GCR_STEPS))
        return false;
    system->modification.reuses = steps;
    system->modification.shift = 0;
    set_diagonals(system, 0);
    kkt->jacobian = iterate->point.jacobian;
    return true;
}

/* An inexact step is to leave a residual well below the error of omitting G; but where a
 * factorisation is dear, one more iteration costs less. */
double twi_pd_solve(pd_system *system, double *b, double excess, bool refine)
{
    pd_modification *state = &system->modification;
    double aimed = TWI_PD_NOTABLE * TWI_PD_NOTABLE;
    double allowed = state->reuses == TWI_GCR_STEPS ? TWI_PD_NOTABLE : aimed;
    if (refine && state->reuses > 0)
        state->is_unstable = !(twi_kkt_iterate(&system->kkt, b, aimed, state->reuses) <= allowed);
    else
        refine ? solve_refined(system, b) : twi_kkt_solve(&system->kkt, b);
    if (!system->iterate->terms->outer)
        return 0;
    double dz = (excess + twi_dot(system->kkt.n, system->level_column, b)) / system->level_pivot;
    twi_axpy(system->kkt.size, dz, system->level_solve, b);
    return dz;
}

/* The outer level borders the matrix with dz. With K c = a, its pivot is sum v - a'c. */
static bool factor_level(pd_system *system)
{
    pd_iterate *iterate = system->iterate;
    const twi_kkt *kkt = &system->kkt;
    double total = twi_terms_coupling(iterate->terms, iterate->row_work);
    twi_zero(kkt->size, system->level_column);
    twi_rows_add_transposed(kkt->rows, TWI_TERMS, kkt->jacobian, iterate->row_work,
                            system->level_column);
    twi_copy(kkt->size, system->level_column, system->level_solve);
    solve_refined(system, system->level_solve);
    system->level_pivot = total - twi_dot(kkt->n, system->level_column, system->level_solve);
    return system->level_pivot > 0;
}

static bool is_gauss_newton(const pd_system *system)
{
    const twi_model *model = system->iterate->model;
    return model->objective.is_squares && model->hessian.curvature.factor == 0;
}

/* A large diagonal shrinks A K^-1 A', and the dual regularisation must stay below that. The primal
 * one must not hide a step to a far solution, so it falls as x grows. Squares may leave
 * directions free, as the pose of a whole scene is, along which rounding would move x. A dense fit
 * has QR for that, and a sparse one a little of Marquardt's damping, which falls with theta. */
static twi_ldl_outcome factor_by(pd_system *system, twi_pivot_rule rule)
{
    const pd_iterate *iterate = system->iterate;
    twi_model *model = iterate->model;
    pd_modification *state = &system->modification;
    twi_kkt *kkt = &system->kkt;
    double dual = state->is_strong ? STRONG_REGULARISATION : REGULARISATION;
    kkt->primal_regularisation = TWI_NEGLIGIBLE;
    if (rule == TWI_PIVOT_STATIC) {
        double error =
            state->is_strong || kkt->without_curvature ? 1 : twi_verdict_error(&model->verdict);
        kkt->primal_regularisation = twi_clamp(1e-6 * error, LEAST_REGULARISATION, REGULARISATION) /
                                     twi_max(twi_norm_inf(model->n, iterate->point.x) / 1e3, 1);
    } else if (rule == TWI_PIVOT_BUNCH_PARLETT) {
        dual = iterate->problem->forms.constraints == PD_LINEAR ? 10 * LEAST_REGULARISATION : 0;
    }
    kkt->dual_regularisation =
        twi_max(dual / twi_max(state->shift + state->damping, 1), kkt->dual_proximal);
    kkt->jacobian = iterate->point.jacobian;
    kkt->fixed = iterate->has_fixed_variables ? iterate->box.fixed : NULL;
    kkt->has_constant_terms = twi_pd_is_linear(iterate->problem->forms) && kkt->weighted_terms &&
                              !model->gradients.by_differences;
    kkt->marquardt =
        is_gauss_newton(system) && kkt->basis.qr.n == 0 ? REGULARISATION * state->theta : 0;
    kkt->may_iterate &= model->progress.idle <= 1 || twi_verdict_is_acceptable(&model->verdict);
    kkt->dual_cg.tolerance = twi_clamp(twi_verdict_error(&model->verdict), GOOD_RESIDUAL,
                                       TWI_PD_NOTABLE * TWI_PD_NOTABLE);
    kkt->keeps_product = !model->gradients.by_differences;
    state->rule = rule;
    state->is_unstable = false;
    state->reuses = 0;
    model->result.factorizations++;
    return twi_kkt_factor(kkt, rule);
}

bool twi_pd_factor_shifted(pd_system *system, double mu, double shift)
{
    const pd_iterate *iterate = system->iterate;
    const twi_model *model = iterate->model;
    int border = twi_kkt_border(&system->kkt);
    twi_pivot_rule rule =
        system->modification.pivoting_left > 0 ? TWI_PIVOT_BUNCH_PARLETT : TWI_PIVOT_STATIC;
    system->modification.shift = shift;
    set_diagonals(system, mu);
    twi_ldl_outcome outcome = factor_by(system, border > 0 ? rule : TWI_PIVOT_DEFINITE);
    bool is_singular = !iterate->policy.has_curvature && outcome.n_perturbed > 0;
    if (is_singular || !outcome.complete || outcome.n_negative > border)
        return false;
    double margin = model->gradients.by_differences ? DIFFERENCE_MARGIN : 1;
    if (twi_kkt_review_basis(&system->kkt, model->result.iterations,
                             margin * twi_gradients_accuracy(&model->gradients)))
        return twi_pd_factor_shifted(system, mu, shift);
    return !iterate->terms->outer || factor_level(system);
}

bool twi_pd_find_shift(pd_system *system, double mu, double last)
{
    double shift = last > 0 ? twi_max(last / FALL, LEAST_CURVATURE) : FIRST_SHIFT;
    while (!twi_pd_factor_shifted(system, mu, shift)) {
        shift *= last > 0 ? RISE : FIRST_RISE;
        if (shift > TW_INFINITY * TW_INFINITY)
            return false;
    }
    system->modification.last_shift = shift;
    return true;
}

/* Rounding in a fixed order can show a wrong inertia that is not there. Pivoting tells, and each
 * time that it agrees it is asked less often. It is too dear for a large problem's last digits. */
static bool check_by_pivoting(pd_system *system, double mu)
{
    const twi_model *model = system->iterate->model;
    pd_modification *state = &system->modification;
    int iteration = model->result.iterations;
    if (state->rule != TWI_PIVOT_STATIC || iteration < state->next_check ||
        (state->is_strong && twi_incumbent_has(&model->incumbent, TW_OK)))
        return false;
    state->pivoting_left = PIVOTING_SPELL;
    if (twi_pd_factor_shifted(system, mu, 0))
        return true;
    state->pivoting_left = 0;
    state->next_check = iteration + PIVOTING_SPELL + iteration / 2;
    return false;
}

/* Flips each element's negative eigenvalues, scales G by theta, and shifts what is left. */
static bool factor_modified(pd_system *system, double mu, bool is_untried)
{
    twi_curvature *curvature = &system->iterate->model->hessian.curvature;
    curvature->factor = system->modification.theta;
    if (curvature->n_element_values > 0 && curvature->flip == 0) {
        twi_curvature_convexify(curvature);
        curvature->flip = FLIP;
    }
    bool differs = is_untried || curvature->flip > 0 || curvature->factor < 1;
    return (differs && twi_pd_factor_shifted(system, mu, 0)) ||
           twi_pd_find_shift(system, mu, system->modification.last_shift);
}

/* Along a flat valley an approximate G may be indefinite by its own error. A flip would then
 * shorten every step, where a shift that vanishes with the optimality does not. */
static bool is_nearly_convex(pd_system *system, double mu)
{
    const twi_model *model = system->iterate->model;
    double error = model->verdict.optimality;
    return model->hessian.n_caller_entries == 0 && error < TWI_PD_NOTABLE * TWI_PD_NOTABLE &&
           twi_pd_factor_shifted(system, mu, TWI_LEAST_SIZE * error * model->verdict.slope);
}

/* QR meets equalities only approximately, so it is given up if their violation is what stalls. */
static void review_qr(pd_system *system)
{
    const pd_iterate *iterate = system->iterate;
    const twi_model *model = iterate->model;
    twi_basis *basis = &system->kkt.basis;
    int idle = model->progress.idle;
    bool is_curved = iterate->problem->forms.terms == PD_NONLINEAR || model->objective.is_curved;
    double tolerated = idle > 0 ? CURVED_CONDITION / 10 : CURVED_CONDITION;
    if (((is_curved && twi_pd_has_kinks(iterate)) || idle > 0) && tolerated < basis->tolerated) {
        basis->tolerated = tolerated;
        basis->next_review = 0;
    }
    if (idle >= PIVOTING_SPELL && model->verdict.infeasibility > model->verdict.optimality) {
        basis->is_ill_conditioned = false;
        basis->next_review = INT_MAX;
    }
}

/* A square system's matrix is its Jacobian, twice, and has no pivots on its diagonal. */
bool twi_pd_factor(pd_system *system, double mu)
{
    const pd_iterate *iterate = system->iterate;
    twi_model *model = iterate->model;
    twi_curvature *curvature = &model->hessian.curvature;
    bool is_early = model->objective.is_fit && iterate->policy.has_radius &&
                    !iterate->problem->is_warm && model->result.iterations < EARLY_ITERATIONS;
    review_qr(system);
    system->modification.is_modified = false;
    if (!iterate->policy.has_curvature) {
        system->modification.pivoting_left = 1;
        curvature->factor = 0;
        return twi_pd_factor_shifted(system, mu, 0);
    }
    if (curvature->factor == 0)
        return twi_pd_factor_shifted(system, mu, 0) || check_by_pivoting(system, mu) ||
               twi_pd_find_shift(system, mu, system->modification.last_shift);
    bool is_whole = !is_early && curvature->factor == 1 && curvature->flip == 0;
    if (is_whole && (twi_pd_factor_shifted(system, mu, 0) || check_by_pivoting(system, mu)))
        return true;
    system->modification.is_modified = true;
    return (is_whole && is_nearly_convex(system, mu)) || factor_modified(system, mu, is_early);
}

/* The shift that G needs is in proportion to theta. */
void twi_pd_system_adapt(pd_system *system, bool was_cut, bool was_good)
{
    pd_modification *state = &system->modification;
    double before = state->theta;
    if ((state->is_modified || twi_pd_is_restoring(system->iterate) || is_gauss_newton(system)) &&
        (was_cut || was_good))
        state->theta =
            twi_clamp(was_cut ? before / FIRST_THETA : THETA_FALL * before, LEAST_THETA, 1);
    if (system->iterate->model->hessian.curvature.factor < 1)
        state->last_shift *= state->theta / before;
    state->damping = 0;
    state->pivoting_left -= state->pivoting_left > 0;
}

bool twi_pd_project(pd_system *system, double *b, bool has_factors)
{
    const pd_iterate *iterate = system->iterate;
    const twi_model *model = iterate->model;
    twi_kkt *kkt = &system->kkt;
    if (model->p == 0)
        return true;
    twi_fill(model->n, 1, kkt->diagonal);
    drop_terms(system);
    for (int i = 0; i < model->p; i++)
        kkt->row_diagonal[model->m + i] = iterate->box.fixed[model->n + i] ? 0 : 1;
    kkt->dual_proximal = 0;
    kkt->without_curvature = true;
    has_factors = has_factors || factor_by(system, TWI_PIVOT_STATIC).complete;
    if (has_factors)
        twi_kkt_solve(kkt, b);
    kkt->without_curvature = false;
    return has_factors && twi_find_not_finite(kkt->size, b) < 0;
}

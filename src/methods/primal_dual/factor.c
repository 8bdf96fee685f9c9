/* Factorises the matrix, and modifies G until the inertia shows that the step is a minimiser. */
#include "methods/primal_dual/parts.h"

#include <float.h>
#include <math.h>

/* Makes a fixed order of pivots stable. Refinement removes its effect. */
static const double REGULARISATION = 1e-9;

/* That of x must not hide the last digits, nor a step to a far solution. So it falls to this part
 * of the error, but not below the second number; and further once x exceeds the third. */
static const double ERROR_SHARE = 1e-6, LEAST_REGULARISATION = 1e-13, LARGE_X = 1e3;

/* Even with pivoting, dependent linear rows need this much to keep their multipliers bounded. */
static const double PIVOTED_REGULARISATION = 1e-12;

/* Gives a variable that nothing depends on a pivot. */
static const double LEAST_PIVOT = 1e-40;

/* The inertia correction of Wächter and Biegler: the first shift, its range, and its factors. */
static const double FIRST_SHIFT = 1e-4, LEAST_SHIFT = 1e-20, LARGEST_SHIFT = 1e40;
static const double FIRST_RISE = 100, RISE = 8, FALL = 3;

/* A constraint without bounds is as soft as this. */
static const double SOFTEST = 1e30;

/* Residuals that refinement aims at: as a rule, for a certificate of infeasibility, and at best.
 * Above the last, the order of pivots is blamed. */
static const double GOOD_RESIDUAL = 1e-8, PROVING_RESIDUAL = 1e-11, BEST_RESIDUAL = 1e-14;
static const double BAD_RESIDUAL = 1e-5;

/* A pivot that is less than this part of what it is the difference of has lost too many digits. */
static const double CANCELLATION = 1e-6;

/* Along a flat valley a fit's barrier moves x, or the rounding of a sum's slopes, and the units
 * grow with x. Were it held in those alone, each step would outdo the last. */
static void hold_in_valley(pd_state *pd)
{
    const twi_model *model = pd->model;
    const double *length = model->gate.length;
    double push = model->objective.is_fit ? twi_pd_drift_damping(pd) : 0;
    double rounding = model->objective.is_fit || model->p > 0 ? 0 : 4 * DBL_EPSILON;
    for (int j = 0; push + rounding > 0 && j < model->n; j++)
        if (length[j] > 1)
            pd->kkt.diagonal[j] += push + rounding * model->verdict.term_sizes[j] / length[j];
}

static void set_diagonals(pd_state *pd)
{
    const twi_model *model = pd->model;
    pd_elastic *elastic = &pd->elastic;
    twi_kkt *kkt = &pd->kkt;
    const double *length = model->gate.length;
    double *box = pd->work;
    double *softness = kkt->row_diagonal + model->m;
    double added = pd->matrix.shift + pd->matrix.damping;
    double least =
        (model->objective.is_fit ? 0 : pd->tuning.flat_curvature) + twi_pd_drift_damping(pd);
    double proximal = pd->tuning.proximity * sqrt(pd->mu);
    if (twi_pd_is_restoring(pd)) {
        added += twi_pd_is_program(pd) && !model->gradients.by_differences ? 0 : proximal;
        twi_pd_drop_terms(pd);
    } else if (model->m == 0 && !twi_pd_is_program(pd) && pd->freedoms > 0) {
        least += proximal; /* any feasible point will do, so the nearest */
    }
    twi_box_diagonal(&pd->box, box);
    twi_copy(model->n, box, kkt->diagonal);
    for (int j = 0; added + least > 0 && j < model->n; j++)
        kkt->diagonal[j] += (added + least) / (length[j] * length[j]);
    hold_in_valley(pd);
    twi_terms_weights(pd->terms, kkt->row_diagonal);
    twi_terms_weights(&elastic->terms, elastic->softness);
    for (int i = 0; i < model->p; i++) {
        double stiffness = twi_max(box[model->n + i] + added, 1 / SOFTEST);
        softness[i] = pd->slack_softness[i] = pd->box.fixed[model->n + i] ? 0 : 1 / stiffness;
    }
    for (int i = 0; i < elastic->terms.count; i++) {
        elastic->softness[i] = 1 / (elastic->penalty * elastic->penalty * elastic->softness[i]);
        softness[i] += elastic->softness[i];
    }
}

/* Pivoting can double a large factor. So a far larger regularisation is tried first, which
 * refinement often removes as well. */
static bool make_firm(pd_state *pd)
{
    if (pd->matrix.firmness != PD_SLIGHT || pd->kkt.ldl.flops < pd->tuning.firm_flops)
        return false;
    pd->matrix.firmness = PD_FIRM;
    return true;
}

/* What a solve leaves of a constraint costs its multiplier times as much, and that holds mu up. A
 * program's mu does not wait for it. */
static double aimed_residual(const pd_state *pd)
{
    if (twi_pd_is_program(pd))
        return twi_pd_is_restoring(pd) ? PROVING_RESIDUAL : GOOD_RESIDUAL;
    return twi_clamp(GOOD_RESIDUAL / twi_pd_largest_multiplier(pd), BEST_RESIDUAL, GOOD_RESIDUAL);
}

void twi_pd_solve(pd_state *pd, double *b, bool refine)
{
    twi_kkt *kkt = &pd->kkt;
    if (!refine) {
        twi_kkt_solve(kkt, b);
        return;
    }
    double residual = twi_kkt_solve_refined(kkt, b, aimed_residual(pd));
    if (residual <= BAD_RESIDUAL || pd->matrix.rule != TWI_PIVOT_STATIC || kkt->basis.is_poor ||
        pd->matrix.is_unstable)
        return;
    pd->matrix.is_unstable = true;
    if (make_firm(pd))
        return;
    pd->matrix.firmness = PD_FIRM_IN_VAIN;
    pd->matrix.pivoting_left = (int)pd->tuning.pivoting_spell;
}

/* c'(G + D) c + c'M c + sum v (sigma g'c - 1)^2, which equals sum v - a'c and does not cancel. */
static double careful_level_pivot(pd_state *pd)
{
    const twi_model *model = pd->model;
    const twi_kkt *kkt = &pd->kkt;
    const double *c = pd->matrix.level_solve;
    double *product = pd->work;
    for (int j = 0; j < model->n; j++)
        product[j] = kkt->diagonal[j] * c[j];
    for (int i = 0; i < model->p; i++)
        product[model->n + i] = kkt->row_diagonal[model->m + i] * c[model->n + i];
    twi_curvature_add_product(kkt->curvature, c, product);
    twi_rows_multiply(&model->rows, TWI_TERMS, kkt->jacobian, c, pd->row_work);
    return twi_dot(kkt->size, c, product) +
           twi_terms_stiffness(pd->terms, kkt->row_diagonal, pd->row_work);
}

/* The outer level borders the matrix with dz. With K c = a, its pivot is sum v - a'c. */
static bool factor_level(pd_state *pd)
{
    const twi_model *model = pd->model;
    const twi_kkt *kkt = &pd->kkt;
    pd_matrix *matrix = &pd->matrix;
    double total = twi_terms_coupling(pd->terms, pd->row_work);
    twi_zero(kkt->size, matrix->level_column);
    twi_rows_add_transposed(&model->rows, TWI_TERMS, kkt->jacobian, pd->row_work,
                            matrix->level_column);
    twi_copy(kkt->size, matrix->level_column, matrix->level_solve);
    twi_pd_solve(pd, matrix->level_solve, true);
    matrix->level_pivot = total - twi_dot(model->n, matrix->level_column, matrix->level_solve);
    if (fabs(matrix->level_pivot) <= CANCELLATION * total)
        matrix->level_pivot = careful_level_pivot(pd);
    return matrix->level_pivot > 0;
}

double twi_pd_solve_level(pd_state *pd, double *solution, double excess)
{
    const pd_matrix *matrix = &pd->matrix;
    double dz =
        (excess + twi_dot(pd->model->n, matrix->level_column, solution)) / matrix->level_pivot;
    twi_axpy(pd->kkt.size, dz, matrix->level_solve, solution);
    return dz;
}

static double primal_regularisation(const pd_state *pd)
{
    double error = pd->matrix.firmness == PD_FIRM ? 1 : twi_verdict_error(&pd->model->verdict);
    double size = twi_max(twi_norm_inf(pd->model->n, pd->point.x) / LARGE_X, 1);
    return twi_clamp(ERROR_SHARE * error, LEAST_REGULARISATION, REGULARISATION) / size;
}

/* A large diagonal shrinks A K^-1 A', and the regularisation must stay below that. */
twi_ldl_outcome twi_pd_factor_by(pd_state *pd, twi_pivot_rule rule)
{
    twi_kkt *kkt = &pd->kkt;
    double diagonal = twi_max(pd->matrix.shift + pd->matrix.damping, 1);
    pd->matrix.rule = rule;
    pd->matrix.is_unstable = false;
    kkt->jacobian = pd->point.jacobian;
    kkt->fixed = pd->has_fixed_variables ? pd->box.fixed : NULL;
    kkt->has_constant_terms =
        pd->model->is_linear && kkt->weighted_terms && !pd->model->gradients.by_differences;
    kkt->primal_regularisation = LEAST_PIVOT;
    kkt->dual_regularisation =
        (pd->matrix.firmness == PD_FIRM ? pd->tuning.firm_regularisation : REGULARISATION) /
        diagonal;
    if (rule == TWI_PIVOT_STATIC)
        kkt->primal_regularisation = primal_regularisation(pd);
    if (rule == TWI_PIVOT_BUNCH_PARLETT)
        kkt->dual_regularisation =
            pd->constraint_nature == PD_LINEAR ? PIVOTED_REGULARISATION / diagonal : 0;
    pd->model->result.factorizations++;
    return twi_kkt_factor(kkt, rule);
}

bool twi_pd_factor_shifted(pd_state *pd, double shift)
{
    int border = twi_kkt_border(&pd->kkt);
    twi_pivot_rule rule = pd->matrix.pivoting_left > 0 ? TWI_PIVOT_BUNCH_PARLETT : TWI_PIVOT_STATIC;
    pd->matrix.shift = shift;
    set_diagonals(pd);
    twi_ldl_outcome outcome = twi_pd_factor_by(pd, border > 0 ? rule : TWI_PIVOT_DEFINITE);
    bool singular = twi_pd_is_square(pd) && outcome.n_perturbed > 0;
    if (singular || !outcome.complete || outcome.n_negative > border)
        return false;
    if (twi_kkt_review_basis(&pd->kkt, pd->model->result.iterations,
                             twi_gradients_accuracy(&pd->model->gradients)))
        return twi_pd_factor_shifted(pd, shift);
    return !pd->terms->outer || factor_level(pd);
}

static bool find_shift(pd_state *pd)
{
    pd_matrix *matrix = &pd->matrix;
    bool known = matrix->last_shift > 0;
    double shift = known ? twi_max(matrix->last_shift / FALL, LEAST_SHIFT) : FIRST_SHIFT;
    while (!twi_pd_factor_shifted(pd, shift)) {
        shift *= known ? RISE : FIRST_RISE;
        if (shift > LARGEST_SHIFT)
            return false;
    }
    matrix->last_shift = shift;
    return true;
}

/* Rounding in a fixed order can show a wrong inertia that is not there. Pivoting tells, and each
 * time that it agrees it is asked less often. It is too dear for a large problem's last digits. */
static bool check_by_pivoting(pd_state *pd)
{
    pd_matrix *matrix = &pd->matrix;
    int iteration = pd->model->result.iterations;
    int spell = (int)pd->tuning.pivoting_spell;
    if (matrix->rule != TWI_PIVOT_STATIC || iteration < matrix->next_check ||
        (matrix->firmness == PD_FIRM && pd->model->monitor.acceptable > 0))
        return false;
    matrix->pivoting_left = spell;
    if (twi_pd_factor_shifted(pd, 0))
        return true;
    matrix->pivoting_left = 0;
    matrix->next_check = iteration + spell + iteration / 2;
    return false;
}

/* A square system's matrix is its Jacobian, twice. That has no pivots on the diagonal. */
static bool factor_square(pd_state *pd)
{
    pd->matrix.pivoting_left = 1;
    pd->model->hessian.curvature.share = 0;
    pd->is_singular = !twi_pd_factor_shifted(pd, 0);
    return !pd->is_singular;
}

/* Flips each element's negative eigenvalues, scales a fit's G by theta, and shifts what is left. */
static bool factor_modified(pd_state *pd, bool untried)
{
    twi_curvature *curvature = &pd->model->hessian.curvature;
    bool fit = pd->model->objective.is_fit || twi_pd_is_restoring(pd);
    curvature->share = fit ? pd->matrix.share : 1;
    if (curvature->n_element_values > 0) {
        if (curvature->flip == 0)
            twi_curvature_convexify(curvature);
        curvature->flip = pd->tuning.flip;
    }
    bool differs = untried || curvature->flip > 0 || curvature->share < 1;
    return (differs && twi_pd_factor_shifted(pd, 0)) || find_shift(pd);
}

/* Whether the solve is idle; or its gap has closed, and a full step has not balanced the gradient
 * as it must in a linear fit. */
static bool lacks_digits(const pd_state *pd)
{
    const twi_monitor *monitor = &pd->model->monitor;
    const twi_verdict *verdict = &pd->model->verdict;
    if (monitor->idle > (monitor->acceptable > 0 && monitor->polished == 0 ? 0 : 1))
        return true;
    return pd->model->is_linear && pd->search.reach.dual == 1 && pd->model->result.iterations > 0 &&
           verdict->gap <= verdict->tolerance * verdict->objective_size &&
           verdict->optimality > verdict->tolerance;
}

/* Where curvature holds x in some directions, the kinks' weights leave the basis fewer digits. */
static void tolerate_condition(pd_state *pd)
{
    const twi_model *model = pd->model;
    twi_basis *basis = &pd->kkt.basis;
    bool stalled = lacks_digits(pd);
    bool curved = pd->term_nature == PD_NONLINEAR || model->objective.is_curved;
    double tolerated = stalled                          ? pd->tuning.stalled_condition
                       : curved && twi_pd_has_kinks(pd) ? pd->tuning.curved_condition
                                                        : HUGE_VAL;
    if (tolerated < basis->tolerated) {
        basis->tolerated = tolerated;
        basis->next_survey = 0;
    }
}

bool twi_pd_factor(pd_state *pd)
{
    const twi_model *model = pd->model;
    const twi_curvature *curvature = &model->hessian.curvature;
    bool early = model->objective.is_fit && !model->is_linear && pd->start == PD_COLD &&
                 model->result.iterations < pd->tuning.early_iterations;
    tolerate_condition(pd);
    pd->matrix.modified = false;
    if (twi_pd_is_square(pd))
        return factor_square(pd);
    bool intact = curvature->share == 1 && curvature->flip == 0;
    if (!early && intact && (twi_pd_factor_shifted(pd, 0) || check_by_pivoting(pd)))
        return true;
    pd->matrix.modified = true;
    return factor_modified(pd, early);
}

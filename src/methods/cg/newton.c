/* The Newton equations of the barrier problem. With M = 1 / sum (u / s) over a row's slacks,
 * eliminating du leaves dt = e + M dy, where e is the step that centres t at a fixed y. An active
 * row then has the equation A dx - M dy = e - h, and an inactive one is eliminated too. */
#include "methods/cg/state.h"

#include <limits.h>
#include <math.h>

/* A row is active if s <= epsilon u. */
static const double ACTIVE_THRESHOLD = 0.1;

/* A variable's bounds are active if their u / s is this fraction of D. */
static const double ACTIVE_FRACTION = 0.9;

/* The least E, relative to the diagonal of A A' + M: a few hundred rounding errors. */
static const double LEAST_REGULARISATION = 1e-13;

/* D is at least this in the variables' own units, where G's diagonal is small or 0. */
static const double LEAST_DIAGONAL = 1e-3;

/* The paper's omega falls with the root of the error, between these. */
static const double LOOSEST = 1e-3, TIGHTEST = 1e-6;

/* This many relaxations, and the one by which a row is widened, are within the tolerance. */
static const double JAMMED_RELAXATIONS = 8;

/* PCG has diverged if its solution is this many times as long as its start. */
static const double DIVERGED = 1e6;

static double centring_step(const cg_state *cg, int i)
{
    const twi_model *model = cg->model;
    double softness = cg->system.softness[i];
    return isinf(softness)
               ? 0
               : softness * (cg->multipliers[model->m + i] - cg->estimates[model->n + i]);
}

/* A row that is not met and is eliminated has a step that no trust region limits, and that a
 * restart's Theorem 9 does not cover. There it stays active. */
static void split_constraints(cg_state *cg)
{
    const twi_model *model = cg->model;
    twi_system *system = &cg->system;
    double threshold =
        model->options.active_threshold > 0 ? model->options.active_threshold : ACTIVE_THRESHOLD;
    twi_box_diagonal(&cg->box, system->diagonal);
    for (int i = 0, j = model->n; i < model->p; i++, j++) {
        double softness = system->softness[i] = cg->box.fixed[j] ? 0 : 1 / system->diagonal[j];
        bool unmet =
            (cg->trust_region || system->restarted) && twi_cg_residual(cg, cg->point, i) != 0;
        system->active[i] = isfinite(softness) && (softness <= threshold || unmet);
    }
}

/* Where the constraints force a variable to its bound, meeting them exactly would leave no slack.
 * So residuals that are all within their relaxation are left as they are; and after a step that
 * jammed, so are somewhat larger ones. */
static bool is_met(const cg_state *cg)
{
    double relaxations = cg->length > 0 && cg->length < CG_JAMMED ? JAMMED_RELAXATIONS : 1;
    for (int i = 0; i < cg->model->p; i++)
        if (fabs(twi_cg_residual(cg, cg->point, i)) > relaxations * twi_cg_relaxation(cg->model, i))
            return false;
    return cg->box.pairs.count > 0;
}

/* Minus the gradient of the quadratic, in the variables z of preconditioner.h. */
static void form_right_side(cg_state *cg)
{
    const twi_model *model = cg->model;
    const twi_system *system = &cg->system;
    int n = model->n;
    double *y = system->row_values;
    twi_copy(model->rows.n_rows, cg->multipliers, y);
    for (int i = 0; i < model->p; i++) {
        double e = centring_step(cg, i), h = twi_cg_residual(cg, cg->point, i);
        y[model->m + i] += system->active[i] ? 0 : (h - e) / system->softness[i];
        cg->right[n + i] = system->scale[n + i] * e / system->root[i];
        cg->residuals[i] = system->scale[n + i] * h;
    }
    if (is_met(cg))
        twi_zero(model->p, cg->residuals);
    twi_copy(n, cg->estimates, cg->right);
    twi_rows_add_transposed(&model->rows, TWI_ALL_ROWS, cg->point.jacobian, y, cg->right);
    for (int j = 0; j < n; j++)
        cg->right[j] *= -system->scale[j];
}

bool twi_cg_prepare(cg_state *cg, bool restarted)
{
    twi_model *model = cg->model;
    twi_system *system = &cg->system;
    twi_pairs_aim(&cg->box.pairs, cg->barrier, 0);
    twi_box_estimates(&cg->box, cg->estimates);
    system->restarted = restarted;
    split_constraints(cg);
    for (int j = 0; j < model->n; j++) {
        double unit = 1 / (model->gate.length[j] * model->gate.length[j]);
        system->least_diagonal[j] = LEAST_DIAGONAL * unit;
        system->diagonal[j] += cg->damping * unit;
    }
    system->jacobian = cg->point.jacobian;
    system->fixed = cg->box.fixed;
    system->regularisation = twi_max(cg->regularisation, LEAST_REGULARISATION);
    twi_system_scale(system);
    model->result.factorizations++;
    if (!twi_preconditioner_factor(&cg->preconditioner))
        return false;
    form_right_side(cg);
    return true;
}

/* What E takes up of an equality is what no step can meet. It is left out of z, or dy would get it
 * divided by E. */
void twi_cg_vertical_newton(cg_state *cg, double *z)
{
    const twi_system *system = &cg->system;
    double *missing = cg->multiplier_step;
    twi_zero(cg->box.size, z);
    for (int pass = 0; pass < 2; pass++) { /* the second refines the first */
        twi_constraints_multiply(system, z, missing);
        twi_axpy(system->p, 1, cg->residuals, missing);
        twi_scale(system->p, -1, missing);
        twi_constraints_add_shortest(&cg->preconditioner, missing, z);
    }
    for (int i = 0; i < system->p; i++)
        if (system->softness[i] == 0)
            z[system->n + i] = 0;
}

static double forcing_term(const cg_state *cg)
{
    return twi_clamp(sqrt(cg->model->verdict.optimality), TIGHTEST, LOOSEST);
}

/* Twice the number at which exact arithmetic would end, and some for the smallest problems. */
static int most_iterations(const cg_state *cg)
{
    return (int)twi_min(2.0 * cg->model->n + 20, 1e9);
}

static void count_iterations(cg_state *cg)
{
    int *count = &cg->model->result.cg_iterations;
    *count = (int)twi_min((double)*count + cg->pcg.iterations, INT_MAX);
}

twi_steihaug_end twi_cg_horizontal_step(cg_state *cg, double radius)
{
    twi_operator quadratic = twi_preconditioned(&cg->preconditioner);
    twi_steihaug_limits limits = {radius, forcing_term(cg), most_iterations(cg)};
    twi_zero(cg->model->p, cg->preconditioner.multipliers);
    twi_pcg_begin(&cg->pcg, quadratic, cg->right, cg->solution);
    twi_steihaug_end end = twi_steihaug(&cg->pcg, quadratic, limits);
    count_iterations(cg);
    return end;
}

/* PCG from C^-1 (b, b^), whose r is 0 as Theorem 7 asks. If it diverges, the start is the answer.
 */
static bool iterate_second_class(cg_state *cg, const double *b)
{
    twi_operator system = twi_preconditioned(&cg->preconditioner);
    int size = cg->box.size;
    double *start = cg->limits, omega = forcing_term(cg);
    twi_copy(size, b, start);
    system.precondition(system.context, start);
    twi_copy(size, start, cg->solution);
    twi_pcg_begin(&cg->pcg, system, b, cg->solution);
    double first = twi_norm_2(size, cg->pcg.residual);
    twi_pcg_solve(&cg->pcg, system, omega * omega * twi_norm_2(size, b), most_iterations(cg));
    count_iterations(cg);
    if (twi_norm_2(size, cg->pcg.residual) <= first &&
        twi_norm_2(size, cg->solution) <= DIVERGED * twi_norm_2(size, start))
        return true;
    twi_copy(size, start, cg->solution);
    twi_pcg_begin(&cg->pcg, system, b, cg->solution);
    return false;
}

/* Where the linearised constraints conflict PCG diverges, and b^ is replaced by what the start
 * achieves of it. The solution is put in the first class's form. */
void twi_cg_solve_second_class(cg_state *cg)
{
    int n = cg->model->n, p = cg->model->p;
    const double *root = cg->system.root;
    double *b = cg->taken, *z = cg->solution;
    twi_copy(n, cg->right, b);
    for (int i = 0; i < p; i++)
        b[n + i] = root[i] * cg->right[n + i] - cg->residuals[i];
    if (!iterate_second_class(cg, b)) {
        twi_axpy(p, -1, cg->pcg.residual + n, b + n);
        iterate_second_class(cg, b);
    }
    twi_copy(p, z + n, cg->preconditioner.multipliers);
    for (int i = 0; i < p; i++)
        z[n + i] = cg->right[n + i] + root[i] * z[n + i];
}

/* Sets dt and dy. Returns the dt that goes with dy, which differs if CG stopped short. */
static double recover_row(cg_state *cg, int i, double change)
{
    const twi_system *system = &cg->system;
    int j = system->n + i;
    double e = centring_step(cg, i), softness = system->softness[i];
    if (!system->active[i]) {
        cg->step[j] = twi_cg_residual(cg, cg->point, i) + change;
        cg->multiplier_step[i] = (cg->step[j] - e) / softness;
        return cg->step[j];
    }
    double dy = system->scale[j] * cg->preconditioner.multipliers[i];
    cg->multiplier_step[i] = dy;
    cg->step[j] =
        e + softness * system->scale[j] * (cg->solution[j] - cg->right[j]) / system->root[i];
    return e + softness * dy;
}

/* The multipliers' steps follow from `matched`, in which each active bound takes up the residual of
 * its own equation. So their errors are not magnified by u / s. */
bool twi_cg_recover_direction(cg_state *cg)
{
    const twi_model *model = cg->model;
    const twi_system *system = &cg->system;
    double *matched = cg->taken, *change = system->row_values;
    for (int j = 0; j < model->n; j++) {
        double scale = system->scale[j];
        bool active = system->diagonal[j] * scale * scale > ACTIVE_FRACTION;
        cg->step[j] = scale * cg->solution[j];
        matched[j] = cg->step[j] + (active ? scale * cg->pcg.residual[j] : 0);
    }
    twi_rows_multiply(&model->rows, TWI_CONSTRAINTS, cg->point.jacobian, cg->step, change);
    for (int i = 0; i < model->p; i++)
        matched[model->n + i] = recover_row(cg, i, change[model->m + i]);
    twi_box_slack_steps(&cg->box, matched);
    twi_pairs_complete(&cg->box.pairs);
    return isfinite(twi_sum(cg->box.size, cg->step) + twi_sum(model->p, cg->multiplier_step) +
                    twi_sum(cg->box.pairs.count, cg->box.pairs.dual_step));
}

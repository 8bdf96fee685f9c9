/* Measures the gradient, the gap and the violation, and what rounding explains of each. */
#include "methods/verdict.h"

#include "methods/model.h"

#include <float.h>
#include <math.h>

/* The objective's unit is this part of the largest that it has been. */
static const double UNIT_SHARE = 1e-2;

/* A computed quantity is trusted to this many rounding errors of what it is made of. */
static const double ROUNDING = 4 * DBL_EPSILON;

/* A sum that cancels to 0 may hide this part of its terms' sizes. */
static const double HIDDEN = DBL_EPSILON / 8;

/* Rounding excuses no violation beyond this. */
static const double MOST_EXCUSED_VIOLATION = 1e-5;

/* The part of the tolerance by which a constraint may be missed without adding to the gap; and the
 * smaller part by which a method widens it. */
static const double ALLOWANCE = 0.2, RELAXATION = 0.1;

/* The last complementary products add up to this part of the gap that is allowed. The floor keeps
 * them from underflow where the objective is 0. */
static const double FINAL_SHARE = 0.1, TINIEST_BARRIER = 1e-100;

/* Each component of the gradient is measured against at least this part of the terms' largest. */
static const double NORMWISE_SHARE = 0.1;

/* And against at most MOST_LEVERAGE times the objective's size over |x_j|. There |x_j| counts for
 * at most FARTHEST of its units, for it may hold an offset. */
static const double MOST_LEVERAGE = 100, FARTHEST = 1e3;

/* An objective below DEEP may be unbounded. DEEP_SHARE of |gradient|'|x| then adds to the gap. */
static const double DEEP = -1e6, DEEP_SHARE = 1e-4;

/* Multipliers may be huge, as with dependent rows. They ease the test by no more than this. */
static const double MOST_CANCELLATION = 1e3;

/* Rounding excuses no more than this part of the largest gradient or objective. */
static const double MOST_EXCUSED = 1e-5;

/* Nor, beyond MOST_CANCELLATION, do multipliers excuse a gap of more than this part of the
 * objective. */
static const double MOST_EXCUSED_PULL = 1e-7;

/* A start near a flat solution shows no size but its curvature, of which this part counts. */
static const double CURVATURE_SHARE = 1e-2;

/* The passes that measure rounding run when the gap is this part of the objective or this many
 * times its noise, and otherwise only at an interval. */
static const double NEAR = 1e-4, NEAR_NOISE = 100;
enum { NOISE_INTERVAL = 8 };

void twi_verdict_place(twi_verdict *verdict, const twi_rows *rows, twi_arena *arena)
{
    verdict->gradient = twi_take_doubles(arena, rows->n_cols);
    verdict->sizes = twi_take_doubles(arena, rows->n_cols);
    verdict->work =
        twi_take_doubles(arena, rows->n_rows > rows->n_cols ? rows->n_rows : rows->n_cols);
}

void twi_verdict_reset(twi_verdict *verdict, double tolerance, bool keep_units)
{
    verdict->tolerance = tolerance;
    verdict->optimality = verdict->infeasibility = HUGE_VAL;
    verdict->needs_no_multipliers = false;
    verdict->noise = 0;
    if (!keep_units)
        verdict->largest_objective = verdict->largest_gradient = verdict->first_size = 0;
}

void twi_verdict_rescale(twi_verdict *verdict, double factor)
{
    verdict->largest_objective *= factor;
    verdict->largest_gradient *= factor;
    verdict->first_size *= factor;
    verdict->noise = 0;
}

double twi_acceptable_level(double tolerance)
{
    return twi_max(tolerance, twi_min(100 * tolerance, 1e-6));
}

bool twi_verdict_is_acceptable(const twi_verdict *verdict)
{
    double level = twi_acceptable_level(verdict->tolerance);
    return verdict->optimality <= level && verdict->infeasibility <= level;
}

double twi_verdict_margin(const twi_verdict *verdict)
{
    return twi_acceptable_level(verdict->tolerance) * verdict->objective_size + verdict->noise;
}

double twi_barrier_for_gap(double gap, int pairs)
{
    return twi_max(FINAL_SHARE * gap / twi_max(pairs, 1), TINIEST_BARRIER);
}

double twi_relaxation(const twi_model *model, int i)
{
    return RELAXATION * model->options.tolerance * twi_min(model->gate.row_scale[model->m + i], 1);
}

/* |multiplier| times the distance to the bound that its sign names. With no such bound, the
 * multiplier is wrong, and a distance of 1 charges for it. A violation within the allowance is
 * free. */
static double complementarity(double multiplier, double value, double lower, double upper,
                              double allowance)
{
    double distance = multiplier > 0 ? upper - value : value - lower;
    if (distance < 0 || lower == upper)
        distance = twi_max(fabs(distance) - allowance, 0);
    return fabs(multiplier) * (isfinite(distance) ? distance : 1);
}

static double duality_gap(const twi_model *model, twi_point at, twi_multipliers y)
{
    const twi_gate *gate = &model->gate;
    double gap = 0;
    if (model->kind != TW_NLP)
        gap = fabs(model->verdict.objective - twi_dot(model->m, y.rows, at.values));
    for (int j = 0; y.bounds && j < model->n; j++)
        gap += complementarity(y.bounds[j], at.x[j], gate->lower[j], gate->upper[j], 0);
    for (int i = model->m; i < model->m + model->p; i++) {
        int k = twi_bound_index(&model->rows, i);
        double scale = gate->row_scale[i];
        gap +=
            complementarity(y.rows[i], at.values[i], scale * gate->lower[k], scale * gate->upper[k],
                            ALLOWANCE * model->verdict.tolerance * twi_min(scale, 1));
    }
    return gap;
}

/* `sizes` are |J| |x| by row, or NULL. */
static double infeasibility(const twi_model *model, twi_point at, const double *sizes)
{
    const twi_gate *gate = &model->gate;
    double worst = 0;
    for (int i = model->m; i < model->m + model->p; i++) {
        int k = twi_bound_index(&model->rows, i);
        double scale = gate->row_scale[i];
        double miss =
            twi_max(scale * gate->lower[k] - at.values[i], at.values[i] - scale * gate->upper[k]);
        if (sizes)
            miss -=
                twi_min(ROUNDING * (sizes[i] + fabs(at.values[i])), MOST_EXCUSED_VIOLATION * scale);
        worst = twi_max(scale < 1 ? miss / scale : miss, worst);
    }
    return worst;
}

/* The rounding error of the objective and of the gap. It leaves |J| |x| in verdict.work. */
static double objective_noise(twi_model *model, twi_point at, twi_multipliers y)
{
    double *sizes = model->verdict.work;
    int m = model->m;
    twi_rows_multiply_sizes(&model->rows, TWI_ALL_ROWS, at.jacobian, at.x, sizes);
    double size = model->kind == TW_L1 || model->kind == TW_NLP
                      ? twi_sum(m, sizes) + twi_norm_1(m, at.values)
                      : twi_abs_dot(m, y.rows, sizes) + fabs(model->verdict.objective);
    double pulls = twi_abs_dot(model->p, y.rows + m, sizes + m) +
                   (y.bounds ? twi_abs_dot(model->n, y.bounds, at.x) : 0);
    size += twi_min(pulls, twi_max(MOST_CANCELLATION * size,
                                   MOST_EXCUSED_PULL / ROUNDING * model->verdict.objective_size));

    return twi_min(ROUNDING * size, MOST_EXCUSED * twi_max(model->verdict.largest_objective,
                                                           twi_objective_scale(&model->gate)));
}

static double gradient_unit(const twi_model *model)
{
    double largest = model->verdict.largest_gradient;
    double one = twi_objective_scale(&model->gate);
    return largest > 0 ? twi_min(largest, one) : one;
}

static double relative_gradient(twi_model *model, twi_point at, twi_multipliers y)
{
    twi_verdict *verdict = &model->verdict;
    double *curvature = verdict->work;
    twi_zero(model->n, verdict->sizes);
    twi_rows_add_sizes(&model->rows, TWI_TERMS, at.jacobian, y.rows, verdict->sizes);
    double normwise = 0;
    for (int j = 0; j < model->n; j++)
        normwise = twi_max(NORMWISE_SHARE * verdict->sizes[j] * model->gate.length[j], normwise);
    twi_rows_add_sizes(&model->rows, TWI_CONSTRAINTS, at.jacobian, y.rows, verdict->sizes);
    twi_curvature_diagonal(&model->hessian.curvature, curvature);
    if (model->hessian.source == TWI_BFGS) /* it can be far too large, and so excuses nothing */
        twi_zero(model->n, curvature);
    double unit = gradient_unit(model);
    double differenced = model->gradients.by_differences
                             ? twi_gradients_accuracy(&model->gradients) * fabs(verdict->objective)
                             : 0;
    double worst = 0;
    for (int j = 0; j < model->n; j++) {
        double least = twi_max(unit, normwise / model->gate.length[j]);
        double size = twi_clamp(verdict->sizes[j], least, MOST_CANCELLATION * least);
        double noise = 4 * ROUNDING * (fabs(curvature[j] * at.x[j]) + verdict->sizes[j]) +
                       differenced / model->gate.length[j];
        noise = twi_min(noise, MOST_EXCUSED * twi_max(verdict->largest_gradient, unit));
        noise = verdict->sizes[j] > size ? 0 : noise;
        double hidden = HIDDEN * verdict->sizes[j];
        double error = twi_max(fabs(verdict->gradient[j]), hidden) - noise;
        double reach = twi_min(fabs(at.x[j]), FARTHEST * model->gate.length[j]);
        worst =
            twi_max(error / twi_min(size, MOST_LEVERAGE * verdict->objective_size / reach), worst);
    }
    return worst;
}

/* The Lagrangian's gradient. The terms' share of it sets the gradient's unit. */
static void form_gradient(twi_model *model, twi_point at, twi_multipliers y)
{
    twi_verdict *verdict = &model->verdict;
    twi_zero(model->n, verdict->gradient);
    if (verdict->largest_gradient < twi_objective_scale(&model->gate) &&
        model->result.iterations < 2) {
        twi_rows_norms(&model->rows, at.jacobian, verdict->work);
        verdict->largest_gradient =
            twi_max(twi_norm_inf(model->m, verdict->work), verdict->largest_gradient);
    }
    twi_rows_add_transposed(&model->rows, TWI_TERMS, at.jacobian, y.rows, verdict->gradient);
    verdict->largest_gradient =
        twi_max(twi_norm_inf(model->n, verdict->gradient), verdict->largest_gradient);
    twi_rows_add_transposed(&model->rows, TWI_CONSTRAINTS, at.jacobian, y.rows, verdict->gradient);
    if (y.bounds)
        twi_axpy(model->n, 1, y.bounds, verdict->gradient);
}

/* Lets G's diagonal raise the largest sizes. The constraints' curvature is in it too, and says
 * nothing of the objective, so with constraints that rises to first_size at most. */
static void note_curvature(twi_model *model)
{
    twi_verdict *verdict = &model->verdict;
    double most = model->p > 0 && verdict->first_size > 0 ? verdict->first_size : HUGE_VAL;
    twi_curvature_diagonal(&model->hessian.curvature, verdict->work);
    for (int j = 0; j < model->n; j++) {
        double length = model->gate.length[j];
        double gradient = CURVATURE_SHARE * fabs(verdict->work[j]) * length;
        verdict->largest_gradient = twi_max(gradient, verdict->largest_gradient);
        verdict->largest_objective =
            twi_max(twi_min(gradient * length, most), verdict->largest_objective);
    }
}

/* A later iterate may be wild, so a rise counts only as far as the first two make it credible. */
static void note_sizes(twi_model *model)
{
    twi_verdict *verdict = &model->verdict;
    int iterations = model->result.iterations;
    double size = fabs(verdict->objective);
    if (iterations <= 1 || verdict->first_size == 0)
        verdict->first_size =
            twi_max(twi_max(size / UNIT_SHARE, verdict->largest_gradient), verdict->first_size);
    if (verdict->objective > 0)
        size = twi_min(size, verdict->first_size);
    verdict->largest_objective = twi_max(size, verdict->largest_objective);
    if (iterations == 1 && model->hessian.source != TWI_BFGS && !model->hessian.shared.limited &&
        UNIT_SHARE * verdict->largest_objective < twi_objective_scale(&model->gate))
        note_curvature(model);
}

static double objective_unit(const twi_model *model)
{
    double largest = model->verdict.largest_objective;
    double one = twi_objective_scale(&model->gate);
    return largest > 0 ? twi_min(UNIT_SHARE * largest, one) : UNIT_SHARE * gradient_unit(model);
}

/* An objective at its least possible value is optimal, whatever the multipliers. */
static void judge_by_lower_bound(twi_model *model)
{
    twi_verdict *verdict = &model->verdict;
    bool bounded = twi_is_nonnegative(model);
    double excess = twi_max(verdict->objective - verdict->noise, 0) / verdict->objective_size;
    verdict->needs_no_multipliers = bounded && excess <= twi_acceptable_level(verdict->tolerance) &&
                                    verdict->optimality > twi_max(excess, verdict->tolerance);
    if (verdict->needs_no_multipliers)
        verdict->optimality = excess;
}

void twi_judge(twi_model *model, twi_point at, twi_multipliers multipliers, const double *step)
{
    twi_verdict *verdict = &model->verdict;
    verdict->objective = twi_phi(model->kind, model->m, at.values);
    form_gradient(model, at, multipliers);
    note_sizes(model);
    verdict->objective_size = twi_max(fabs(verdict->objective), objective_unit(model));
    verdict->gap = duality_gap(model, at, multipliers);
    if (step)
        verdict->gap += fabs(twi_dot(model->n, verdict->gradient, step));

    if (verdict->objective < DEEP * twi_objective_scale(&model->gate))
        verdict->gap += DEEP_SHARE * twi_abs_dot(model->n, verdict->gradient, at.x);

    bool near = verdict->gap <= NEAR * verdict->objective_size + NEAR_NOISE * verdict->noise;
    if (near || model->result.iterations % NOISE_INTERVAL == 0) {
        verdict->noise = objective_noise(model, at, multipliers);
        verdict->infeasibility = infeasibility(model, at, verdict->work);
    } else {
        verdict->infeasibility = infeasibility(model, at, NULL);
    }
    double gap = twi_max(verdict->gap - verdict->noise, 0) / verdict->objective_size;
    double gradient = twi_norm_inf(model->n, verdict->gradient) /
                      twi_max(verdict->largest_gradient, gradient_unit(model));
    if (gap <= twi_acceptable_level(verdict->tolerance))
        gradient = relative_gradient(model, at, multipliers);
    bool finite = isfinite(verdict->gap + twi_sum(model->n, verdict->gradient));
    verdict->optimality = finite ? twi_max(gap, gradient) : DBL_MAX;
    judge_by_lower_bound(model);
}

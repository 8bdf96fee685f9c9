/* Each residual is measured against the size of what cancels in it, less what rounding explains. */
#include "methods/optimality/residuals.h"

/* The rounding is a bound, and so is the error of differences. This fraction of either is likely.
 */
static const double LIKELY = 1.0 / 32;

/* Rounding, and the error of differences, excuse no relative residual above this. */
static const double MOST_EXCUSED = 1e-5;

/* There is no solution where the objective's rounding is above this fraction of its size. */
static const double MOST_NOISE = 1e-3;

/* Parts of a gradient that cancel count for at most this many times S, over the variable's size. */
static const double MOST_CANCELLATION = 10;

void twi_verdict_place(twi_verdict *verdict, const twi_gate *gate, double tolerance,
                       twi_arena *arena)
{
    const twi_rows *rows = gate->rows;
    int n = rows->n_cols;
    verdict->tolerance = tolerance;
    verdict->gradient = twi_take_doubles(arena, n);
    verdict->piece_gaps = twi_take_doubles(arena, gate->composite.p);
    verdict->term_sizes = twi_take_doubles(arena, n);
    verdict->constraint_sizes = twi_take_doubles(arena, n);
    verdict->work = twi_take_doubles(arena, rows->n_rows > n ? rows->n_rows : n);
}

/* |multiplier| times the distance to the bound that its sign names, beyond rounding. If there is no
 * such bound, the value's own size takes the place of that distance. */
static double complementarity(double multiplier, double value, double size, double lower,
                              double upper)
{
    double room = multiplier > 0 ? upper - value : value - lower;
    if (lower == upper)
        return 0;
    return fabs(multiplier) * (room < HUGE_VAL ? twi_max(room - TWI_ROUNDING * size, 0) : size);
}

/* A row's size is P = |c| + |J| max(|x|, TWI_LEAST_SIZE units). Its pieces add their terms' sizes,
 * times y / lambda. Its violation is relative where P is below the caller's 1. The rounding of a
 * sum of k parts grows as the root of k. */
static void measure_constraints(const twi_scaling *scaling, const twi_evidence *evidence,
                                twi_verdict *verdict)
{
    const twi_gate *gate = scaling->gate;
    const twi_rows *rows = gate->rows;
    const twi_point *at = &evidence->at;
    const double *y = evidence->multipliers.rows;
    double *widths = verdict->term_sizes;
    for (int j = 0; rows->n_rows > rows->n_terms && j < rows->n_cols; j++)
        widths[j] = twi_max(fabs(at->x[j]), TWI_LEAST_SIZE * twi_variable_size(scaling, j, 0));
    twi_rows_multiply_sizes(rows, twi_gate_constraining(gate), at->jacobian, widths, verdict->work);
    twi_composite_add_sizes(&gate->composite, at->values, y, verdict->work);
    for (const twi_group *g = twi_first_group(rows, TWI_CONSTRAINTS);
         g < twi_end_group(rows, TWI_CONSTRAINTS); g++) {
        double accuracy = TWI_ROUNDING * twi_max(sqrt(g->width) / 4, 2);
        for (int i = g->first; i < g->first + g->count; i++) {
            int k = twi_bound_index(rows, i);
            double scale = gate->row_scale[i];
            double value = twi_gate_total(gate, *at, i);
            double outside = twi_gate_excess(gate, i, value);
            double size =
                twi_max(verdict->work[i] + fabs(value) + twi_max(outside, 0), TWI_LEAST_SIZE);
            double excused = twi_min(accuracy * size, MOST_EXCUSED * twi_max(fabs(value), 1));
            double violation = outside + LIKELY * accuracy * size;
            double unit = twi_min(size, scale);
            verdict->infeasibility = twi_max((violation - excused) / unit, verdict->infeasibility);
            verdict->residual = twi_max(violation / unit, verdict->residual);
            verdict->gap += complementarity(y[i], value, 2 * size, scale * gate->lower[k],
                                            scale * gate->upper[k]);
            if (at->losses)
                verdict->gap +=
                    y[i] * twi_max(verdict->piece_gaps[i - rows->n_terms] - accuracy * size, 0);
        }
    }
}

/* The multipliers of the terms that are in constraints, or of the others. */
static const double *multipliers_of(const twi_gate *gate, const double *y, bool constrained,
                                    double *work)
{
    for (int i = 0; gate->composite.p > 0 && i < gate->rows->n_rows; i++)
        work[i] = twi_gate_constrains(gate, i) == constrained ? y[i] : 0;
    return gate->composite.p > 0 ? work : y;
}

static void form_gradient(const twi_gate *gate, const twi_evidence *evidence, twi_verdict *verdict)
{
    const twi_rows *rows = gate->rows;
    const twi_multipliers *y = &evidence->multipliers;
    int n = rows->n_cols;
    y->bounds ? twi_copy(n, y->bounds, verdict->gradient) : twi_zero(n, verdict->gradient);
    twi_zero(n, verdict->term_sizes);
    twi_zero(n, verdict->constraint_sizes);
    twi_rows_add_transposed_and_sizes(rows, TWI_TERMS, evidence->at.jacobian,
                                      multipliers_of(gate, y->rows, false, verdict->work),
                                      verdict->gradient, verdict->term_sizes);
    twi_rows_add_transposed_and_sizes(rows, twi_gate_constraining(gate), evidence->at.jacobian,
                                      multipliers_of(gate, y->rows, true, verdict->work),
                                      verdict->gradient, verdict->constraint_sizes);
}

/* S is what steps of the variables' sizes change the objective by, to first and second order, but
 * at most max(|phi|, the caller's 1). G holds the constraints' curvature too, so it counts by the
 * terms' fraction of the gradient. Where G is not known, the objective's unit stands in for it; but
 * the G of squares vanishes with them. */
TWI_VECTORISED static void measure_objective(const twi_scaling *scaling,
                                             const twi_evidence *evidence, twi_verdict *verdict)
{
    const twi_gate *gate = scaling->gate;
    int n = gate->rows->n_cols;
    double *diagonal = verdict->work;
    double one = twi_objective_scale(gate);
    double change = evidence->curvature || gate->rows->linear || gate->objective->is_soft ? 0 : 1;
    double largest = one;
    evidence->curvature ? twi_curvature_diagonal(evidence->curvature, diagonal)
                        : twi_zero(n, diagonal);
    TWI_SIMD(reduction(+ : change) reduction(max : largest))
    for (int j = 0; j < n; j++) {
        double size = twi_variable_size(scaling, j, evidence->at.x[j]);
        double own = verdict->term_sizes[j];
        double other = verdict->constraint_sizes[j];
        double bend = size * twi_max(diagonal[j], 0);
        change += size * (own + bend * (other > 0 ? own / (own + other) : 1));
        largest = twi_max(own * twi_min(size, scaling->units[j]), largest);
    }
    verdict->objective = twi_objective_value(gate->objective, evidence->at.values);
    verdict->objective_size =
        twi_clamp(change, TWI_LEAST_SIZE * twi_min(one, 1), twi_max(fabs(verdict->objective), one));
    verdict->slope = twi_min(largest, verdict->objective_size);
}

/* The rounding of the terms moves y'f. A term that is within its rounding of 0 may move phi
 * whatever its y is, by phi of that rounding. That matters only if the gap is nearly closed, and
 * costs a pass over the Jacobian, which a linear fit or squares far above 0 can do without. */
static double gap_noise(const twi_gate *gate, twi_point at, double resolution, twi_verdict *verdict)
{
    double parts = twi_abs_dot(gate->rows->n_cols, verdict->term_sizes, at.x);
    double noise = TWI_ROUNDING * (parts + resolution);
    bool needs_no_excuse = (gate->rows->linear || gate->objective->is_squares) &&
                           verdict->gap <= verdict->tolerance * verdict->objective_size &&
                           verdict->gap + noise < MOST_EXCUSED * verdict->objective;
    if (!gate->objective->is_nonnegative || needs_no_excuse ||
        MOST_EXCUSED * verdict->gap > TWI_ROUNDING * (parts + 1))
        return noise;
    double *errors = verdict->work;
    twi_rows_multiply_sizes(gate->rows, TWI_TERMS, at.jacobian, at.x, errors);
    for (int i = 0; i < gate->rows->n_terms; i++)
        errors[i] = MOST_NOISE * fabs(at.values[i]) <= TWI_ROUNDING * errors[i]
                        ? TWI_ROUNDING * errors[i]
                        : 0;
    double moved = twi_objective_value(gate->objective, errors);
    if (gate->objective->is_smooth) { /* the logistic is not 0 at 0 */
        twi_zero(gate->rows->n_terms, errors);
        moved -= twi_objective_value(gate->objective, errors);
    }
    return twi_max(moved, noise);
}

/* The largest |r_j| over its size. `work` holds what G excuses. An error that is likely to be too
 * large to excuse hides r_j. */
TWI_VECTORISED static double relative_gradient(const twi_scaling *scaling,
                                               const twi_evidence *evidence, twi_verdict *verdict)
{
    const double *errors = evidence->difference_errors;
    double worst = 0;
    double unexcused = 0;
    int n = scaling->gate->rows->n_cols;
    double has_errors = errors != NULL;
    errors = errors ? errors : verdict->term_sizes;
    TWI_SIMD(reduction(max : worst, unexcused))
    for (int j = 0; j < n; j++) {
        double width = twi_max(fabs(evidence->at.x[j]), scaling->units[j]);
        double parts = verdict->term_sizes[j] + verdict->constraint_sizes[j];
        double size =
            twi_min(parts, twi_max(MOST_CANCELLATION * verdict->objective_size / width,
                                   twi_min(TWI_LEAST_SIZE * parts, verdict->term_sizes[j]))) +
            verdict->slope / width;
        double error = TWI_ROUNDING * parts + has_errors * errors[j];
        double excused = twi_min(error, MOST_EXCUSED * (size + verdict->term_sizes[j] +
                                                        verdict->slope / scaling->units[j]));
        double shown = twi_max(fabs(verdict->gradient[j]), LIKELY * error);
        worst = twi_max((shown - excused - verdict->work[j]) / size, worst);
        unexcused = twi_max(shown / size, unexcused);
    }
    verdict->residual += unexcused;
    return worst;
}

/* Puts in `work` what G excuses of each r_j, where G_jj > 0 and once the gap is nearly closed. x
 * itself is rounded, which moves r by up to eps |G| |x|. A step of r_j / G_jj gains a fraction
 * r_j^2 / (G_jj S) of S, which a confirmation may overlook. */
static void measure_granularity(const twi_evidence *evidence, int n, twi_verdict *verdict)
{
    double *excused = verdict->work;
    double overlooked = evidence->is_confirming ? verdict->tolerance * verdict->objective_size : 0;
    twi_zero(n, excused);
    if (!evidence->curvature || verdict->gap > MOST_NOISE * verdict->objective_size)
        return;
    twi_curvature_diagonal(evidence->curvature, excused);
    for (int j = 0; j < n; j++)
        excused[j] = excused[j] > 0 ? sqrt(overlooked * excused[j]) / DBL_EPSILON : -HUGE_VAL;
    twi_curvature_add_sizes(evidence->curvature, evidence->at.x, excused);
    for (int j = 0; j < n; j++)
        excused[j] = DBL_EPSILON * twi_max(excused[j], 0);
}

/* An objective at its least possible value, 0, is optimal with all multipliers 0. A square shows
 * half the digits of its term. */
static void judge_by_lower_bound(const twi_gate *gate, twi_verdict *verdict)
{
    double excused = MOST_NOISE * verdict->gap <= verdict->noise ? verdict->noise : 0;
    double excess =
        twi_max(verdict->objective - excused, 0) / twi_min(twi_objective_scale(gate), 1);
    excess = gate->objective->has_squares ? sqrt(excess) : excess;
    verdict->needs_no_multipliers = gate->objective->is_nonnegative &&
                                    excess <= twi_acceptable_level(verdict->tolerance) &&
                                    verdict->optimality > twi_max(excess, verdict->tolerance);
    verdict->is_zero = fabs(verdict->objective) <= twi_max(verdict->gap, pow(DBL_EPSILON, 3)) &&
                       (!gate->objective->is_nonnegative || excess <= verdict->tolerance);
    if (verdict->needs_no_multipliers)
        verdict->optimality = excess;
}

void twi_measure_residuals(const twi_scaling *scaling, const twi_evidence *evidence,
                           twi_verdict *verdict)
{
    const twi_gate *gate = scaling->gate;
    const twi_point *at = &evidence->at;
    const double *z = evidence->multipliers.bounds;
    int n = gate->rows->n_cols;
    twi_judgement terms =
        twi_objective_judge(gate->objective, at->values, evidence->multipliers.rows);
    terms.dual_error = twi_max(twi_composite_judge(&gate->composite, at->values,
                                                   evidence->multipliers.rows, verdict->piece_gaps),
                               terms.dual_error);
    verdict->gap = terms.gap;
    verdict->infeasibility = verdict->residual = 0;
    for (int j = 0; z && j < n; j++)
        verdict->gap += complementarity(z[j], at->x[j], twi_variable_size(scaling, j, at->x[j]),
                                        gate->lower[j], gate->upper[j]);
    measure_constraints(scaling, evidence, verdict);
    form_gradient(gate, evidence, verdict);
    measure_objective(scaling, evidence, verdict);
    verdict->noise = gap_noise(gate, *at, terms.resolution, verdict);
    if (fabs(verdict->objective) <= verdict->noise) /* so no slope shows that is below that */
        verdict->slope = twi_max(verdict->slope, LIKELY * verdict->noise / verdict->tolerance);
    measure_granularity(evidence, n, verdict);

    double size = verdict->objective_size;
    double error = twi_max((verdict->gap - verdict->noise) / size, terms.dual_error);
    verdict->optimality = twi_max(relative_gradient(scaling, evidence, verdict), error);
    verdict->residual += (verdict->gap + LIKELY * verdict->noise) / size;
    judge_by_lower_bound(gate, verdict);
    double noisiness = verdict->noise / twi_max(twi_max(size, fabs(verdict->objective)), 1);
    if (noisiness > MOST_NOISE)
        verdict->optimality = twi_max(verdict->optimality, noisiness);
    if (!isfinite(verdict->objective + verdict->gap + twi_sum(n, verdict->gradient) +
                  twi_sum(gate->rows->n_rows, at->values)))
        verdict->optimality = DBL_MAX;
}

/* Measures the violation, the multipliers, the gap and the gradient. */
#include "methods/verdict.h"

#include "methods/model.h"

#include <float.h>
#include <math.h>

/* A computed quantity is trusted to this part of the sizes that it is made of, if there are no more
 * than the second number. That matters once they come to the third. */
static const double ROUNDING = 4 * DBL_EPSILON, LONG_SUM = 64, LARGE_SUM = 1e4;

/* That is a bound, and so is the error of differences. This part of either is likely. */
static const double LIKELY_SHARE = 1.0 / 32;

/* Rounding, and the error of differences, excuse no relative residual above this. */
static const double MOST_EXCUSED = 1e-5;

/* A row in huge units is acceptable if it misses by this part of what a unit step changes, and by
 * no more than the second number in those units; or by the third part, whatever that comes to. */
static const double STEEP_ROW_SHARE = 1e-10, STEEP_ROW_MISS = 1e-4, STEEPEST_ROW_SHARE = 1e-13;

/* Dependent rows make multipliers of any size cancel. They count for at most this many times the
 * objective's largest slope; and beyond that for ever less, if they multiply errors of differences.
 */
static const double MOST_CANCELLATION = 1e3;

/* The gradient is measured against no slope that would move the objective by more than this many
 * times S, over the size of its variable. */
static const double LEVERAGE = 10;

/* Flat terms have a unit of this many times the most that one variable has moved them. */
static const double UNIT_SLOPES = 3;

/* A variable near 0 is taken to move by at least this part of its unit. */
static const double LEAST_STEP = 1e-2;

/* In a poor basis x may be anywhere along its weak directions, so the error of differences counts
 * over the whole of x, at this weight. */
static const double UNCERTAINTY = 1e-3;

/* Half a unit in x's last place moves the gradient by G times that. A G that may be inflated counts
 * for at most this many times the objective's slope, over a unit. */
static const double STIFFEST = 1e6;

/* Wild terms are told from the others once the gap is this part of S. */
static const double NEAR_SOLUTION = 1e-5;

/* Rounding is measured row by row once the gap is this part of what the terms are made of. */
static const double NEAR_ROUNDING = 1e-10;

/* The part of the tolerance by which a method widens a constraint. */
static const double RELAXATION = 0.1;

/* The last complementary products add up to this part of the gap that is allowed. The floor keeps
 * them from underflow where the objective is 0. */
static const double FINAL_SHARE = 0.1, TINIEST_BARRIER = 1e-100;

void twi_verdict_place(twi_verdict *verdict, const twi_rows *rows, twi_arena *arena)
{
    int n = rows->n_cols;
    verdict->unit_share = 1;
    verdict->gradient = twi_take_doubles(arena, n);
    verdict->term_sizes = twi_take_doubles(arena, n);
    verdict->constraint_sizes = twi_take_doubles(arena, rows->n_rows > rows->n_terms ? n : 0);
    verdict->curvature = twi_take_doubles(arena, rows->linear ? 0 : n);
    verdict->work = twi_take_doubles(arena, rows->n_rows > n ? rows->n_rows : n);
}

void twi_verdict_reset(twi_verdict *verdict, double tolerance)
{
    verdict->tolerance = tolerance;
    verdict->optimality = verdict->infeasibility = HUGE_VAL;
    verdict->needs_no_multipliers = false;
    verdict->noise = verdict->largest_slope = verdict->largest_bend = 0;
}

double twi_acceptable_level(double tolerance)
{
    return twi_max(tolerance, twi_min(100 * tolerance, 1e-6));
}

bool twi_verdict_is_acceptable(const twi_verdict *verdict)
{
    return twi_verdict_error(verdict) <= twi_acceptable_level(verdict->tolerance);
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

/* Sizes */

/* The rounding of a long sum grows as the root of its length. */
static double long_sum_size(const twi_rows *rows, const twi_group *g, int r, twi_point at)
{
    const int *cols = twi_row_cols(rows, g, r);
    const double *entries = at.jacobian + twi_row_entry(g, r);
    double size = 0;
    TWI_SIMD(reduction(+ : size))
    for (int k = 0; k < g->width; k++)
        size += fabs(entries[k] * at.x[cols[k]]);
    return sqrt(g->width / LONG_SUM) * size;
}

/* Leaves |A| max(|x|, unit) in `work`. A row is as noisy at x = 0 as it is a unit away. */
static void measure_rows(twi_model *model, twi_point at)
{
    const twi_rows *rows = &model->rows;
    twi_verdict *verdict = &model->verdict;
    double *widths = verdict->term_sizes;
    for (int j = 0; model->p > 0 && j < model->n; j++)
        widths[j] = twi_max(fabs(at.x[j]), twi_least_size(&model->gate, j));
    twi_rows_multiply_sizes(rows, TWI_CONSTRAINTS, at.jacobian, widths, verdict->work);
    verdict->largest_row = twi_norm_inf(model->p, verdict->work + model->m);
    for (const twi_group *g = twi_first_group(rows, TWI_CONSTRAINTS);
         g < twi_end_group(rows, TWI_CONSTRAINTS); g++)
        for (int r = 0, i = g->first; g->width > LONG_SUM && r < g->count; r++, i++)
            if (verdict->work[i] > LARGE_SUM * model->gate.row_scale[i])
                verdict->work[i] = twi_max(long_sum_size(rows, g, r, at), verdict->work[i]);
}

static void form_gradient(twi_model *model, twi_point at, twi_multipliers y)
{
    twi_verdict *verdict = &model->verdict;
    y.bounds ? twi_copy(model->n, y.bounds, verdict->gradient)
             : twi_zero(model->n, verdict->gradient);
    twi_zero(model->n, verdict->term_sizes);
    twi_zero(model->p > 0 ? model->n : 0, verdict->constraint_sizes);
    twi_rows_add_transposed_and_sizes(&model->rows, TWI_TERMS, at.jacobian, y.rows,
                                      verdict->gradient, verdict->term_sizes);
    twi_rows_add_transposed_and_sizes(&model->rows, TWI_CONSTRAINTS, at.jacobian, y.rows,
                                      verdict->gradient, verdict->constraint_sizes);
}

/* Before the first step, G is at best that of an earlier solve. */
static bool knows_curvature(const twi_model *model)
{
    return !model->rows.linear && model->result.iterations > 0;
}

/* What a step of each variable changes, to first or second order, given its slope or curvature. */
typedef struct {
    double sum;     /* for a step of its size, and at least its unit */
    double largest; /* for a step of its unit, and at most its size: neither a shift nor a wrong
                     * unit can inflate that */
} reach;

TWI_VECTORISED static reach reach_of(const twi_model *model, const double *x, const double *sizes,
                                     int order)
{
    const double *length = model->gate.length;
    double sum = 0;
    double largest = 0;
    TWI_SIMD(reduction(+ : sum) reduction(max : largest))
    for (int j = 0; j < model->n; j++) {
        double unit = twi_least_size(&model->gate, j);
        double narrow = twi_clamp(fabs(x[j]), LEAST_STEP * unit, length[j]);
        double slope = fabs(sizes[j]) * (order == 2 ? narrow : 1);
        sum += slope * twi_max(fabs(x[j]), unit);
        largest = twi_max(slope * narrow, largest);
    }
    return (reach){sum, largest};
}

static double unit_of(const twi_model *model)
{
    double one = twi_objective_scale(&model->gate);
    double seen = twi_max(model->verdict.largest_slope, model->verdict.largest_bend);
    return model->verdict.unit_share * (seen > 0 ? twi_min(UNIT_SLOPES * seen, one) : one);
}

static bool has_curved_constraints(const twi_rows *rows)
{
    for (const twi_group *g = twi_first_group(rows, TWI_CONSTRAINTS);
         g < twi_end_group(rows, TWI_CONSTRAINTS); g++)
        if (!g->linear)
            return true;
    return false;
}

/* G holds the constraints' curvature too, which says nothing of the objective. */
static reach credible_bend(const twi_model *model, reach bend, reach slope)
{
    double most =
        LEVERAGE * LEVERAGE * twi_max(slope.largest, twi_min(model->verdict.largest_slope, 1));
    if (has_curved_constraints(&model->rows) && most > 0 && bend.largest > most)
        return (reach){bend.sum * (most / bend.largest), most};
    return bend;
}

/* S is as much of the objective as x accounts for. Returns the largest share of one variable. */
static double measure_objective(twi_model *model, twi_point at)
{
    twi_verdict *verdict = &model->verdict;
    reach slope = reach_of(model, at.x, verdict->term_sizes, 1);
    reach bend = {0, 0};
    verdict->objective = twi_objective_value(&model->objective, at.values);
    verdict->largest_slope = twi_max(slope.largest, verdict->largest_slope);
    if (knows_curvature(model) && (slope.sum < fabs(verdict->objective) ||
                                   unit_of(model) < twi_objective_scale(&model->gate))) {
        twi_curvature_diagonal(&model->hessian.curvature, verdict->curvature);
        bend = credible_bend(model, reach_of(model, at.x, verdict->curvature, 2), slope);
        verdict->largest_bend = twi_max(bend.largest, verdict->largest_bend);
    }
    verdict->objective_size =
        twi_max(twi_min(fabs(verdict->objective), slope.sum + bend.sum), unit_of(model));
    return twi_clamp(slope.largest, unit_of(model), LEVERAGE * verdict->objective_size);
}

/* Residuals */

/* |multiplier| times the room to the bound that its sign names, beyond the value's rounding. With
 * no such bound the multiplier is wrong, and `wrong` is raised to its size times the room to the
 * other bound. */
static double complementarity(double multiplier, double value, double rounding, double lower,
                              double upper, double *wrong)
{
    double room = multiplier > 0 ? upper - value : value - lower;
    if (room < HUGE_VAL)
        return lower == upper ? 0 : fabs(multiplier) * twi_max(room - rounding, 0);
    double other = multiplier > 0 ? value - lower : upper - value;
    *wrong = twi_max(fabs(multiplier) * twi_max(isfinite(other) ? other : fabs(value), 1), *wrong);
    return 0;
}

/* Rounding excuses little, lest x escape a constraint by drifting far out. But where a row is held
 * at a huge right-hand side, x has to be that large. */
static double rounding_of_sides(const twi_model *model, twi_point at)
{
    const twi_verdict *verdict = &model->verdict;
    const twi_gate *gate = &model->gate;
    double side = 0;
    for (int i = model->m; i < model->m + model->p; i++) {
        double rounding = 2 * ROUNDING * (verdict->work[i] + fabs(at.values[i]));
        if (rounding <= gate->feasibility)
            continue;
        int k = twi_bound_index(&model->rows, i);
        double value = at.values[i] / gate->row_scale[i];
        double room = twi_min(fabs(value - gate->lower[k]), fabs(value - gate->upper[k]));
        if (room * gate->row_scale[i] > rounding)
            continue;
        twi_row row = twi_rows_find(&model->rows, i);
        bool linear = model->is_linear || twi_rows_group(&model->rows, i)->linear;
        double held = linear ? twi_row_dot(row, at.jacobian + row.entry, at.x) : at.values[i];
        side = twi_max(fabs(held), side);
    }
    return TWI_WILD * ROUNDING * side;
}

/* Linear rows that have once been met hide nothing behind their rounding; unless x is so far out
 * that the objective has no digits left. */
static bool is_rounding_harmless(const twi_model *model, twi_point at)
{
    const twi_verdict *verdict = &model->verdict;
    return model->p > 0 && (model->is_linear || !has_curved_constraints(&model->rows)) &&
           model->gate.best.violation <= verdict->tolerance &&
           ROUNDING * twi_abs_dot(model->n, verdict->term_sizes, at.x) <= verdict->objective_size;
}

/* Whether x has gone far beyond a feasible point for next to no gain. The rounding out there, and
 * the units that follow it, are then of the solver's own making. */
static bool is_adrift(const twi_model *model, twi_point at)
{
    const twi_verdict *verdict = &model->verdict;
    const twi_gate *gate = &model->gate;
    double gain = gate->best.objective * twi_objective_scale(gate) - verdict->objective;
    if (gate->best.violation > verdict->tolerance || gain > NEAR_SOLUTION * verdict->objective_size)
        return false;
    double size = 0;
    for (int j = 0; j < model->n; j++)
        size = twi_max(fabs(at.x[j]) * twi_variable_scale(gate, j), size);
    return size > TWI_WILD * twi_max(twi_norm_inf(model->n, gate->best.x), 1);
}

/* Sets the infeasibility, and adds to the gap. Returns the largest multiplier of a wrong sign. */
static double judge_constraints(twi_model *model, twi_point at, twi_multipliers y)
{
    twi_verdict *verdict = &model->verdict;
    const twi_gate *gate = &model->gate;
    double wrong = 0;
    for (int j = 0; y.bounds && j < model->n; j++)
        verdict->gap += complementarity(y.bounds[j], at.x[j], ROUNDING * fabs(at.x[j]),
                                        gate->lower[j], gate->upper[j], &wrong);
    verdict->side_rounding = rounding_of_sides(model, at);
    double most =
        is_rounding_harmless(model, at) ? HUGE_VAL : twi_max(verdict->side_rounding, MOST_EXCUSED);
    double violation = verdict->infeasibility = 0;
    for (int i = model->m; i < model->m + model->p; i++) {
        int k = twi_bound_index(&model->rows, i);
        double scale = gate->row_scale[i];
        double value = at.values[i];
        double lower = scale * gate->lower[k];
        double upper = scale * gate->upper[k];
        double rounding = twi_min(2 * ROUNDING * (verdict->work[i] + fabs(value)), most);
        double miss = twi_max(lower - value, value - upper) - rounding;
        double error = miss / twi_min(scale, 1);
        double share = error <= STEEP_ROW_MISS ? STEEP_ROW_SHARE : STEEPEST_ROW_SHARE;
        if (miss <= share * twi_min(verdict->work[i], 1 / LEAST_STEP))
            error = twi_min(error, gate->feasibility);
        verdict->infeasibility = twi_max(error, verdict->infeasibility);
        violation = twi_max((miss + rounding) / scale, violation);
        verdict->gap += complementarity(y.rows[i], value, rounding, lower, upper, &wrong);
    }
    if (violation > gate->feasibility && verdict->infeasibility <= gate->feasibility &&
        is_adrift(model, at))
        verdict->infeasibility = violation;
    return wrong;
}

/* The rounding of the terms moves y'f. Those that it leaves near 0 may move phi whatever their y,
 * by no more than phi of that rounding. */
static double gap_noise(twi_model *model, twi_point at, double resolution)
{
    twi_verdict *verdict = &model->verdict;
    double weighted = twi_abs_dot(model->n, verdict->term_sizes, at.x);
    double noise = ROUNDING * (weighted + resolution);
    if (model->objective.is_nonnegative &&
        verdict->gap <= NEAR_ROUNDING * twi_max(weighted, verdict->largest_slope)) {
        twi_rows_multiply_sizes(&model->rows, TWI_TERMS, at.jacobian, at.x, verdict->work);
        for (int i = 0; i < model->m; i++) {
            double rounding = ROUNDING * verdict->work[i];
            verdict->work[i] = fabs(at.values[i]) <= TWI_WILD * rounding ? rounding : 0;
        }
        noise = twi_max(twi_objective_value(&model->objective, verdict->work), noise);
    }
    return noise;
}

/* BFGS after one tiny step, and constraints after huge multipliers, can give G any size. */
static bool is_curvature_sound(const twi_model *model)
{
    return model->hessian.source != TWI_BFGS && !has_curved_constraints(&model->rows);
}

/* What r_j is made of. */
typedef struct {
    double size;     /* what it is measured against */
    double rounding; /* its error, at most */
    double hidden;   /* and at least, where that is beyond excuse */
} component;

static component component_of(const twi_model *model, int j, double x, double slope, double bent,
                              bool sound)
{
    const twi_verdict *verdict = &model->verdict;
    double length = model->gate.length[j];
    double one = twi_max(x, 1 / twi_variable_scale(&model->gate, j));
    double pull = model->p > 0 ? verdict->constraint_sizes[j] : 0;
    double credible = MOST_CANCELLATION * twi_max(verdict->largest_slope, unit_of(model));
    double trust = twi_min(credible / twi_min(length, 1) / pull, 1);
    double bend = knows_curvature(model) ? trust * fabs(verdict->curvature[j]) : 0;
    double counted = model->gradients.by_differences ? trust * trust : trust;
    double cancelling = verdict->term_sizes[j] + counted * pull;
    double flat = slope / one;
    if (model->is_linear && model->objective.is_fit && model->extents.column[j] > 0)
        flat = twi_min(LEVERAGE * model->extents.column[j], flat);
    double size = cancelling + twi_max(flat, twi_min(bend * x, slope / twi_max(x, length)));
    double most = MOST_EXCUSED * size + model->gate.feasibility * verdict->objective_size / one;
    double unit = twi_least_size(&model->gate, j);
    double stiffness = sound ? bend : twi_min(bend, STIFFEST * slope / (unit * unit));
    double granularity = stiffness * (nextafter(x, HUGE_VAL) - x) / 2;
    return (component){size,
                       twi_max(twi_min(ROUNDING * (cancelling + trust * bent), most), granularity),
                       LIKELY_SHARE * ROUNDING * (1 - trust) * pull};
}

static component with_differences(component part, double error, double unit_slope)
{
    double most = MOST_EXCUSED * twi_max(part.size, unit_slope);
    part.rounding += twi_min(error, most);
    part.hidden = twi_max(LIKELY_SHARE * error, part.hidden);
    return part;
}

/* The largest |r_j| over its size. Lest a large x_j multiply it, that is at most S / |x_j|; but the
 * orthogonal factors of a linear fit leave that to the Newton step, which measures it better. */
static double relative_gradient(twi_model *model, twi_point at, twi_multipliers y, double slope)
{
    twi_verdict *verdict = &model->verdict;
    const double *errors = twi_gradients_errors(&model->gradients, at, y.rows);
    bool poor = model->basis && model->basis->is_poor;
    bool orthogonal = poor && model->is_linear;
    double *bent = verdict->work; /* |G| |x| */
    twi_zero(model->n, bent);
    if (knows_curvature(model)) {
        twi_curvature_add_sizes(&model->hessian.curvature, at.x, bent);
        twi_curvature_diagonal(&model->hessian.curvature, verdict->curvature);
    }
    bool sound = is_curvature_sound(model);
    double worst = 0;
    for (int j = 0; j < model->n; j++) {
        double x = fabs(at.x[j]);
        component part = component_of(model, j, x, slope, bent[j], sound);
        if (errors)
            part = with_differences(part, errors[j], slope / model->gate.length[j]);
        double error = twi_max(fabs(verdict->gradient[j]), part.hidden) - part.rounding;
        if (errors && poor)
            worst = twi_max(UNCERTAINTY * part.hidden * x / verdict->objective_size, worst);
        double size =
            orthogonal ? part.size : twi_min(part.size, LEVERAGE * verdict->objective_size / x);
        worst = twi_max(error / size, worst);
    }
    return worst;
}

/* |r'step|, less its rounding. */
static double gain_along(const twi_model *model, const double *step)
{
    const twi_verdict *verdict = &model->verdict;
    double gain = fabs(twi_dot(model->n, verdict->gradient, step));
    return twi_max(gain - ROUNDING * twi_abs_dot(model->n, verdict->term_sizes, step), 0);
}

/* An objective at its least possible value is optimal with all multipliers 0. A square shows
 * half the digits of its term. The noise is of the multipliers' making, so it excuses nothing
 * while they are far from right. */
static void judge_by_lower_bound(twi_model *model)
{
    twi_verdict *verdict = &model->verdict;
    double excused = verdict->gap <= TWI_WILD * verdict->noise ? verdict->noise : 0;
    double excess = twi_max(verdict->objective - excused, 0) / verdict->objective_size;
    excess = model->objective.is_soft ? sqrt(excess) : excess;
    verdict->needs_no_multipliers = model->objective.is_nonnegative &&
                                    excess <= twi_acceptable_level(verdict->tolerance) &&
                                    verdict->optimality > twi_max(excess, verdict->tolerance);
    if (verdict->needs_no_multipliers)
        verdict->optimality = excess;
}

void twi_judge(twi_model *model, twi_point at, twi_multipliers multipliers, const double *step)
{
    twi_verdict *verdict = &model->verdict;
    measure_rows(model, at);
    form_gradient(model, at, multipliers);
    double slope = measure_objective(model, at);
    twi_judgement terms = twi_objective_judge(&model->objective, at.values, multipliers.rows);
    verdict->gap = terms.gap;
    double wrong_sign = judge_constraints(model, at, multipliers);
    verdict->noise = gap_noise(model, at, terms.resolution);
    verdict->gap += step ? gain_along(model, step) : 0;

    if (verdict->gap <= NEAR_SOLUTION * verdict->objective_size) {
        double tame = twi_objective_tame_part(&model->objective, at.values, multipliers.rows, slope,
                                              verdict->work);
        verdict->objective_size = twi_clamp(tame, unit_of(model), verdict->objective_size);
        slope = twi_min(slope, LEVERAGE * verdict->objective_size);
    }
    double error = twi_max(verdict->gap - verdict->noise, 0) / verdict->objective_size;
    error = twi_max(terms.dual_error, error);
    error = twi_max(wrong_sign / slope, error);
    if (error <= twi_acceptable_level(verdict->tolerance))
        error = twi_max(relative_gradient(model, at, multipliers, slope), error);
    bool finite = isfinite(verdict->gap + twi_sum(model->n, verdict->gradient));
    verdict->optimality = finite ? error : DBL_MAX;
    judge_by_lower_bound(model);
}

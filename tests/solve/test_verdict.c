/* The inequalities that docs/statuses.md promises of TW_OK, recomputed from the result in the
 * caller's units. They hold at each solution, and fail once x or a multiplier is moved. The letters
 * in the comments are that page's. */
#include "small.h"

#include "problems/collection.h"
#include "problems/disguise.h"
#include "problems/pieces.h"
#include "problems/planted.h"

#include <float.h>
#include <stdio.h>
#include <string.h>

/* The inequalities, as bits of a set of those that fail. */
enum { BOUNDS = 1, VIOLATION = 2, DUAL = 4, GAP = 8, STATIONARITY = 16 };

/* A point with multipliers, and the sizes that they are judged by. */
typedef struct {
    const test_problem *problem;
    const tw_result *result; /* for its units */
    int n, m, rows;
    double level, rounding;                  /* t, rho */
    double *x, *y, *z;                       /* copies, which may be changed */
    double *values, *misses, *row_sizes;     /* [rows] f and c, e, P */
    double *sizes, *gradient;                /* [n] d, r */
    double *term_parts, *parts;              /* [n] a, s */
    double *diagonal, *bend;                 /* [n] H_jj, H |x| */
    double objective, objective_size, noise; /* phi, S, N */
    test_problem memory;
} audit;

static double *new_array(audit *a, int count, const double *from)
{
    double *array = problem_array(&a->memory, count, 0);
    return from ? memcpy(array, from, count * sizeof *array) : array;
}

static audit new_audit(const test_problem *problem, const tw_result *result, double tolerance)
{
    int n = problem->spec.n_variables, rows = problem_rows(problem);
    double acceptable = fmax(tolerance, fmin(100 * tolerance, 1e-6));
    audit a = {.problem = problem, .result = result, .n = n, .rows = rows};
    a.m = problem->spec.n_terms;
    a.level = strcmp(result->message, "solved") == 0 ? tolerance : acceptable;
    a.rounding = fmax(1e-13, DBL_EPSILON * sqrt(n));
    a.x = new_array(&a, n, result->x);
    a.y = new_array(&a, rows, result->multipliers);
    a.z = new_array(&a, n, result->bound_multipliers);
    return a;
}

static double bound_at(const double *bounds, int k, double absent)
{
    return bounds && fabs(bounds[k]) < TW_INFINITY ? bounds[k] : absent;
}

static int is_smooth(tw_loss loss)
{
    return loss >= TW_LOSS_LOGISTIC;
}

/* Sets e, P, r, a and s. */
static void measure_rows(audit *a)
{
    const tw_problem *spec = &a->problem->spec;
    const int *starts = spec->jacobian.starts;
    double *jacobian = new_array(a, starts[a->rows], NULL);
    a->problem->jacobian(a->problem, a->x, jacobian);
    a->misses = new_array(a, a->rows, NULL);
    a->row_sizes = new_array(a, a->rows, NULL);
    a->gradient = new_array(a, a->n, a->z);
    a->term_parts = new_array(a, a->n, NULL);
    a->parts = new_array(a, a->n, NULL);
    double *is_objective = new_array(a, a->rows, NULL);
    for (term_group g = {0}; next_group(spec, &g);)
        for (int i = g.first; i < g.first + g.count; i++)
            is_objective[i] = g.constraint == NO_CONSTRAINT;
    for (int i = 0; i < a->rows; i++) {
        a->row_sizes[i] = fabs(a->values[i]);
        for (int k = starts[i]; k < starts[i + 1]; k++) {
            int j = spec->jacobian.cols[k];
            a->row_sizes[i] += fabs(jacobian[k]) * fmax(fabs(a->x[j]), a->sizes[j] / 1000);
            a->gradient[j] += jacobian[k] * a->y[i];
            a->parts[j] += fabs(jacobian[k] * a->y[i]);
            a->term_parts[j] += is_objective[i] * fabs(jacobian[k] * a->y[i]);
        }
    }
    for (term_group g = {0}; next_group(spec, &g);)
        for (int i = g.first; !is_objective[g.first] && i < g.first + g.count; i++) {
            int owner = a->m + g.constraint;
            a->row_sizes[owner] += a->row_sizes[i] * fmax(g.weight, fabs(a->y[i]) / a->y[owner]);
        }
    for (int i = a->m; i < a->rows; i++) {
        double lower = bound_at(spec->c_lower, i - a->m, -INFINITY);
        double upper = bound_at(spec->c_upper, i - a->m, INFINITY);
        a->misses[i] = fmax(fmax(lower - a->values[i], a->values[i] - upper), 0);
        a->row_sizes[i] =
            fmax(a->row_sizes[i] + a->misses[i], a->result->constraint_units[i - a->m] / 1000);
    }
}

/* Sets the diagonal of H, and H |x|. */
static void measure_curvature(audit *a)
{
    const tw_problem *spec = &a->problem->spec;
    double *entry = new_array(a, (int)problem_element_count(a->problem), NULL);
    a->problem->elements(a->problem, a->x, entry);
    a->diagonal = new_array(a, a->n, NULL);
    a->bend = new_array(a, a->n, NULL);
    for (int i = 0; i < a->rows; i++) {
        const int *cols = spec->jacobian.cols + spec->jacobian.starts[i];
        int width = spec->jacobian.starts[i + 1] - spec->jacobian.starts[i];
        for (int j = 0; j < width && !(spec->is_linear && spec->is_linear[i]); j++)
            for (int k = 0; k <= j; k++) {
                double size = fabs(a->y[i] * *entry++);
                a->diagonal[cols[j]] += k == j ? size : 0;
                a->bend[cols[j]] += size * fabs(a->x[cols[k]]);
                a->bend[cols[k]] += k < j ? size * fabs(a->x[cols[j]]) : 0;
            }
    }
}

/* Sets phi, S and N. */
static void measure_objective(audit *a)
{
    const tw_problem *spec = &a->problem->spec;
    double *above = new_array(a, a->rows, NULL), *below = new_array(a, a->rows, NULL);
    double change = a->result->objective_unit, parts = 0;
    for (int j = 0; j < a->n; j++) {
        change += a->sizes[j] * (a->term_parts[j] + a->sizes[j] * a->diagonal[j]);
        parts += fabs(a->z[j]) * a->sizes[j];
    }
    for (int i = 0; i < a->rows; i++) {
        above[i] = a->rounding * a->row_sizes[i];
        below[i] = -above[i];
        parts += fabs(a->y[i]) * a->row_sizes[i];
    }
    a->objective = pieces_value(spec, a->values);
    a->objective_size = fmin(fmax(fabs(a->objective), 1), change);
    a->noise = a->rounding * parts + fmax(pieces_value(spec, above), pieces_value(spec, below));
}

static void measure(audit *a)
{
    a->values = new_array(a, a->rows, NULL);
    a->problem->values(a->problem, a->x, a->values);
    add_constraint_pieces(&a->problem->spec, a->values);
    a->sizes = new_array(a, a->n, NULL);
    for (int j = 0; j < a->n; j++)
        a->sizes[j] = fmax(fabs(a->x[j]), fmin(a->result->variable_units[j], 1));
    measure_rows(a);
    measure_curvature(a);
    measure_objective(a);
}

static double complementarity(double multiplier, double value, double size, const double *lowers,
                              const double *uppers, int k)
{
    double lower = bound_at(lowers, k, -INFINITY), upper = bound_at(uppers, k, INFINITY);
    double slack = multiplier > 0 ? upper - value : value - lower;
    return lower == upper ? 0 : fabs(multiplier) * (isfinite(slack) ? fmax(slack, 0) : size);
}

/* The multipliers, with the gradient in place of a smooth loss's. If they are `totalled`, those of
 * each sum term and each max group add up to its weight. */
static double *adjusted_multipliers(audit *a, int totalled)
{
    const tw_problem *spec = &a->problem->spec;
    double *y = new_array(a, a->rows, a->y);
    for (term_group g = {0}; next_group(spec, &g);) {
        double total = 0;
        g.weight *= group_pressure(spec, &g, y);
        if (is_smooth(g.loss))
            group_subgradient(&g, a->values, y);
        for (int i = g.first; i < g.first + g.count; i++)
            total += y[i];
        if (totalled && total != 0 && (g.loss == TW_LOSS_SUM || g.loss == TW_LOSS_MAX))
            for (int i = g.first; i < g.first + g.count; i++)
                y[i] *= g.weight / total;
    }
    return y;
}

static double duality_gap(audit *a)
{
    const tw_problem *spec = &a->problem->spec;
    const double *y = adjusted_multipliers(a, 1);
    double gap = pieces_gap(spec, a->values, y);
    for (term_group g = {0}; next_group(spec, &g);)
        for (int i = g.first; is_smooth(g.loss) && i < g.first + g.count; i++)
            gap += fabs(a->y[i] - y[i]) *
                   fmin(fabs(a->values[i]), has_threshold(g.loss) ? g.parameter : 1);
    for (int j = 0; j < a->n; j++)
        gap += complementarity(a->z[j], a->x[j], a->sizes[j], spec->x_lower, spec->x_upper, j);
    for (int i = a->m; i < a->rows; i++)
        gap += complementarity(a->y[i], a->values[i], a->row_sizes[i], spec->c_lower, spec->c_upper,
                               i - a->m);
    return gap;
}

static int is_at_lower_bound(const audit *a)
{
    double level = a->level;
    for (term_group g = {0}; next_group(&a->problem->spec, &g);) {
        if (g.constraint != NO_CONSTRAINT)
            continue;
        if (is_signed_loss(g.loss))
            return 0;
        if (g.loss == TW_LOSS_SQUARE || has_threshold(g.loss))
            level = a->level * a->level;
    }
    return a->objective <= level * fmin(a->result->objective_unit, 1) + a->noise;
}

/* The set of inequalities that fail. A NaN fails those that it enters. */
static int failures(audit *a)
{
    const tw_problem *spec = &a->problem->spec;
    double t = a->level, rho = a->rounding;
    int failed = 0;
    measure(a);
    for (int j = 0; j < a->n; j++) {
        double width = fmax(fabs(a->x[j]), a->result->variable_units[j]);
        double allowed = t * (a->term_parts[j] + 11 * a->objective_size / width) +
                         rho * (a->parts[j] + a->bend[j]);
        allowed += fabs(a->objective) <= a->noise ? a->noise / width : 0;
        failed |= fabs(a->gradient[j]) <= allowed ? 0 : STATIONARITY;
        if (!(bound_at(spec->x_lower, j, -INFINITY) <= a->x[j] &&
              a->x[j] <= bound_at(spec->x_upper, j, INFINITY)))
            failed |= BOUNDS;
    }
    for (int i = a->m; i < a->rows; i++)
        if (!(a->misses[i] <= t * fmin(a->row_sizes[i], 1) + rho * a->row_sizes[i]))
            failed |= VIOLATION;
    failed |= pieces_dual_violation(spec, adjusted_multipliers(a, 0)) <= t + rho ? 0 : DUAL;
    failed |= duality_gap(a) <= t * a->objective_size + a->noise ? 0 : GAP;
    return is_at_lower_bound(a) ? failed & (BOUNDS | VIOLATION) : failed;
}

/* Moving a solution */

/* Each entry moves by a different fraction of itself, of about this size. */
static const double NUDGE = 1e-3;

static void nudge(int count, double *entries)
{
    for (int k = 0; k < count; k++)
        entries[k] *= 1 + NUDGE * (k % 2 ? -1 : 1) * (1 + 0.5 * sin(k));
}

/* x stays inside its bounds, so that another inequality has to notice. */
static void move_x(audit *a)
{
    const tw_problem *spec = &a->problem->spec;
    nudge(a->n, a->x);
    for (int j = 0; j < a->n; j++)
        a->x[j] = fmin(fmax(a->x[j], bound_at(spec->x_lower, j, -INFINITY)),
                       bound_at(spec->x_upper, j, INFINITY));
}

static void move_multipliers(audit *a)
{
    nudge(a->rows, a->y);
    nudge(a->n, a->z);
}

/* What the solutions of a test have shown. */
typedef struct {
    int solves, solutions, at_lower_bound;
    int failed; /* the inequalities that some moved solution failed */
} tally;

/* The inequalities that fail after `move`, which may be NULL. */
static int failures_after(void (*move)(audit *), audit a)
{
    if (move)
        move(&a);
    int failed = failures(&a);
    problem_free(&a.memory);
    return failed;
}

static void assert_units_are_positive(const tw_problem *spec, const tw_result *result)
{
    assert_true(isnormal(result->objective_unit) && result->objective_unit > 0);
    for (int j = 0; j < spec->n_variables; j++)
        assert_true(isnormal(result->variable_units[j]) && result->variable_units[j] > 0);
    for (int i = 0; i < spec->n_constraints; i++)
        assert_true(isnormal(result->constraint_units[i]) && result->constraint_units[i] > 0);
}

/* Solves the problem, and checks the result if it is TW_OK. With `is_sharp`, the solution is known
 * to be isolated, so that moving it must break the promise. */
static void check(test_problem *problem, const tw_options *options, int is_sharp, tally *seen)
{
    tw_solver *solver = problem_solve(problem, options);
    assert_non_null(solver);
    const tw_result *result = tw_get_result(solver);
    double tolerance = options->tolerance;
    seen->solves++;
    if (result->status == TW_OK) {
        assert_units_are_positive(&problem->spec, result);
        audit a = new_audit(problem, result, tolerance);
        int failed = failures(&a), needs_multipliers = !is_at_lower_bound(&a);
        int by_x = failures_after(move_x, new_audit(problem, result, tolerance));
        int by_y = failures_after(move_multipliers, new_audit(problem, result, tolerance));
        problem_free(&a.memory);
        if (failed || (is_sharp && (!by_x || (needs_multipliers && !by_y))))
            fail_msg("solve %d fails the set %d; with x moved, %d; with its multipliers moved, %d",
                     seen->solves, failed, by_x, by_y);
        assert_true(result->optimality <= a.level);
        seen->solutions++;
        seen->at_lower_bound += !needs_multipliers;
        seen->failed |= by_x | by_y;
    }
    tw_destroy(solver);
}

/* The problems */

enum { READINGS = 9 };

/* The factors on the terms, the variables and the constraints. */
static const double UNITS[][3] = {{1, 1, 1},    {1e-12, 1, 1},     {1e12, 1, 1},
                                  {1, 1e-9, 1}, {1, 1e9, 1},       {1, 1, 1e-12},
                                  {1, 1, 1e9},  {1e-8, 1e6, 1e-6}, {1e8, 1e-6, 1e6}};

/* Each solve must end with TW_OK. It frees the problem. */
static void check_in_all_units(test_problem original, tally *seen)
{
    for (size_t k = 0; k < sizeof UNITS / sizeof *UNITS; k++) {
        disguise *change = new_disguise(&original);
        disguise_scale_terms(change, UNITS[k][0]);
        for (int j = 0; j < original.spec.n_variables; j++)
            change->variable_scale[j] = UNITS[k][1];
        for (int i = original.spec.n_terms; i < problem_rows(&original); i++)
            change->row_scale[i] = UNITS[k][2];
        for (int exact = 0; exact <= 1; exact++) {
            test_problem problem = disguised_problem(change);
            tw_options options =
                problem_give(&problem, exact ? GIVE_ELEMENT_HESSIANS : GIVE_JACOBIAN);
            check(&problem, &options, 1, seen);
            problem_free(&problem);
            assert_int_equal(seen->solutions, seen->solves);
        }
    }
    problem_free(&original);
}

/* Hock and Schittkowski's problem 71. */
static real hs71_row(formula_row *row)
{
    real a = variable(row, 0), b = variable(row, 1), c = variable(row, 2), d = variable(row, 3);
    if (row->index == 0)
        return add(mul(mul(a, d), SUM(a, b, c)), c);
    return row->index == 1 ? mul(mul(a, b), mul(c, d))
                           : SUM(square(a), square(b), square(c), square(d));
}

static void it_holds_for_a_nonlinear_program(void **state)
{
    (void)state;
    tally seen = {0};
    small_problem hs71 = {TW_NLP, 4, 1, 2, hs71_row, .x0 = VECTOR(1, 5, 5, 1)};
    hs71.x_lower = VECTOR(1, 1, 1, 1);
    hs71.x_upper = VECTOR(5, 5, 5, 5);
    hs71.c_lower = VECTOR(25, 40);
    hs71.c_upper = VECTOR(INFINITY, 40);
    check_in_all_units(build_small(hs71, 0), &seen);
    assert_int_equal(seen.failed, VIOLATION | DUAL | GAP | STATIONARITY);
}

static void it_holds_for_a_linear_program(void **state)
{
    (void)state;
    tally seen = {0};
    small_problem program = {TW_NLP, 3, 1, 3,
                             AFFINE(-3, -2, 4, 0, 1, 1, 1, 0, 2, 1, -1, 0, 1, -1, 0, 0)};
    program.x0 = VECTOR(1, 1, 1);
    program.x_lower = VECTOR(0, 0, 0.5);
    program.c_lower = VECTOR(4.5, -INFINITY, -5);
    program.c_upper = VECTOR(4.5, 5, 5);
    for (int flagged = 0; flagged <= 1; flagged++)
        check_in_all_units(build_small(program, flagged), &seen);
    assert_true(seen.failed & VIOLATION && seen.failed & STATIONARITY);
}

/* x0 exp(-x1 t) + x2 against the readings of (2, 1, 0.5) with noise, and then x0 x1 + x2. */
static real decay_row(formula_row *row)
{
    double t = 0.4 * row->index, noise = *(const double *)row->data * sin(7 * t * t + 1);
    real height = variable(row, 0), rate = variable(row, 1), base = variable(row, 2);
    if (row->index == READINGS)
        return add(mul(height, rate), base);
    return shift(add(mul(height, exponential(scale(-t, rate))), base), -2 * exp(-t) - 0.5 - noise);
}

static void check_fits(double noise, int is_constrained, tally *seen)
{
    const tw_piece pieces[] = {{TW_LOSS_ABS, READINGS},
                               {TW_LOSS_MAX_ABS, READINGS},
                               {TW_LOSS_SQUARE, READINGS},
                               {TW_LOSS_HUBER, READINGS, .parameter = 0.05},
                               {TW_LOSS_QUANTILE, READINGS, .parameter = 0.3},
                               {TW_LOSS_NORM, READINGS, .n_groups = 3, .weights = VECTOR(1, 2, 3)}};
    small_problem fit = {TW_L1, 3, READINGS, is_constrained, decay_row, &noise};
    fit.x0 = VECTOR(1.5, 0.7, 0.2);
    fit.x_upper = is_constrained ? VECTOR(1.8, INFINITY, INFINITY) : NULL;
    fit.c_upper = VECTOR(2);
    for (size_t k = 0; k < sizeof pieces / sizeof *pieces; k++) {
        test_problem problem = build_small(fit, 0);
        problem_set_pieces(&problem, 1, &pieces[k]);
        check_in_all_units(problem, seen);
    }
}

static void it_holds_for_fits(void **state)
{
    (void)state;
    tally seen = {0};
    check_fits(0.1, 0, &seen);
    check_fits(0.1, 1, &seen);
    assert_int_equal(seen.at_lower_bound, 0);
    assert_true(seen.failed & GAP && seen.failed & STATIONARITY && seen.failed & DUAL);
}

static void exact_fits_end_at_the_lower_bound(void **state)
{
    (void)state;
    tally seen = {0};
    check_fits(0, 0, &seen);
    assert_true(2 * seen.at_lower_bound > seen.solves);
}

/* Their solutions may be degenerate or not isolated, and some have no objective. */
static void it_holds_for_random_problems_in_random_units(void **state)
{
    (void)state;
    const double tolerances[] = {1e-8, 1e-4, 1e-12};
    tally seen = {0};
    for (int seed = 0; seed < 480; seed++) {
        tw_kind kind = TW_MINIMAX + seed % 4;
        planted_problem planted = plant((planting){
            kind, 3 + seed % 7, seed % 11 + (kind != TW_NLP), seed % 5, .has_bounds = seed / 4 % 2,
            .is_convex = seed / 8 % 2, .is_degenerate = seed / 16 % 2, .seed = seed});
        disguise *change = new_disguise(&planted.problem);
        disguise_scale_at_random(change, seed);
        test_problem problem = disguised_problem(change);
        tw_options options =
            problem_give(&problem, seed / 32 % 2 ? GIVE_SUMMED_HESSIAN : GIVE_JACOBIAN);
        options.tolerance = tolerances[seed % 3];
        check(&problem, &options, 0, &seen);
        problem_free(&problem);
        problem_free(&planted.problem);
    }
    assert_true(seen.solutions > 0.9 * seen.solves);
    assert_int_equal(seen.failed, VIOLATION | DUAL | GAP | STATIONARITY);
}

static void it_holds_for_smooth_losses_and_losses_in_constraints(void **state)
{
    (void)state;
    tally seen = {0};
    for (int seed = 0; seed < 400; seed++) {
        planted_problem planted =
            plant((planting){TW_COMPOSITE, 3 + seed % 7, 2 + seed % 11, seed % 3,
                             .has_bounds = seed / 2 % 2, .is_convex = seed / 4 % 2, .seed = seed,
                             .losses = seed % 2 ? LOSSES_IN_LIMITS : SMOOTH_LOSSES});
        tw_options options =
            problem_give(&planted.problem, seed / 8 % 2 ? GIVE_SUMMED_HESSIAN : GIVE_JACOBIAN);
        check(&planted.problem, &options, 0, &seen);
        problem_free(&planted.problem);
    }
    assert_true(seen.solutions > 0.95 * seen.solves);
    assert_int_equal(seen.failed, VIOLATION | DUAL | GAP | STATIONARITY);
}

static void it_holds_for_every_method(void **state)
{
    (void)state;
    for (tw_method method = 0; method <= TW_METHOD_CG_TRUST_REGION; method++) {
        tally seen = {0};
        for (int k = 0; k < SUITE_COUNT * COLLECTION_SIZE; k++) {
            const collection_suite *suite = &collection_suites[k / COLLECTION_SIZE];
            test_problem problem =
                collection_problem(suite->set, k % COLLECTION_SIZE + 1, suite->kind, 12);
            tw_options options = problem_give(&problem, GIVE_JACOBIAN);
            options.method = method;
            options.max_iterations = 300;
            if (method >= TW_METHOD_CG_LINE_SEARCH)
                problem.spec.kind = suite->set == 14 ? TW_NLP : suite->kind;
            if (tw_workspace_size(&problem.spec, &options, NULL) > 0)
                check(&problem, &options, 0, &seen);
            problem_free(&problem);
        }
        assert_true(seen.solutions > seen.solves / 2);
        assert_true(seen.failed & STATIONARITY);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_holds_for_a_nonlinear_program),
        cmocka_unit_test(it_holds_for_a_linear_program),
        cmocka_unit_test(it_holds_for_fits),
        cmocka_unit_test(exact_fits_end_at_the_lower_bound),
        cmocka_unit_test(it_holds_for_random_problems_in_random_units),
        cmocka_unit_test(it_holds_for_smooth_losses_and_losses_in_constraints),
        cmocka_unit_test(it_holds_for_every_method),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* With d = x - x*, a row is  value + slope'd + bend psi(direction'd) + ridge |d|^2 / 2,  where
 * psi(0) = psi'(0) = 0. The values and the multipliers are drawn to be complementary, and then one
 * slope in each column is changed so that the Lagrangian is stationary at x*. */
#include "planted.h"

#include "formula.h"
#include "judge.h"
#include "planted_pieces.h"

enum { WIDEST_ROW = 24, USUAL_WIDTH = 4 };

typedef enum { SQUARE, HYPERBOLA, EXPONENTIAL, QUARTIC, WAVE, WELL, SHAPES } shape;
enum { CONVEX_SHAPES = WAVE };

typedef struct {
    int width, cols[WIDEST_ROW + 1];
    double value, slope[WIDEST_ROW + 1], direction[WIDEST_ROW + 1], bend, ridge;
    shape shape;
    int is_in_limit; /* a term of a piece in a constraint */
} planted_row;

typedef struct {
    planting plan;
    random_stream stream;
    int n; /* the variables that rows draw from; an unbounded problem has one more */
    planted_row *rows;
    double *x, *multipliers, *bound_multipliers;
    double *lower, *upper; /* [plan.n + p + the limits] */
    double *values;        /* [m + p + the limits] the terms at x, and the pieces in each limit */
    char *is_held;         /* [plan.n] whether it is in a term of the objective that has weight */
} garden;

static real shaped(shape form, real t)
{
    switch (form) {
    case SQUARE:
        return scale(0.5, square(t));
    case HYPERBOLA:
        return shift(root(shift(square(t), 1)), -1);
    case EXPONENTIAL:
        return shift(sub(exponential(t), t), -1);
    case QUARTIC:
        return scale(0.25, power(t, 4));
    case WAVE:
        return affine(-1, cosine(t), 1);
    default:
        return divide(square(t), shift(square(t), 1));
    }
}

static real planted_formula(formula_row *row)
{
    const garden *bed = row->data;
    const planted_row *r = &bed->rows[row->index];
    real total = constant(r->value), along = constant(0);
    for (int k = 0; k < r->width; k++) {
        real d = shift(variable(row, r->cols[k]), -bed->x[r->cols[k]]);
        total = combine(1, total, r->slope[k], d);
        along = combine(1, along, r->direction[k], d);
        if (r->ridge != 0 && r->cols[k] < bed->n)
            total = combine(1, total, r->ridge / 2, square(d));
    }
    return r->bend != 0 ? combine(1, total, r->bend, shaped(r->shape, along)) : total;
}

static int one_in(garden *bed, int count)
{
    return random_below(&bed->stream, count) == 0;
}

static double uniform(garden *bed, double low, double high)
{
    return random_uniform(&bed->stream, low, high);
}

static double either_sign(garden *bed)
{
    return one_in(bed, 2) ? 1 : -1;
}

/* The size of an active multiplier. */
static double pressure(garden *bed)
{
    return bed->plan.is_degenerate && one_in(bed, 3) ? 0 : uniform(bed, 0.2, 1.5);
}

static void add_entry(garden *bed, planted_row *row, int col)
{
    for (int k = 0; k < row->width; k++)
        if (row->cols[k] == col)
            return;
    row->cols[row->width] = col;
    row->slope[row->width] = either_sign(bed) * uniform(bed, 0.3, 1.5);
    row->direction[row->width++] = uniform(bed, -0.7, 0.7);
}

/* Mostly a few neighbours of `first`; now and then a wide row. */
static planted_row draw_row(garden *bed, int first)
{
    planted_row row = {
        .shape = random_below(&bed->stream, bed->plan.is_convex ? CONVEX_SHAPES : SHAPES)};
    int is_wide = one_in(bed, 12), reach = is_wide ? bed->n : 2 * USUAL_WIDTH;
    int draws = is_wide ? WIDEST_ROW - 1 : random_below(&bed->stream, USUAL_WIDTH);
    add_entry(bed, &row, first % bed->n);
    for (int k = 0; k < draws; k++)
        add_entry(bed, &row, (first + random_below(&bed->stream, reach)) % bed->n);
    for (int k = 0; is_wide && k < row.width; k++)
        row.direction[k] /= sqrt(row.width);
    return row;
}

/* A norm of curved terms is not convex; a sum or a maximum of nonconvex terms needs a ridge to stay
 * bounded below. */
static void bend_term(garden *bed, planted_row *row, int is_norm)
{
    if (is_norm && bed->plan.is_convex)
        return;
    row->bend = one_in(bed, 4) ? 0 : uniform(bed, 0.1, 1);
    if (!bed->plan.is_convex && (is_norm || row->shape >= WAVE))
        row->bend *= is_norm ? either_sign(bed) : -2;
    if (!is_norm && (!bed->plan.is_convex || bed->plan.truth != TW_OK || bed->plan.is_determined ||
                     one_in(bed, 2)))
        row->ridge = uniform(bed, 0.1, 1);
}

/* Sets a term's value and its weight, before the weights of a maximum are normalised. */
static double weigh_term(garden *bed, planted_row *row, int is_active, double level)
{
    double sign = bed->plan.kind == TW_MINIMAX ? 1 : either_sign(bed);
    if (bed->plan.kind == TW_NLP) {
        row->value = uniform(bed, -1, 1);
        return 1;
    }
    if (bed->plan.kind == TW_L1) {
        row->value = is_active ? 0 : sign * uniform(bed, 0.1, 2);
        return is_active ? sign * (1 - pressure(bed) / 1.5) : sign;
    }
    row->value = sign * (is_active ? level : level * uniform(bed, 0, 0.9));
    return is_active ? sign * pressure(bed) : 0;
}

static void plant_terms(garden *bed)
{
    int m = bed->plan.m, is_maximum = bed->plan.kind != TW_NLP && bed->plan.kind != TW_L1;
    double level = uniform(bed, 0.5, 2), share = uniform(bed, 0.3, 1) * bed->n / fmax(m, 1);
    double total = 0;
    share *= bed->plan.is_determined ? 0.1 : 1;
    for (int i = 0; i < m; i++) {
        bed->rows[i] = draw_row(bed, m >= bed->n ? i : i * bed->n / m);
        bend_term(bed, &bed->rows[i], bed->plan.kind == TW_L1 || bed->plan.kind == TW_MINIMAX_ABS);
        int is_needed = i == 0 || (bed->plan.is_determined && i < bed->n + is_maximum);
        do
            bed->multipliers[i] =
                weigh_term(bed, &bed->rows[i], is_needed || uniform(bed, 0, 1) < share, level);
        while (i == 0 && bed->multipliers[0] == 0);
        total += fabs(bed->multipliers[i]);
    }
    for (int i = 0; is_maximum && i < m; i++)
        bed->multipliers[i] /= total;
}

/* A loss that never falls as a term rises keeps convex terms convex. */
static int is_rising_loss(tw_loss loss)
{
    return is_signed_loss(loss) || loss == TW_LOSS_LOGISTIC;
}

/* The pieces, and the rows of those in the objective. */
static void plant_mixture(garden *bed, test_problem *problem)
{
    plant_pieces(problem, &bed->plan, &bed->stream, bed->values, bed->multipliers);
    int m = 0, k = 0;
    for (term_group g = {0}; next_group(&problem->spec, &g);)
        m += g.constraint == NO_CONSTRAINT ? g.count : 0;
    for (term_group g = {0}; k < m && next_group(&problem->spec, &g);)
        for (int i = g.first; g.constraint == NO_CONSTRAINT && i < g.first + g.count; i++, k++) {
            bed->rows[i] = draw_row(bed, m >= bed->n ? k : k * bed->n / m);
            bend_term(bed, &bed->rows[i], !is_rising_loss(g.loss));
            bed->rows[i].value = bed->values[i];
        }
}

/* Puts bounds k around a value, and returns their multiplier. `side` is -1 or 1 for a bound that
 * may be active there, and 0 for an equality. */
static double enclose(garden *bed, int k, double value, int side, int has_far_side)
{
    double unit =
        bed->plan.kind == TW_COMPOSITE ? 0.5 : fabs(bed->multipliers[0]) * (bed->plan.m > 0);
    int is_active = side == 0 || one_in(bed, 2);
    double near = is_active ? 0 : uniform(bed, 0.1, 2);
    double far = side == 0 ? 0 : (has_far_side ? uniform(bed, 0.1, 3) : INFINITY);
    bed->lower[k] = value - (side < 0 ? near : far);
    bed->upper[k] = value + (side < 0 ? far : near);
    return is_active ? unit * pressure(bed) * (side == 0 ? either_sign(bed) : side) : 0;
}

/* A multiple of the constraint before, which takes over half of its force. */
static void repeat_constraint(garden *bed, int i)
{
    int k = bed->plan.n + i - bed->plan.m;
    planted_row *row = &bed->rows[i];
    *row = row[-1];
    row->value *= 2;
    row->bend *= 2;
    for (int e = 0; e < row->width; e++)
        row->slope[e] *= 2;
    bed->lower[k] = 2 * bed->lower[k - 1];
    bed->upper[k] = 2 * bed->upper[k - 1];
    bed->multipliers[i] = bed->multipliers[i - 1] / 4;
    bed->multipliers[i - 1] /= 2;
}

static void plant_constraint(garden *bed, int i)
{
    planted_row *row = &bed->rows[i];
    *row = draw_row(bed, random_below(&bed->stream, bed->n));
    row->value = uniform(bed, -1, 1);
    int side = random_below(&bed->stream, 3) - 1, is_range = one_in(bed, 3);
    if (!bed->plan.is_convex)
        row->bend = uniform(bed, -0.5, 0.5);
    else if (!is_range)
        row->bend = side * uniform(bed, 0.1, 1);
    if (one_in(bed, 3))
        row->bend = 0;
    bed->multipliers[i] = enclose(bed, bed->plan.n + i - bed->plan.m, row->value, side, is_range);
}

static void plant_variables(garden *bed)
{
    for (int j = 0; j < bed->plan.n; j++) {
        bed->x[j] = uniform(bed, -2, 2);
        bed->lower[j] = -INFINITY;
        bed->upper[j] = INFINITY;
        if (bed->plan.has_bounds && j < bed->n && !one_in(bed, 3)) {
            int side = one_in(bed, 15) ? 0 : (int)either_sign(bed);
            bed->bound_multipliers[j] = enclose(bed, j, bed->x[j], side, one_in(bed, 2));
        }
    }
}

/* The objective's term with most weight on a variable balances all else that presses on it. */
static void balance(garden *bed, int rows, int j)
{
    double force = bed->bound_multipliers[j], weight = 0, *lever = NULL;
    for (int i = 0; i < rows; i++)
        for (int k = 0; k < bed->rows[i].width; k++) {
            if (bed->rows[i].cols[k] != j)
                continue;
            force += bed->multipliers[i] * bed->rows[i].slope[k];
            if (i < bed->plan.m && !bed->rows[i].is_in_limit &&
                fabs(bed->multipliers[i]) > fabs(weight)) {
                weight = bed->multipliers[i];
                lever = &bed->rows[i].slope[k];
            }
        }
    if (!lever)
        return;
    *lever -= force / weight;
    if (fabs(*lever) < 1e-12) /* a rounding error as a slope would move the optimum to 1e16 */
        *lever = 0;
}

/* Whether each variable of a row is in a term with weight, which can balance the row's force. */
static int can_balance(const planted_row *row, const char *is_held)
{
    for (int k = 0; k < row->width; k++)
        if (!is_held[row->cols[k]])
            return 0;
    return 1;
}

/* Returns their number. The terms of limits have no entries as yet. */
static int mark_held_variables(garden *bed)
{
    int count = 0;
    for (int i = 0; i < bed->plan.m; i++)
        for (int k = 0; bed->multipliers[i] != 0 && k < bed->rows[i].width; k++) {
            count += !bed->is_held[bed->rows[i].cols[k]];
            bed->is_held[bed->rows[i].cols[k]] = 1;
        }
    return count;
}

/* A row of a limit with this multiplier, whose force the objective can balance. */
static planted_row draw_limit_row(garden *bed, double multiplier)
{
    for (;;) {
        planted_row row = draw_row(bed, random_below(&bed->stream, bed->n));
        if (multiplier == 0 || can_balance(&row, bed->is_held))
            return row;
    }
}

/* Row i is a limit's own: empty, or else convex if the problem is. */
static void plant_limit(garden *bed, int i, int is_active, int has_own_row)
{
    int k = bed->plan.n + i - bed->plan.m;
    planted_row *row = &bed->rows[i];
    bed->multipliers[i] = is_active ? pressure(bed) : 0;
    if (has_own_row) {
        *row = draw_limit_row(bed, bed->multipliers[i]);
        row->value = uniform(bed, -1, 1);
        row->bend = one_in(bed, 3) ? 0 : uniform(bed, bed->plan.is_convex ? 0.1 : -0.5, 0.5);
    }
    double room = one_in(bed, 10) ? INFINITY : uniform(bed, 0.1, 2);
    bed->lower[k] = -INFINITY;
    bed->upper[k] = row->value + bed->values[i] + (is_active ? 0 : room);
}

/* Three in four are active, but on average no more than half as many as the held variables. */
static void plant_limits(garden *bed, const tw_problem *spec, int held)
{
    int m = bed->plan.m, limits = spec->n_constraints - bed->plan.p;
    add_constraint_pieces(spec, bed->values);
    for (int i = m + bed->plan.p; i < m + spec->n_constraints; i++) {
        int is_active = uniform(bed, 0, 1) < fmin(0.75, 0.5 * held / limits);
        plant_limit(bed, i, is_active, !one_in(bed, 3));
    }
    for (term_group g = {0}; next_group(spec, &g);)
        for (int i = g.first; g.constraint != NO_CONSTRAINT && i < g.first + g.count; i++) {
            bed->rows[i] = draw_limit_row(bed, bed->multipliers[m + g.constraint]);
            bend_term(bed, &bed->rows[i], !is_rising_loss(g.loss));
            bed->rows[i].value = bed->values[i];
            bed->rows[i].is_in_limit = 1;
            bed->multipliers[i] *= bed->multipliers[m + g.constraint];
        }
}

static void make_stationary(garden *bed, int rows)
{
    for (int i = bed->plan.m; i < bed->plan.m + bed->plan.p; i++)
        if (!can_balance(&bed->rows[i], bed->is_held))
            bed->multipliers[i] = 0;
    for (int j = 0; j < bed->n; j++) {
        bed->bound_multipliers[j] *= bed->is_held[j];
        balance(bed, rows, j);
    }
}

/* The last two constraints become  a'd + (a convex part) <= 0  and  a'd >= a gap. */
static void contradict(garden *bed)
{
    int i = bed->plan.m + bed->plan.p - 2, k = bed->plan.n + bed->plan.p - 2;
    planted_row *row = &bed->rows[i];
    row->shape = random_below(&bed->stream, CONVEX_SHAPES);
    row->bend = fabs(row->bend);
    row[1] = row[0];
    row[1].bend = 0;
    bed->lower[k] = -INFINITY;
    bed->upper[k] = row->value;
    bed->lower[k + 1] = row->value + pow(10, uniform(bed, -2, 0.5));
    bed->upper[k + 1] = one_in(bed, 2) ? INFINITY : bed->lower[k + 1];
}

/* The first of those two hands its row and its bound to the last limit, if the pieces of that can
 * only add to it. */
static void contradict_by_limit(garden *bed, const tw_problem *spec)
{
    int from = bed->plan.p - 2, to = spec->n_constraints - 1;
    for (term_group g = {0}; next_group(spec, &g);)
        if (g.constraint == to && is_signed_loss(g.loss))
            return;
    bed->rows[bed->plan.m + to] = bed->rows[bed->plan.m + from];
    bed->upper[bed->plan.n + to] = bed->upper[bed->plan.n + from];
    bed->upper[bed->plan.n + from] = INFINITY;
}

/* The last variable lowers every term of the objective without end, and eases some inequalities. */
static void open_ray(garden *bed, int rows)
{
    for (int i = 0; i < rows; i++) {
        int k = bed->plan.n + i - bed->plan.m, is_term = i < bed->plan.m;
        planted_row *row = &bed->rows[i];
        if (is_term ? row->is_in_limit : !(isinf(bed->lower[k]) && one_in(bed, 2)))
            continue;
        row->cols[row->width] = bed->n;
        row->slope[row->width++] = -uniform(bed, 0.3, 1.5);
    }
    if (bed->plan.has_bounds)
        bed->lower[bed->n] = bed->x[bed->n];
}

static void plant_all(garden *bed, test_problem *problem)
{
    const planting *plan = &bed->plan;
    plan->kind == TW_COMPOSITE ? plant_mixture(bed, problem) : plant_terms(bed);
    plant_variables(bed);
    for (int i = plan->m; i < plan->m + plan->p; i++) {
        if (plan->is_degenerate && i > plan->m && one_in(bed, 4))
            repeat_constraint(bed, i);
        else
            plant_constraint(bed, i);
    }
    plant_limits(bed, &problem->spec, mark_held_variables(bed));
    make_stationary(bed, problem_rows(problem));
    if (plan->truth == TW_INFEASIBLE)
        contradict(bed);
    if (plan->truth == TW_INFEASIBLE && plan->losses == LOSSES_IN_LIMITS)
        contradict_by_limit(bed, &problem->spec);
    if (plan->truth == TW_UNBOUNDED)
        open_ray(bed, problem_rows(problem));
}

static garden *new_garden(test_problem *problem, planting plan)
{
    garden *bed = problem_allocate(problem, 1, sizeof *bed);
    *bed = (garden){.plan = plan, .stream = {plan.seed}};
    bed->n = plan.n - (plan.truth == TW_UNBOUNDED);
    int most_constraints = plan.p + (plan.losses == LOSSES_IN_LIMITS ? plan.m : 0);
    bed->rows = problem_allocate(problem, plan.m + most_constraints, sizeof *bed->rows);
    bed->x = problem_array(problem, plan.n, 0);
    bed->multipliers = problem_array(problem, plan.m + most_constraints, 0);
    bed->bound_multipliers = problem_array(problem, plan.n, 0);
    bed->lower = problem_array(problem, plan.n + most_constraints, 0);
    bed->upper = problem_array(problem, plan.n + most_constraints, 0);
    bed->values = problem_array(problem, plan.m + most_constraints, 0);
    bed->is_held = problem_allocate(problem, plan.n, 1);
    return bed;
}

/* Half of the problems say which rows are linear. */
static void describe(test_problem *problem, garden *bed)
{
    tw_problem *spec = &problem->spec;
    if (bed->plan.has_bounds) {
        spec->x_lower = bed->lower;
        spec->x_upper = bed->upper;
    }
    spec->c_lower = bed->lower + bed->plan.n;
    spec->c_upper = bed->upper + bed->plan.n;
    int *is_linear = problem_allocate(problem, problem_rows(problem), sizeof *is_linear);
    for (int i = 0; i < problem_rows(problem); i++)
        is_linear[i] = bed->rows[i].bend == 0 && bed->rows[i].ridge == 0;
    spec->is_linear = one_in(bed, 2) ? is_linear : NULL;
    problem_set_formula(problem, planted_formula, bed);
    double distance = uniform(bed, 0.3, 2);
    for (int j = 0; j < bed->plan.n; j++)
        problem->x0[j] = bed->x[j] + uniform(bed, -distance, distance);
}

planted_problem plant(planting plan)
{
    test_problem problem = {
        .spec = {
            .kind = plan.kind, .n_variables = plan.n, .n_terms = plan.m, .n_constraints = plan.p}};
    garden *bed = new_garden(&problem, plan);
    plant_all(bed, &problem);
    describe(&problem, bed);
    tw_result solution = {.status = plan.truth,
                          .objective = judge_point(&problem, bed->x).objective,
                          .x = bed->x,
                          .multipliers = bed->multipliers,
                          .bound_multipliers = bed->bound_multipliers};
    return (planted_problem){problem, solution};
}

#include "smooth_form.h"

#include "problems/pieces.h"

#include <math.h>
#include <string.h>

static int has_form(const tw_problem *spec, const term_group *g)
{
    if (g->loss == TW_LOSS_MAX_NORM)
        return spec->n_pieces == 1 && g->constraint == NO_CONSTRAINT;
    return g->loss == TW_LOSS_NORM ? g->constraint != NO_CONSTRAINT : g->loss < TW_LOSS_NORM;
}

int has_smooth_form(const tw_problem *spec)
{
    for (term_group g = {0}; next_group(spec, &g);)
        if (!has_form(spec, &g))
            return 0;
    return 1;
}

static int add_variable(smooth_form *form, double start, double lower, smooth_part cost)
{
    int j = cost.variable = form->n_variables++;
    form->y[j] = start;
    form->y_lower[j] = lower;
    form->costs[j - form->problem->spec.n_variables] = cost;
    return j;
}

static void add_part(smooth_form *form, int variable, double linear, double quadratic)
{
    form->parts[form->n_parts++] = (smooth_part){variable, linear, quadratic};
    form->is_curved |= quadratic != 0;
    form->nnz++;
}

/* Ends a constraint on the parts added since the last. With a sign of 0 it has no row. */
static void add_constraint(smooth_form *form, int row, double sign, double lower, double upper)
{
    const int *starts = form->problem->spec.jacobian.starts;
    form->c_lower[form->n_constraints] = lower;
    form->c_upper[form->n_constraints] = upper;
    form->constraints[form->n_constraints++] = (smooth_constraint){row, form->n_parts, sign};
    form->nnz += sign != 0 ? starts[row + 1] - starts[row] : 0;
}

/* A new variable r, with f - r = 0. */
static int add_copy(smooth_form *form, int row, smooth_part cost)
{
    int r = add_variable(form, form->values[row], -TW_INFINITY, cost);
    add_part(form, r, -1, 0);
    add_constraint(form, row, 1, 0, 0);
    return r;
}

static void add_term(smooth_form *form, const term_group *g)
{
    double f = form->values[g->first], t = g->parameter, w = g->weight;
    if (g->loss == TW_LOSS_SUM && g->constraint == NO_CONSTRAINT) {
        form->term_costs[g->first] = w;
        return;
    }
    if (g->loss == TW_LOSS_SUM) {
        add_copy(form, g->first, (smooth_part){.linear = w});
        return;
    }
    if (g->loss == TW_LOSS_SQUARE || g->loss == TW_LOSS_HUBER) {
        double r = g->loss == TW_LOSS_SQUARE ? f : fmax(fmin(f, t), -t);
        add_part(form, add_variable(form, r, -TW_INFINITY, (smooth_part){.quadratic = w}), -1, 0);
        f -= r;
    }
    for (int sign = 1; g->loss != TW_LOSS_SQUARE && sign >= -1; sign -= 2) {
        double slope = g->loss == TW_LOSS_ABS                 ? 1
                       : g->loss == TW_LOSS_HUBER || sign > 0 ? t
                                                              : 1 - t;
        add_part(form,
                 add_variable(form, 1 + fmax(sign * f, 0), 0, (smooth_part){.linear = w * slope}),
                 -sign, 0);
    }
    add_constraint(form, g->first, 1, 0, 0);
}

static void add_maximum(smooth_form *form, const term_group *g)
{
    int sides = g->loss == TW_LOSS_MAX ? 1 : 2;
    double top = -INFINITY, factor = g->count == form->problem->spec.n_terms ? sides * g->count : 1;
    for (int i = g->first; i < g->first + g->count; i++)
        top = fmax(sides == 1 ? form->values[i] : fabs(form->values[i]), top);
    int z = add_variable(form, top, -TW_INFINITY, (smooth_part){.linear = factor * g->weight});
    for (int k = 0; k < sides * g->count; k++) {
        add_part(form, z, -1, 0);
        add_constraint(form, g->first + k % g->count, k < g->count ? 1 : -1, -TW_INFINITY, 0);
    }
}

/* The variable that a row is, or else -1. */
static int variable_of(const smooth_form *form, int row)
{
    const tw_problem *spec = &form->problem->spec;
    int e = spec->jacobian.starts[row];
    if (!spec->is_linear || !spec->is_linear[row] || spec->jacobian.starts[row + 1] != e + 1)
        return -1;
    int j = spec->jacobian.cols[e];
    return form->jacobian[e] == 1 && form->values[row] == form->y[j] ? j : -1;
}

/* Begins a constraint with the parts factor |f|^2. */
static void add_squares(smooth_form *form, const term_group *g, double factor)
{
    int copy = form->n_variables;
    for (int i = g->first; i < g->first + g->count; i++)
        if (variable_of(form, i) < 0)
            add_copy(form, i, (smooth_part){0});
    for (int i = g->first; i < g->first + g->count; i++)
        add_part(form, variable_of(form, i) < 0 ? copy++ : variable_of(form, i), 0, 2 * factor);
}

static void add_ball(smooth_form *form, const term_group *g)
{
    const tw_problem *spec = &form->problem->spec;
    if (g->number == 0)
        add_variable(form, pow(pieces_value(spec, form->values), 2), -TW_INFINITY,
                     (smooth_part){.linear = spec->pieces->n_groups + 1});
    add_squares(form, g, g->weight * g->weight);
    add_part(form, spec->n_variables, -1, 0);
    add_constraint(form, 0, 0, -TW_INFINITY, 0);
}

static void add_cone(smooth_form *form, const term_group *g)
{
    int s =
        add_variable(form, 1 + group_norm(g, form->values), 0, (smooth_part){.linear = g->weight});
    add_squares(form, g, 1);
    add_part(form, s, 0, -2);
    form->has_cones = 1;
    add_constraint(form, 0, 0, -TW_INFINITY, 0);
}

/* Whether a maximum or a norm is all that varies in its constraint. groups[p] counts each one's. */
static int is_limited_alone(const tw_problem *spec, const term_group *g, const int *groups)
{
    const int *starts = spec->jacobian.starts + spec->n_terms;
    return g->constraint != NO_CONSTRAINT && is_grouped_loss(g->loss) && g->weight > 0 &&
           groups[g->constraint] == 1 && starts[g->constraint] == starts[g->constraint + 1];
}

static void add_limited(smooth_form *form, const term_group *g)
{
    const tw_problem *spec = &form->problem->spec;
    double most =
        (spec->c_upper[g->constraint] - form->values[spec->n_terms + g->constraint]) / g->weight;
    if (g->loss == TW_LOSS_NORM) {
        add_squares(form, g, 1);
        add_constraint(form, 0, 0, -TW_INFINITY, most * fabs(most));
        return;
    }
    for (int i = g->first; i < g->first + g->count; i++)
        add_constraint(form, i, 1, g->loss == TW_LOSS_MAX ? -TW_INFINITY : -most, most);
}

/* What add_groups leaves for the problem's own constraints. */
typedef struct {
    int *last;      /* [p] the last extra variable whose cost belongs to each, or 0 */
    int *previous;  /* [extras] the one before it, likewise */
    int *is_stated; /* [p] already, by add_limited */
} held_costs;

static void add_groups(smooth_form *form, const held_costs *held)
{
    const tw_problem *spec = &form->problem->spec;
    int *groups = problem_allocate(form->problem, spec->n_constraints, sizeof *groups);
    for (term_group g = {0}; next_group(spec, &g);)
        if (g.constraint != NO_CONSTRAINT)
            groups[g.constraint]++;
    for (term_group g = {0}; next_group(spec, &g);) {
        int j = form->n_variables, is_alone = is_limited_alone(spec, &g, groups);
        (is_alone                     ? add_limited
         : g.loss == TW_LOSS_MAX_NORM ? add_ball
         : g.loss == TW_LOSS_NORM     ? add_cone
         : is_grouped_loss(g.loss)    ? add_maximum
                                      : add_term)(form, &g);
        form->has_limits |= g.constraint != NO_CONSTRAINT;
        if (is_alone)
            held->is_stated[g.constraint] = 1;
        for (; !is_alone && g.constraint != NO_CONSTRAINT && j < form->n_variables; j++) {
            held->previous[j - spec->n_variables] = held->last[g.constraint];
            held->last[g.constraint] = j;
        }
    }
}

/* The problem's constraint i, which takes the costs of its pieces from the objective. */
static void add_own_constraint(smooth_form *form, const held_costs *held, int i)
{
    const tw_problem *spec = &form->problem->spec;
    for (int j = held->last[i]; j > 0; j = held->previous[j - spec->n_variables]) {
        smooth_part *cost = &form->costs[j - spec->n_variables];
        if (cost->linear != 0 || cost->quadratic != 0)
            add_part(form, j, cost->linear, cost->quadratic);
        cost->linear = cost->quadratic = 0;
    }
    add_constraint(form, spec->n_terms + i, 1, spec->c_lower ? spec->c_lower[i] : -TW_INFINITY,
                   spec->c_upper ? spec->c_upper[i] : TW_INFINITY);
}

static int first_squared(const smooth_part *parts, int count, int first)
{
    for (int k = 0; k < count; k++)
        if (parts[k].quadratic != 0 && parts[k].variable < first)
            first = parts[k].variable;
    return first;
}

/* `length` copies of `fill`, overwritten by the start of part[count] if there is one. */
static double *padded(test_problem *problem, int length, double fill, const double *part, int count)
{
    double *array = problem_array(problem, length, fill);
    return part ? memcpy(array, part, count * sizeof *part) : array;
}

static int most_extras(const tw_problem *spec)
{
    return 3 * spec->n_terms + 1;
}

/* With room for the most that any loss needs. */
static smooth_form empty_form(test_problem *problem)
{
    const tw_problem *spec = &problem->spec;
    int n = spec->n_variables, extras = most_extras(spec);
    int constraints = 2 * spec->n_terms + spec->n_constraints;
    return (smooth_form){
        .problem = problem,
        .n_variables = n,
        .constraints = problem_allocate(problem, constraints, sizeof(smooth_constraint)),
        .parts = problem_allocate(problem, 2 * (size_t)extras, sizeof(smooth_part)),
        .costs = problem_allocate(problem, extras, sizeof(smooth_part)),
        .term_costs = problem_array(problem, spec->n_terms, 0),
        .y = padded(problem, n + extras, 0, problem->x0, n),
        .y_lower = padded(problem, n + extras, -TW_INFINITY, spec->x_lower, n),
        .y_upper = padded(problem, n + extras, TW_INFINITY, spec->x_upper, n),
        .c_lower = problem_array(problem, constraints, 0),
        .c_upper = problem_array(problem, constraints, 0),
        .values = problem_array(problem, problem_rows(problem), 0),
        .jacobian = problem_array(problem, spec->jacobian.nnz, 0),
        .weights = problem_array(problem, problem_rows(problem), 0)};
}

smooth_form smooth_form_of(test_problem *problem)
{
    const tw_problem *spec = &problem->spec;
    smooth_form form = empty_form(problem);
    problem_declare_hessian(problem, GIVE_SUMMED_HESSIAN);
    problem->values(problem, problem->x0, form.values);
    problem->jacobian(problem, problem->x0, form.jacobian);
    held_costs held = {problem_allocate(problem, spec->n_constraints, sizeof(int)),
                       problem_allocate(problem, most_extras(spec), sizeof(int)),
                       problem_allocate(problem, spec->n_constraints, sizeof(int))};
    add_groups(&form, &held);
    for (int i = 0; i < spec->n_constraints; i++)
        if (!held.is_stated[i])
            add_own_constraint(&form, &held, i);
    int first = first_squared(form.costs, form.n_variables - spec->n_variables, form.n_variables);
    form.first_squared = first_squared(form.parts, form.n_parts, first);
    form.hessian_nnz = spec->hessian.nnz + form.n_variables - form.first_squared;
    return form;
}

void smooth_pattern(const smooth_form *form, int *rows, int *cols)
{
    const tw_pattern *pattern = &form->problem->spec.jacobian;
    for (int i = 0, k = 0; i < form->n_constraints; i++) {
        smooth_constraint c = form->constraints[i];
        for (int e = pattern->starts[c.row]; c.sign != 0 && e < pattern->starts[c.row + 1]; e++) {
            *rows++ = i;
            *cols++ = pattern->cols[e];
        }
        for (; k < c.end; k++) {
            *rows++ = i;
            *cols++ = form->parts[k].variable;
        }
    }
}

void smooth_hessian_pattern(const smooth_form *form, int *rows, int *cols)
{
    const tw_problem *spec = &form->problem->spec;
    for (int e = 0; e < form->hessian_nnz; e++) {
        int extra = e - spec->hessian.nnz;
        rows[e] = extra < 0 ? spec->hessian.rows[e] : form->first_squared + extra;
        cols[e] = extra < 0 ? spec->hessian.cols[e] : form->first_squared + extra;
    }
}

static double value_of(smooth_part part, const double *y)
{
    return (part.linear + part.quadratic * y[part.variable] / 2) * y[part.variable];
}

static double slope_of(smooth_part part, const double *y)
{
    return part.linear + part.quadratic * y[part.variable];
}

double smooth_objective(const smooth_form *form, const double *y)
{
    const tw_problem *spec = &form->problem->spec;
    double total = 0;
    for (int i = 0; i < spec->n_terms; i++)
        total += form->term_costs[i] * form->values[i];
    for (int k = 0; k < form->n_variables - spec->n_variables; k++)
        total += value_of(form->costs[k], y);
    return total;
}

void smooth_constraints(const smooth_form *form, const double *y, double *out)
{
    for (int i = 0, k = 0; i < form->n_constraints; i++) {
        smooth_constraint c = form->constraints[i];
        for (out[i] = c.sign * form->values[c.row]; k < c.end; k++)
            out[i] += value_of(form->parts[k], y);
    }
}

void smooth_gradient(const smooth_form *form, const double *y, double *out)
{
    const tw_problem *spec = &form->problem->spec;
    const tw_pattern *pattern = &spec->jacobian;
    for (int j = 0; j < form->n_variables; j++)
        out[j] = j < spec->n_variables ? 0 : slope_of(form->costs[j - spec->n_variables], y);
    for (int i = 0; i < spec->n_terms; i++)
        for (int e = pattern->starts[i]; form->term_costs[i] != 0 && e < pattern->starts[i + 1];
             e++)
            out[pattern->cols[e]] += form->term_costs[i] * form->jacobian[e];
}

void smooth_jacobian(const smooth_form *form, const double *y, double *out)
{
    const int *starts = form->problem->spec.jacobian.starts;
    for (int i = 0, k = 0; i < form->n_constraints; i++) {
        smooth_constraint c = form->constraints[i];
        for (int e = starts[c.row]; c.sign != 0 && e < starts[c.row + 1]; e++)
            *out++ = c.sign * form->jacobian[e];
        for (; k < c.end; k++)
            *out++ = slope_of(form->parts[k], y);
    }
}

void smooth_hessian(const smooth_form *form, const double *y, double objective_weight,
                    const double *multipliers, double *out)
{
    const tw_problem *spec = &form->problem->spec;
    double *diagonal = out + spec->hessian.nnz;
    for (int row = 0; row < problem_rows(form->problem); row++)
        form->weights[row] = row < spec->n_terms ? objective_weight * form->term_costs[row] : 0;
    for (int j = form->first_squared; j < form->n_variables; j++)
        diagonal[j - form->first_squared] =
            j < spec->n_variables ? 0
                                  : objective_weight * form->costs[j - spec->n_variables].quadratic;
    for (int i = 0, k = 0; i < form->n_constraints; i++) {
        smooth_constraint c = form->constraints[i];
        if (c.sign != 0)
            form->weights[c.row] += c.sign * multipliers[i];
        for (; form->is_curved && k < c.end; k++)
            if (form->parts[k].quadratic != 0)
                diagonal[form->parts[k].variable - form->first_squared] +=
                    multipliers[i] * form->parts[k].quadratic;
    }
    if (spec->hessian.nnz > 0)
        problem_hessian(form->problem, y, form->weights, out);
}

#include "smooth_form.h"

#include "problems/judge.h"

#include <math.h>
#include <string.h>

/* Where a constraint of the smooth form comes from. */
typedef struct {
    int row;
    double sign;
    int extra_entries; /* 0, or 1 for -z, or 2 for -p + q */
    int first_extra;   /* the index of z or p */
} constraint_source;

static double extra_coefficient(int k)
{
    return k == 0 ? -1 : 1;
}

static constraint_source source_of(const smooth_form *form, int constraint)
{
    const tw_problem *spec = &form->problem->spec;
    int m = spec->n_terms, epigraph_rows = form->sides * m;
    if (constraint >= epigraph_rows)
        return (constraint_source){m + constraint - epigraph_rows, 1, 0, 0};
    return (constraint_source){constraint % m, constraint < m ? 1 : -1, form->extra_entries,
                               spec->n_variables + (spec->kind == TW_L1 ? 2 * constraint : 0)};
}

/* `length` copies of `fill`, overwritten from `offset` on by part[count] if there is one. */
static double *padded(test_problem *problem, int length, double fill, const double *part,
                      int offset, int count)
{
    double *array = problem_array(problem, length, fill);
    if (part)
        memcpy(array + offset, part, count * sizeof *part);
    return array;
}

static void set_start_and_bounds(smooth_form *form)
{
    test_problem *problem = form->problem;
    const tw_problem *spec = &problem->spec;
    int n = spec->n_variables, p = spec->n_constraints, first = form->n_constraints - p;
    form->y = padded(problem, form->n_variables, 0, problem->x0, 0, n);
    form->y_lower = padded(problem, form->n_variables, -TW_INFINITY, spec->x_lower, 0, n);
    form->y_upper = padded(problem, form->n_variables, TW_INFINITY, spec->x_upper, 0, n);
    form->c_lower = padded(problem, form->n_constraints, -TW_INFINITY, spec->c_lower, first, p);
    form->c_upper = padded(problem, form->n_constraints, TW_INFINITY, spec->c_upper, first, p);
    problem->values(problem, problem->x0, form->values);
    for (int i = 0; i < first; i++)
        form->c_upper[i] = 0;
    if (spec->kind == TW_MINIMAX || spec->kind == TW_MINIMAX_ABS)
        form->y[n] = judge_objective(spec, form->values);
    for (int i = 0; spec->kind == TW_L1 && i < first; i++) {
        form->c_lower[i] = form->y_lower[n + 2 * i] = form->y_lower[n + 2 * i + 1] = 0;
        form->y[n + 2 * i] = 1 + fmax(form->values[i], 0);
        form->y[n + 2 * i + 1] = 1 + fmax(-form->values[i], 0);
    }
}

smooth_form smooth_form_of(test_problem *problem)
{
    const tw_problem *spec = &problem->spec;
    int m = spec->n_terms, term_entries = spec->jacobian.starts[m];
    smooth_form form = {.problem = problem, .n_variables = spec->n_variables};
    if (spec->kind != TW_NLP) {
        form.sides = spec->kind == TW_MINIMAX_ABS ? 2 : 1;
        form.extra_entries = spec->kind == TW_L1 ? 2 : 1;
        form.n_variables += spec->kind == TW_L1 ? 2 * m : 1;
    }
    form.n_constraints = form.sides * m + spec->n_constraints;
    form.nnz =
        form.sides * (term_entries + form.extra_entries * m) + spec->jacobian.nnz - term_entries;
    form.values = problem_array(problem, problem_rows(problem), 0);
    form.weights = problem_array(problem, problem_rows(problem), 0);
    form.jacobian = problem_array(problem, spec->jacobian.nnz, 0);
    problem_declare_hessian(problem, GIVE_SUMMED_HESSIAN);
    set_start_and_bounds(&form);
    return form;
}

void smooth_pattern(const smooth_form *form, int *rows, int *cols)
{
    const tw_pattern *pattern = &form->problem->spec.jacobian;
    for (int i = 0; i < form->n_constraints; i++) {
        constraint_source source = source_of(form, i);
        for (int e = pattern->starts[source.row]; e < pattern->starts[source.row + 1]; e++) {
            *rows++ = i;
            *cols++ = pattern->cols[e];
        }
        for (int k = 0; k < source.extra_entries; k++) {
            *rows++ = i;
            *cols++ = source.first_extra + k;
        }
    }
}

/* The objective's coefficient of every extra variable. */
static double extra_cost(const smooth_form *form)
{
    const tw_problem *spec = &form->problem->spec;
    return spec->kind == TW_L1 ? 1 : form->sides * spec->n_terms;
}

double smooth_objective(const smooth_form *form, const double *y)
{
    const tw_problem *spec = &form->problem->spec;
    if (spec->kind == TW_NLP)
        return judge_objective(spec, form->values);
    double total = 0;
    for (int j = spec->n_variables; j < form->n_variables; j++)
        total += y[j];
    return extra_cost(form) * total;
}

void smooth_constraints(const smooth_form *form, const double *y, double *out)
{
    for (int i = 0; i < form->n_constraints; i++) {
        constraint_source source = source_of(form, i);
        out[i] = source.sign * form->values[source.row];
        for (int k = 0; k < source.extra_entries; k++)
            out[i] += extra_coefficient(k) * y[source.first_extra + k];
    }
}

void smooth_gradient(const smooth_form *form, double *out)
{
    const tw_problem *spec = &form->problem->spec;
    for (int j = 0; j < form->n_variables; j++)
        out[j] = j < spec->n_variables ? 0 : extra_cost(form);
    for (int e = 0; spec->kind == TW_NLP && e < spec->jacobian.starts[spec->n_terms]; e++)
        out[spec->jacobian.cols[e]] += form->jacobian[e];
}

void smooth_jacobian(const smooth_form *form, double *out)
{
    const int *starts = form->problem->spec.jacobian.starts;
    for (int i = 0; i < form->n_constraints; i++) {
        constraint_source source = source_of(form, i);
        for (int e = starts[source.row]; e < starts[source.row + 1]; e++)
            *out++ = source.sign * form->jacobian[e];
        for (int k = 0; k < source.extra_entries; k++)
            *out++ = extra_coefficient(k);
    }
}

void smooth_hessian(const smooth_form *form, const double *y, double objective_weight,
                    const double *multipliers, double *out)
{
    const tw_problem *spec = &form->problem->spec;
    for (int row = 0; row < problem_rows(form->problem); row++)
        form->weights[row] = spec->kind == TW_NLP && row < spec->n_terms ? objective_weight : 0;
    for (int i = 0; i < form->n_constraints; i++) {
        constraint_source source = source_of(form, i);
        form->weights[source.row] += source.sign * multipliers[i];
    }
    problem_hessian(form->problem, y, form->weights, out);
}

/* Ipopt on a model, through its C interface. A fit is given in the smooth form that suits it best:
 *
 *     l1         min sum (p + q)   with  f - p + q = 0,  p, q >= 0,  starting 1 above feasible
 *     Chebyshev  min 2 m z         with  f - z <= 0,  -f - z <= 0,   starting at z = max |f|
 *
 * Ipopt's variables are x and then the added ones. Its constraints are the model's rows but for an
 * objective, and then the negated terms. */
#include "models.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <IpStdCInterface.h>

typedef struct {
    model_job *job;
    const tw_problem *problem;
    int n, m;            /* the model's variables and terms */
    int rows, first_row; /* the model's rows, and the first that Ipopt has as a constraint */
    int added, negated;  /* how many variables and constraints the smooth form adds */
    int added_entries;   /* of the added variables in the Jacobian */
    double added_cost;   /* of each added variable */
    double *values, *jacobian, *weights;
    bool has_values, has_jacobian; /* at Ipopt's last x */
} smooth_form;

typedef struct {
    int row, col;
    double value;
} entry;

static int count_constraints(const smooth_form *form)
{
    return form->rows - form->first_row + form->negated;
}

/* The k-th Jacobian entry of the added variables. */
static entry added_entry(const smooth_form *form, int k)
{
    bool second = k >= form->m;
    int term = second ? k - form->m : k;
    if (form->problem->kind == TW_L1)
        return (entry){term, form->n + k, second ? 1 : -1};
    return (entry){second ? form->rows + term : term, form->n, -1};
}

static bool all_finite(const double *values, int count)
{
    for (int k = 0; k < count; k++)
        if (!isfinite(values[k]))
            return false;
    return true;
}

/* Every callback runs from enter to leave, and counts as an evaluation. */
static smooth_form *enter(void *data, Bool new_x)
{
    smooth_form *form = data;
    clock_charge(&form->job->clock, CLOCK_SOLVING);
    if (new_x)
        form->has_values = form->has_jacobian = false;
    return form;
}

static Bool leave(smooth_form *form, bool worked)
{
    clock_charge(&form->job->clock, CLOCK_EVALUATING);
    return worked;
}

static bool need_values(smooth_form *form, const double *x)
{
    if (!form->has_values) {
        ampl_evaluate(form->job->model, &(tw_request){TW_EVAL_VALUES, x, NULL, form->values});
        form->job->run->values++;
        form->has_values = all_finite(form->values, form->rows);
    }
    return form->has_values;
}

static bool need_jacobian(smooth_form *form, const double *x)
{
    if (!form->has_jacobian) {
        ampl_evaluate(form->job->model, &(tw_request){TW_EVAL_JACOBIAN, x, NULL, form->jacobian});
        form->job->run->jacobians++;
        form->has_jacobian = all_finite(form->jacobian, form->problem->jacobian.nnz);
    }
    return form->has_jacobian;
}

static Bool objective(Index n, Number *x, Bool new_x, Number *value, UserDataPtr data)
{
    smooth_form *form = enter(data, new_x);
    bool worked = need_values(form, x);
    *value = form->first_row ? form->values[0] : 0;
    for (int j = form->n; j < n; j++)
        *value += form->added_cost * x[j];
    return leave(form, worked);
}

static Bool gradient(Index n, Number *x, Bool new_x, Number *out, UserDataPtr data)
{
    smooth_form *form = enter(data, new_x);
    const tw_pattern *pattern = &form->problem->jacobian;
    bool worked = need_jacobian(form, x);
    for (int j = 0; j < n; j++)
        out[j] = j < form->n ? 0 : form->added_cost;
    for (int k = 0; k < pattern->starts[form->first_row]; k++)
        out[pattern->cols[k]] = form->jacobian[k];
    return leave(form, worked);
}

static Bool constraints(Index n, Number *x, Bool new_x, Index count, Number *out, UserDataPtr data)
{
    (void)n, (void)count;
    smooth_form *form = enter(data, new_x);
    bool worked = need_values(form, x);
    for (int i = form->first_row; i < form->rows; i++)
        out[i - form->first_row] = form->values[i];
    for (int i = 0; i < form->negated; i++)
        out[form->rows + i] = -form->values[i];
    for (int k = 0; k < form->added_entries; k++) {
        entry added = added_entry(form, k);
        out[added.row] += added.value * x[added.col];
    }
    return leave(form, worked);
}

/* Ipopt asks first for the indices, with no values, and afterwards for the values alone. */
typedef struct {
    Index *rows, *cols;
    Number *values;
    int count;
} triplets;

static void append(triplets *out, entry next)
{
    int k = out->count++;
    if (out->values) {
        out->values[k] = next.value;
    } else {
        out->rows[k] = next.row;
        out->cols[k] = next.col;
    }
}

static void append_row(triplets *out, const smooth_form *form, int source, int row, double sign)
{
    const tw_pattern *pattern = &form->problem->jacobian;
    for (int k = pattern->starts[source]; k < pattern->starts[source + 1]; k++)
        append(out, (entry){row, pattern->cols[k], sign * form->jacobian[k]});
}

static Bool jacobian(Index n, Number *x, Bool new_x, Index count, Index nnz, Index *rows,
                     Index *cols, Number *values, UserDataPtr data)
{
    (void)n, (void)count, (void)nnz;
    smooth_form *form = enter(data, new_x);
    bool worked = !values || need_jacobian(form, x);
    triplets out = {rows, cols, values, 0};
    for (int i = form->first_row; i < form->rows; i++)
        append_row(&out, form, i, i - form->first_row, 1);
    for (int i = 0; i < form->negated; i++)
        append_row(&out, form, i, form->rows + i, -1);
    for (int k = 0; k < form->added_entries; k++)
        append(&out, added_entry(form, k));
    return leave(form, worked);
}

static Bool hessian(Index n, Number *x, Bool new_x, Number objective_weight, Index count,
                    Number *multipliers, Bool new_multipliers, Index nnz, Index *rows, Index *cols,
                    Number *values, UserDataPtr data)
{
    (void)n, (void)count, (void)new_multipliers;
    smooth_form *form = enter(data, new_x);
    if (!values) {
        const tw_pattern *pattern = &form->problem->hessian;
        triplets out = {rows, cols, NULL, 0};
        for (int j = 0; j < form->n; j++)
            for (int k = pattern->starts[j]; k < pattern->starts[j + 1]; k++)
                append(&out, (entry){j, pattern->rows[k], 0});
        return leave(form, true);
    }
    form->weights[0] = objective_weight;
    for (int i = form->first_row; i < form->rows; i++)
        form->weights[i] = multipliers[i - form->first_row];
    for (int i = 0; i < form->negated; i++)
        form->weights[i] -= multipliers[form->rows + i];
    ampl_evaluate(form->job->model, &(tw_request){TW_EVAL_HESSIAN, x, form->weights, values});
    form->job->run->hessians++;
    return leave(form, all_finite(values, nnz));
}

static Bool on_iterate(Index mode, Index iteration, Number value, Number primal, Number dual,
                       Number barrier, Number step, Number shift, Number dual_length,
                       Number primal_length, Index trials, UserDataPtr data)
{
    (void)mode, (void)value, (void)primal, (void)dual, (void)barrier, (void)step, (void)shift;
    (void)dual_length, (void)primal_length, (void)trials;
    model_job *job = ((smooth_form *)data)->job;
    job->run->iterations = iteration;
    return clock_total(&job->clock) <= job->cap;
}

static smooth_form make_form(model_job *job)
{
    const tw_problem *problem = &job->model->problem;
    int m = problem->n_terms;
    smooth_form form = {.job = job, .problem = problem, .n = problem->n_variables, .m = m};
    form.rows = m + problem->n_constraints;
    if (problem->kind == TW_NLP) {
        form.first_row = m;
    } else {
        bool l1 = problem->kind == TW_L1;
        form.added = l1 ? 2 * m : 1;
        form.negated = l1 ? 0 : m;
        form.added_cost = l1 ? 1 : 2 * m;
        form.added_entries = 2 * m;
    }
    form.values = model_doubles(form.rows);
    form.weights = model_doubles(form.rows);
    form.jacobian = model_doubles(problem->jacobian.nnz);
    return form;
}

static double *make_start(smooth_form *form)
{
    double *x = model_doubles(form->n + form->added);
    double *added = x + form->n;
    memcpy(x, form->job->x, (size_t)form->n * sizeof *x);
    if (form->added == 0 || !need_values(form, x))
        return x;
    for (int i = 0; i < form->m; i++) {
        if (form->problem->kind == TW_L1) {
            added[i] = 1 + fmax(0, form->values[i]);
            added[form->m + i] = 1 + fmax(0, -form->values[i]);
        } else {
            added[0] = fmax(added[0], fabs(form->values[i]));
        }
    }
    return x;
}

/* `count` bounds: the model's `given` ones from `offset` on, and `other` elsewhere. */
static double *make_bounds(int count, double other, int offset, int given, const double *bounds)
{
    double *all = model_doubles(count);
    for (int i = 0; i < count; i++)
        all[i] = i >= offset && i < offset + given ? bounds[i - offset] : other;
    return all;
}

static IpoptProblem create(const smooth_form *form)
{
    const tw_problem *problem = form->problem;
    const int *starts = problem->jacobian.starts;
    int n = form->n + form->added;
    int count = count_constraints(form);
    int offset = form->m - form->first_row;
    int nnz =
        starts[form->rows] - starts[form->first_row] + starts[form->negated] + form->added_entries;
    double floor = problem->kind == TW_L1 ? 0 : -INFINITY;
    double *bounds[] = {
        make_bounds(n, floor, 0, form->n, problem->x_lower),
        make_bounds(n, INFINITY, 0, form->n, problem->x_upper),
        make_bounds(count, floor, offset, problem->n_constraints, problem->c_lower),
        make_bounds(count, 0, offset, problem->n_constraints, problem->c_upper),
    };
    IpoptProblem ipopt = CreateIpoptProblem(
        n, bounds[0], bounds[1], count, count ? bounds[2] : NULL, count ? bounds[3] : NULL, nnz,
        problem->hessian.nnz, 0, objective, constraints, gradient, jacobian, hessian);
    for (int k = 0; k < 4; k++)
        free(bounds[k]);
    return ipopt;
}

static void set_options(IpoptProblem ipopt, const smooth_form *form)
{
    AddIpoptIntOption(ipopt, "print_level", 0);
    AddIpoptStrOption(ipopt, "sb", "yes");
    if (form->problem->kind != TW_NLP)
        AddIpoptIntOption(ipopt, "mumps_permuting_scaling", 0);
    if (form->job->settings->solver.derivatives != TW_DERIVATIVES_HESSIAN)
        AddIpoptStrOption(ipopt, "hessian_approximation", "limited-memory");
    SetIntermediateCallback(ipopt, on_iterate);
}

static const char *status_name(enum ApplicationReturnStatus status)
{
    switch (status) {
    case Solve_Succeeded:
    case Solved_To_Acceptable_Level:
    case Feasible_Point_Found:
        return "ok";
    case Infeasible_Problem_Detected:
        return "infeasible";
    case Diverging_Iterates:
        return "unbounded";
    case Search_Direction_Becomes_Too_Small:
        return "stalled";
    case Maximum_Iterations_Exceeded:
        return "iteration_limit";
    case User_Requested_Stop:
        return "time_limit";
    case Restoration_Failed:
        return "restoration_failed";
    case Not_Enough_Degrees_Of_Freedom:
        return "too_few_variables";
    case Invalid_Number_Detected:
        return "evaluation_failed";
    default:
        return "failed";
    }
}

void model_solve_with_ipopt(model_job *job)
{
    job->run->values = job->run->jacobians = job->run->hessians = 0;
    smooth_form form = make_form(job);
    double *x = make_start(&form);
    clock_charge(&job->clock, CLOCK_EVALUATING);

    enum ApplicationReturnStatus status = Invalid_Problem_Definition;
    IpoptProblem ipopt = create(&form);
    if (ipopt) {
        set_options(ipopt, &form);
        status = IpoptSolve(ipopt, x, NULL, NULL, NULL, NULL, NULL, &form);
        clock_charge(&job->clock, CLOCK_SOLVING);
        FreeIpoptProblem(ipopt);
    }
    model_set_status(job->run, status_name(status));
    memcpy(job->x, x, (size_t)form.n * sizeof *x);
    free(x);
    free(form.values);
    free(form.weights);
    free(form.jacobian);
}

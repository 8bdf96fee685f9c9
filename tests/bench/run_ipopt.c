#include "run.h"

#include "problems/judge.h"
#include "smooth_form.h"
#include "stopwatch.h"

#include <IpStdCInterface.h>
#include <math.h>
#include <stdio.h>

const int ipopt_is_linked = 1;

typedef struct {
    smooth_form form;
    const bench_flags *flags;
    stopwatch watch;
    bench_run run;
    int has_values, has_jacobian; /* at Ipopt's current point */
} ipopt_session;

/* Every evaluation begins here, and ends in end_evaluation: the time between is not Ipopt's. */
static ipopt_session *begin_evaluation(void *data, Bool is_new_point)
{
    ipopt_session *session = data;
    stopwatch_pause(&session->watch);
    if (is_new_point)
        session->has_values = session->has_jacobian = 0;
    return session;
}

static Bool end_evaluation(ipopt_session *session, const double *out, int count)
{
    Bool is_finite = TRUE;
    for (int i = 0; i < count; i++)
        is_finite = is_finite && isfinite(out[i]);
    stopwatch_resume(&session->watch);
    return is_finite;
}

static const smooth_form *with_values(ipopt_session *session, const double *y)
{
    const test_problem *problem = session->form.problem;
    if (!session->has_values) {
        problem->values(problem, y, session->form.values);
        session->run.value_evaluations++;
    }
    session->has_values = 1;
    return &session->form;
}

static const smooth_form *with_jacobian(ipopt_session *session, const double *y)
{
    const test_problem *problem = session->form.problem;
    if (!session->has_jacobian) {
        problem->jacobian(problem, y, session->form.jacobian);
        session->run.jacobian_evaluations++;
    }
    session->has_jacobian = 1;
    return &session->form;
}

static Bool objective(Index n, Number *y, Bool is_new, Number *out, UserDataPtr data)
{
    (void)n;
    ipopt_session *session = begin_evaluation(data, is_new);
    *out = smooth_objective(with_values(session, y), y);
    return end_evaluation(session, out, 1);
}

static Bool gradient(Index n, Number *y, Bool is_new, Number *out, UserDataPtr data)
{
    ipopt_session *session = begin_evaluation(data, is_new);
    smooth_gradient(with_jacobian(session, y), y, out);
    return end_evaluation(session, out, n);
}

static Bool constraints(Index n, Number *y, Bool is_new, Index m, Number *out, UserDataPtr data)
{
    (void)n;
    ipopt_session *session = begin_evaluation(data, is_new);
    smooth_constraints(with_values(session, y), y, out);
    return end_evaluation(session, out, m);
}

static Bool jacobian(Index n, Number *y, Bool is_new, Index m, Index nnz, Index *rows, Index *cols,
                     Number *out, UserDataPtr data)
{
    (void)n, (void)m;
    ipopt_session *session = begin_evaluation(data, is_new);
    if (out)
        smooth_jacobian(with_jacobian(session, y), y, out);
    else
        smooth_pattern(&session->form, rows, cols);
    return end_evaluation(session, out, out ? nnz : 0);
}

static Bool hessian(Index n, Number *y, Bool is_new, Number objective_weight, Index m,
                    Number *multipliers, Bool are_new, Index nnz, Index *rows, Index *cols,
                    Number *out, UserDataPtr data)
{
    (void)n, (void)m, (void)are_new;
    ipopt_session *session = begin_evaluation(data, is_new);
    if (out) {
        smooth_hessian(&session->form, y, objective_weight, multipliers, out);
        session->run.hessian_evaluations++;
    } else {
        smooth_hessian_pattern(&session->form, rows, cols);
    }
    return end_evaluation(session, out, out ? nnz : 0);
}

static Bool iterated(Index is_restoring, Index iteration, Number value, Number violation,
                     Number dual_error, Number barrier, Number step, Number shift,
                     Number dual_fraction, Number fraction, Index trials, UserDataPtr data)
{
    (void)shift, (void)dual_fraction, (void)trials;
    ipopt_session *session = data;
    session->run.iterations = iteration;
    if (session->flags->log)
        fprintf(stderr, "%5d %17.10e %9.2e %10.2e %9.2e %9.2e%s\n", iteration, value, violation,
                dual_error, barrier, fraction * step, is_restoring ? " restoring" : "");
    return !is_over_cap(&session->watch, session->flags);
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
    case Maximum_Iterations_Exceeded:
        return "iteration_limit";
    case User_Requested_Stop:
        return "time_limit";
    default:
        return "failed";
    }
}

static void set_options(IpoptProblem ipopt, const smooth_form *form, const bench_flags *flags)
{
    const test_problem *problem = form->problem;
    AddIpoptIntOption(ipopt, "print_level", 0);
    AddIpoptStrOption(ipopt, "sb", "yes");
    SetIntermediateCallback(ipopt, iterated);
    if (flags->limited_memory)
        AddIpoptStrOption(ipopt, "hessian_approximation", "limited-memory");
    if (problem->summed_hessian && problem->spec.kind == TW_NLP)
        return; /* a model from a file, on which Ipopt is known by its defaults */
    /* MUMPS's weighted matching costs these problems far more than it saves. */
    AddIpoptIntOption(ipopt, "mumps_permuting_scaling", 0);
    /* Bounds relaxed by 1e-8 let a cone's tip, or a sum of many slacks, miss by 1e-4. */
    if (form->has_limits)
        AddIpoptNumOption(ipopt, "bound_relax_factor", 0);
    /* The adaptive barrier saves a fifth to half of the iterations, but takes five times as many at
     * cones' tips. */
    if (form->has_limits && !form->has_cones)
        AddIpoptStrOption(ipopt, "mu_strategy", "adaptive");
    if (problem_element_count(problem) == 0 && !form->is_curved) {
        AddIpoptStrOption(ipopt, "jac_c_constant", "yes");
        AddIpoptStrOption(ipopt, "jac_d_constant", "yes");
        AddIpoptStrOption(ipopt, "hessian_constant", "yes");
    }
}

bench_run run_ipopt(test_problem *problem, const bench_flags *flags)
{
    if (!has_smooth_form(&problem->spec))
        return (bench_run){0};
    ipopt_session session = {.form = smooth_form_of(problem), .flags = flags};
    const smooth_form *form = &session.form;
    /* Ipopt 3.11 refuses arrays for no constraints. */
    double *lower = form->n_constraints > 0 ? form->c_lower : NULL;
    double *upper = form->n_constraints > 0 ? form->c_upper : NULL;
    stopwatch_resume(&session.watch);
    IpoptProblem ipopt = CreateIpoptProblem(
        form->n_variables, form->y_lower, form->y_upper, form->n_constraints, lower, upper,
        form->nnz, form->hessian_nnz, 0, objective, constraints, gradient, jacobian, hessian);
    if (!ipopt)
        return (bench_run){.status = "refused", .objective = NAN, .kkt_error = NAN};
    set_options(ipopt, form, flags);
    const char *status =
        status_name(IpoptSolve(ipopt, form->y, NULL, NULL, NULL, NULL, NULL, &session));
    stopwatch_pause(&session.watch);
    FreeIpoptProblem(ipopt);

    bench_run run = session.run;
    verdict found = judge_point(problem, form->y);
    snprintf(run.status, sizeof run.status, "%s", status);
    run.objective = found.objective;
    run.violation = found.violation;
    run.excess = judge_violation_beyond_rounding(problem, form->y);
    run.kkt_error = found.kkt_error;
    run.seconds = session.watch.seconds;
    run.total_seconds = session.watch.total;
    run.claimed_objective = NAN;
    return run;
}

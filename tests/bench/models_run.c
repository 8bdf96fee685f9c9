/* One run: a process that reads a model, solves it, and has its answer recomputed. */
#include "models.h"

#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include "compare.h"

/* A success has no larger violation, and its objective is within this of the one it claims. */
static const double VIOLATION_LIMIT = 1e-4;
static const double CLAIM_TOLERANCE = 1e-8;

/* A new process pays once for page faults and symbol look-ups, which would swamp a short solve. So
 * a solve this short is repeated, by either solver, and the fastest counts. */
static const double SHORT_SECONDS = 0.1;
enum { SHORT_REPEATS = 3 };

/* Solvers look at the clock between iterations. One that overruns by this much is killed. */
static const double OVERRUN_FACTOR = 2, OVERRUN_SECONDS = 1;

const char *const model_solver_names[MODEL_SOLVERS] = {"thalweg", "ipopt"};

static void set_status(model_run *run, const char *status)
{
    snprintf(run->status, sizeof run->status, "%s", status);
}

static void values(const test_problem *problem, const double *x, double *out)
{
    ampl_evaluate(problem->data, &(tw_request){.task = TW_EVAL_VALUES, .x = x, .out = out});
}

static void jacobian(const test_problem *problem, const double *x, double *out)
{
    ampl_evaluate(problem->data, &(tw_request){.task = TW_EVAL_JACOBIAN, .x = x, .out = out});
}

static void hessian(const test_problem *problem, const double *x, const double *weights,
                    double *out)
{
    ampl_evaluate(problem->data,
                  &(tw_request){.task = TW_EVAL_HESSIAN, .x = x, .weights = weights, .out = out});
}

static test_problem problem_of(ampl_model *model)
{
    test_problem problem = {.spec = model->problem,
                            .x0 = model->x0,
                            .values = values,
                            .jacobian = jacobian,
                            .summed_hessian = hessian,
                            .data = model};
    tw_pattern *pattern = &problem.spec.jacobian;
    int *rows = problem_allocate(&problem, pattern->nnz, sizeof *rows);
    for (int row = 0; row < problem_rows(&problem); row++)
        for (int k = pattern->starts[row]; k < pattern->starts[row + 1]; k++)
            rows[k] = row;
    pattern->rows = rows;
    return problem;
}

static bench_run fastest_solve(test_problem *problem, model_solver solver, const bench_flags *flags)
{
    bench_run fastest = {0};
    for (int k = 0; k < SHORT_REPEATS && fastest.total_seconds <= SHORT_SECONDS; k++) {
        bench_run run = (solver == MODEL_THALWEG ? run_thalweg : run_ipopt)(problem, flags);
        if (k == 0 || run.total_seconds < fastest.total_seconds)
            fastest = run;
    }
    return fastest;
}

static bool bears_out_success(const bench_run *run)
{
    double allowed = CLAIM_TOLERANCE * fmax(1, fabs(run->objective));
    return isfinite(run->objective) && run->excess <= VIOLATION_LIMIT &&
           !(fabs(run->claimed_objective - run->objective) > allowed);
}

static void record(model_run *row, const bench_run *run, model_solver solver)
{
    set_status(row, is_ok(run) && !bears_out_success(run) ? "false_success" : run->status);
    row->iterations = run->iterations;
    row->values = run->value_evaluations;
    row->jacobians = run->jacobian_evaluations;
    row->hessians = run->hessian_evaluations;
    row->factorizations = solver == MODEL_THALWEG ? run->factorizations : NAN;
    row->objective = run->objective;
    row->violation = fabs(run->violation); /* never -0 */
    row->kkt_error = run->kkt_error;
    row->solver_seconds = run->seconds;
    row->total_seconds = run->total_seconds;
}

static void send_row(int channel, const model_run *row)
{
    if (write(channel, row, sizeof *row) != sizeof *row)
        _exit(EXIT_FAILURE);
}

/* Sends the row twice: before the solve, for the case that it never returns, and after. */
static void work(const char *path, model_solver solver, const ampl_settings *settings,
                 model_conditions conditions, int channel)
{
    model_run row = model_blank_run(path, solver, settings);
    ampl_model model;
    tw_error error;
    ampl_form form = ampl_form_of(settings);
    form.takes_losses &= solver == MODEL_THALWEG; /* Ipopt gets the model as written */
    if (ampl_open(&model, path, form, &error) != TW_OK) {
        fprintf(stderr, "%s\n", error.message);
        return;
    }
    test_problem problem = problem_of(&model);
    row.n = problem.spec.n_variables;
    row.m = model.objective >= 0 ? problem.spec.n_constraints : problem_rows(&problem);
    send_row(channel, &row);

    time_t limit = (time_t)ceil(OVERRUN_FACTOR * conditions.cap + OVERRUN_SECONDS);
    setitimer(ITIMER_PROF, &(struct itimerval){.it_value.tv_sec = limit}, NULL);
    bench_flags flags = {.options = &settings->solver,
                         .limited_memory = settings->solver.derivatives != TW_DERIVATIVES_HESSIAN,
                         .cap = conditions.cap,
                         .cap_counts_evaluations = 1};
    bench_run run = fastest_solve(&problem, solver, &flags);
    record(&row, &run, solver);
    row.objective += model.offset;
    send_row(channel, &row);
}

/* Why a process sent no result, from its wait status. */
static const char *silence_name(const model_run *row, int end)
{
    if (WIFSIGNALED(end))
        return WTERMSIG(end) == SIGPROF ? "hang" : "crash";
    return isnan(row->n) ? "unreadable" : "crash";
}

model_run model_solve(const char *path, model_solver solver, const ampl_settings *settings,
                      model_conditions conditions)
{
    model_run run = model_blank_run(path, solver, settings);
    int channel[2];
    fflush(NULL);
    pid_t child = pipe(channel) == 0 ? fork() : -1;
    if (child < 0) {
        perror("bench_models");
        exit(EXIT_FAILURE);
    }
    if (child == 0) {
        dup2(STDERR_FILENO, STDOUT_FILENO); /* what a solver prints is no part of the table */
        work(path, solver, settings, conditions, channel[1]);
        _exit(EXIT_SUCCESS);
    }
    close(channel[1]);
    for (model_run sent; read(channel[0], &sent, sizeof sent) == sizeof sent;)
        run = sent;
    close(channel[0]);

    int end = 0;
    struct rusage usage;
    if (wait4(child, &end, 0, &usage) == child)
        run.peak_megabytes = (double)usage.ru_maxrss / 1024;
    if (!run.status[0])
        set_status(&run, silence_name(&run, end));
    return run;
}

/* One run: a process that reads a model, solves it, and has its answer recomputed. */
#include "models.h"

#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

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

void model_set_status(model_run *run, const char *status)
{
    snprintf(run->status, sizeof run->status, "%s", status);
}

static void solve_with_thalweg(model_job *job)
{
    tw_error error;
    tw_solver *solver = tw_create(&job->model->problem, &job->settings->solver, &error);
    if (!solver) {
        model_set_status(job->run, tw_status_name(error.status));
        return;
    }
    tw_start(solver, job->model->x0);
    for (tw_request request; tw_step(solver, &request) != TW_DONE;) {
        clock_charge(&job->clock, CLOCK_SOLVING);
        ampl_evaluate(job->model, &request);
        clock_charge(&job->clock, CLOCK_EVALUATING);
        if (clock_total(&job->clock) > job->cap) /* max_seconds would count waits for a core */
            tw_stop(solver);
    }
    clock_charge(&job->clock, CLOCK_SOLVING);

    const tw_result *result = tw_get_result(solver);
    model_run *run = job->run;
    tw_status status = result->status == TW_STOPPED ? TW_TIME_LIMIT : result->status;
    model_set_status(run, tw_status_name(status));
    run->iterations = result->iterations;
    run->values = result->value_evaluations;
    run->jacobians = result->jacobian_evaluations;
    run->hessians = result->hessian_evaluations;
    run->factorizations = result->factorizations;
    job->claimed_objective = result->objective;
    if (result->x)
        memcpy(job->x, result->x, (size_t)job->model->problem.n_variables * sizeof *job->x);
    tw_destroy(solver);
}

/* The larger, and NaN if either is. */
static double worse(double a, double b)
{
    return isnan(b) || b > a ? b : a;
}

static double violation_of(int count, const double *values, const double *lower,
                           const double *upper)
{
    double violation = 0;
    for (int i = 0; i < count; i++)
        violation = worse(violation, worse(lower[i] - values[i], values[i] - upper[i]));
    return violation;
}

static double objective_of(const tw_problem *problem, const double *terms)
{
    double objective = 0;
    for (int i = 0; i < problem->n_terms; i++) {
        if (problem->kind == TW_MINIMAX_ABS)
            objective = worse(objective, fabs(terms[i]));
        else
            objective += problem->kind == TW_L1 ? fabs(terms[i]) : terms[i];
    }
    return objective;
}

static void recompute(const model_job *job)
{
    const tw_problem *problem = &job->model->problem;
    model_run *run = job->run;
    double *rows = model_doubles(problem->n_terms + problem->n_constraints);
    ampl_evaluate(job->model, &(tw_request){.task = TW_EVAL_VALUES, .x = job->x, .out = rows});
    run->objective = objective_of(problem, rows);
    run->violation =
        worse(violation_of(problem->n_variables, job->x, problem->x_lower, problem->x_upper),
              violation_of(problem->n_constraints, rows + problem->n_terms, problem->c_lower,
                           problem->c_upper));
    free(rows);

    double allowed = CLAIM_TOLERANCE * fmax(1, fabs(run->objective));
    bool holds = isfinite(run->objective) && run->violation <= VIOLATION_LIMIT &&
                 !(fabs(job->claimed_objective - run->objective) > allowed);
    if (strcmp(run->status, "ok") == 0 && !holds)
        model_set_status(run, "false_success");
}

double *model_doubles(int count)
{
    double *array = calloc((size_t)count + 1, sizeof *array);
    if (!array)
        abort();
    return array;
}

static void time_solves(model_job *job, model_solver solver)
{
    model_run *run = job->run;
    for (int repeat = 0; repeat < SHORT_REPEATS; repeat++) {
        memcpy(job->x, job->model->x0, (size_t)job->model->problem.n_variables * sizeof *job->x);
        clock_start(&job->clock);
        if (solver == MODEL_THALWEG)
            solve_with_thalweg(job);
        else
            model_solve_with_ipopt(job);
        run->solver_seconds = fmin(run->solver_seconds, job->clock.seconds[CLOCK_SOLVING]);
        run->total_seconds = fmin(run->total_seconds, clock_total(&job->clock));
        if (run->total_seconds > SHORT_SECONDS)
            break;
    }
}

/* Sends the row twice: before the solve, for the case that it never returns, and after. */
static void work(const char *path, model_solver solver, model_job job, int channel)
{
    ampl_model model;
    tw_error error;
    model_run *run = job.run;
    if (ampl_open(&model, path, ampl_form_of(job.settings), &error) != TW_OK) {
        fprintf(stderr, "%s\n", error.message);
        model_set_status(run, "unreadable");
    } else {
        run->n = model.problem.n_variables;
        run->m = model.problem.n_terms + model.problem.n_constraints - (model.objective >= 0);
        if (write(channel, run, sizeof *run) < 0)
            return;
        time_t limit = (time_t)ceil(OVERRUN_FACTOR * job.cap + OVERRUN_SECONDS);
        setitimer(ITIMER_PROF, &(struct itimerval){.it_value.tv_sec = limit}, NULL);
        job.model = &model;
        job.x = model_doubles(model.problem.n_variables);
        time_solves(&job, solver);
        recompute(&job);
        free(job.x);
    }
    if (write(channel, run, sizeof *run) < 0)
        perror("bench_models");
}

model_run model_solve(const char *path, model_solver solver, const ampl_settings *settings,
                      double cap)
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
        model_job job = {.settings = settings, .cap = cap, .claimed_objective = NAN, .run = &run};
        work(path, solver, job, channel[1]);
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
        model_set_status(&run, WIFSIGNALED(end) && WTERMSIG(end) == SIGPROF ? "hang" : "crash");
    return run;
}

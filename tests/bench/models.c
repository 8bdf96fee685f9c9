/* bench_models: finds the .nl files, runs each solver on each, and writes the table. */
#include "models.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "run.h"

static const char usage[] =
    "usage: bench_models [FLAG ...] [name=value ...] PATH ...\n"
    "\n"
    "Runs Thalweg and Ipopt on each .nl file that is, or is below, a PATH. The table goes to\n"
    "standard output as TSV; progress and a summary go to standard error.\n"
    "\n"
    "  --solvers LIST        thalweg, ipopt or thalweg,ipopt (the default)\n"
    "  --cap SECONDS         CPU time for one run, evaluations included (default 10)\n"
    "  --peer FILE           take Ipopt's rows from an earlier table, and do not run it\n"
    "  --first-derivatives   neither solver gets the Hessian or its pattern\n"
    "  --quiet               no progress\n"
    "  name=value            an option of the driver; with fit=, Ipopt gets the fit's smooth form\n"
    "\n"
    "Each run has a process of its own. A solve under 0.1 s is made three times, and the fastest\n"
    "counts. Among the columns:\n"
    "\n"
    "  status                ok needs a recomputed violation of at most 1e-4 + 1e-13 |J||x|,\n"
    "                        or it is a false_success; a run killed at twice the cap is a hang\n"
    "  objective, violation  recomputed from x; a maximised objective is negated\n"
    "  total_s, solver_s     CPU time from set-up to result, with and without the evaluations\n"
    "  peak_mb               the process's peak resident memory, the model included\n"
    "  kkt_error             Thalweg's largest relative KKT residual, recomputed\n"
    "\n"
    "Two runs are at the same minimum if their objectives differ by at most 1e-5 max(1, "
    "|objective|).\n"
    "Ratios are geometric means over such runs, and of total_s unless they say otherwise.\n";

static const double DEFAULT_CAP = 10, LARGEST_CAP = 1e6;

typedef struct {
    ampl_settings settings;
    bool runs[MODEL_SOLVERS], quiet;
    model_conditions conditions;
    FILE *peer;
    char **paths;
    int count;
} bench_plan;

static _Noreturn void refuse(const char *subject, const char *reason)
{
    fprintf(stderr, "bench_models: %s: %s\n", subject, reason);
    exit(2);
}

static void add_file(bench_plan *plan, const char *path)
{
    char **paths = (char **)realloc((void *)plan->paths, ((size_t)plan->count + 1) * sizeof *paths);
    char *whole = realpath(path, NULL); /* its folder names the set */
    if (!paths || !whole)
        refuse(path, strerror(errno));
    plan->paths = paths;
    plan->paths[plan->count++] = whole;
}

static bool is_folder(const char *path)
{
    struct stat info;
    return stat(path, &info) == 0 && S_ISDIR(info.st_mode);
}

static void add_folder(bench_plan *plan, const char *folder)
{
    struct dirent **entries = NULL;
    int count = scandir(folder, &entries, NULL, alphasort);
    if (count < 0)
        refuse(folder, strerror(errno));
    for (int k = 0; k < count; k++) {
        const char *name = entries[k]->d_name;
        const char *extension = strrchr(name, '.');
        char path[PATH_MAX];
        if (snprintf(path, sizeof path, "%s/%s", folder, name) >= (int)sizeof path)
            refuse(folder, "the path is too long");
        if (name[0] != '.' && is_folder(path))
            add_folder(plan, path);
        else if (name[0] != '.' && extension && strcmp(extension, ".nl") == 0)
            add_file(plan, path);
        free(entries[k]);
    }
    free((void *)entries);
}

static void choose_solvers(bench_plan *plan, const char *list)
{
    for (int solver = 0; solver < MODEL_SOLVERS; solver++)
        plan->runs[solver] = is_listed(list, model_solver_names[solver]);
    if (!plan->runs[MODEL_THALWEG] && !plan->runs[MODEL_IPOPT])
        refuse(list, "the solvers are thalweg and ipopt");
}

static void take_flag_with_value(bench_plan *plan, const char *flag, const char *value)
{
    if (value && strcmp(flag, "--solvers") == 0) {
        choose_solvers(plan, value);
    } else if (value && strcmp(flag, "--cap") == 0) {
        char *end = NULL;
        plan->conditions.cap = strtod(value, &end);
        if (*end || !(plan->conditions.cap > 0 && plan->conditions.cap <= LARGEST_CAP))
            refuse(value, "--cap takes a positive number of seconds");
    } else if (value && strcmp(flag, "--peer") == 0) {
        plan->peer = fopen(value, "r");
        if (!plan->peer)
            refuse(value, strerror(errno));
    } else {
        refuse(flag, "an unknown flag, or one without its value; see --help");
    }
}

static void take_operand(bench_plan *plan, const char *word)
{
    tw_error error;
    if (is_folder(word))
        add_folder(plan, word);
    else if (!strchr(word, '=') || access(word, F_OK) == 0)
        add_file(plan, word);
    else if (ampl_apply_options(&plan->settings, word, &error) != TW_OK)
        refuse(word, error.message);
}

static bench_plan make_plan(int argc, char **argv)
{
    bench_plan plan = {
        .settings = ampl_default_settings(), .runs = {true, true}, .conditions.cap = DEFAULT_CAP};
    for (int k = 1; k < argc; k++) {
        if (strcmp(argv[k], "--help") == 0) {
            fputs(usage, stdout);
            exit(EXIT_SUCCESS);
        } else if (strcmp(argv[k], "--first-derivatives") == 0) {
            plan.settings.solver.derivatives = TW_DERIVATIVES_JACOBIAN;
            plan.settings.hessian_pattern = 0;
        } else if (strcmp(argv[k], "--quiet") == 0) {
            plan.quiet = true;
        } else if (argv[k][0] == '-') {
            take_flag_with_value(&plan, argv[k], argv[k + 1]);
            k++;
        } else {
            take_operand(&plan, argv[k]);
        }
    }
    if (!ipopt_is_linked && !plan.peer && plan.runs[MODEL_IPOPT])
        refuse("this build has no Ipopt", "install coinor-libipopt-dev, or use --solvers thalweg");
    if (plan.count == 0)
        refuse("no .nl files", "name a folder or a file; see --help");
    return plan;
}

static model_runs run_model(const bench_plan *plan, const char *path)
{
    model_runs model;
    for (model_solver solver = 0; solver < MODEL_SOLVERS; solver++) {
        model_run *run = &model.by[solver];
        *run = model_blank_run(path, solver, &plan->settings);
        if (solver == MODEL_IPOPT && plan->peer) {
            if (!model_find_run(plan->peer, run))
                fprintf(stderr, "the peer's table has no row for %s\n", run->model);
        } else if (plan->runs[solver]) {
            *run = model_solve(path, solver, &plan->settings, plan->conditions);
        }
        if (run->status[0])
            model_write_run(stdout, run);
    }
    fflush(stdout);
    return model;
}

static void show_progress(const model_runs *model, int done, int count)
{
    fprintf(stderr, "%3d/%d %-10s", done, count, model->by[0].model);
    for (int solver = 0; solver < MODEL_SOLVERS; solver++) {
        const model_run *run = &model->by[solver];
        if (run->status[0])
            fprintf(stderr, " | %s %-10s %4.0f it %13.6e %8.2f ms", run->solver, run->status,
                    run->iterations, run->objective, 1e3 * run->total_seconds);
    }
    fputc('\n', stderr);
}

int main(int argc, char **argv)
{
    stopwatch_prepare();
    bench_plan plan = make_plan(argc, argv);
    model_runs *models = calloc(plan.count, sizeof *models);
    if (!models)
        refuse("the table", strerror(errno));
    model_write_header(stdout);
    for (int k = 0; k < plan.count; k++) {
        models[k] = run_model(&plan, plan.paths[k]);
        if (!plan.quiet)
            show_progress(&models[k], k + 1, plan.count);
        free(plan.paths[k]);
    }
    model_summarise(stderr, models, plan.count);
    free(models);
    free((void *)plan.paths);
    return EXIT_SUCCESS;
}

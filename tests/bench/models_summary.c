/* What the runs add up to, beside the project's targets, and which models fall short. */
#include "models.h"

#include <math.h>
#include <string.h>

#include "compare.h"

/* Two objectives this close, relatively, are the same minimum. */
static const double SAME_VALUE = 1e-5;

/* Smaller models are left out of the time ratio. */
static const double TIMED_SIZE = 500;

/* A success with a larger recomputed KKT error is listed, to be looked into. */
static const double DOUBTFUL_KKT_ERROR = 1e-4;

static const double TARGET_RATIO = 10;

enum { LINE_WIDTH = 100 };

typedef bool model_test(const model_runs *model);

static bool ended(const model_run *run, const char *status)
{
    return strcmp(run->status, status) == 0;
}

static bool is_fault(const model_run *run)
{
    return ended(run, "crash") || ended(run, "hang") || ended(run, "false_success");
}

static bool is_above(const model_run *run, const model_run *other)
{
    return ended(run, "ok") && ended(other, "ok") &&
           run->objective > other->objective + SAME_VALUE * fmax(1, fabs(other->objective));
}

static bool thalweg_solves(const model_runs *model)
{
    return ended(&model->by[MODEL_THALWEG], "ok");
}

static bool ipopt_solves(const model_runs *model)
{
    return ended(&model->by[MODEL_IPOPT], "ok");
}

static bool thalweg_fails(const model_runs *model)
{
    return model->by[MODEL_THALWEG].status[0] && !thalweg_solves(model);
}

static bool only_ipopt_solves(const model_runs *model)
{
    return thalweg_fails(model) && ipopt_solves(model);
}

static bool neither_solves(const model_runs *model)
{
    return thalweg_fails(model) && !ipopt_solves(model);
}

static bool thalweg_faults(const model_runs *model)
{
    return is_fault(&model->by[MODEL_THALWEG]);
}

static bool is_doubtful(const model_runs *model)
{
    return thalweg_solves(model) && !(model->by[MODEL_THALWEG].kkt_error <= DOUBTFUL_KKT_ERROR);
}

static bool ipopt_faults(const model_runs *model)
{
    return is_fault(&model->by[MODEL_IPOPT]);
}

static bool ends_higher(const model_runs *model)
{
    return is_above(&model->by[MODEL_THALWEG], &model->by[MODEL_IPOPT]);
}

static bool ends_lower(const model_runs *model)
{
    return is_above(&model->by[MODEL_IPOPT], &model->by[MODEL_THALWEG]);
}

static bool ends_level(const model_runs *model)
{
    return thalweg_solves(model) && ipopt_solves(model) && !ends_higher(model) &&
           !ends_lower(model);
}

static bool is_timed(const model_runs *model)
{
    return ends_level(model) && model->by[0].n + model->by[0].m >= TIMED_SIZE;
}

static double speed_ratio(const model_runs *model)
{
    return model->by[MODEL_IPOPT].total_seconds / model->by[MODEL_THALWEG].total_seconds;
}

static double solver_ratio(const model_runs *model)
{
    return model->by[MODEL_IPOPT].solver_seconds / model->by[MODEL_THALWEG].solver_seconds;
}

static double iteration_ratio(const model_runs *model)
{
    return fmax(1, model->by[MODEL_IPOPT].iterations) /
           fmax(1, model->by[MODEL_THALWEG].iterations);
}

static double memory_ratio(const model_runs *model)
{
    return model->by[MODEL_IPOPT].peak_megabytes / model->by[MODEL_THALWEG].peak_megabytes;
}

/* Well short of the target: these are the models to look at first. */
static bool is_slow(const model_runs *model)
{
    return is_timed(model) && speed_ratio(model) < sqrt(TARGET_RATIO);
}

typedef struct {
    const model_runs *models;
    int count;
} model_list;

static int count_if(model_list list, model_test *test)
{
    int count = 0;
    for (int k = 0; k < list.count; k++)
        count += test(&list.models[k]);
    return count;
}

static double mean_ratio(model_list list, model_test *test, double ratio(const model_runs *))
{
    geometric_mean mean = {0};
    for (int k = 0; k < list.count; k++)
        if (test(&list.models[k]))
            mean_add(&mean, ratio(&list.models[k]));
    return mean_value(&mean);
}

static void print_set(FILE *stream, const char *name, model_list list)
{
    fprintf(stream, "%-12s %6d %8d %6d %7d %6d %6d %8.1f %8.1f\n", name, list.count,
            count_if(list, thalweg_solves), count_if(list, ipopt_solves),
            count_if(list, ends_higher), count_if(list, ends_lower), count_if(list, is_timed),
            mean_ratio(list, is_timed, speed_ratio), mean_ratio(list, is_timed, solver_ratio));
}

static void print_sets(FILE *stream, model_list all)
{
    fprintf(stream, "\n%-12s %6s %8s %6s %7s %6s %6s %8s %8s\n", "set", "models", "thalweg",
            "ipopt", "higher", "lower", "timed", "whole", "solver");
    for (int first = 0, end = 0; first < all.count; first = end) {
        const char *set = all.models[first].by[0].set;
        while (end < all.count && strcmp(all.models[end].by[0].set, set) == 0)
            end++;
        print_set(stream, set, (model_list){all.models + first, end - first});
    }
    print_set(stream, "all", all);
}

static void print_targets(FILE *stream, model_list all)
{
    fprintf(stream, "\nsolved, of %d: Thalweg %d, Ipopt %d (target: more; as many in a fit)\n",
            all.count, count_if(all, thalweg_solves), count_if(all, ipopt_solves));
    fprintf(stream, "Thalweg's minimum: higher %d, lower %d (target: higher <= lower)\n",
            count_if(all, ends_higher), count_if(all, ends_lower));
    fprintf(stream, "Ipopt over Thalweg at the same minimum, as geometric means:\n");
    fprintf(
        stream,
        "  %d with n + m >= %g: whole time %.1f (target: %g), solver time %.1f, iterations %.2f, "
        "peak memory %.2f\n",
        count_if(all, is_timed), TIMED_SIZE, mean_ratio(all, is_timed, speed_ratio), TARGET_RATIO,
        mean_ratio(all, is_timed, solver_ratio), mean_ratio(all, is_timed, iteration_ratio),
        mean_ratio(all, is_timed, memory_ratio));
    fprintf(stream, "  %d of any size: whole time %.1f, iterations %.2f\n",
            count_if(all, ends_level), mean_ratio(all, ends_level, speed_ratio),
            mean_ratio(all, ends_level, iteration_ratio));
    fprintf(stream, "crashes, hangs and false successes: Thalweg %d (target: 0), Ipopt %d\n",
            count_if(all, thalweg_faults), count_if(all, ipopt_faults));
}

static void describe(char *text, size_t size, const model_runs *model)
{
    const model_run *run = &model->by[MODEL_THALWEG];
    if (is_doubtful(model))
        snprintf(text, size, "%s (KKT error %.1e)", run->model, run->kkt_error);
    else if (ends_level(model))
        snprintf(text, size, "%s (%.2gx)", run->model, speed_ratio(model));
    else if (ends_higher(model))
        snprintf(text, size, "%s (%.6g, not %.6g)", run->model, run->objective,
                 model->by[MODEL_IPOPT].objective);
    else
        snprintf(text, size, "%s (%s)", run->model, run->status);
}

static void print_misses(FILE *stream, const char *title, model_list all, model_test *test)
{
    if (count_if(all, test) == 0)
        return;
    fprintf(stream, "\n%s: %d", title, count_if(all, test));
    int column = LINE_WIDTH;
    for (int k = 0; k < all.count; k++) {
        if (!test(&all.models[k]))
            continue;
        char text[3 * MODEL_NAME_SIZE];
        describe(text, sizeof text, &all.models[k]);
        if (column + 2 + (int)strlen(text) > LINE_WIDTH) {
            fputc('\n', stream);
            column = 0;
        }
        column += fprintf(stream, "  %s", text);
    }
    fputc('\n', stream);
}

void model_summarise(FILE *stream, const model_runs *models, int count)
{
    model_list all = {models, count};
    print_misses(stream, "Slowest against Ipopt", all, is_slow);
    print_misses(stream, "In a higher minimum than Ipopt", all, ends_higher);
    print_misses(stream, "Not solved by either", all, neither_solves);
    print_misses(stream, "Solved by Ipopt alone", all, only_ipopt_solves);
    print_misses(stream, "Solved, but with a large kkt_error", all, is_doubtful);
    print_misses(stream, "Crashes, hangs and false successes", all, thalweg_faults);
    print_sets(stream, all);
    print_targets(stream, all);
}

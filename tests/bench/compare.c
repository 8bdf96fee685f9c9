#include "compare.h"

#include "stopwatch.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void begin_table(void)
{
    stopwatch_prepare();
    puts("suite\tproblem\tn\tsolver\tstatus\titerations\tf_evals\tg_evals\tF\tsolver_s\tviolation\t"
         "factorizations\tkkt_error\ttotal_s");
}

int is_chosen(const comparison *entry, const bench_flags *flags)
{
    return is_listed(flags->suites, entry->suite) && is_listed(flags->problems, entry->problem);
}

int has_run(const bench_run *run)
{
    return run->status[0] != '\0';
}

int is_ok(const bench_run *run)
{
    return strcmp(run->status, "ok") == 0;
}

double speedup(const comparison *entry)
{
    return entry->ipopt.total_seconds / entry->thalweg.total_seconds;
}

double solver_speedup(const comparison *entry)
{
    return entry->ipopt.seconds / entry->thalweg.seconds;
}

void mean_add(geometric_mean *mean, double value)
{
    mean->log_sum += log(value);
    mean->count++;
}

double mean_value(const geometric_mean *mean)
{
    return mean->count > 0 ? exp(mean->log_sum / mean->count) : NAN;
}

/* The columns that name a run. */
typedef struct {
    char text[96];
} run_key;

static run_key key_of(const comparison *entry, const char *solver)
{
    run_key key;
    snprintf(key.text, sizeof key.text, "%s\t%s\t%d\t%s\t", entry->suite, entry->problem, entry->n,
             solver);
    return key;
}

static void print_run(const comparison *entry, const char *solver, const bench_run *run)
{
    if (!has_run(run))
        return;
    printf("%s%s\t%d\t%d\t%d\t%.15g\t%.6g\t%.3g\t%d\t%.3g\t%.6g\n", key_of(entry, solver).text,
           run->status, run->iterations, run->value_evaluations, run->jacobian_evaluations,
           run->objective, run->seconds, run->violation, run->factorizations, run->kkt_error,
           run->total_seconds);
    fflush(stdout);
    fprintf(stderr, "%-6s %-*s %-7s %-15s %4d iterations  F = %-16.10g %9.2f ms\n", entry->suite,
            strlen(entry->problem) > 2 ? 18 : 2, entry->problem, solver, run->status,
            run->iterations, run->objective, 1e3 * run->total_seconds);
}

/* Reads what print_run wrote after the key. */
static bench_run parse_run(char *text)
{
    bench_run run = {.kkt_error = NAN};
    int length = (int)strcspn(text, "\t");
    snprintf(run.status, sizeof run.status, "%.*s", length, text);
    text += length;
    run.iterations = (int)strtol(text, &text, 10);
    run.value_evaluations = (int)strtol(text, &text, 10);
    run.jacobian_evaluations = (int)strtol(text, &text, 10);
    run.objective = strtod(text, &text);
    run.seconds = strtod(text, &text);
    run.violation = strtod(text, &text);
    run.factorizations = (int)strtol(text, &text, 10);
    run.kkt_error = strtod(text, &text);
    run.total_seconds = *text == '\t' ? strtod(text, &text) : NAN;
    return run;
}

static bench_run saved_ipopt_run(const comparison *entry, const char *path)
{
    FILE *file = fopen(path, "r");
    if (!file) {
        perror(path);
        exit(2);
    }
    run_key key = key_of(entry, "ipopt");
    bench_run run = {0};
    for (char line[512]; fgets(line, sizeof line, file);)
        if (strncmp(line, key.text, strlen(key.text)) == 0)
            run = parse_run(line + strlen(key.text));
    fclose(file);
    return run;
}

void compare_solvers(comparison *entry, test_problem *problem, const bench_flags *flags)
{
    if (is_listed(flags->solvers, "thalweg"))
        entry->thalweg = run_thalweg(problem, flags);
    print_run(entry, "thalweg", &entry->thalweg);
    if (flags->saved_ipopt)
        entry->ipopt = saved_ipopt_run(entry, flags->saved_ipopt);
    else if (is_listed(flags->solvers, "ipopt"))
        entry->ipopt = run_ipopt(problem, flags);
    if (is_listed(flags->solvers, "ipopt"))
        print_run(entry, "ipopt", &entry->ipopt);
}

/* The kinds of problem that users bring, against Ipopt with exact Hessians. */
#include "compare.h"

#include "problems/constrained_jobs.h"
#include "problems/jobs.h"

#include <math.h>
#include <stdio.h>

static const char purpose[] =
    "Runs the suite `fits`: filters, approximations, robust fits and control; the suite\n"
    "`losses`, of composite objectives; and the suite `limits`, of losses in constraints.\n"
    "--n sets the number of rows of every problem.";

/* How closely Thalweg must match Ipopt's optimum, and meet the constraints. */
static const double agreement = 1e-6;

/* These repeat another problem in another format, and are left out of the means. */
static const char restated_fits[] = "triplet_regression";

/* Thalweg's objective above Ipopt's, relative to it. */
static double excess(const comparison *entry)
{
    return (entry->thalweg.objective - entry->ipopt.objective) / fabs(entry->ipopt.objective);
}

static int agrees(const comparison *entry)
{
    return is_ok(&entry->thalweg) && is_ok(&entry->ipopt) && excess(entry) <= agreement &&
           entry->thalweg.violation <= agreement;
}

static void print_summary(const comparison *entries, int count)
{
    geometric_mean whole = {0}, solver = {0};
    int agreed = 0;
    fprintf(stderr, "\n%-18s %11s %11s %11s %9s %8s %8s\n", "problem", "iterations", "Thalweg ms",
            "Ipopt ms", "excess F", "whole", "solver");
    for (const comparison *entry = entries; entry < entries + count; entry++) {
        fprintf(stderr, "%-18s %4d / %4d %11.2f %11.1f %9.1e %7.1fx %7.1fx%s\n", entry->problem,
                entry->thalweg.iterations, entry->ipopt.iterations,
                1e3 * entry->thalweg.total_seconds, 1e3 * entry->ipopt.total_seconds, excess(entry),
                speedup(entry), solver_speedup(entry), agrees(entry) ? "" : "  miss");
        agreed += agrees(entry);
        if (agrees(entry) && !is_listed(restated_fits, entry->problem)) {
            mean_add(&whole, speedup(entry));
            mean_add(&solver, solver_speedup(entry));
        }
    }
    fprintf(stderr, "\nSolved, at Ipopt's optimum to %g or below it: %d of %d.\n", agreement,
            agreed, count);
    if (whole.count > 0)
        fprintf(stderr,
                "Ipopt's time over Thalweg's: %.1fx whole, %.1fx in the solver (geometric means of "
                "the %d distinct problems).\n",
                mean_value(&whole), mean_value(&solver), whole.count);
}

typedef struct {
    const char *name;
    const fit_kind *kinds;
    int count;
} suite;

static const suite suites[] = {{"fits", fit_kinds, FIT_COUNT},
                               {"losses", job_kinds, JOB_COUNT},
                               {"limits", nonlinear_constrained_kinds, CONSTRAINED_JOB_COUNT}};
enum { SUITES = sizeof suites / sizeof *suites };

static void list_problems(void)
{
    fprintf(stderr, "no such suite or problem; there are:\n");
    for (const suite *set = suites; set < suites + SUITES; set++)
        for (int i = 0; i < set->count; i++)
            fprintf(stderr, "  %s %s\n", set->name, set->kinds[i].name);
}

/* Returns how many of its problems were chosen. */
static int run_suite(const suite *set, const bench_flags *flags)
{
    comparison entries[FIT_COUNT + JOB_COUNT];
    int chosen = 0, compared = 0;
    for (const fit_kind *kind = set->kinds; kind < set->kinds + set->count; kind++) {
        comparison entry = {.suite = set->name,
                            .n = flags->n > 0 ? flags->n : kind->benchmark_size};
        snprintf(entry.problem, sizeof entry.problem, "%s", kind->name);
        if (!is_chosen(&entry, flags))
            continue;
        chosen++;
        test_problem problem = kind->build(entry.n);
        compare_solvers(&entry, &problem, flags);
        problem_free(&problem);
        if (has_run(&entry.thalweg) && has_run(&entry.ipopt))
            entries[compared++] = entry;
    }
    if (compared > 0)
        print_summary(entries, compared);
    return chosen;
}

int main(int argc, char **argv)
{
    bench_flags flags = {.level = GIVE_JACOBIAN, .cap = 60};
    parse_flags(&flags, argc, argv, purpose);
    if (flags.n != 0 && flags.n < FIT_SMALLEST_SIZE) {
        fprintf(stderr, "n must be at least %d\n", FIT_SMALLEST_SIZE);
        return 2;
    }
    begin_table();
    int chosen = 0;
    for (const suite *set = suites; set < suites + SUITES; set++)
        chosen += run_suite(set, &flags);
    if (chosen == 0)
        list_problems();
    return chosen > 0 ? 0 : 2;
}

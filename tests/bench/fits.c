/* The kinds of problem that users bring, against Ipopt with exact Hessians. */
#include "compare.h"

#include "problems/fits.h"

#include <math.h>
#include <stdio.h>

static const char purpose[] =
    "Runs the suite `fits`: filters, approximations, robust fits and control. --n sets the number\n"
    "of rows of every problem.";

/* How closely Thalweg must match Ipopt's optimum, and meet the constraints. */
static const double agreement = 1e-6;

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
    geometric_mean ratio = {0};
    double least = INFINITY;
    fprintf(stderr, "\n%-18s %11s %11s %11s %9s %8s\n", "problem", "iterations", "Thalweg ms",
            "Ipopt ms", "excess F", "ratio");
    for (const comparison *entry = entries; entry < entries + count; entry++) {
        fprintf(stderr, "%-18s %4d / %4d %11.2f %11.1f %9.1e %7.1fx%s\n", entry->problem,
                entry->thalweg.iterations, entry->ipopt.iterations, 1e3 * entry->thalweg.seconds,
                1e3 * entry->ipopt.seconds, excess(entry), speedup(entry),
                agrees(entry) ? "" : "  miss");
        if (agrees(entry)) {
            mean_add(&ratio, speedup(entry));
            least = fmin(least, speedup(entry));
        }
    }
    fprintf(stderr, "\nSolved, at Ipopt's optimum to %g or below it: %d of %d.\n", agreement,
            ratio.count, count);
    if (ratio.count > 0)
        fprintf(stderr,
                "On those, Ipopt's solver time over Thalweg's: %.1fx (geometric mean), at least "
                "%.1fx.\n",
                mean_value(&ratio), least);
}

static void list_problems(void)
{
    fprintf(stderr, "no such suite or problem; the suite `fits` has:\n");
    for (int i = 0; i < FIT_COUNT; i++)
        fprintf(stderr, "  %s\n", fit_kinds[i].name);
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
    comparison entries[FIT_COUNT];
    int chosen = 0, compared = 0;
    for (const fit_kind *kind = fit_kinds; kind < fit_kinds + FIT_COUNT; kind++) {
        comparison entry = {.suite = "fits", .n = flags.n > 0 ? flags.n : kind->benchmark_size};
        snprintf(entry.problem, sizeof entry.problem, "%s", kind->name);
        if (!is_chosen(&entry, &flags))
            continue;
        chosen++;
        test_problem problem = kind->build(entry.n);
        compare_solvers(&entry, &problem, &flags);
        problem_free(&problem);
        if (has_run(&entry.thalweg) && has_run(&entry.ipopt))
            entries[compared++] = entry;
    }
    if (chosen == 0) {
        list_problems();
        return 2;
    }
    if (compared > 0)
        print_summary(entries, compared);
    return 0;
}

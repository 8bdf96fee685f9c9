/* Test 14 and Test 15 under the three objectives, against Ipopt and the published results. */
#include "compare.h"

#include "problems/collection.h"

#include <math.h>
#include <stdio.h>

static const char purpose[] =
    "Runs Test 14 and Test 15: the suites max14, abs14, abs15, sum14 and sum15, each with the\n"
    "problems 1 to 22, at n = 1000. Best values are known at n = 200 and 1000.";

typedef struct {
    comparison runs;
    const known_result *known;
} set_entry;

/* One solver's score. */
typedef struct {
    int runs, ok, at_best;
    int paper_runs, at_paper, near_paper, iterations_on_paper_runs, papers_iterations;
    geometric_mean iterations, against_lsa, against_lsa_on_paper_runs, seconds;
} score;

/* NaN, which nothing reaches, at a size where none is known. */
static double best_value(const set_entry *entry)
{
    if (entry->runs.n == 200)
        return entry->known->best_200;
    return entry->runs.n == 1000 ? entry->known->best_1000 : NAN;
}

static int is_in_paper(const set_entry *entry)
{
    return entry->runs.n == 1000 && entry->known->paper_iterations > 0;
}

static void add_to_score(score *total, const set_entry *entry, const bench_run *run)
{
    if (!has_run(run))
        return;
    const known_result *known = entry->known;
    double iterations = fmax(run->iterations, 1);
    double against_lsa = iterations / fmax(known->lsa_iterations, 1);
    total->runs++;
    total->ok += is_ok(run);
    total->at_best += reaches(run->objective, best_value(entry));
    mean_add(&total->iterations, iterations);
    mean_add(&total->seconds, run->total_seconds);
    if (entry->runs.n == 1000)
        mean_add(&total->against_lsa, against_lsa);
    if (!is_in_paper(entry))
        return;
    total->paper_runs++;
    total->at_paper += reaches(run->objective, known->paper_value);
    total->near_paper +=
        run->objective <= known->paper_value + 1e-4 * fmax(1, fabs(known->paper_value));
    total->iterations_on_paper_runs += run->iterations;
    total->papers_iterations += known->paper_iterations;
    mean_add(&total->against_lsa_on_paper_runs, against_lsa);
}

/* Over one suite, or over all if it is NULL. */
static score score_of(const set_entry *entries, int count, const char *suite, int is_ipopt)
{
    score total = {0};
    for (const set_entry *entry = entries; entry < entries + count; entry++)
        if (is_listed(suite, entry->runs.suite))
            add_to_score(&total, entry, is_ipopt ? &entry->runs.ipopt : &entry->runs.thalweg);
    return total;
}

static void print_score(const char *suite, const score *total)
{
    if (total->runs > 0)
        fprintf(stderr, "  %-6s %5d %4d %8d %11.1f %9.2f %9.3f\n", suite, total->runs, total->ok,
                total->at_best, mean_value(&total->iterations), mean_value(&total->against_lsa),
                1e3 * mean_value(&total->seconds));
}

static void print_scores(const set_entry *entries, int count, int is_ipopt)
{
    score all = score_of(entries, count, NULL, is_ipopt);
    if (all.runs == 0)
        return;
    fprintf(stderr,
            "\n%-8s  runs   ok  at best  iterations  over lsa        ms  (geometric means)\n",
            is_ipopt ? "Ipopt" : "Thalweg");
    for (int s = 0; s < SUITE_COUNT; s++) {
        score part = score_of(entries, count, collection_suites[s].name, is_ipopt);
        print_score(collection_suites[s].name, &part);
    }
    print_score("all", &all);
    if (all.paper_runs > 0)
        fprintf(stderr,
                "  The paper's %d runs: %d at its F or lower (%d within 1e-4), in %d iterations\n"
                "  (the paper: %d; over lsa: %.2f).\n",
                all.paper_runs, all.at_paper, all.near_paper, all.iterations_on_paper_runs,
                all.papers_iterations, mean_value(&all.against_lsa_on_paper_runs));
}

static void print_miss(const set_entry *entry)
{
    const bench_run *run = &entry->runs.thalweg;
    int misses_best = !isnan(best_value(entry)) && !reaches(run->objective, best_value(entry));
    int misses_paper = is_in_paper(entry) && !reaches(run->objective, entry->known->paper_value);
    if (!has_run(run) || (is_ok(run) && !misses_best && !misses_paper))
        return;
    fprintf(stderr, "miss: %s %-2s %-15s %4d iterations  F = %-13.7g", entry->runs.suite,
            entry->runs.problem, run->status, run->iterations, run->objective);
    if (misses_best)
        fprintf(stderr, "  best %.7g", best_value(entry));
    if (misses_paper)
        fprintf(stderr, "  paper %.7g", entry->known->paper_value);
    fputc('\n', stderr);
}

static void print_speedup(const set_entry *entries, int count)
{
    geometric_mean whole = {0}, solver = {0};
    for (int i = 0; i < count; i++) {
        const bench_run *ours = &entries[i].runs.thalweg, *theirs = &entries[i].runs.ipopt;
        if (is_ok(ours) && is_ok(theirs) && reaches(ours->objective, theirs->objective) &&
            reaches(theirs->objective, ours->objective)) {
            mean_add(&whole, speedup(&entries[i].runs));
            mean_add(&solver, solver_speedup(&entries[i].runs));
        }
    }
    if (whole.count > 0)
        fprintf(
            stderr,
            "\nIpopt's time over Thalweg's: %.1fx whole, %.1fx in the solver (geometric means of "
            "the %d runs where both succeed at the same value).\n",
            mean_value(&whole), mean_value(&solver), whole.count);
}

/* Returns the number of entries that it fills. */
static int run_suite(int s, const bench_flags *flags, set_entry *entries)
{
    const collection_suite *suite = &collection_suites[s];
    int count = 0;
    for (int number = 1; number <= COLLECTION_SIZE; number++) {
        comparison runs = {.suite = suite->name, .n = flags->n};
        snprintf(runs.problem, sizeof runs.problem, "%d", number);
        if (!is_chosen(&runs, flags))
            continue;
        test_problem problem = collection_problem(suite->set, number, suite->kind, flags->n);
        compare_solvers(&runs, &problem, flags);
        problem_free(&problem);
        entries[count++] = (set_entry){runs, &known_results[s][number - 1]};
    }
    return count;
}

int main(int argc, char **argv)
{
    bench_flags flags = {.n = 1000, .level = GIVE_JACOBIAN, .cap = 10};
    parse_flags(&flags, argc, argv, purpose);
    if (flags.n < COLLECTION_SMALLEST_N) {
        fprintf(stderr, "n must be at least %d\n", COLLECTION_SMALLEST_N);
        return 2;
    }
    begin_table();
    set_entry entries[SUITE_COUNT * COLLECTION_SIZE];
    int count = 0;
    for (int s = 0; s < SUITE_COUNT; s++)
        count += run_suite(s, &flags, entries + count);
    if (count == 0) {
        fprintf(stderr, "no such suite or problem\n%s\n", purpose);
        return 2;
    }
    fputc('\n', stderr);
    for (int i = 0; i < count; i++)
        print_miss(&entries[i]);
    print_scores(entries, count, 1);
    print_scores(entries, count, 0);
    print_speedup(entries, count);
    return 0;
}

/* Is the status true? Random problems whose truth is known, each in a process of its own. */
#define _DEFAULT_SOURCE

#include "flags.h"
#include "stopwatch.h"

#include "problems/planted_trial.h"

#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

static const char purpose[] =
    "Solves four random problems for each of the seeds 1-10000, and checks each status: two of\n"
    "the plain kinds, and two mixtures of losses. One of each has a planted KKT point, or is\n"
    "infeasible or unbounded by construction. The other has a known x, and is restated. It lists\n"
    "those that are not solved, and exits with 1 after a false status, a crash or a hang. The\n"
    "seed chooses the derivatives, unless --give does. --suites takes minimax, minimax_abs, l1,\n"
    "nlp and composite. --problems takes planted, and the restatements constant, wild, moved,\n"
    "mixed, rows, rounded and warm. Two more suites run only if they are named: smooth has the\n"
    "logistic loss, Huber's of a norm, Cauchy's and Tukey's; limits has losses in constraints too.";

static const derivative_level level_by_seed = GIVE_ELEMENT_HESSIANS + 1;

static finding run_trial(const planted_trial *drawn, bench_flags flags)
{
    test_problem none = {0};
    flags.level = GIVE_JACOBIAN;
    return run_planted_trial(drawn, flagged_options(&flags, &none), flags.log);
}

/* `shared` is memory that a child process can write. */
static finding run_apart(const planted_trial *drawn, const bench_flags *flags, finding *shared)
{
    *shared = (finding){.outcome = CRASH, .status = TW_RUNNING};
    pid_t child = fork();
    if (child == 0) {
        alarm((unsigned)ceil(flags->cap));
        *shared = run_trial(drawn, *flags);
        _exit(0);
    }
    int ending = 0;
    if (child < 0 || waitpid(child, &ending, 0) < 0) {
        perror("could not run a process");
        exit(2);
    }
    if (WIFSIGNALED(ending) && WTERMSIG(ending) == SIGALRM)
        shared->outcome = HANG;
    return *shared;
}

static int summarise(const int *counts, double iterations)
{
    int total = 0;
    for (trial_outcome o = SOLVED; o < OUTCOMES; o++) {
        fprintf(stderr, "%s %d, ", outcome_names[o], counts[o]);
        total += counts[o];
    }
    fprintf(stderr, "of %d: %.2f%% solved, in %.1f iterations on average\n", total,
            100 * counts[SOLVED] / fmax(total, 1), iterations / fmax(counts[SOLVED], 1));
    return counts[FALSE_STATUS] + counts[CRASH] + counts[HANG] > 0;
}

int main(int argc, char **argv)
{
    bench_flags flags = {.level = level_by_seed,
                         .cap = 60,
                         .seeds = "1-10000",
                         .suites = "minimax,minimax_abs,l1,nlp,composite"};
    parse_flags(&flags, argc, argv, purpose);
    char *end;
    long first = strtol(flags.seeds, &end, 10);
    long last = *end == '-' ? strtol(end + 1, &end, 10) : first;
    if (*end || first < 0 || last < first || last > 1000000000) {
        fprintf(stderr, "--seeds takes a number or a range such as 1-500\n");
        return 2;
    }
    finding *shared =
        mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (shared == MAP_FAILED)
        return 2;
    stopwatch_prepare();
    print_finding_header(stdout);
    int counts[OUTCOMES] = {0};
    double iterations = 0;
    for (long k = 2L * SERIES * first; k < 2L * SERIES * (last + 1); k++) {
        trial_series series = k / 2 % SERIES;
        int seed = (int)(k / 2 / SERIES);
        planted_trial drawn = draw_planted_trial(series, seed);
        if (series != SERIES_PLAIN && !is_listed(flags.suites, suite_name(&drawn)))
            continue; /* before the search for a problem to restate */
        if (k % 2)
            drawn = draw_restated_trial(series, seed);
        if (flags.level != level_by_seed)
            drawn.level = flags.level;
        if (!is_listed(flags.suites, suite_name(&drawn)) ||
            !is_listed(flags.problems, form_name(&drawn)))
            continue;
        finding found =
            first == last ? run_trial(&drawn, flags) : run_apart(&drawn, &flags, shared);
        counts[found.outcome]++;
        iterations += found.outcome == SOLVED ? found.iterations : 0;
        if (found.outcome != SOLVED || first == last)
            print_finding(stdout, &drawn, &found);
    }
    return summarise(counts, iterations);
}

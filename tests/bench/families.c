/* Do units or a warm start change the answer? Random convex fits, with Clarabel as the referee. */
#include "families_report.h"
#include "flags.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char purpose[] =
    "Solves random convex fits, and checks each against a referee's answer. --suites takes plain,\n"
    "units (each from 1e-3 to 1e3), small (all of one size, 1e-12 to 1e-5), extreme (each from\n"
    "1e-12 to 1e12) and chains (of eight warm starts, for seeds that end in 1, 2 or 3). It lists\n"
    "the solves that are false or failed, or whose x is far, and exits with 1 after a false one.\n"
    "The seed chooses values or jacobian, unless --give does.\n\n"
    "  --limits          another series of fits, with losses in constraints and two more losses\n"
    "  --write           write the problems, of the seeds 1-2000 by default, for referee.py\n"
    "  --referee FILE    solve those in the output of referee.py, which build.sh can supply\n";

/* A success is far if its x is this many times the referee's, or than 1 if that is more. */
static const double far_ratio = 1e4;

static const derivative_level level_by_seed = GIVE_ELEMENT_HESSIANS + 1;

typedef struct {
    bench_flags flags;
    const char *referee_path;
    int writes_problems, has_limits;
    long first_seed, last_seed;
    tw_options options;
    family_tally tallies[FAMILIES];
    mixed_fit fit;       /* of the ruling in hand */
    family_solver chain; /* which has solved the links before that one */
} benchmark;

static _Noreturn void refuse(const char *why)
{
    fprintf(stderr, "%s\n", why);
    exit(2);
}

static int last_link(int seed)
{
    return seed % 10 >= 1 && seed % 10 <= 3 ? CHAIN_LINKS : 0;
}

static void advance(benchmark *bench, int seed, int link)
{
    if (link == 0)
        (bench->has_limits ? draw_limited_fit : draw_mixed_fit)(&bench->fit, seed);
    else
        change_mixed_fit(&bench->fit);
}

static int write_problems(benchmark *bench)
{
    for (int seed = (int)bench->first_seed; seed <= bench->last_seed; seed++)
        for (int link = 0; link <= last_link(seed); link++) {
            advance(bench, seed, link);
            write_problem(stdout, seed, link, &bench->fit.model);
        }
    return fflush(stdout) == 0 ? 0 : 2;
}

static family_solver new_solver(const benchmark *bench, family kind, int seed)
{
    return (family_solver){family_units(kind, seed), bench->options, bench->flags.log, NULL};
}

static family_result solve(const benchmark *bench, family kind, const ruling *ruled,
                           family_solver *run)
{
    if (run->is_aloud)
        describe_problem(kind, ruled, &bench->fit, &run->units);
    family_result result = family_solve(run, &bench->fit.model);
    if (run->is_aloud)
        describe_result(&result);
    return result;
}

static void record(benchmark *bench, family kind, const ruling *ruled, const family_result *result)
{
    static const char *const grade_names[] = {"right", "false", "failed"};
    family_tally *tally = &bench->tallies[kind];
    if (!ruled->is_sure) {
        tally->unsure++;
        return;
    }
    family_grade grade = grade_result(result, &ruled->answer);
    int is_far = result->status == TW_OK && ruled->answer.status == TW_OK &&
                 result->x_size > far_ratio * fmax(1, ruled->answer.x_size);
    tally->solves++;
    tally->grades[grade]++;
    tally->far += is_far;
    tally->iterations += grade == GRADE_RIGHT ? result->iterations : 0;
    if (grade != GRADE_RIGHT || is_far || bench->first_seed == bench->last_seed)
        print_solve(kind, grade == GRADE_RIGHT && is_far ? "far" : grade_names[grade], ruled,
                    &bench->fit.model, result);
}

static void run_cold(benchmark *bench, family kind, const ruling *ruled)
{
    family_solver run = new_solver(bench, kind, ruled->seed);
    family_result result = solve(bench, kind, ruled, &run);
    tw_destroy(run.solver);
    record(bench, kind, ruled, &result);
}

static void compare_with_cold(benchmark *bench, const ruling *ruled, const family_result *warm)
{
    family_solver run = {.units = bench->chain.units, .options = bench->options};
    family_result cold = family_solve(&run, &bench->fit.model);
    tw_destroy(run.solver);
    if (grade_result(&cold, &ruled->answer) != GRADE_RIGHT)
        return;
    family_tally *tally = &bench->tallies[FAMILY_CHAINS];
    tally->compared++;
    tally->warm_iterations += warm->iterations;
    tally->cold_iterations += cold.iterations;
}

/* Link 0 is counted in the plain family, and not here. */
static void run_link(benchmark *bench, const ruling *ruled)
{
    if (ruled->link == 0) {
        tw_destroy(bench->chain.solver);
        bench->chain = new_solver(bench, FAMILY_CHAINS, ruled->seed);
    }
    family_result result = solve(bench, FAMILY_CHAINS, ruled, &bench->chain);
    if (ruled->link == 0)
        return;
    record(bench, FAMILY_CHAINS, ruled, &result);
    if (grade_result(&result, &ruled->answer) == GRADE_RIGHT)
        compare_with_cold(bench, ruled, &result);
}

static void run_ruling(benchmark *bench, const ruling *ruled)
{
    advance(bench, ruled->seed, ruled->link);
    if (!is_ruling_on(ruled, &bench->fit.model))
        refuse("the referee's file is about other problems: write it again");
    if (bench->flags.level != level_by_seed)
        bench->fit.model.level = bench->flags.level;
    for (family kind = FAMILY_PLAIN; ruled->link == 0 && kind < FAMILY_CHAINS; kind++)
        if (is_listed(bench->flags.suites, family_names[kind]))
            run_cold(bench, kind, ruled);
    if (last_link(ruled->seed) > 0 && is_listed(bench->flags.suites, family_names[FAMILY_CHAINS]))
        run_link(bench, ruled);
}

static int run_rulings(benchmark *bench)
{
    FILE *file = open_rulings(bench->referee_path);
    print_header();
    for (ruling ruled; read_ruling(file, &ruled);)
        if (ruled.seed >= bench->first_seed && ruled.seed <= bench->last_seed)
            run_ruling(bench, &ruled);
    fclose(file);
    tw_destroy(bench->chain.solver);
    int problems = 0, false_results = 0;
    for (family kind = FAMILY_PLAIN; kind < FAMILIES; kind++) {
        problems += bench->tallies[kind].solves + bench->tallies[kind].unsure;
        false_results += bench->tallies[kind].grades[GRADE_FALSE];
    }
    if (problems == 0)
        refuse("the referee's file has no problem of these suites and seeds");
    print_summary(bench->tallies);
    return false_results > 0;
}

/* Removes this benchmark's own flags from argv, and returns how many words are left. */
static int take_own_flags(benchmark *bench, int argc, char **argv)
{
    int kept = 1;
    for (int i = 1; i < argc; i++)
        if (strcmp(argv[i], "--write") == 0)
            bench->writes_problems = 1;
        else if (strcmp(argv[i], "--limits") == 0)
            bench->has_limits = 1;
        else if (strcmp(argv[i], "--referee") == 0 && i + 1 < argc)
            bench->referee_path = argv[++i];
        else
            argv[kept++] = argv[i];
    argv[kept] = NULL;
    return kept;
}

static void choose_seeds(benchmark *bench)
{
    const char *seeds = bench->flags.seeds;
    if (!seeds)
        seeds = bench->writes_problems ? "1-2000" : "0-1000000000";
    char *end;
    bench->first_seed = strtol(seeds, &end, 10);
    bench->last_seed = *end == '-' ? strtol(end + 1, &end, 10) : bench->first_seed;
    if (*end || bench->first_seed < 0 || bench->last_seed < bench->first_seed ||
        bench->last_seed >= INT_MAX)
        refuse("--seeds takes a number or a range such as 1-500");
}

static tw_options chosen_options(bench_flags flags)
{
    if (flags.level != level_by_seed && flags.level > GIVE_JACOBIAN)
        refuse("the rows are linear, so --give takes values or jacobian");
    test_problem none = {0};
    flags.level = GIVE_JACOBIAN;
    tw_options options = flagged_options(&flags, &none);
    if (flags.cap > 0)
        options.max_seconds = flags.cap;
    return options;
}

int main(int argc, char **argv)
{
    static benchmark bench;
    bench.flags = (bench_flags){.level = level_by_seed, .solvers = "thalweg"};
    parse_flags(&bench.flags, take_own_flags(&bench, argc, argv), argv, purpose);
    choose_seeds(&bench);
    bench.options = chosen_options(bench.flags);
    if (bench.writes_problems)
        return write_problems(&bench);
    if (!bench.referee_path)
        refuse("give --referee FILE, or run build.sh bench families");
    return run_rulings(&bench);
}

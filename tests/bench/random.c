/* Is the status true? Random problems whose truth is known, each in a process of its own. */
#define _DEFAULT_SOURCE

#include "flags.h"
#include "stopwatch.h"

#include "problems/disguise.h"
#include "problems/judge.h"
#include "problems/planted.h"
#include "problems/random.h"
#include "problems/restatement.h"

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
    "mixed, rows, rounded and warm.";

/* Errors that make TW_OK false, in the units in which the problem was planted. */
static const double kkt_tolerance = 1e-5, differenced_kkt_tolerance = 1e-4;
static const double violation_tolerance = 1e-6; /* in the caller's units */
static const double least_violation_tolerance = 1e-2;

static const derivative_level level_by_seed = GIVE_ELEMENT_HESSIANS + 1;

typedef enum { SOLVED, UNSOLVED, FALSE_STATUS, CRASH, HANG, OUTCOMES } outcome;
static const char *const outcome_names[] = {"solved", "unsolved", "false", "crash", "hang"};
static const char *const kind_names[] = {"", "minimax", "minimax_abs", "l1", "nlp", "composite"};
static const char *const level_names[] = {"values", "jacobian", "pattern", "summed", "elements"};

typedef struct {
    int seed;
    planting plan;
    derivative_level level;
    int is_scaled;
    restatement form; /* RESTATEMENTS for none */
} trial;

typedef struct {
    outcome outcome;
    tw_status status;
    int iterations;
    double error; /* the measure that the outcome rests on */
    char message[TW_MESSAGE_SIZE];
} finding;

static trial draw_trial(int seed, derivative_level level, int is_composite)
{
    static const int largest[] = {3, 8, 8, 20, 20, 20, 50, 150};
    static const derivative_level levels[] = {
        GIVE_VALUES,          GIVE_JACOBIAN,       GIVE_JACOBIAN,       GIVE_JACOBIAN,
        GIVE_HESSIAN_PATTERN, GIVE_SUMMED_HESSIAN, GIVE_SUMMED_HESSIAN, GIVE_ELEMENT_HESSIANS};
    random_stream stream = {~(uint64_t)seed};
    planting plan = {.kind = is_composite ? TW_COMPOSITE : TW_MINIMAX + seed % 4, .seed = seed};
    plan.n = 1 + random_below(&stream, largest[random_below(&stream, 8)]);
    plan.m = 1 + (int)(plan.n * random_uniform(&stream, 0.5, plan.kind == TW_NLP ? 1.5 : 4));
    plan.p = random_below(&stream, 3) == 0 ? 0 : 1 + random_below(&stream, plan.n);
    plan.has_bounds = random_below(&stream, 2);
    plan.is_convex = random_below(&stream, 2);
    plan.is_degenerate = random_below(&stream, 4) == 0;
    int fate = random_below(&stream, 20), can_fall = plan.kind == TW_MINIMAX || plan.kind == TW_NLP;
    if (fate == 0) {
        plan.truth = TW_INFEASIBLE;
        plan.p += 2;
    } else if (fate == 1 && can_fall) {
        plan.truth = TW_UNBOUNDED;
        plan.n++;
    } else if (fate == 2 && plan.kind == TW_NLP && plan.p > 0) {
        plan.m = 0;
    }
    int is_scaled = random_below(&stream, 4) == 0;
    return (trial){seed, plan, level == level_by_seed ? levels[random_below(&stream, 8)] : level,
                   is_scaled, RESTATEMENTS};
}

static trial draw_restated_trial(int seed, derivative_level level, int is_composite)
{
    restated_trial drawn = draw_restatement(
        seed % RESTATEMENTS, draw_trial(seed, level, is_composite).level, seed, is_composite);
    return (trial){seed, drawn.plan, drawn.level, 0, drawn.form};
}

static const char *form_name(const trial *drawn)
{
    return drawn->form == RESTATEMENTS ? "planted" : restatement_names[drawn->form];
}

/* TW_INFEASIBLE is true of a feasible problem that is not convex, at a point of locally least
 * violation; but that problem is not solved. */
static void verify(finding *found, const trial *drawn, const planted_problem *planted,
                   const tw_result *result)
{
    const planting *plan = &drawn->plan;
    verdict judged = drawn->level == GIVE_VALUES
                         ? judge_differenced_result(&planted->problem, result)
                         : judge_result(&planted->problem, result);
    found->error = judged.kkt_error;
    int is_true = result->status == plan->truth;
    if (result->status == TW_OK) {
        double best = planted->solution.objective;
        if (plan->is_convex && fabs(judged.objective - best) > found->error * fmax(1, fabs(best)))
            found->error = fabs(judged.objective - best) / fmax(1, fabs(best));
        is_true &= found->error <=
                   (drawn->level == GIVE_VALUES ? differenced_kkt_tolerance : kkt_tolerance);
    } else if (result->status == TW_INFEASIBLE) {
        found->error = judge_infeasibility(&planted->problem, result->x);
        is_true = (is_true || !plan->is_convex) && found->error <= least_violation_tolerance;
    } else if (result->status != TW_UNBOUNDED) {
        is_true = 1;
    }
    found->outcome = !is_true ? FALSE_STATUS : (result->status == plan->truth ? SOLVED : UNSOLVED);
}

static finding run_restated(const trial *drawn, bench_flags flags)
{
    test_problem none = {0};
    flags.level = GIVE_JACOBIAN;
    restated_outcome end = solve_restated(&(restated_trial){drawn->form, drawn->plan, drawn->level},
                                          flagged_options(&flags, &none), flags.log);
    tw_status status = end.result.status;
    finding found = {UNSOLVED, status, end.result.iterations, end.error, ""};
    if (status == TW_OK || status == TW_INFEASIBLE || status == TW_UNBOUNDED)
        found.outcome = status == TW_OK && end.error <= end.tolerance ? SOLVED : FALSE_STATUS;
    snprintf(found.message, TW_MESSAGE_SIZE, "%s", end.result.message);
    return found;
}

static finding run_trial(const trial *drawn, bench_flags flags)
{
    if (drawn->form != RESTATEMENTS)
        return run_restated(drawn, flags);
    planted_problem planted = plant(drawn->plan);
    disguise *change = new_disguise(&planted.problem);
    if (drawn->is_scaled)
        disguise_scale_at_random(change, drawn->plan.seed);
    test_problem problem = disguised_problem(change);
    flags.level = drawn->level;
    tw_options options = flagged_options(&flags, &problem);
    tw_error error;
    tw_solver *solver = tw_create(&problem.spec, &options, &error);
    finding found = {.outcome = UNSOLVED, .status = error.status};
    if (solver) {
        tw_start(solver, problem.x0);
        tw_result result = undisguised_result(
            change, (flags.log ? problem_finish_aloud : problem_finish)(&problem, solver),
            &problem);
        found = (finding){.status = result.status, .iterations = result.iterations};
        verify(&found, drawn, &planted, &result);
        double violation = judge_point(&problem, tw_get_result(solver)->x).violation;
        if (result.status == TW_OK && !(violation <= violation_tolerance))
            found = (finding){FALSE_STATUS, TW_OK, result.iterations, violation, ""};
    }
    snprintf(found.message, TW_MESSAGE_SIZE, "%s",
             (solver ? tw_get_result(solver)->message : error.message));
    if (flags.log)
        fprintf(stderr, "planted objective %.10g\n",
                planted.solution.objective * change->row_scale[0]);
    tw_destroy(solver);
    problem_free(&problem);
    problem_free(&planted.problem);
    return found;
}

/* `shared` is memory that a child process can write. */
static finding run_apart(const trial *drawn, const bench_flags *flags, finding *shared)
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

static void print_finding(const trial *drawn, const finding *found)
{
    const planting *plan = &drawn->plan;
    printf("%d\t%s\t%s\t%d\t%d\t%d\t%s\t%s,%s%s%s%s\t%s\t%s\t%d\t%.1e\t%s\n", drawn->seed,
           outcome_names[found->outcome], kind_names[plan->kind], plan->n, plan->m, plan->p,
           level_names[drawn->level], form_name(drawn), plan->is_convex ? "convex" : "nonconvex",
           plan->has_bounds ? ",bounds" : "", plan->is_degenerate ? ",degenerate" : "",
           drawn->is_scaled ? ",scaled" : "", tw_status_name(plan->truth),
           tw_status_name(found->status), found->iterations, found->error, found->message);
    fflush(stdout);
}

static int summarise(const int *counts, double iterations)
{
    int total = 0;
    for (outcome o = SOLVED; o < OUTCOMES; o++) {
        fprintf(stderr, "%s %d, ", outcome_names[o], counts[o]);
        total += counts[o];
    }
    fprintf(stderr, "of %d: %.2f%% solved, in %.1f iterations on average\n", total,
            100 * counts[SOLVED] / fmax(total, 1), iterations / fmax(counts[SOLVED], 1));
    return counts[FALSE_STATUS] + counts[CRASH] + counts[HANG] > 0;
}

int main(int argc, char **argv)
{
    bench_flags flags = {.level = level_by_seed, .cap = 60, .seeds = "1-10000"};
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
    puts("seed\toutcome\tkind\tn\tm\tp\tgiven\ttraits\ttruth\tstatus\titerations\terror\tmessage");
    int counts[OUTCOMES] = {0};
    double iterations = 0;
    for (long k = 4 * first; k <= 4 * last + 3; k++) {
        trial drawn =
            (k % 2 ? draw_restated_trial : draw_trial)((int)(k / 4), flags.level, k % 4 > 1);
        if (!is_listed(flags.suites, kind_names[drawn.plan.kind]) ||
            !is_listed(flags.problems, form_name(&drawn)))
            continue;
        finding found =
            first == last ? run_trial(&drawn, flags) : run_apart(&drawn, &flags, shared);
        counts[found.outcome]++;
        iterations += found.outcome == SOLVED ? found.iterations : 0;
        if (found.outcome != SOLVED || first == last)
            print_finding(&drawn, &found);
    }
    return summarise(counts, iterations);
}

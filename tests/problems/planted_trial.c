#include "planted_trial.h"

#include "disguise.h"
#include "judge.h"
#include "linear_model.h"
#include "random.h"

#include <math.h>

/* Errors that make TW_OK false, in the units in which the problem was planted. */
static const double kkt_tolerance = 1e-5, differenced_kkt_tolerance = 1e-4;
static const double violation_tolerance = 1e-6; /* in the caller's units */
static const double least_violation_tolerance = 1e-2;

const char *const outcome_names[OUTCOMES] = {"solved", "unsolved", "false", "crash", "hang"};
static const char *const kind_names[] = {"", "minimax", "minimax_abs", "l1", "nlp", "composite"};
static const char *const level_names[] = {"values", "jacobian", "pattern", "summed", "elements"};

static const repertoire repertoires[SERIES] = {
    [SERIES_SMOOTH] = SMOOTH_LOSSES, [SERIES_LIMITS] = LOSSES_IN_LIMITS};

planted_trial draw_planted_trial(trial_series series, int seed)
{
    static const int largest[] = {3, 8, 8, 20, 20, 20, 50, 150};
    static const derivative_level levels[] = {
        GIVE_VALUES,          GIVE_JACOBIAN,       GIVE_JACOBIAN,       GIVE_JACOBIAN,
        GIVE_HESSIAN_PATTERN, GIVE_SUMMED_HESSIAN, GIVE_SUMMED_HESSIAN, GIVE_ELEMENT_HESSIANS};
    random_stream stream = {~(uint64_t)seed};
    planting plan = {.kind = series == SERIES_PLAIN ? TW_MINIMAX + seed % 4 : TW_COMPOSITE,
                     .seed = seed,
                     .losses = repertoires[series]};
    plan.n = 1 + random_below(&stream, largest[random_below(&stream, 8)]);
    plan.m = 1 + (int)(plan.n * random_uniform(&stream, 0.5, plan.kind == TW_NLP ? 1.5 : 4));
    plan.p = random_below(&stream, 3) == 0 ? 0 : 1 + random_below(&stream, plan.n);
    if (series == SERIES_LIMITS) { /* they take terms, and leave less room for other constraints */
        plan.m += plan.n;
        plan.p /= 2;
    }
    plan.has_bounds = random_below(&stream, 2);
    plan.is_convex = random_below(&stream, 2);
    plan.is_degenerate = random_below(&stream, 4) == 0;
    int fate = random_below(&stream, 20);
    int can_fall = plan.kind == TW_MINIMAX || plan.kind == TW_NLP || series == SERIES_LIMITS;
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
    return (planted_trial){seed, plan, levels[random_below(&stream, 8)], is_scaled, RESTATEMENTS};
}

planted_trial draw_restated_trial(trial_series series, int seed)
{
    restated_trial drawn =
        draw_restatement(seed % RESTATEMENTS, draw_planted_trial(series, seed).level, seed,
                         series != SERIES_PLAIN, repertoires[series]);
    return (planted_trial){seed, drawn.plan, drawn.level, 0, drawn.form};
}

const char *suite_name(const planted_trial *drawn)
{
    if (drawn->plan.losses == NINE_LOSSES)
        return kind_names[drawn->plan.kind];
    return drawn->plan.losses == SMOOTH_LOSSES ? "smooth" : "limits";
}

const char *form_name(const planted_trial *drawn)
{
    return drawn->form == RESTATEMENTS ? "planted" : restatement_names[drawn->form];
}

/* TW_INFEASIBLE is true of a feasible problem that is not convex, at a point of locally least
 * violation; but that problem is not solved. */
static void verify(finding *found, const planted_trial *drawn, const planted_problem *planted,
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

static finding run_restated(const planted_trial *drawn, tw_options options, int log)
{
    restated_outcome end =
        solve_restated(&(restated_trial){drawn->form, drawn->plan, drawn->level}, options, log);
    tw_status status = end.result.status;
    finding found = {UNSOLVED, status, end.result.iterations, end.error, ""};
    if (status == TW_OK || status == TW_INFEASIBLE || status == TW_UNBOUNDED)
        found.outcome = status == TW_OK && end.error <= end.tolerance ? SOLVED : FALSE_STATUS;
    snprintf(found.message, TW_MESSAGE_SIZE, "%s", end.result.message);
    return found;
}

/* Each group, with its planted |f| and |y|, and the multiplier of its constraint. */
static void describe_groups(const planting *plan)
{
    planted_problem planted = plant(*plan);
    test_problem *problem = &planted.problem;
    const double *y = planted.solution.multipliers;
    double *f = problem_array(problem, problem_rows(problem), 0);
    problem->values(problem, planted.solution.x, f);
    for (term_group g = {0}; next_group(&problem->spec, &g);) {
        fprintf(stderr, "piece %d, %s(%.2g) of %d from term %d, weight %.2g: |f| %.2g, |y| %.2g",
                g.piece, loss_name(g.loss), g.parameter, g.count, g.first, g.weight,
                group_norm(&g, f), group_norm(&g, y));
        if (g.constraint != NO_CONSTRAINT)
            fprintf(stderr, ", in c%d with multiplier %.2g", g.constraint,
                    y[plan->m + g.constraint]);
        fputs("\n", stderr);
    }
    problem_free(problem);
}

finding run_planted_trial(const planted_trial *drawn, tw_options options, int log)
{
    if (log && drawn->plan.kind == TW_COMPOSITE)
        describe_groups(&drawn->plan);
    if (drawn->form != RESTATEMENTS)
        return run_restated(drawn, options, log);
    planted_problem planted = plant(drawn->plan);
    disguise *change = new_disguise(&planted.problem);
    if (drawn->is_scaled)
        disguise_scale_at_random(change, drawn->plan.seed);
    test_problem problem = disguised_problem(change);
    options.derivatives = problem_give(&problem, drawn->level).derivatives;
    tw_error error;
    tw_solver *solver = tw_create(&problem.spec, &options, &error);
    finding found = {.outcome = UNSOLVED, .status = error.status};
    if (solver) {
        tw_start(solver, problem.x0);
        tw_result result = undisguised_result(
            change, (log ? problem_finish_aloud : problem_finish)(&problem, solver), &problem);
        found = (finding){.status = result.status, .iterations = result.iterations};
        verify(&found, drawn, &planted, &result);
        double violation = judge_point(&problem, tw_get_result(solver)->x).violation;
        if (result.status == TW_OK && !(violation <= violation_tolerance))
            found = (finding){FALSE_STATUS, TW_OK, result.iterations, violation, ""};
    }
    snprintf(found.message, TW_MESSAGE_SIZE, "%s",
             (solver ? tw_get_result(solver)->message : error.message));
    if (log)
        fprintf(stderr, "planted objective %.10g\n",
                planted.solution.objective * change->objective_scale);
    tw_destroy(solver);
    problem_free(&problem);
    problem_free(&planted.problem);
    return found;
}

void print_finding_header(FILE *file)
{
    fputs(
        "seed\toutcome\tkind\tn\tm\tp\tgiven\ttraits\ttruth\tstatus\titerations\terror\tmessage\n",
        file);
}

void print_finding(FILE *file, const planted_trial *drawn, const finding *found)
{
    const planting *plan = &drawn->plan;
    fprintf(file, "%d\t%s\t%s\t%d\t%d\t%d\t%s\t%s,%s%s%s%s\t%s\t%s\t%d\t%.1e\t%s\n", drawn->seed,
            outcome_names[found->outcome], suite_name(drawn), plan->n, plan->m, plan->p,
            level_names[drawn->level], form_name(drawn), plan->is_convex ? "convex" : "nonconvex",
            plan->has_bounds ? ",bounds" : "", plan->is_degenerate ? ",degenerate" : "",
            drawn->is_scaled ? ",scaled" : "", tw_status_name(plan->truth),
            tw_status_name(found->status), found->iterations, found->error, found->message);
    fflush(file);
}

#include "restatement.h"

#include "disguise.h"
#include "pieces.h"
#include "random.h"
#include "rewrite.h"

#include <math.h>
#include <string.h>

const char *const restatement_names[RESTATEMENTS] = {"constant", "wild",    "moved", "mixed",
                                                     "rows",     "rounded", "warm"};

/* On x: with derivatives; and where differences, the data's errors or the acceptable level limit
 * it. */
static const double tolerance = 1e-5, coarse_tolerance = 1e-4;

typedef struct {
    const restated_trial *trial;
    random_stream stream;
    planted_problem planted;
    rewriting *rewritten;
    int is_differenced;
} restater;

static int one_in(restater *work, int count)
{
    return random_below(&work->stream, count) == 0;
}

static double power_of_ten(restater *work, double least, double most)
{
    return pow(10, random_uniform(&work->stream, least, most));
}

static tw_kind draw_kind(random_stream *stream, restatement form)
{
    if (form == ADDED_CONSTANT)
        return random_below(stream, 2) ? TW_MINIMAX : TW_NLP;
    return form == WILD_READINGS ? TW_L1 : TW_MINIMAX + random_below(stream, 4);
}

restated_trial draw_restatement(restatement form, derivative_level level, int seed,
                                int is_composite, repertoire losses)
{
    random_stream stream = {(uint64_t)seed << 24 | form};
    planting plan = {
        .kind = draw_kind(&stream, form), .is_convex = 1, .is_determined = 1, .losses = losses};
    plan.kind = is_composite ? TW_COMPOSITE : plan.kind;
    for (int is_found = 0; !is_found;) {
        plan.seed = random_below(&stream, 1 << 30);
        plan.n = 1 + random_below(&stream, random_below(&stream, 2) ? 6 : 20);
        plan.m = 1 + (int)(plan.n * random_uniform(&stream, 1, plan.kind == TW_NLP ? 1.5 : 4));
        plan.p = form != ROUNDED_ROWS && random_below(&stream, 3) == 0
                     ? 0
                     : 1 + random_below(&stream, plan.n);
        plan.m += losses == LOSSES_IN_LIMITS ? plan.n : 0;
        plan.has_bounds = random_below(&stream, 2);
        planted_problem planted = plant(plan);
        is_found = is_well_determined(&planted);
        problem_free(&planted.problem);
    }
    return (restated_trial){form, plan, level};
}

/* Differences and the ties of a maximum need the digits that a constant takes. */
static void add_constant(restater *work)
{
    int is_sum = work->trial->plan.kind == TW_NLP;
    double constant = power_of_ten(work, 2, work->is_differenced ? 6 : (is_sum ? 20 : 8));
    constant *= one_in(work, 2) ? 1 : -1;
    for (term_group g = {0}; next_group(&work->planted.problem.spec, &g);)
        for (int i = 0; g.number == 0 && g.constraint == NO_CONSTRAINT && is_signed_loss(g.loss) &&
                        i < g.count;
             i++)
            work->rewritten->rows[g.first + i].offset = constant;
}

static void make_readings_wild(restater *work)
{
    test_problem *problem = &work->planted.problem;
    double *f = problem_array(problem, problem_rows(problem), 0);
    problem->values(problem, work->planted.solution.x, f);
    int rarity = 1 + random_below(&work->stream, 4);
    double most = random_uniform(&work->stream, 3, work->is_differenced ? 6 : 37);
    double least = one_in(work, 2) ? most : 0;
    for (term_group g = {0}; next_group(&problem->spec, &g);) {
        int is_robust =
            g.constraint == NO_CONSTRAINT && g.loss >= TW_LOSS_ABS && g.loss <= TW_LOSS_HUBER;
        double kink = g.loss == TW_LOSS_HUBER ? g.parameter : 0;
        if (is_robust && fabs(f[g.first]) > kink && one_in(work, rarity))
            work->rewritten->rows[g.first].offset =
                copysign(power_of_ten(work, least, most), f[g.first]);
    }
}

/* A dense linear fit takes a basis far poorer than other problems do. */
static void mix_variables(restater *work)
{
    const planting *plan = &work->trial->plan;
    int is_fit =
        (plan->kind == TW_L1 || plan->kind == TW_MINIMAX_ABS) && plan->p == 0 && !plan->has_bounds;
    double condition = power_of_ten(work, 1, work->is_differenced ? 3 : (is_fit ? 8 : 5));
    rewrite_mixing(work->rewritten, &work->planted.problem, condition, plan->seed);
}

/* A sum keeps its minimiser only if all of its terms are repeated. */
static void repeat_rows(restater *work)
{
    const planting *plan = &work->trial->plan;
    int is_sum = plan->kind == TW_L1 || plan->kind == TW_NLP, repeats_sum = one_in(work, 3);
    for (int i = plan->m; i < plan->m + plan->p; i++)
        if (one_in(work, 4))
            rewrite_repeating(work->rewritten, i);
    for (int i = 0; plan->kind != TW_COMPOSITE && i < plan->m; i++)
        if (is_sum ? repeats_sum : one_in(work, 4))
            rewrite_repeating(work->rewritten, i);
    for (int j = 0; j < plan->n; j++)
        if (one_in(work, 2))
            rewrite_bound_as_row(work->rewritten, j);
}

static void round_equalities(restater *work)
{
    const planting *plan = &work->trial->plan;
    double error = power_of_ten(work, -12, -6.1);
    for (int i = plan->m; i < plan->m + plan->p; i++)
        if (work->rewritten->rows[i].lower == work->rewritten->rows[i].upper)
            rewrite_repeating(work->rewritten, i)->offset =
                random_uniform(&work->stream, -error, error);
}

static void rewrite(restater *work)
{
    static void (*const steps[RESTATEMENTS])(restater *) = {[ADDED_CONSTANT] = add_constant,
                                                            [WILD_READINGS] = make_readings_wild,
                                                            [MIXED_VARIABLES] = mix_variables,
                                                            [RESTATED_ROWS] = repeat_rows,
                                                            [ROUNDED_ROWS] = round_equalities};
    work->rewritten = new_rewriting(&work->planted.problem);
    if (steps[work->trial->form])
        steps[work->trial->form](work);
}

static void move_variables(restater *work, disguise *change)
{
    double decades = random_uniform(&work->stream, 0, 6);
    for (int j = 0; j < work->trial->plan.n; j++) {
        change->variable_scale[j] = power_of_ten(work, -decades, decades);
        if (one_in(work, 4))
            change->variable_shift[j] =
                change->variable_scale[j] * power_of_ten(work, 1, work->is_differenced ? 4 : 7);
    }
}

static void scale_rows(restater *work, disguise *change)
{
    const test_problem *problem = change->original;
    double decades = random_uniform(&work->stream, 0, 9);
    disguise_shuffle(change, work->trial->plan.seed);
    disguise_scale_terms(change, power_of_ten(work, -decades, decades));
    for (int i = problem->spec.n_terms; i < problem_rows(problem); i++)
        change->row_scale[i] = power_of_ten(work, -decades, decades);
}

static void set_data(tw_solver *solver, const tw_problem *spec)
{
    if (spec->kind == TW_COMPOSITE)
        tw_set_pieces(solver, spec->pieces, NULL);
    tw_set_bounds(solver, spec->x_lower, spec->x_upper, spec->c_lower, spec->c_upper, NULL);
}

/* The terms' unit drifts towards the last solve's, and the variables' origins jump about. */
static void solve_chain(restater *work, const disguise *last, tw_solver *solver)
{
    int count = 1 + random_below(&work->stream, 8);
    double drift = power_of_ten(work, -2, 2), jump = power_of_ten(work, -4, 0.5);
    for (int k = count; k > 0; k--) {
        disguise *change = new_disguise((test_problem *)last->original);
        disguise_scale_terms(change, last->objective_scale * pow(drift, k));
        for (int j = 0; j < work->trial->plan.n; j++)
            change->variable_shift[j] = random_uniform(&work->stream, -jump, jump);
        test_problem problem = disguised_problem(change);
        problem_declare_hessian(&problem, work->trial->level);
        set_data(solver, &problem.spec);
        k == count ? tw_start(solver, problem.x0) : tw_warm_start(solver, NULL, NULL, NULL);
        problem_finish(&problem, solver);
        problem_free(&problem);
    }
}

static double distance_from_planted(restater *work, const disguise *change, const tw_result *result)
{
    test_problem *owner = &work->planted.problem;
    double *x = problem_array(owner, work->trial->plan.n, 0), distance = 0;
    original_point(work->rewritten, undisguised_result(change, result, owner).x, x);
    for (int j = 0; j < work->trial->plan.n; j++)
        distance = fmax(fabs(x[j] - work->planted.solution.x[j]), distance);
    return distance;
}

static restated_outcome solve_disguised(restater *work, const disguise *change,
                                        test_problem *problem, const tw_options *options, int log)
{
    tw_error error;
    tw_solver *solver = tw_create(&problem->spec, options, &error);
    if (!solver) {
        restated_outcome refusal = {{.status = error.status}, NAN, tolerance};
        memcpy(refusal.result.message, error.message, sizeof error.message);
        return refusal;
    }
    if (work->trial->form == WARM_CHAIN) {
        solve_chain(work, change, solver);
        set_data(solver, &problem->spec);
        tw_warm_start(solver, NULL, NULL, NULL);
    } else {
        tw_start(solver, problem->x0);
    }
    const tw_result *result = (log ? problem_finish_aloud : problem_finish)(problem, solver);
    int is_coarse = work->is_differenced || work->trial->form == ROUNDED_ROWS ||
                    result->optimality > options->tolerance;
    restated_outcome outcome = {*result, distance_from_planted(work, change, result),
                                is_coarse ? coarse_tolerance : tolerance};
    tw_destroy(solver);
    return outcome;
}

restated_outcome solve_restated(const restated_trial *trial, tw_options options, int log)
{
    restater work = {
        trial, {trial->plan.seed}, plant(trial->plan), NULL, trial->level == GIVE_VALUES};
    rewrite(&work);
    test_problem rewritten = rewritten_problem(work.rewritten);
    disguise *change = new_disguise(&rewritten);
    if (trial->form == MOVED_VARIABLES)
        move_variables(&work, change);
    if (trial->form == RESTATED_ROWS)
        scale_rows(&work, change);
    if (trial->form == WARM_CHAIN)
        disguise_scale_terms(change, power_of_ten(&work, -9, 9));
    test_problem problem = disguised_problem(change);
    options.derivatives = problem_give(&problem, trial->level).derivatives;
    restated_outcome outcome = solve_disguised(&work, change, &problem, &options, log);
    problem_free(&problem);
    problem_free(&rewritten);
    problem_free(&work.planted.problem);
    return outcome;
}

/* The rounds of screening. Each counts as one iteration. */
#include "methods/method.h"
#include "methods/screening/state.h"

/* The best fit to k terms is above the true one by about n / k of itself. A sample is solved to
 * this part of that. */
static const double SAMPLE_ACCURACY = 0.1;

/* A band was too narrow if this part as many terms were misjudged, and then grows by the factor.
 * Otherwise its solution is close, and the next band is smaller: by the third number, but with so
 * many terms for each that was misjudged, and for each variable. */
static const double MANY_MISJUDGED = 0.1, GROWTH = 2.5, SHRINKAGE = 6;
enum { PER_MISJUDGED = 20, PER_VARIABLE = 40 };

/* The rounds end after so many, or once they have kept as many terms as there are. */
enum { MOST_ROUNDS = 12 };

/* A misjudged term may add this part of what the tolerance allows, so that x is not moved by it. */
static const double MISJUDGED_FRACTION = 1e-4;

static twi_multipliers multipliers_of(const screen_state *screen)
{
    return (twi_multipliers){screen->multipliers, screen->bound_multipliers};
}

static bool is_by_columns(const screen_state *screen)
{
    return screen->columns.gram.block != NULL;
}

/* The primal-dual method starts from the best point; or, before any round, as it would have. */
static void give_up(screen_state *screen)
{
    twi_model *model = screen->model;
    if (is_by_columns(screen) ? model->result.iterations > 0 : screen->stage > SCREEN_PROBE) {
        twi_copy(model->n, model->incumbent.best.x, model->x);
        model->result.restarts++;
        screen->warm = false;
    }
    screen->stage = SCREEN_GIVEN_UP;
    model->gate.failed = false;
    twi_scaling_reset(&model->scaling, true);
    twi_primal_dual.start(screen->whole, screen->warm);
}

static void ask_values(screen_state *screen, screen_stage next)
{
    twi_ask_values(screen->model, screen->point);
    screen->has_jacobian = screen->model->rows.linear;
    screen->stage = next;
}

static void ask_jacobian(screen_state *screen, screen_stage next)
{
    twi_ask_jacobian(screen->model, screen->point);
    screen->has_jacobian = true;
    screen->stage = next;
}

/* The verdict is on the whole problem. It needs the Jacobian at the centre. */
static bool is_solved(screen_state *screen, double misjudgement)
{
    twi_model *model = screen->model;
    const twi_verdict *verdict = &model->verdict;
    twi_judge(model, screen->point, multipliers_of(screen), false);
    return twi_verdict_is_solved(verdict) &&
           (verdict->needs_no_multipliers ||
            misjudgement <=
                verdict->noise + MISJUDGED_FRACTION * verdict->tolerance * verdict->objective_size);
}

static void show(screen_state *screen, screen_stage next)
{
    twi_announce(screen->model, screen->point, multipliers_of(screen));
    screen->stage = next;
}

/* Between verdicts, the optimality is the relative gap alone. */
static void show_unjudged(screen_state *screen, double gap)
{
    twi_model *model = screen->model;
    double objective = twi_objective_value(&model->objective, screen->point.values);
    model->verdict.optimality = gap < fabs(objective) ? gap / fabs(objective) : 1;
    model->verdict.needs_no_multipliers = false;
    show(screen, SCREEN_ITERATE_SEEN);
}

/* No round would polish it, so small data must have their own digits already. */
static bool is_given_a_solution(screen_state *screen)
{
    const twi_model *model = screen->model;
    const twi_verdict *verdict = &model->verdict;
    return screen->warm && screen->is_linear && is_solved(screen, 0) &&
           verdict->gap <= verdict->noise + model->incumbent.acceptable * fabs(verdict->objective);
}

static void begin_rounds(screen_state *screen)
{
    twi_warm_multipliers(screen->model, screen->multipliers, screen->bound_multipliers);
    if (is_given_a_solution(screen))
        show(screen, SCREEN_SOLUTION_SEEN);
    else
        show_unjudged(screen, HUGE_VAL);
}

/* The solution is in hand if no variable is to join the working set, and that has been solved for.
 * If the verdict refuses it, one more round may mend the rounding of the first. The first centre is
 * not shown, for that would replace the caller's start, which giving up needs. */
static void held_values_arrived(screen_state *screen)
{
    screen_columns *columns = &screen->columns;
    twi_screen_review_columns(screen);
    bool is_complete =
        columns->added == 0 && (screen->model->result.iterations > 0 || columns->count == 0);
    columns->idle = is_complete ? columns->idle + 1 : 0;
    if (is_complete && is_solved(screen, 0))
        show(screen, SCREEN_SOLUTION_SEEN);
    else if (columns->idle > 1)
        give_up(screen);
    else if (screen->model->result.iterations > 0)
        show_unjudged(screen, HUGE_VAL);
    else
        screen->stage = SCREEN_ITERATE_SEEN;
}

static void hold_columns(screen_state *screen)
{
    twi_zero(screen->model->rows.n_rows, screen->multipliers);
    twi_zero(screen->model->n, screen->bound_multipliers);
    twi_screen_review_gram(screen);
    if (twi_screen_hold_columns(screen))
        ask_values(screen, SCREEN_HELD_VALUES);
    else
        held_values_arrived(screen);
}

static void first_jacobian_arrived(screen_state *screen)
{
    twi_excerpt excerpt;
    twi_select_sample(&screen->selection);
    if (screen->is_linear) {
        begin_rounds(screen);
    } else if (twi_screen_list_rows(screen, &excerpt) && twi_screen_list_hints(screen)) {
        twi_screen_ask_probe(screen);
        screen->stage = SCREEN_PROBE;
    } else {
        give_up(screen);
    }
}

static void probe_arrived(screen_state *screen)
{
    screen_finding finding = twi_screen_read_probe(screen);
    screen->is_linear = finding == SCREEN_LINEAR;
    screen->is_hinted = finding == SCREEN_HINTED;
    begin_rounds(screen);
}

static bool is_sample(const screen_state *screen)
{
    return screen->model->result.iterations == 0;
}

/* The band was too narrow, so the next is wider, about the same centre. */
static void widen(screen_state *screen)
{
    screen->band = (int)twi_min(GROWTH * screen->band, screen->quota.banded);
    screen->selection.misjudged = 0;
}

static void end_round(screen_state *screen)
{
    twi_model *model = screen->model;
    const tw_result *result = tw_get_result(screen->round.inner.solver);
    model->result.factorizations += result->factorizations;
    model->result.barrier = result->barrier;
    if (result->status == TW_OK && is_by_columns(screen)) {
        twi_screen_take_narrowed(screen);
        model->result.iterations++;
        if (screen->columns.is_growing)
            twi_screen_shrink_columns(screen, true);
        ask_values(screen, SCREEN_HELD_VALUES);
    } else if (result->status == TW_OK) {
        twi_screen_take_solution(screen);
        ask_values(screen, SCREEN_VALUES);
    } else if (screen->round.has_sum && !is_sample(screen)) {
        widen(screen);
        screen->stage = SCREEN_ITERATE_SEEN;
    } else {
        give_up(screen);
    }
}

/* Runs the inner solver until it needs the caller, or is done. */
static void carry_on(screen_state *screen)
{
    screen_round *round = &screen->round;
    screen->stage = SCREEN_INNER_ANSWER;
    while (tw_step(round->inner.solver, &round->request) != TW_DONE)
        if (round->request.task != TW_NEW_ITERATE && is_by_columns(screen)) {
            twi_screen_answer_narrowed(screen);
        } else if (round->request.task != TW_NEW_ITERATE && round->is_linear) {
            twi_screen_answer_linearly(screen);
        } else if (round->request.task != TW_NEW_ITERATE) {
            twi_screen_ask(screen, round->request.task, round->request.x);
            return;
        }
    end_round(screen);
}

static bool begin_round_of_rows(screen_state *screen)
{
    const twi_model *model = screen->model;
    if (!is_sample(screen))
        twi_select_near(&screen->selection, screen->point.values, screen->spreads, screen->band,
                        screen->scores);
    screen->spent += screen->selection.n_kept;
    double rough = is_sample(screen) ? SAMPLE_ACCURACY * model->n / screen->selection.n_kept : 0;
    return screen->spent <= model->m &&
           twi_screen_begin_round(screen, twi_max(rough, model->options.tolerance));
}

static void iterate_seen(screen_state *screen)
{
    if (twi_finish_at_limit(screen->model))
        return;
    if (screen->model->result.iterations < MOST_ROUNDS &&
        (is_by_columns(screen) ? twi_screen_begin_narrowed : begin_round_of_rows)(screen))
        carry_on(screen);
    else
        give_up(screen);
}

static void review_sample(screen_state *screen)
{
    screen->model->result.iterations++;
    screen->arena.used = screen->round.listed;
    if (screen->quota.band > 0 && !twi_screen_find_spreads(screen))
        give_up(screen);
    else
        show_unjudged(screen, HUGE_VAL);
}

/* Whether the next round needs the Jacobian at its centre. */
static bool needs_tangents(const screen_state *screen, bool has_sum)
{
    return !screen->is_linear && (has_sum || !screen->is_hinted);
}

/* Whether a feasible point has been seen whose objective is clearly below the verdict's. */
static bool has_seen_lower(const twi_model *model)
{
    const twi_best_point *best = &model->incumbent.best;
    return best->violation <= model->options.tolerance &&
           best->objective <
               model->verdict.objective - TWI_CLEARLY * twi_verdict_margin(&model->verdict);
}

static void review_round(screen_state *screen)
{
    twi_model *model = screen->model;
    double misjudgement = twi_selection_review(&screen->selection, screen->point.values);
    int misjudged = screen->selection.misjudged;
    bool near = misjudgement <=
                model->options.tolerance *
                    twi_max(fabs(twi_objective_value(&model->objective, screen->point.values)), 1);
    if (!near && misjudged > MANY_MISJUDGED * screen->band) {
        widen(screen);
        twi_copy(model->n, screen->trial.x, screen->point.x);
        ask_values(screen, SCREEN_CENTRE_VALUES);
    } else if (!screen->has_jacobian && (near || needs_tangents(screen, screen->round.has_sum))) {
        ask_jacobian(screen, SCREEN_VALUES);
    } else {
        model->result.iterations++;
        screen->band = (int)twi_min(
            twi_max(screen->band / SHRINKAGE, PER_MISJUDGED * misjudged + PER_VARIABLE * model->n),
            screen->band);
        if (!near || !is_solved(screen, misjudgement))
            show_unjudged(screen, misjudgement);
        else if (has_seen_lower(model))
            give_up(screen); /* no search guards the rounds, and they have left the basin */
        else
            show(screen, SCREEN_SOLUTION_SEEN);
    }
}

static void values_arrived(screen_state *screen)
{
    if (!is_sample(screen))
        review_round(screen);
    else if (!screen->has_jacobian && needs_tangents(screen, screen->quota.band > 0))
        ask_jacobian(screen, SCREEN_VALUES);
    else
        review_sample(screen);
}

static void step(void *state)
{
    screen_state *screen = state;
    twi_model *model = screen->model;
    if (screen->stage != SCREEN_GIVEN_UP && twi_failed(model)) {
        give_up(screen);
        return;
    }
    switch (screen->stage) {
    case SCREEN_FIRST_VALUES:
        ask_jacobian(screen, SCREEN_FIRST_JACOBIAN);
        break;
    case SCREEN_FIRST_JACOBIAN:
        (is_by_columns(screen) ? hold_columns : first_jacobian_arrived)(screen);
        break;
    case SCREEN_PROBE:
        probe_arrived(screen);
        break;
    case SCREEN_ITERATE_SEEN:
        iterate_seen(screen);
        break;
    case SCREEN_INNER_ANSWER:
        twi_screen_pass_answer(screen);
        twi_screen_answer_sum(screen);
        carry_on(screen);
        break;
    case SCREEN_VALUES:
        values_arrived(screen);
        break;
    case SCREEN_CENTRE_VALUES: /* whose Jacobian has not been replaced */
        screen->stage = SCREEN_ITERATE_SEEN;
        break;
    case SCREEN_HELD_VALUES:
        held_values_arrived(screen);
        break;
    case SCREEN_SOLUTION_SEEN:
        model->result.objective_unit = twi_scaling_report(&model->scaling, model->units);
        twi_finish(model, TW_OK, "solved");
        break;
    case SCREEN_GIVEN_UP:
        twi_primal_dual.step(screen->whole);
        break;
    }
}

static void take_points(screen_state *screen)
{
    const twi_model *model = screen->model;
    twi_arena *arena = &screen->arena;
    screen->point.jacobian = twi_take_doubles(arena, model->rows.n_entries);
    screen->point.x = twi_take_doubles(arena, model->n);
    screen->point.values = twi_take_doubles(arena, model->rows.n_rows);
    screen->point.given = twi_take_doubles(arena, model->objective.may_weigh ? model->m : 0);
    screen->trial.x = twi_take_doubles(arena, model->n);
    screen->trial.jacobian =
        twi_take_doubles(arena, model->rows.linear ? 0 : model->rows.n_entries);
    screen->multipliers = twi_take_doubles(arena, model->rows.n_rows);
    screen->bound_multipliers = twi_take_doubles(arena, model->n);
    size_t count = is_by_columns(screen) ? model->n : 0;
    screen->columns.listed = twi_take_ints(arena, count);
    screen->columns.place = twi_take_ints(arena, count);
    screen->columns.kink = twi_take_ints(arena, count);
    screen->columns.rest = twi_take_doubles(arena, count);
    screen->columns.pull = twi_take_doubles(arena, count);
    screen->columns.scores = twi_take_doubles(arena, count);
}

static void start(void *state, bool warm)
{
    screen_state *screen = state;
    twi_model *model = screen->model;
    twi_scaling_reset(&model->scaling, true);
    twi_hessian_reset(&model->hessian);
    screen->warm = warm;
    screen->is_linear = model->rows.linear;
    screen->is_hinted = false;
    screen->band = screen->quota.band;
    screen->spent = 0;
    screen->arena = twi_arena_nested(screen->room, screen->room_size);
    take_points(screen);
    screen->selection = (twi_selection){.objective = &model->objective,
                                        .n = model->n,
                                        .marks = twi_arena_take(&screen->arena, model->m, 1)};
    screen->spreads = twi_arena_take(&screen->arena, model->m, sizeof(float));
    screen->lasting = screen->arena.used;
    screen->scores = twi_arena_take(&screen->arena, model->m, sizeof(float));
    twi_copy(model->n, model->x, screen->point.x);
    if (is_by_columns(screen) && !twi_screen_may_narrow(screen))
        give_up(screen);
    else
        ask_values(screen, SCREEN_FIRST_VALUES);
}

const twi_method twi_screened = {.state_size = sizeof(screen_state),
                                 .default_curvature = TWI_SR1,
                                 .analyse = twi_screen_analyse,
                                 .place = twi_screen_place,
                                 .start = start,
                                 .step = step};

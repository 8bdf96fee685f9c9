/* A round's problem has dense rows, in the caller's own variables. */
#include "methods/screening/state.h"

/* A round that takes more has met trouble, which is the whole problem's to deal with. */
enum { MOST_ITERATIONS = 100 };

/* Turns the kept terms' places into their rows. */
static bool find_rows(screen_state *screen, int *terms)
{
    const twi_objective *objective = &screen->model->objective;
    int *row_of = objective->reorders ? twi_take_ints(&screen->arena, objective->count) : NULL;
    for (int i = 0; row_of && i < objective->count; i++)
        row_of[twi_term_place(objective, i)] = i;
    for (int k = 0; row_of && k < screen->round.n_kept; k++)
        terms[k] = row_of[terms[k]];
    return !screen->arena.overflowed;
}

bool twi_screen_list_rows(screen_state *screen, twi_excerpt *excerpt)
{
    const twi_model *model = screen->model;
    screen_round *round = &screen->round;
    twi_arena *arena = &screen->arena;
    size_t count = screen->selection.n_kept;
    arena->used = screen->lasting;
    *round = (screen_round){.n_kept = screen->selection.n_kept,
                            .rows = twi_take_ints(arena, count + model->p),
                            .factors = twi_take_doubles(arena, count),
                            .sum = twi_take_doubles(arena, model->n),
                            .step = twi_take_doubles(arena, model->n)};
    *excerpt = (twi_excerpt){
        .pieces = twi_arena_take(arena, (size_t)model->objective.n_pieces + 1, sizeof(tw_piece)),
        .group_sizes = twi_take_ints(arena, count),
        .terms = round->rows,
        .factors = round->factors};
    if (arena->overflowed)
        return false;
    round->listed = arena->used;
    twi_selection_excerpt(&screen->selection, excerpt);
    for (int i = 0; i < model->p; i++)
        round->rows[count + i] = model->m + i;
    return find_rows(screen, round->rows);
}

/* The sum is linear, whatever its terms are: a later round takes its gradient anew. */
static void form_sum(screen_state *screen, twi_excerpt *excerpt)
{
    screen_round *round = &screen->round;
    round->has_sum = twi_selection_multipliers(&screen->selection, screen->multipliers);
    if (!round->has_sum)
        return;
    twi_zero(screen->model->n, round->sum);
    twi_rows_add_transposed(&screen->model->rows, TWI_TERMS, screen->point.jacobian,
                            screen->multipliers, round->sum);
    excerpt->pieces[excerpt->n_pieces++] = (tw_piece){.loss = TW_LOSS_SUM, .n_terms = 1};
}

/* Adds the bounds and the flags. False if there is no room. */
static bool describe_rows(screen_state *screen, tw_problem *problem)
{
    const twi_model *model = screen->model;
    const screen_round *round = &screen->round;
    double *lower = twi_take_doubles(&screen->arena, (size_t)model->n + model->p);
    double *upper = twi_take_doubles(&screen->arena, (size_t)model->n + model->p);
    int *is_linear = twi_take_ints(&screen->arena, (size_t)problem->n_terms + model->p);
    if (screen->arena.overflowed)
        return false;
    twi_scaled_bounds(model, lower, upper);
    is_linear[problem->n_terms - 1] = true;
    for (int k = 0; k < round->n_kept + model->p; k++)
        is_linear[twi_screen_place_of(round, k)] =
            round->is_linear || twi_rows_group(&model->rows, round->rows[k])->linear;
    problem->x_lower = lower;
    problem->x_upper = upper;
    problem->c_lower = lower + model->n;
    problem->c_upper = upper + model->n;
    problem->is_linear = is_linear;
    return true;
}

bool twi_screen_start_inner(screen_state *screen, const tw_problem *problem, double tolerance,
                            const double *x0)
{
    const twi_model *model = screen->model;
    screen_round *round = &screen->round;
    tw_options options = model->options;
    options.tolerance = tolerance;
    options.max_iterations = MOST_ITERATIONS;
    if (screen->is_linear || round->is_linear || !model->gradients.by_differences)
        options.derivatives = TW_DERIVATIVES_JACOBIAN;
    round->inner = model->nest(&screen->arena, problem, &options);
    return tw_start(round->inner.solver, x0) == TW_OK;
}

bool twi_screen_begin_round(screen_state *screen, double tolerance)
{
    const twi_model *model = screen->model;
    screen_round *round = &screen->round;
    twi_excerpt excerpt;
    if (!twi_screen_list_rows(screen, &excerpt))
        return false;
    form_sum(screen, &excerpt);
    round->is_linear = screen->is_linear || (!screen->is_hinted && model->result.iterations > 0);
    tw_problem problem = {.kind = TW_COMPOSITE,
                          .n_variables = model->n,
                          .n_terms = round->n_kept + round->has_sum,
                          .n_constraints = model->p,
                          .jacobian = {.format = TW_DENSE_ROWS},
                          .n_pieces = excerpt.n_pieces,
                          .pieces = excerpt.pieces};
    if (problem.n_terms == 0 || !describe_rows(screen, &problem) ||
        (!round->is_linear && !twi_screen_list_hints(screen)))
        return false;
    return twi_screen_start_inner(screen, &problem, tolerance, screen->point.x);
}

static const double *step_to(screen_state *screen, const double *x)
{
    for (int j = 0; j < screen->model->n; j++)
        screen->round.step[j] = x[j] - screen->point.x[j];
    return screen->round.step;
}

void twi_screen_answer_sum(screen_state *screen)
{
    const screen_round *round = &screen->round;
    const tw_request *request = &round->request;
    int n = screen->model->n;
    if (round->has_sum && request->task == TW_EVAL_VALUES)
        request->out[round->n_kept] = twi_dot(n, round->sum, step_to(screen, request->x));
    else if (round->has_sum)
        twi_copy(n, round->sum, request->out + (size_t)round->n_kept * n);
}

void twi_screen_answer_linearly(screen_state *screen)
{
    const twi_model *model = screen->model;
    const twi_point *centre = &screen->point;
    const screen_round *round = &screen->round;
    const tw_request *request = &round->request;
    const double *step = step_to(screen, request->x);
    for (int k = 0; k < round->n_kept + model->p; k++) {
        twi_row row = twi_rows_find(&model->rows, round->rows[k]);
        const double *entries = centre->jacobian + row.entry;
        size_t place = twi_screen_place_of(round, k);
        double factor = twi_screen_factor(round, k);
        if (request->task == TW_EVAL_VALUES)
            request->out[place] =
                factor * (centre->values[round->rows[k]] + twi_row_dot(row, entries, step));
        else
            for (int e = 0; e < row.width; e++)
                request->out[place * model->n + row.cols[e]] = factor * entries[e];
    }
    twi_screen_answer_sum(screen);
}

/* The multipliers of the sum are in place already. The old centre is left in the trial point. */
void twi_screen_take_solution(screen_state *screen)
{
    twi_model *model = screen->model;
    const screen_round *round = &screen->round;
    const twi_model *inner = round->inner.model;
    const tw_result *result = &inner->result;
    for (int k = 0; k < round->n_kept + model->p; k++)
        screen->multipliers[round->rows[k]] =
            (k < round->n_kept ? screen->multipliers[round->rows[k]] : 0) +
            twi_screen_factor(round, k) * result->multipliers[twi_screen_place_of(round, k)];
    model->result.step_length = twi_norm_2(model->n, step_to(screen, result->x));
    twi_copy(model->n, result->bound_multipliers, screen->bound_multipliers);
    twi_copy(model->n, screen->point.x, screen->trial.x);
    twi_copy(model->n, result->x, screen->point.x);
    twi_scaling_adopt_units(&model->scaling, &inner->scaling, NULL);
    model->basis->is_ill_conditioned = model->basis->qr.n > 0 && inner->basis->is_ill_conditioned;
}

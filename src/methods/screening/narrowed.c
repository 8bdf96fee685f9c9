/* A round on the working set of columns. Its rows are those of the whole problem, in those columns
 * alone; but for the terms of the variables that are held, and for squares that are reduced. */
#include "methods/screening/state.h"

/* The block is reduced if it has this many rows for each variable. */
enum { TALL = 2 };

/* A block that is too wide to be reduced needs kinks or bounds to hold most of its variables. */
bool twi_screen_may_narrow(const screen_state *screen)
{
    const twi_model *model = screen->model;
    int n_free = 0;
    for (int j = 0; model->objective.n_pairs == 0 && j < model->n; j++)
        n_free += isinf(model->gate.lower[j]) && isinf(model->gate.upper[j]);
    return TALL * n_free <= (int)twi_max(screen->columns.gram.block->count, model->n);
}

static void mark_terms(screen_state *screen)
{
    const twi_model *model = screen->model;
    const twi_rows *rows = &model->rows;
    const screen_columns *columns = &screen->columns;
    twi_selection *selection = &screen->selection;
    selection->is_sample = true;
    selection->sampled_fraction = 1;
    selection->n_kept = 0;
    for (const twi_group *g = rows->groups; g < twi_end_group(rows, TWI_TERMS); g++)
        for (int r = 0; r < g->count; r++) {
            bool is_held = g->width == 1 && columns->place[twi_row_cols(rows, g, r)[0]] < 0 &&
                           !twi_screen_piece_of(screen->model, g->first + r)->loss->is_grouped;
            bool is_kept = !is_held && !(g == columns->gram.block && columns->n_reduced > 0);
            selection->marks[twi_term_place(&model->objective, g->first + r)] =
                is_kept ? TWI_KEPT : 0;
            selection->n_kept += is_kept;
        }
}

/* The round's k-th row of the whole problem is this one of its own. */
static int place_of(const screen_state *screen, int k)
{
    return k < screen->round.n_kept ? k : k + screen->columns.n_reduced;
}

/* Counts each row's entries into starts[], and copies them once there are arrays for them. */
static void copy_rows(screen_state *screen)
{
    const twi_model *model = screen->model;
    const screen_round *round = &screen->round;
    screen_columns *columns = &screen->columns;
    for (int k = 0; k < round->n_kept + model->p; k++) {
        twi_row row = twi_rows_find(&model->rows, round->rows[k]);
        double factor = twi_screen_factor(round, k);
        int own = place_of(screen, k);
        int next = columns->cols ? columns->starts[own] : 0;
        for (int e = 0; e < row.width; e++) {
            int place = columns->place[row.cols[e]];
            if (columns->cols && place >= 0) {
                columns->cols[next] = place;
                columns->entries[next] = factor * screen->point.jacobian[row.entry + e];
            }
            next += place >= 0;
        }
        columns->starts[own + 1] = next;
        columns->constants[own] = factor * screen->point.values[round->rows[k]];
    }
}

static bool form_rows(screen_state *screen, int n_rows)
{
    screen_columns *columns = &screen->columns;
    twi_arena *arena = &screen->arena;
    int first = screen->round.n_kept;
    int *starts = columns->starts = twi_take_ints(arena, (size_t)n_rows + 1);
    columns->constants = twi_take_doubles(arena, n_rows);
    columns->cols = NULL;
    if (arena->overflowed)
        return false;
    copy_rows(screen);
    starts[0] = 0;
    for (int i = 0; i < n_rows; i++)
        starts[i + 1] = starts[i] + (i >= first && i < first + columns->n_reduced ? columns->count
                                                                                  : starts[i + 1]);
    columns->cols = twi_take_ints(arena, starts[n_rows]);
    columns->entries = twi_take_doubles(arena, starts[n_rows]);
    if (arena->overflowed)
        return false;
    copy_rows(screen);
    for (int i = first; i < first + columns->n_reduced; i++)
        for (int k = 0; k < columns->count; k++)
            columns->cols[starts[i] + k] = k;
    return columns->n_reduced == 0 ||
           twi_screen_reduce(screen, columns->entries + starts[first], columns->constants + first);
}

/* Adds the bounds and the flags, and returns the start; or NULL if there is no room. */
static const double *describe_variables(screen_state *screen, tw_problem *problem)
{
    const twi_model *model = screen->model;
    const screen_columns *columns = &screen->columns;
    int n_rows = problem->n_terms + model->p;
    double *lower = twi_take_doubles(&screen->arena, (size_t)model->n + model->p);
    double *upper = twi_take_doubles(&screen->arena, (size_t)model->n + model->p);
    int *is_linear = twi_take_ints(&screen->arena, n_rows);
    if (screen->arena.overflowed)
        return NULL;
    twi_scaled_bounds(model, lower, upper);
    for (int k = 0; k < columns->count; k++) {
        lower[k] = model->gate.lower[columns->listed[k]];
        upper[k] = model->gate.upper[columns->listed[k]];
        screen->trial.x[k] = screen->point.x[columns->listed[k]];
    }
    for (int i = 0; i < n_rows; i++)
        is_linear[i] = true;
    problem->x_lower = lower;
    problem->x_upper = upper;
    problem->c_lower = lower + model->n;
    problem->c_upper = upper + model->n;
    problem->is_linear = is_linear;
    return screen->trial.x;
}

/* The set is listed in order, so that a block's rows need no sorting. */
bool twi_screen_begin_narrowed(screen_state *screen)
{
    const twi_model *model = screen->model;
    screen_columns *columns = &screen->columns;
    twi_excerpt excerpt;
    for (int j = 0, k = 0; j < model->n; j++)
        if (columns->place[j] >= 0)
            columns->listed[columns->place[j] = k++] = j;
    bool reduces = columns->is_squares && TALL * columns->count <= columns->gram.block->count;
    columns->n_reduced = reduces ? columns->count : 0;
    if (columns->count == 0 || columns->count > columns->gram.capacity ||
        (!reduces && TALL * columns->count > model->n))
        return false;
    mark_terms(screen);
    if (!twi_screen_list_rows(screen, &excerpt))
        return false;
    if (reduces)
        excerpt.pieces[excerpt.n_pieces++] =
            (tw_piece){.loss = TW_LOSS_SQUARE, .n_terms = columns->count};
    tw_problem problem = {.kind = TW_COMPOSITE,
                          .n_variables = columns->count,
                          .n_terms = screen->round.n_kept + columns->n_reduced,
                          .n_constraints = model->p,
                          .n_pieces = excerpt.n_pieces,
                          .pieces = excerpt.pieces};
    const double *start = describe_variables(screen, &problem);
    if (!start || !form_rows(screen, problem.n_terms + model->p))
        return false;
    problem.jacobian = (tw_pattern){
        .format = TW_COMPRESSED_ROWS, .starts = columns->starts, .cols = columns->cols};
    return twi_screen_start_inner(screen, &problem, model->options.tolerance, start);
}

void twi_screen_answer_narrowed(screen_state *screen)
{
    const screen_columns *columns = &screen->columns;
    const tw_request *request = &screen->round.request;
    double *step = screen->round.step;
    if (request->task == TW_EVAL_JACOBIAN) {
        twi_copy(request->out_length, columns->entries, request->out);
        return;
    }
    for (int k = 0; k < columns->count; k++)
        step[k] = request->x[k] - screen->trial.x[k];
    for (size_t i = 0; i < request->out_length; i++) {
        int first = columns->starts[i];
        twi_row row = {columns->starts[i + 1] - first, first, columns->cols + first};
        bool is_whole = i - (size_t)screen->round.n_kept < (size_t)columns->n_reduced;
        request->out[i] =
            columns->constants[i] + (is_whole ? twi_dot(row.width, columns->entries + first, step)
                                              : twi_row_dot(row, columns->entries + first, step));
    }
}

void twi_screen_take_narrowed(screen_state *screen)
{
    twi_model *model = screen->model;
    const screen_round *round = &screen->round;
    const screen_columns *columns = &screen->columns;
    const tw_result *result = &round->inner.model->result;
    for (int k = 0; k < round->n_kept + model->p; k++)
        screen->multipliers[round->rows[k]] =
            twi_screen_factor(round, k) * result->multipliers[place_of(screen, k)];
    for (int j = 0; j < model->n; j++)
        screen->point.x[j] = columns->place[j] < 0 ? columns->rest[j] : screen->point.x[j];
    for (int k = 0; k < columns->count; k++) {
        int j = columns->listed[k];
        round->step[k] = result->x[k] - screen->point.x[j];
        screen->point.x[j] = result->x[k];
        screen->bound_multipliers[j] = result->bound_multipliers[k];
    }
    model->result.step_length = twi_norm_2(columns->count, round->step);
    twi_scaling_adopt_units(&model->scaling, &round->inner.model->scaling, columns->listed);
}

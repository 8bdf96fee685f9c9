/* A round of nonlinear rows asks the caller for its own rows alone. One request shows whether the
 * caller then leaves the others out. If not, only the sample's round asks: it ends near enough to
 * the solution for the later ones to take the rows' tangents, as Gauss and Newton do. */
#include "methods/screening/state.h"

/* The probe goes this part of each variable's size. A row is linear if it is then as predicted to
 * within the second part of its change, or to what its Jacobian and its rounding allow. */
static const double PROBE_STEP = 0.01, LINEAR_ACCURACY = 1e-10;

static int row_count(const screen_state *screen)
{
    return screen->round.n_kept + screen->model->p;
}

/* places[n_rows] gets each row's number among the round's, or -1. */
static void find_places(const screen_state *screen, bool for_caller, int *places)
{
    const twi_rows *rows = &screen->model->rows;
    for (int i = 0; i < rows->n_rows; i++)
        places[i] = -1;
    for (int k = 0; k < row_count(screen); k++) {
        int row = screen->round.rows[k];
        places[for_caller ? rows->caller_row[row] : row] = k;
    }
}

static void add_source(screen_round *round, int entry, int to)
{
    if (round->from) {
        round->from[round->n_sources] = entry;
        round->to[round->n_sources] = to;
    }
    round->n_sources++;
}

/* Only counts them while there are no arrays. `to` leaves out the sum's row. */
static void list_sources(screen_state *screen, const int *places)
{
    const twi_rows *rows = &screen->model->rows;
    screen_round *round = &screen->round;
    round->n_sources = 0;
    for (int k = 0; !rows->entry_slot && k < row_count(screen); k++) {
        twi_row row = twi_rows_find(rows, round->rows[k]);
        for (int e = 0; e < row.width; e++)
            add_source(round, row.entry + e, k * rows->n_cols + row.cols[e]);
    }
    for (int entry = 0; rows->entry_slot && entry < rows->n_caller_entries; entry++) {
        twi_position at = twi_rows_locate(rows, rows->entry_slot[entry]);
        if (places[at.row] >= 0)
            add_source(round, entry, places[at.row] * rows->n_cols + at.col);
    }
}

bool twi_screen_list_hints(screen_state *screen)
{
    const twi_model *model = screen->model;
    screen_round *round = &screen->round;
    int *places = twi_take_ints(&screen->arena, model->rows.n_rows);
    round->needed = twi_take_ints(&screen->arena, row_count(screen));
    round->given = twi_take_ints(&screen->arena, row_count(screen));
    round->scales = twi_take_doubles(&screen->arena, row_count(screen));
    if (screen->arena.overflowed)
        return false;
    for (int k = 0; k < row_count(screen); k++) {
        round->given[k] = model->rows.caller_row[round->rows[k]];
        round->scales[k] = twi_screen_factor(round, k) * model->gate.row_scale[round->rows[k]];
    }
    find_places(screen, true, places);
    for (int i = 0, count = 0; i < model->rows.n_rows; i++)
        if (places[i] >= 0)
            round->needed[count++] = i + model->gate.index_base;
    if (model->rows.entry_slot)
        find_places(screen, false, places);
    list_sources(screen, places);
    round->to = twi_take_ints(&screen->arena, round->n_sources);
    round->from = twi_take_ints(&screen->arena, round->n_sources);
    if (!screen->arena.overflowed)
        list_sources(screen, places);
    return !screen->arena.overflowed;
}

/* NaN shows what is left unanswered. */
void twi_screen_ask(screen_state *screen, tw_task task, const double *x)
{
    twi_gate *gate = &screen->model->gate;
    const screen_round *round = &screen->round;
    tw_request hinted = {
        .task = task, .x = x, .n_needed = row_count(screen), .needed = round->needed};
    gate->may_get_all = !screen->is_hinted;
    twi_gate_ask_some(gate, hinted, screen->trial.jacobian);
    for (int k = 0; task == TW_EVAL_VALUES && k < hinted.n_needed; k++)
        gate->request.out[round->needed[k] - gate->index_base] = NAN;
    for (int k = 0; task == TW_EVAL_JACOBIAN && k < round->n_sources; k++)
        gate->request.out[round->from[k]] = NAN;
}

static double value_of(const screen_state *screen, int row)
{
    const twi_model *model = screen->model;
    return model->gate.row_scale[row] * model->gate.request.out[model->rows.caller_row[row]];
}

void twi_screen_pass_answer(screen_state *screen)
{
    const twi_gate *gate = &screen->model->gate;
    const screen_round *round = &screen->round;
    double *out = round->request.out;
    int n = gate->rows->n_cols;
    bool values = round->request.task == TW_EVAL_VALUES;
    for (int k = 0; !values && k < round->n_sources; k++)
        out[round->to[k] + (round->has_sum && round->to[k] >= round->n_kept * n ? n : 0)] +=
            gate->request.out[round->from[k]];
    for (int k = 0; k < row_count(screen); k++) {
        size_t place = twi_screen_place_of(round, k);
        if (values)
            out[place] = round->scales[k] * gate->request.out[round->given[k]];
        for (int j = 0; !values && round->scales[k] != 1 && j < n; j++)
            out[place * n + j] *= round->scales[k];
    }
}

void twi_screen_ask_probe(screen_state *screen)
{
    const twi_gate *gate = &screen->model->gate;
    for (int j = 0; j < screen->model->n; j++) {
        double x = screen->point.x[j];
        double step = PROBE_STEP * twi_irregular(j) * (x != 0 ? fabs(x) : 1);
        screen->trial.x[j] = twi_gate_neighbour(gate, j, x, step);
        screen->round.step[j] = screen->trial.x[j] - x;
    }
    twi_screen_ask(screen, TW_EVAL_VALUES, screen->trial.x);
}

static bool is_as_predicted(const screen_state *screen, int i)
{
    const twi_model *model = screen->model;
    const twi_point *centre = &screen->point;
    twi_row row = twi_rows_find(&model->rows, i);
    const double *entries = centre->jacobian + row.entry;
    double size = 0;
    for (int e = 0; e < row.width; e++)
        size += fabs(entries[e] * screen->round.step[row.cols[e]]);
    double miss =
        value_of(screen, i) - centre->values[i] - twi_row_dot(row, entries, screen->round.step);
    return fabs(miss) <= twi_max(LINEAR_ACCURACY, twi_gradients_margin(&model->gradients)) * size +
                             TWI_TERM_ROUNDING * fabs(centre->values[i]);
}

screen_finding twi_screen_read_probe(screen_state *screen)
{
    const twi_model *model = screen->model;
    bool linear = true;
    for (int k = 0; linear && k < row_count(screen); k++)
        linear = is_as_predicted(screen, screen->round.rows[k]);
    if (linear)
        return SCREEN_LINEAR;
    int written = 0;
    for (int i = 0; i < model->rows.n_rows; i++)
        written += !isnan(model->gate.request.out[i]);
    return written >= row_count(screen) && 2 * written <= model->m ? SCREEN_HINTED : SCREEN_NEITHER;
}

/* When screening pays, and the room that it has. */
#include "methods/method.h"
#include "methods/screening/state.h"

/* Fewer terms are solved before a round's fixed costs are paid. Unless they are flagged linear,
 * there is a probe to pay for too. */
enum { LEAST_LINEAR_TERMS = 4000, LEAST_TERMS = 20000 };

/* An iteration's cost for a row: in itself, for each entry, and for each entry of its outer product
 * when that goes to the BLAS and when it is scattered. */
static const double ROW_COST = 40, ENTRY_COST = 3, BLOCK_COST = 0.07, SCATTER_COST = 1;

/* A solve takes so many iterations. Past the sample, the rounds cost so many solves of a band, and
 * of a set of peaks. They are to cost no more than this part of the whole solve. */
static const double ITERATIONS = 15, BAND_ROUNDS = 1.2, PEAK_ROUNDS = 6, MOST_COST = 0.6;

/* A round has room for so many bands and sets of peaks, and for each row so many doubles. */
static const double BAND_ROOM = 1.3, PEAK_ROOM = 8, ROW_ROOM = 40;

static double row_cost(double width, bool dense)
{
    return ROW_COST + width * (ENTRY_COST + (dense ? BLOCK_COST : SCATTER_COST) * width / 2);
}

bool twi_screening_pays(const twi_model *model)
{
    const twi_rows *rows = &model->rows;
    if (model->m < (rows->linear ? LEAST_LINEAR_TERMS : LEAST_TERMS) || model->options.max_step > 0)
        return false;
    twi_quota quota = twi_selection_quota(&model->objective, model->n);
    double whole = 0;
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++)
        whole += g->count * row_cost(g->width, g->shape == TWI_BLOCK);
    double always = PEAK_ROUNDS * (quota.whole + model->p);
    double kept = quota.sample + BAND_ROUNDS * quota.band + PEAK_ROUNDS * quota.peaks + always;
    double spreads = quota.banded * BLOCK_COST * model->n * model->n / ITERATIONS;
    return quota.band + quota.peaks > 0 &&
           kept * row_cost(model->n, true) + spreads <= MOST_COST * whole;
}

tw_status twi_screen_analyse(void *state, twi_model *model, twi_scratch *scratch)
{
    screen_state *screen = state;
    screen->quota = twi_selection_quota(&model->objective, model->n);
    screen->whole = twi_scratch_zeros(scratch, 1, twi_primal_dual.state_size);
    return screen->whole ? twi_primal_dual.analyse(screen->whole, model, scratch)
                         : TW_OUT_OF_MEMORY;
}

/* An estimate will do, for a round that finds no room hands the problem over. */
static size_t room_needed(const screen_state *screen, const twi_model *model)
{
    const twi_quota *quota = &screen->quota;
    double n = model->n;
    double rows = BAND_ROOM * twi_max(quota->sample, quota->band) + PEAK_ROOM * quota->peaks +
                  quota->whole + model->p;
    double copies = (model->rows.linear ? 1 : 3) + (model->objective.sums.count > 0 ? 2 : 0);
    double order = n + model->p + ROW_ROOM;
    double doubles = rows * (copies * n + ROW_ROOM) + ROW_ROOM * order * order / 2 + 2.0 * model->m;
    doubles += (model->rows.linear ? 1.0 : 2.0) * model->rows.n_entries +
               3.0 * (model->rows.n_rows + n + ROW_ROOM);
    return (size_t)doubles * sizeof(double);
}

void twi_screen_place(void *state, twi_model *model, twi_arena *arena)
{
    screen_state *screen = state;
    void *placed = twi_arena_take(arena, 1, twi_primal_dual.state_size);
    screen->model = model;
    if (placed)
        screen->whole = memcpy(placed, screen->whole, twi_primal_dual.state_size);
    twi_primal_dual.place(screen->whole, model, arena);
    size_t spare = arena->used - model->spare;
    size_t needed = room_needed(screen, model);
    size_t more = needed > spare ? (needed - spare) / sizeof(double) : 0;
    size_t lent = model->rows.linear ? model->rows.n_entries : 0; /* the checker wants as many */
    twi_take_doubles(arena, more > lent ? more : lent);
    screen->room = arena->base ? arena->base + model->spare : NULL;
    screen->room_size = arena->used - model->spare;
}

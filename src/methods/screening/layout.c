/* When screening pays, and the room that it has. */
#include "methods/method.h"
#include "methods/screening/state.h"

/* Fewer terms are solved before a round's fixed costs are paid. Unless they are flagged linear,
 * there is a probe to pay for too. */
enum { LEAST_LINEAR_TERMS = 4000, LEAST_TERMS = 20000 };

/* Columns are screened in a block of at least so many entries, and so many columns. */
enum { LEAST_ENTRIES = 10000, LEAST_COLUMNS = 16 };

/* A working set has at most so many variables for each row of the block, and so many more. */
static const double MOST_LISTED = 0.68, SPARE_LISTED = 64;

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

static bool do_rows_pay(const twi_model *model)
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

/* The block of a dense linear fit, or NULL. */
static const twi_group *screened_block(const twi_model *model)
{
    const twi_objective *objective = &model->objective;
    const twi_rows *rows = &model->rows;
    for (const twi_group *g = rows->groups; g < twi_end_group(rows, TWI_TERMS); g++)
        if (g->shape == TWI_BLOCK && (double)g->count * g->width >= LEAST_ENTRIES &&
            g->width >= LEAST_COLUMNS && 2 * g->width > model->n)
            return rows->linear && objective->is_fit && !model->gradients.by_differences &&
                           model->options.max_step == 0
                       ? g
                       : NULL;
    return NULL;
}

/* Counts a group's terms that are squares, or that have a kink. */
static int count_terms(const twi_model *model, const twi_group *g, bool squares)
{
    int count = 0;
    for (int i = g->first; i < g->first + g->count; i++) {
        const twi_loss *loss = twi_screen_piece_of(model, i)->loss;
        count += squares ? loss->is_soft : loss->sides > 0 && !loss->is_grouped;
    }
    return count;
}

/* Squares may be reduced, or have bounds. Other losses pay only under a penalty on most columns. */
static bool do_columns_pay(const twi_model *model)
{
    const twi_group *block = screened_block(model);
    const twi_rows *rows = &model->rows;
    int kinks = 0;
    for (const twi_group *g = rows->groups; block && g < twi_end_group(rows, TWI_TERMS); g++)
        kinks += g->width == 1 ? count_terms(model, g, false) : 0;
    return block && (count_terms(model, block, true) == block->count ||
                     (2 * kinks > model->n && 2 * block->width > block->count));
}

/* A round cannot be given a term's own M, nor pieces in constraints. */
bool twi_screening_pays(const twi_model *model)
{
    const twi_objective *objective = &model->objective;
    for (const twi_piece *p = objective->pieces; p < objective->pieces + objective->n_pieces; p++)
        if (p->loss->is_soft && p->loss->name != TW_LOSS_SQUARE)
            return false;
    if (objective->constrained.n_pieces > 0)
        return false;
    return do_rows_pay(model) || do_columns_pay(model);
}

tw_status twi_screen_analyse(void *state, twi_model *model, twi_scratch *scratch)
{
    screen_state *screen = state;
    screen->quota = twi_selection_quota(&model->objective, model->n);
    if (!do_rows_pay(model)) {
        const twi_group *block = screened_block(model);
        screen->columns.block_index = (int)(block - model->rows.groups);
        screen->columns.is_squares = count_terms(model, block, true) == block->count;
        screen->columns.gram.capacity =
            (int)twi_min(model->n, MOST_LISTED * block->count + SPARE_LISTED);
    }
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
    double widest = screen->columns.gram.capacity;
    if (widest > 0) {
        const twi_group *block = &model->rows.groups[screen->columns.block_index];
        double kept = screen->columns.is_squares
                          ? (2 * widest <= block->count ? widest : block->count)
                          : block->count;
        double others = model->rows.n_entries - (double)block->count * block->width;
        return sizeof(double) * (size_t)(model->rows.n_entries + widest * (3 * kept + 6 * widest) +
                                         ROW_ROOM * (others + model->rows.n_rows + 10 * n) +
                                         10 * ROW_ROOM * (widest + model->p));
    }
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
    screen_gram *gram = &screen->columns.gram;
    gram->block = gram->capacity > 0 ? model->rows.groups + screen->columns.block_index : NULL;
    gram->place = twi_take_ints(arena, gram->block ? model->n : 0);
    size_t side = screen->columns.is_squares ? gram->capacity : 0;
    gram->products = twi_arena_take(arena, side * side, sizeof(double)); /* never lent */
    twi_primal_dual.place(screen->whole, model, arena);
    size_t spare = arena->used - model->spare;
    size_t needed = room_needed(screen, model);
    size_t more = needed > spare ? (needed - spare) / sizeof(double) : 0;
    size_t lent = model->rows.linear ? model->rows.n_entries : 0; /* the checker wants as many */
    twi_take_doubles(arena, more > lent ? more : lent);
    screen->room = arena->base ? arena->base + model->spare : NULL;
    screen->room_size = arena->used - model->spare;
}

/* The working set. Any other variable is held at the kink of a term that has no other variable, or
 * at a bound. It is optimal there if that term's multiplier, or the bound's, can balance the rest
 * of the gradient. */
#include "methods/screening/state.h"

/* The set grows by its own size, or at least by the root of one in so many of the block's entries:
 * a round then costs about as much as the passes over the block that follow it. */
static const double ENTRIES_PER_SQUARE = 200;

/* A variable whose multiplier is beyond this fraction of its range may join those that must. */
static const double NEARLY_FREE = 0.8;

/* A solution's variable is at rest if it is nearer than this fraction of the furthest one's
 * distance. */
static const double LEAST_DISTANCE = 1e-6;

static void list(screen_columns *columns, int j)
{
    columns->listed[columns->place[j] = columns->count++] = j;
    columns->added++;
}

static bool has_kink(const twi_piece *piece)
{
    return piece->loss->sides > 0 && !piece->loss->is_grouped;
}

static void find_kinks(screen_state *screen)
{
    const twi_rows *rows = &screen->model->rows;
    for (int j = 0; j < rows->n_cols; j++)
        screen->columns.kink[j] = -1;
    for (const twi_group *g = rows->groups; g < twi_end_group(rows, TWI_TERMS); g++)
        for (int r = 0; g->width == 1 && r < g->count; r++)
            if (screen->point.jacobian[g->entry + r] != 0 &&
                has_kink(twi_screen_piece_of(screen->model, g->first + r)))
                screen->columns.kink[twi_row_cols(rows, g, r)[0]] = g->first + r;
}

static double slope_of(const screen_state *screen, int row)
{
    return screen->point.jacobian[twi_rows_find(&screen->model->rows, row).entry];
}

/* Where variable j would be held; it is not finite if there is no such place. */
static double find_rest(screen_state *screen, int j)
{
    const twi_gate *gate = &screen->model->gate;
    double x = screen->point.x[j];
    int *row = &screen->columns.kink[j];
    if (*row < 0)
        return x - gate->lower[j] <= gate->upper[j] - x ? gate->lower[j] : gate->upper[j];
    double kink = x - screen->point.values[*row] / slope_of(screen, *row);
    double rest = twi_clamp(kink, gate->lower[j], gate->upper[j]);
    *row = rest == kink ? *row : -1;
    return rest;
}

bool twi_screen_shrink_columns(screen_state *screen, bool is_solution)
{
    screen_columns *columns = &screen->columns;
    int n = screen->model->n;
    double *x = screen->point.x;
    const double *rest = columns->rest;
    double *distance = columns->scores;
    bool has_moved = false;
    for (int j = 0; j < n; j++) {
        double slope = columns->kink[j] < 0 ? 1 : slope_of(screen, columns->kink[j]);
        distance[j] = is_solution && isfinite(rest[j]) ? fabs(slope * (x[j] - rest[j])) : 0;
    }
    double least = LEAST_DISTANCE * twi_norm_inf(n, distance);
    columns->count = 0;
    for (int j = 0; j < n; j++)
        if (!isfinite(rest[j]) || distance[j] > least) {
            list(columns, j);
        } else {
            columns->place[j] = -1;
            has_moved |= x[j] != rest[j];
        }
    if (is_solution && screen->model->result.iterations == 0 && columns->count > 0)
        return false; /* they are near enough for the first round, which moves them */
    for (int j = 0; j < n; j++)
        x[j] = columns->place[j] < 0 ? rest[j] : x[j];
    return has_moved;
}

bool twi_screen_hold_columns(screen_state *screen)
{
    screen->columns.idle = 0;
    find_kinks(screen);
    for (int j = 0; j < screen->model->n; j++)
        screen->columns.rest[j] = find_rest(screen, j);
    return twi_screen_shrink_columns(screen, screen->warm);
}

/* Off a kink a term's multiplier follows from its value, and at one it begins in the middle. */
static double multiplier_at(const twi_piece *piece, double f)
{
    if (!has_kink(piece))
        return piece->loss->is_linear ? 1 : f;
    return piece->tilt + (f > 0) - (f < 0);
}

/* Sets those of the squares, and of the terms that no round has solved for. */
static void complete_multipliers(screen_state *screen)
{
    const twi_rows *rows = &screen->model->rows;
    const screen_columns *columns = &screen->columns;
    bool is_first = screen->model->result.iterations == 0;
    for (const twi_group *g = rows->groups; g < twi_end_group(rows, TWI_TERMS); g++) {
        if (g == columns->gram.block && columns->is_squares) {
            twi_copy(g->count, screen->point.values + g->first, screen->multipliers + g->first);
            continue;
        }
        for (int i = g->first; (is_first || g->width == 1) && i < g->first + g->count; i++) {
            const twi_piece *piece = twi_screen_piece_of(screen->model, i);
            int j = g->width == 1 ? twi_row_cols(rows, g, i - g->first)[0] : 0;
            bool is_held = g->width == 1 && columns->place[j] < 0;
            if (!piece->loss->is_grouped && (is_first || is_held))
                screen->multipliers[i] = multiplier_at(
                    piece, is_held && columns->kink[j] == i ? 0 : screen->point.values[i]);
        }
    }
}

/* Balances what it can of the gradient in a variable that is held, and returns its score. */
static double balance(screen_state *screen, int j, double gradient)
{
    const twi_gate *gate = &screen->model->gate;
    int row = screen->columns.kink[j];
    double width = row < 0 ? 0 : fabs(slope_of(screen, row));
    double left = gradient - twi_clamp(gradient, -width, width);
    bool is_blocked = screen->columns.rest[j] == (gradient > 0 ? gate->lower[j] : gate->upper[j]);
    if (row >= 0)
        screen->multipliers[row] -= twi_clamp(gradient / slope_of(screen, row), -1, 1);
    screen->bound_multipliers[j] = is_blocked ? -left : 0;
    if (is_blocked || gradient == 0)
        return 0;
    return row < 0 ? 2 + fabs(gradient) : fabs(gradient) / width;
}

static int count_above(int n, const double *scores, double threshold)
{
    int count = 0;
    for (int j = 0; j < n; j++)
        count += scores[j] > threshold;
    return count;
}

/* A threshold that about `wanted` scores are above, and no fewer unless they are low. */
static double threshold_for(int n, const double *scores, double wanted)
{
    double low = NEARLY_FREE;
    double high = twi_min(twi_largest(n, scores), DBL_MAX);
    for (int k = 0; k < DBL_MANT_DIG && count_above(n, scores, low) > 1.1 * wanted; k++) {
        double middle = sqrt(low) * sqrt(high);
        *(count_above(n, scores, middle) >= wanted ? &low : &high) = middle;
    }
    return low;
}

void twi_screen_review_columns(screen_state *screen)
{
    const twi_rows *rows = &screen->model->rows;
    screen_columns *columns = &screen->columns;
    const twi_group *block = columns->gram.block;
    int n = rows->n_cols;
    double *scores = columns->scores;
    complete_multipliers(screen);
    twi_zero(n, columns->pull);
    twi_zero(n, scores);
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++) {
        twi_rows own = twi_only_group(rows, g);
        twi_rows_add_transposed(&own, TWI_ALL_ROWS, screen->point.jacobian, screen->multipliers,
                                g == block ? columns->pull : scores);
    }
    for (int j = 0; j < n; j++)
        scores[j] = columns->place[j] < 0 ? balance(screen, j, scores[j] + columns->pull[j]) : 0;
    columns->added = 0;
    columns->is_growing = false;
    if (twi_largest(n, scores) <= 1)
        return;
    double least = sqrt((double)block->count * block->width / ENTRIES_PER_SQUARE);
    double room = columns->gram.capacity < n ? columns->gram.capacity - columns->count : n;
    double wanted = twi_min(twi_max(columns->count, least), room / 2);
    double threshold = threshold_for(n, scores, twi_max(wanted, 1));
    columns->is_growing = threshold > NEARLY_FREE;
    for (int j = 0; j < n; j++)
        if (scores[j] > threshold)
            list(columns, j);
}

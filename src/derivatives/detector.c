#include "derivatives/detector.h"

#include "base/error.h"
#include "base/vector.h"

#include <math.h>

/* The centre is off the given point, where a factor may be 0 by design. A move is long, so that
 * rounding cannot hide its effect. */
static const double OFFSET = 1e-2, MOVE = 1e-1;

/* After a failed evaluation, a move turns round and shrinks. */
static const double RETREAT = -0.25;
enum { MOST_FAILURES = 16 };

void twi_detector_place(tw_detector *detector, twi_arena *arena)
{
    size_t n = detector->n;
    detector->lower = twi_take_doubles(arena, n);
    detector->upper = twi_take_doubles(arena, n);
    detector->given = twi_take_doubles(arena, n);
    detector->centre = twi_take_doubles(arena, n);
    detector->x = twi_take_doubles(arena, n);
    detector->base = twi_take_doubles(arena, detector->n_rows);
    detector->values = twi_take_doubles(arena, detector->n_rows);
    detector->starts = twi_take_ints(arena, n + 1);
    detector->next_starts = twi_take_ints(arena, n + 1);
    detector->round_of = twi_take_ints(arena, n);
    detector->taken_in = twi_take_ints(arena, detector->n_rows);
    detector->rows = twi_take_ints(arena, detector->capacity);
    detector->next_rows = twi_take_ints(arena, detector->capacity);
    detector->halves = twi_arena_take(arena, detector->capacity, 1);
}

static void begin_halving(tw_detector *detector)
{
    detector->round = 0;
    memset(detector->round_of, 0, (size_t)detector->n_ranges * sizeof(int));
    memset(detector->taken_in, 0, (size_t)detector->n_rows * sizeof(int));
    memset(detector->halves, 0, (size_t)detector->starts[detector->n_ranges]);
}

void twi_detector_start(tw_detector *detector)
{
    twi_fail(&detector->outcome, TW_RUNNING, "the detection has not reached TW_DONE");
    for (detector->range_size = 2; detector->range_size < detector->n;)
        detector->range_size *= 2;
    detector->n_ranges = 1;
    detector->starts[0] = 0;
    detector->starts[1] = detector->n_rows;
    for (int i = 0; i < detector->n_rows; i++)
        detector->rows[i] = i;
    begin_halving(detector);
}

/* By at most `length`, and at most half of the way to a bound; towards more room, at first. */
static double displaced(const tw_detector *detector, int j, double x, double length)
{
    double above = twi_min(0.5 * (detector->upper[j] - x), length);
    double below = twi_min(0.5 * (x - detector->lower[j]), length);
    double fraction = fabs(twi_irregular(j)) * pow(RETREAT, detector->failures);
    bool rises = twi_min(above, below) == 0 ? above > 0 : (above >= below) == (fraction > 0);
    return x + fabs(fraction) * (rises ? above : -below);
}

/* A large x may be a large offset, so its unit grows only with its root. */
static void place_centre(tw_detector *detector)
{
    for (int j = 0; j < detector->n; j++) {
        double size = fabs(detector->given[j]);
        double unit = size == 0 ? 1 : twi_min(size, sqrt(size));
        detector->centre[j] = detector->x[j] =
            displaced(detector, j, detector->given[j], OFFSET * unit);
    }
}

static void move_halves(tw_detector *detector)
{
    int half_size = detector->range_size / 2;
    for (int j = 0; j < detector->n; j++) {
        double x = detector->centre[j];
        bool moves = detector->round_of[j / detector->range_size] == detector->round &&
                     j / half_size % 2 == detector->half;
        detector->x[j] = moves ? displaced(detector, j, x, MOVE * twi_max(sqrt(fabs(x)), 1)) : x;
    }
}

static void note_changes(tw_detector *detector)
{
    for (int r = 0; r < detector->n_ranges; r++) {
        if (detector->round_of[r] != detector->round)
            continue;
        for (int e = detector->starts[r]; e < detector->starts[r + 1]; e++)
            if (detector->values[detector->rows[e]] != detector->base[detector->rows[e]])
                detector->halves[e] |= detector->half == 0 ? 1 : 2;
    }
}

/* Chooses, greedily, ranges that have not moved yet and share no row. False if there are none. */
static bool choose_ranges(tw_detector *detector)
{
    int round = ++detector->round;
    bool any = false;
    for (int r = 0; r < detector->n_ranges; r++) {
        int e = detector->starts[r], end = detector->starts[r + 1];
        if (detector->round_of[r] != 0 || e == end)
            continue;
        while (e < end && detector->taken_in[detector->rows[e]] != round)
            e++;
        if (e < end)
            continue;
        for (e = detector->starts[r]; e < end; e++)
            detector->taken_in[detector->rows[e]] = round;
        detector->round_of[r] = round;
        any = true;
    }
    detector->half = 0;
    return any;
}

static void swap_ints(int **a, int **b)
{
    int *kept = *a;
    *a = *b;
    *b = kept;
}

/* Each half becomes a range. False if their entries do not fit. */
static bool split_ranges(tw_detector *detector)
{
    detector->range_size /= 2;
    detector->n_ranges = (detector->n - 1) / detector->range_size + 1;
    int count = detector->next_starts[0] = 0;
    for (int r = 0; r < detector->n_ranges; r++) {
        for (int e = detector->starts[r / 2]; e < detector->starts[r / 2 + 1]; e++) {
            if (!(detector->halves[e] >> r % 2 & 1))
                continue;
            if (count == detector->capacity)
                return false;
            detector->next_rows[count++] = detector->rows[e];
        }
        detector->next_starts[r + 1] = count;
    }
    swap_ints(&detector->starts, &detector->next_starts);
    swap_ints(&detector->rows, &detector->next_rows);
    begin_halving(detector);
    return true;
}

static void write_triplets(tw_detector *detector)
{
    for (int j = 0; j < detector->n; j++)
        for (int e = detector->starts[j]; e < detector->starts[j + 1]; e++) {
            detector->rows[e] += detector->index_base;
            detector->next_rows[e] = j + detector->index_base;
        }
    twi_succeed(&detector->outcome);
}

static void begin_round(tw_detector *detector)
{
    while (detector->range_size > 1 && !choose_ranges(detector))
        if (!split_ranges(detector)) {
            twi_fail(&detector->outcome, TW_SHORT_WORKSPACE,
                     "the pattern has more than %d entries; raise max_entries", detector->capacity);
            return;
        }
    if (detector->range_size == 1)
        write_triplets(detector);
}

static void take_values(tw_detector *detector)
{
    int row = twi_find_not_finite(detector->n_rows, detector->values);
    detector->failures = row < 0 ? 0 : detector->failures + 1;
    if (detector->failures == MOST_FAILURES)
        twi_fail(&detector->outcome, TW_EVALUATION_FAILED,
                 "the value of row %d is not finite near x", row + detector->index_base);
    if (row >= 0)
        return;
    if (!detector->has_base) {
        detector->has_base = true;
        twi_copy(detector->n_rows, detector->values, detector->base);
        begin_round(detector);
        return;
    }
    note_changes(detector);
    if (++detector->half == 2)
        begin_round(detector);
}

bool twi_detector_step(tw_detector *detector)
{
    if (detector->is_open)
        take_values(detector);
    detector->is_open = detector->outcome.status == TW_RUNNING;
    if (!detector->is_open)
        return false;
    (detector->has_base ? move_halves : place_centre)(detector);
    twi_fill(detector->n_rows, NAN, detector->values);
    return true;
}

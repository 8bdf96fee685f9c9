#include "linalg/ldl/band.h"

#include "base/vector.h"

/* The direction in which an end moves. */
enum { DOWN = 1, UP = -1 };

/* From a pivot's slot to that of the entry which is i and j steps further on, for i >= j. */
TWI_INLINE int offset(int width, int direction, int i, int j)
{
    return direction == DOWN ? j * width + i : -(i * width + j);
}

/* The ends stop before they would touch the same rows. The upper one takes those that are left. */
TWI_INLINE int paired_steps(int order, int width)
{
    return order > 2 * width ? (order - 2 * width) / 2 : 0;
}

/* How many rows pivot j reaches in the middle, which stops before `end`. */
TWI_INLINE int reach_of(int width, int j, int end)
{
    int reach = end - 1 - j < width ? end - 1 - j : width;
    return reach < TWI_MAX_BAND_WIDTH ? reach : TWI_MAX_BAND_WIDTH; /* a bound for the compiler */
}

typedef struct {
    int width, direction;
    int index;    /* of the next pivot */
    double pivot; /* its value */
} band_end;

TWI_INLINE bool eliminate(band_end *end, int reach, double *values, twi_pivots *pivots)
{
    int width = end->width, direction = end->direction;
    double *at = values + (ptrdiff_t)end->index * (width + 1);
    double column[TWI_MAX_BAND_WIDTH + 1] = {end->pivot}, inverse;
    TWI_UNROLL
    for (int i = 1; i <= reach; i++)
        column[i] = at[offset(width, direction, i, 0)];
    if (!twi_pivot_invert(pivots, end->index, column, reach + 1, &inverse))
        return false;
    at[0] = inverse;
    TWI_UNROLL
    for (int j = 1; j <= reach; j++) {
        double multiplier = at[offset(width, direction, j, 0)] = column[j] * inverse;
        TWI_UNROLL
        for (int i = j; i <= reach; i++) {
            double updated = at[offset(width, direction, i, j)] -= column[i] * multiplier;
            if (i == 1)
                end->pivot = updated;
        }
    }
    end->index += direction;
    return true;
}

TWI_INLINE bool factor_ends(int order, int width, double *values, twi_pivots *pivots)
{
    band_end upper = {width, DOWN, 0, values[0]};
    band_end lower = {width, UP, order - 1, values[twi_band_slot(width, order - 1, order - 1)]};
    for (int step = paired_steps(order, width); step > 0; step--)
        if (!eliminate(&upper, width, values, pivots) || !eliminate(&lower, width, values, pivots))
            return false;
    return true;
}

/* window[k] is the right-hand side k steps from the pivot, less what earlier pivots have taken. */
TWI_INLINE void step_forward(int width, int direction, const double *at, double *b, double *window)
{
    double x = window[0];
    b[0] = x * at[0];
    TWI_UNROLL
    for (int i = 1; i <= width; i++)
        window[i - 1] =
            (i < width ? window[i] : b[direction * width]) - at[offset(width, direction, i, 0)] * x;
}

/* window[k] is the solution k + 1 steps from the pivot. The newest is used last. */
TWI_INLINE void step_backward(int width, int direction, const double *at, double *b, double *window)
{
    double x = b[0];
    TWI_UNROLL
    for (int i = width; i >= 1; i--) {
        x -= at[offset(width, direction, i, 0)] * window[i - 1];
        window[i] = window[i - 1];
    }
    b[0] = window[0] = x;
}

static void solve_middle(int first, int end, int width, const double *values, double *b)
{
    for (int j = first; j < end; j++)
        for (int i = j + 1; i <= j + reach_of(width, j, end); i++)
            b[i] -= values[twi_band_slot(width, i, j)] * b[j];
    for (int j = end - 1; j >= first; j--) {
        b[j] *= values[twi_band_slot(width, j, j)];
        for (int i = j + 1; i <= j + reach_of(width, j, end); i++)
            b[j] -= values[twi_band_slot(width, i, j)] * b[i];
    }
}

TWI_INLINE void solve(int order, int width, const double *values, double *b)
{
    ptrdiff_t top = 0, bottom = order - 1, n_steps = paired_steps(order, width);
    double upper[TWI_MAX_BAND_WIDTH + 1], lower[TWI_MAX_BAND_WIDTH + 1];
    TWI_UNROLL
    for (int k = 0; k < width; k++) {
        upper[k] = b[top + k];
        lower[k] = b[bottom - k];
    }
    for (; top < n_steps; top++, bottom--) {
        step_forward(width, DOWN, values + top * (width + 1), b + top, upper);
        step_forward(width, UP, values + bottom * (width + 1), b + bottom, lower);
    }
    TWI_UNROLL
    for (int k = 0; k < width; k++) {
        b[top + k] = upper[k];
        b[bottom - k] = lower[k];
    }
    solve_middle((int)top, (int)bottom + 1, width, values, b);
    TWI_UNROLL
    for (int k = 0; k < width; k++) {
        upper[k] = b[top + k];
        lower[k] = b[bottom - k];
    }
    for (top--, bottom++; top >= 0; top--, bottom++) {
        step_backward(width, DOWN, values + top * (width + 1), b + top, upper);
        step_backward(width, UP, values + bottom * (width + 1), b + bottom, lower);
    }
}

TWI_VECTORISED_EXTERN(twi_band_factor)
bool twi_band_factor(int order, int width, double *values, twi_pivots *pivots)
{
    twi_pivots tally = *pivots; /* a copy, which no store to `values` can change */
    bool complete = width == 0;
    for (int j = 0; width == 0 && complete && j < order; j++)
        complete = twi_pivot_invert(&tally, j, &(double){values[j]}, 1, &values[j]);
    TWI_WITH_CONSTANT(known, width, complete = factor_ends(order, known, values, &tally));
    int first = paired_steps(order, width), end = order - first;
    band_end middle = {width, DOWN, first, values[twi_band_slot(width, first, first)]};
    while (complete && width > 0 && middle.index < end)
        complete = eliminate(&middle, reach_of(width, middle.index, end), values, &tally);
    *pivots = tally;
    return complete;
}

TWI_VECTORISED_EXTERN(twi_band_solve)
void twi_band_solve(int order, int width, const double *values, double *b)
{
    if (width == 0)
        twi_multiply_entries(order, values, b, b);
    else if (paired_steps(order, width) == 0)
        solve_middle(0, order, width, values, b);
    else
        TWI_WITH_CONSTANT(known, width, solve(order, known, values, b));
}

#include "methods/mismatch.h"

#include "objective/piece.h"

#include <math.h>

/* The evidence is a slope that stays within the first factor while steps shrink by the second. */
static const double STEADY = 1.5, SPAN = 100;

void twi_mismatch_reset(twi_mismatch *mismatch)
{
    *mismatch = (twi_mismatch){.suspect = -1, .row = -1};
}

static double rounding_of(const twi_rows *rows, twi_point at, int row)
{
    twi_row gradient = twi_rows_find(rows, row);
    double size = fabs(at.values[row]);
    for (int k = 0; k < gradient.width; k++)
        size += fabs(at.jacobian[gradient.entry + k] * at.x[gradient.cols[k]]);
    return TWI_TERM_ROUNDING * size;
}

void twi_mismatch_note(twi_mismatch *mismatch, const twi_rows *rows, twi_point from,
                       const double *after, const double *predicted, double length)
{
    const double *before = from.values;
    int row = -1;
    double slope = 0;
    for (int i = 0; i < rows->n_rows; i++) {
        double error = fabs(after[i] - before[i] - predicted[i]) / length;
        if (error > slope && after[i] != before[i]) { /* else rounding hides the change */
            row = i;
            slope = error;
        }
    }
    if (row < 0 || slope * length < rounding_of(rows, from, row))
        return;
    bool shorter = row == mismatch->row && length < mismatch->last_length;
    if (shorter && slope < STEADY * mismatch->slope && STEADY * slope > mismatch->slope) {
        mismatch->last_length = length;
        if (SPAN * length < mismatch->first_length)
            mismatch->suspect = row;
        return;
    }
    mismatch->row = row;
    mismatch->first_length = mismatch->last_length = length;
    mismatch->slope = slope;
}

static double predicted_change(const twi_rows *rows, twi_point at, int row, twi_point from,
                               twi_point to)
{
    twi_row gradient = twi_rows_find(rows, row);
    double change = 0;
    for (int k = 0; k < gradient.width; k++)
        change +=
            at.jacobian[gradient.entry + k] * (to.x[gradient.cols[k]] - from.x[gradient.cols[k]]);
    return change;
}

/* By the mean value theorem, a short step's change lies between those that its ends predict. Their
 * mean is close enough to clear a row, however curved. */
void twi_mismatch_review(twi_mismatch *mismatch, const twi_rows *rows, twi_point from, twi_point to)
{
    int row = mismatch->suspect;
    if (row < 0)
        return;
    double first = predicted_change(rows, from, row, from, to);
    double last = predicted_change(rows, to, row, from, to);
    double change = to.values[row] - from.values[row];
    double error = fabs(change - (first + last) / 2);
    double rounding = rounding_of(rows, from, row);
    double doubt = fabs(last - first) + rounding;
    if (SPAN * (error + rounding) + doubt < fabs(change))
        twi_mismatch_reset(mismatch);
}

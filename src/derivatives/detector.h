/* Finds the Jacobian's pattern from values alone.
 *
 * It keeps, for each range of variables, the rows that depend on it, and halves all ranges until
 * each is one variable. Ranges that share no row move in the same evaluation. So a band costs a few
 * evaluations for each halving, and no pattern costs more than about 2 n. */
#ifndef TWI_DETECTOR_H
#define TWI_DETECTOR_H

#include "base/arena.h"

#include <thalweg/thalweg.h>

struct tw_detector {
    int n, n_rows, index_base;
    int capacity; /* in entries */
    tw_error outcome;

    double *lower, *upper, *given; /* [n] */
    double *centre, *x;            /* [n] a point near the given one, and the request's */
    double *base, *values;         /* [n_rows] at these two */
    bool is_open, has_base;
    int failures; /* of the request in hand */

    int range_size, n_ranges;
    int *starts, *next_starts; /* [n + 1] of each range's entries */
    int *rows, *next_rows;     /* [capacity] */
    unsigned char *halves;     /* [capacity] bit h is set if the row depends on half h */

    int round, half;
    int *round_of; /* [n] in which a range moves; 0 until it has */
    int *taken_in; /* [n_rows] the last round in which a range had the row */
};

void twi_detector_place(tw_detector *detector, twi_arena *arena);

/* Call it once the bounds and the given point are stored. */
void twi_detector_start(tw_detector *detector);

/* Takes the values of any open request. Returns true if it wants those at detector->x. When it ends
 * with TW_OK, the pattern is triplets: `rows` and `next_rows`, with starts[n] entries. */
bool twi_detector_step(tw_detector *detector);

#endif

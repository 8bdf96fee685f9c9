/* The kernel for narrow bands, which needs no ordering and no index arrays.
 *
 * Each pivot of a band waits for the one before, so latency and not arithmetic sets the pace. This
 * kernel eliminates from both ends at once, which makes no fill and halves the wait, and is
 * compiled for each width, so that what a step hands to the next stays in registers. */
#ifndef TWI_LDL_BAND_H
#define TWI_LDL_BAND_H

#include "linalg/pivot.h"

enum { TWI_MAX_BAND_WIDTH = 8 };

/* LAPACK's layout for the lower triangle; `width` counts the diagonals below the main one. */
static inline int twi_band_slot(int width, int i, int j)
{
    return i > j ? j * width + i : i * width + j;
}

bool twi_band_factor(int order, int width, double *values, twi_pivots *pivots);
void twi_band_solve(int order, int width, const double *values, double *b);

#endif

/* Colourings: columns of one colour are moved together in a difference, and can still be told
 * apart in its result. */
#ifndef TWI_COLOURING_H
#define TWI_COLOURING_H

#include "linalg/curvature.h"

typedef struct {
    int n_colours;
    int *colour; /* [n] from 0, and -1 for a column that need not be moved */
} twi_colouring;

typedef bool twi_group_test(const twi_group *group);

/* No two columns of a colour meet in a row of the chosen groups, or in clique[n_clique] (Curtis,
 * Powell and Reid). These return false when the heap runs out. */
bool twi_colour_rows(twi_colouring *colouring, const twi_rows *rows, twi_group_test *chosen,
                     const int *clique, int n_clique, twi_scratch *scratch);

/* A symmetric colouring of the summed pattern (Coleman and Moré): entry (i, j) is read in row i of
 * column j's difference, j being the one with the lower colour. A dense row costs one colour. */
bool twi_colour_symmetric(twi_colouring *colouring, int n, const twi_curvature *pattern,
                          twi_scratch *scratch);

#endif

/* Goldstein's line search. It seeks a length t at which a function phi has fallen by between
 * 1e-4 and 0.9 of t phi'(0), or by more if t is the longest allowed. It needs values
 * only: evaluate phi at `length`, and hand that to twi_goldstein_judge until it stops saying TRY.
 */
#ifndef TWI_GOLDSTEIN_H
#define TWI_GOLDSTEIN_H

#include "step/advice.h"

typedef struct {
    double value, slope; /* phi(0), and phi'(0) < 0 */
    double noise;        /* phi's rounding error, by which either test may be missed */
    double shortest;     /* the search fails rather than go below this length */
    double longest;      /* no length beyond this one is tried */
} twi_line;

typedef struct {
    twi_line line;
    double length; /* to be tried, or accepted */
    int trials;
    double too_short, too_long; /* the bracket: 0 and infinite until found */
} twi_goldstein;

/* Sets the first length: `first`, or the longest if that is less. */
void twi_goldstein_begin(twi_goldstein *search, twi_line line, double first);

/* Takes phi(length), or NaN where it has no value. A length that was accepted may be judged again,
 * with NaN, if it then proves to be of no use. */
twi_search_advice twi_goldstein_judge(twi_goldstein *search, double value);

#endif

#include "step/goldstein.h"

#include "base/vector.h"

#include <math.h>

/* A length is too long if phi falls by less than this fraction of what its slope promises. */
static const double LEAST_GAIN = 1e-4;

/* It is too short if phi falls by more than this fraction. A merit with a small mu is almost linear
 * up to its next kink, so a fraction nearer to 1 accepts steps that end far short of that kink. */
static const double MOST_GAIN = 0.9;

/* A length that is too long is cut to between these fractions, and one too short grows by GROWTH.
 */
static const double LEAST_FRACTION = 0.1, MOST_FRACTION = 0.5, GROWTH = 4;

/* After this many trials, enough decrease is enough: phi may jump, or end, inside the bracket. */
enum { PATIENCE = 12, MAX_TRIALS = 60 };

void twi_goldstein_begin(twi_goldstein *search, twi_line line, double first)
{
    *search =
        (twi_goldstein){.line = line, .length = twi_min(first, line.longest), .too_long = HUGE_VAL};
}

/* The minimiser of the parabola that has phi's value and slope at 0, and `value` at the length. */
static double backtrack(const twi_goldstein *search, double value)
{
    double promised = search->length * search->line.slope;
    double fraction = 0.5 * promised / (promised - (value - search->line.value));
    return search->length * twi_clamp(fraction, LEAST_FRACTION, MOST_FRACTION);
}

static double next_length(const twi_goldstein *search, double value)
{
    if (search->too_short == 0)
        return backtrack(search, value);
    if (search->trials >= PATIENCE)
        return search->too_short;
    return isfinite(search->too_long) ? 0.5 * (search->too_short + search->too_long)
                                      : twi_min(GROWTH * search->length, search->line.longest);
}

twi_search_advice twi_goldstein_judge(twi_goldstein *search, double value)
{
    const twi_line *line = &search->line;
    double promised = search->length * line->slope;
    double change = value - line->value;
    search->trials++;
    if (!(isfinite(change) && change <= LEAST_GAIN * promised + line->noise)) {
        search->too_long = search->length;
        if (search->too_short >= search->length)
            search->too_short = 0;
    } else if (change >= MOST_GAIN * promised - line->noise || search->length >= line->longest ||
               search->trials >= PATIENCE) {
        return TWI_SEARCH_ACCEPT;
    } else {
        search->too_short = search->length;
    }
    search->length = next_length(search, value);
    return search->length > line->shortest && search->trials < MAX_TRIALS ? TWI_SEARCH_TRY
                                                                          : TWI_SEARCH_FAIL;
}

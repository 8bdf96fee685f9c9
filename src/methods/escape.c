/* What the methods' searches for a way off a saddle have in common. */
#include "methods/escape.h"

#include <math.h>

/* The first pair of probes goes this far, and each later pair this part as far as the last. */
static const double FIRST_LENGTH = 0.3, SHORTER = 0.1;
enum { MAX_PROBES = 6 };

bool twi_needs_no_escape(const twi_model *model, double last_saddle)
{
    double objective = model->verdict.objective;
    double margin = twi_verdict_margin(&model->verdict);
    return (model->rows.linear && !model->objective.is_nonconvex) ||
           (model->objective.is_nonnegative && objective <= margin) ||
           objective >= last_saddle * twi_objective_scale(&model->gate) - margin;
}

void twi_escape_normalise(const twi_model *model, double *direction)
{
    double size = twi_gate_size_of(&model->gate, direction);
    twi_scale(model->n, size > 0 ? 1 / size : 0, direction);
}

void twi_escape_begin(twi_escape *escape)
{
    *escape = (twi_escape){.length = FIRST_LENGTH};
}

twi_search_advice twi_escape_judge(twi_escape *escape, double gain, double margin)
{
    escape->gain = gain;
    if (gain > TWI_CLEARLY * margin)
        return TWI_SEARCH_ACCEPT;
    if (++escape->probes == MAX_PROBES)
        return TWI_SEARCH_FAIL;
    escape->length *= escape->probes % 2 == 1 ? -1 : -SHORTER;
    return TWI_SEARCH_TRY;
}

#include "uses.h"

#include "asl_headers.h"

ampl_uses ampl_no_uses(ASL *asl, int expressions)
{
    return (ampl_uses){.pairs = ampl_array(asl, 0, sizeof(struct ampl_use)),
                       .expressions = expressions,
                       .depends = ampl_array(asl, expressions, sizeof(bool))};
}

void ampl_note_use(ASL *asl, ampl_uses *uses, int user, int used)
{
    if (uses->count == uses->room) {
        uses->room = 2 * uses->room + 1;
        uses->pairs = memcpy(ampl_array(asl, uses->room, sizeof *uses->pairs), uses->pairs,
                             uses->count * sizeof *uses->pairs);
    }
    uses->pairs[uses->count++] = (struct ampl_use){user, used};
}

const bool *ampl_find_dependents(const ampl_uses *uses, int expression)
{
    memset(uses->depends, false, (size_t)uses->expressions * sizeof(bool));
    uses->depends[expression] = true;
    for (size_t k = 0; k < uses->count; k++)
        uses->depends[uses->pairs[k].user] |= uses->depends[uses->pairs[k].used];
    return uses->depends;
}

const bool *ampl_find_needs(const ampl_uses *uses, int count)
{
    for (int k = 0; k < uses->expressions; k++)
        uses->depends[k] = k < count;
    for (size_t k = uses->count; k-- > 0;)
        uses->depends[uses->pairs[k].used] |= uses->depends[uses->pairs[k].user];
    return uses->depends;
}

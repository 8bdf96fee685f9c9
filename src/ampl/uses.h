/* Which expressions use which named ones (AMPL's defined variables). ASL evaluates those ahead of
 * every row, so it cannot say whose they are.
 *
 * An expression's number counts the constraints, then the objectives, then the named ones. */
#ifndef AMPL_USES_H
#define AMPL_USES_H

#include <stdbool.h>
#include <stddef.h>

struct ASL;

/* The arrays belong to ASL. */
typedef struct {
    struct ampl_use {
        int user, used;
    } * pairs;
    size_t count, room;
    int expressions;
    bool *depends; /* [expressions] the answer of ampl_find_dependents */
} ampl_uses;

ampl_uses ampl_no_uses(struct ASL *asl, int expressions);

/* An expression's own uses must be noted before any use of it. */
void ampl_note_use(struct ASL *asl, ampl_uses *uses, int user, int used);

/* Flags this expression, and each that depends on it. The flags last until the next call. */
const bool *ampl_find_dependents(const ampl_uses *uses, int expression);

/* Flags the first `count` expressions, and each that they depend on, in the same array. */
const bool *ampl_find_needs(const ampl_uses *uses, int count);

#endif

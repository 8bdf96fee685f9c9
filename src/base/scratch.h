/* The heap of the symbolic analysis. Whatever is taken from it is freed at once before tw_init
 * returns, so an analysis that fails has nothing to clean up. */
#ifndef TWI_SCRATCH_H
#define TWI_SCRATCH_H

#include "base/arena.h"

typedef struct twi_scratch_block twi_scratch_block;

typedef struct {
    twi_scratch_block *blocks;
    twi_arena *arena; /* if not NULL, it stands in for the heap, and nothing is freed */
    bool failed;      /* once set, every later take fails too: one test serves a run of takes */
} twi_scratch;

/* An array with undefined contents, or NULL when the heap runs out. */
void *twi_scratch_take(twi_scratch *scratch, size_t count, size_t size);

/* The same, filled with zeros. */
void *twi_scratch_zeros(twi_scratch *scratch, size_t count, size_t size);

/* Frees one array early, to lower the peak. It accepts NULL. */
void twi_scratch_drop(twi_scratch *scratch, void *array);

void twi_scratch_free(twi_scratch *scratch);

static inline int *twi_scratch_ints(twi_scratch *scratch, size_t count)
{
    return twi_scratch_take(scratch, count, sizeof(int));
}

#endif

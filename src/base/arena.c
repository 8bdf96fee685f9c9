#include "base/arena.h"

#include <stdint.h>
#include <string.h>

/* With THALWEG_POISON_GAPS, AddressSanitizer sees an overrun from one array into the next. */
#ifdef THALWEG_POISON_GAPS
#include <sanitizer/asan_interface.h>
enum { GAP = 64 };
#else
#define ASAN_POISON_MEMORY_REGION(start, bytes) ((void)(start), (void)(bytes))
#define ASAN_UNPOISON_MEMORY_REGION(start, bytes) ((void)(start), (void)(bytes))
enum { GAP = 0 };
#endif

/* One alignment for every workspace also makes vector loops round alike in all of them. */
enum { ALIGNMENT = 64 };

twi_arena twi_arena_measuring(void)
{
    return (twi_arena){0};
}

twi_arena twi_arena_on(void *memory, size_t bytes)
{
    ASAN_UNPOISON_MEMORY_REGION(memory, bytes);
    size_t skipped = (ALIGNMENT - (uintptr_t)memory % ALIGNMENT) % ALIGNMENT;
    return (twi_arena){.base = (char *)memory + skipped};
}

twi_arena twi_arena_nested(void *memory, size_t bytes)
{
    twi_arena arena = twi_arena_on(memory, bytes);
    arena.limit = bytes - ALIGNMENT;
    return arena;
}

size_t twi_arena_size(const twi_arena *arena)
{
    return arena->overflowed ? 0 : arena->used + ALIGNMENT;
}

void *twi_arena_take(twi_arena *arena, size_t count, size_t size)
{
    const size_t limit = SIZE_MAX / 4;
    if (arena->used > limit || (double)count * (double)size > (double)limit) {
        arena->overflowed = true;
        return NULL;
    }
    size_t bytes = count * size;
    size_t padded = (bytes + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT + GAP;
    if (arena->limit > 0 && arena->used + padded > arena->limit) {
        arena->overflowed = true;
        return NULL;
    }
    char *array = arena->base ? arena->base + arena->used : NULL;
    arena->used += padded;
    if (array && arena->limit == 0) /* or else the gaps lie in arrays that will be used again */
        ASAN_POISON_MEMORY_REGION(array + bytes, padded - bytes);
    return array;
}

void *twi_arena_keep(twi_arena *arena, void *array, size_t count, size_t size)
{
    if (!array)
        return NULL;
    void *copy = twi_arena_take(arena, count, size);
    return copy ? memcpy(copy, array, count * size) : array;
}

double *twi_take_doubles(twi_arena *arena, size_t count)
{
    double *array = twi_arena_take(arena, count, sizeof(double));
    if (count > 0 && arena->n_loans < TWI_MOST_LOANS)
        arena->loans[arena->n_loans++] = (twi_loan){array, count};
    return array;
}

void twi_arena_begin_lending(twi_arena *arena)
{
    arena->n_loans = 0;
}

double *twi_borrow_doubles(twi_arena *arena, size_t count)
{
    twi_loan *best = NULL;
    for (twi_loan *loan = arena->loans; count > 0 && loan < arena->loans + arena->n_loans; loan++)
        if (loan->count >= count && (!best || loan->count < best->count))
            best = loan;
    if (!best)
        return twi_arena_take(arena, count, sizeof(double));
    best->count = 0;
    return best->array;
}

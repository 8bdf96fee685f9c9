/* Carves the caller's workspace into arrays.
 *
 * A module has one `place` function, which is run twice on copies of its analysed state: on an
 * arena without memory, to measure, and on the workspace, to carve. So a `place` function only
 * takes and keeps; it never writes through the pointers that it gets. */
#ifndef TWI_ARENA_H
#define TWI_ARENA_H

#include <stdbool.h>
#include <stddef.h>

enum { TWI_MOST_LOANS = 64 };

typedef struct {
    double *array;
    size_t count;
} twi_loan;

typedef struct {
    char *base; /* NULL while measuring */
    size_t used;
    size_t limit; /* 0, or the bytes of an arena that is nested in another */
    bool overflowed;
    int n_loans;
    twi_loan loans[TWI_MOST_LOANS]; /* the arrays of doubles that can be borrowed */
} twi_arena;

twi_arena twi_arena_measuring(void);

/* An arena on memory of any alignment, and of at least the size that measuring gave. */
twi_arena twi_arena_on(void *memory, size_t bytes);

/* An arena on arrays of the workspace that are idle. A take that does not fit gives NULL. */
twi_arena twi_arena_nested(void *memory, size_t bytes);

/* The bytes that hold all that was taken, wherever they start; 0 if that overflows. */
size_t twi_arena_size(const twi_arena *arena);

/* An array with undefined contents, on a cache line. NULL while measuring. */
void *twi_arena_take(twi_arena *arena, size_t count, size_t size);

/* A copy of an array that the analysis built. While measuring, and for NULL, the array itself. */
void *twi_arena_keep(twi_arena *arena, void *array, size_t count, size_t size);

double *twi_take_doubles(twi_arena *arena, size_t count);

/* Only arrays from twi_take_doubles after this call can be borrowed. */
void twi_arena_begin_lending(twi_arena *arena);

/* For a module that never runs while the lenders do: an array of theirs that is long enough and not
 * yet lent, or else a new one. A lender must take its contents as undefined at each cold start. */
double *twi_borrow_doubles(twi_arena *arena, size_t count);

static inline int *twi_take_ints(twi_arena *arena, size_t count)
{
    return twi_arena_take(arena, count, sizeof(int));
}

static inline int *twi_keep_ints(twi_arena *arena, int *array, size_t count)
{
    return twi_arena_keep(arena, array, count, sizeof(int));
}

#endif

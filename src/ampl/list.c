#include "list.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "fail.h"

enum { FIRST_ROOM = 16 };

static void *required(void *memory)
{
    if (memory)
        return memory;
    fputs("thalweg: out of memory while reading the model\n", stderr);
    _Exit(AMPL_EXIT_REFUSED);
}

void *ampl_make_room(void *items, int count, int *room, size_t size)
{
    if (count < *room)
        return items;
    if (count > INT_MAX / 2)
        return required(NULL);
    *room = count > 0 ? 2 * count : FIRST_ROOM;
    return required(realloc(items, (size_t)*room * size));
}

void *ampl_zeros(int count, size_t size)
{
    return required(calloc(count > 0 ? (size_t)count : 1, size > 0 ? size : 1));
}

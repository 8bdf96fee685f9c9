#include "base/scratch.h"

#include "base/heap.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

struct twi_scratch_block {
    twi_scratch_block *next;
    max_align_t array[];
};

void *twi_scratch_take(twi_scratch *scratch, size_t count, size_t size)
{
    if (scratch->arena) {
        void *array = scratch->failed ? NULL : twi_arena_take(scratch->arena, count, size);
        scratch->failed = !array;
        return array;
    }
    twi_scratch_block *block = NULL;
    if (!scratch->failed && (size == 0 || count <= SIZE_MAX / 2 / size))
        block = twi_allocate(sizeof *block + count * size);
    if (!block) {
        scratch->failed = true;
        return NULL;
    }
    block->next = scratch->blocks;
    scratch->blocks = block;
    return block->array;
}

void *twi_scratch_zeros(twi_scratch *scratch, size_t count, size_t size)
{
    void *array = twi_scratch_take(scratch, count, size);
    return array ? memset(array, 0, count * size) : NULL;
}

void twi_scratch_drop(twi_scratch *scratch, void *array)
{
    for (twi_scratch_block **link = &scratch->blocks; *link; link = &(*link)->next) {
        twi_scratch_block *block = *link;
        if ((void *)block->array == array) {
            *link = block->next;
            free(block);
            return;
        }
    }
}

void twi_scratch_free(twi_scratch *scratch)
{
    while (scratch->blocks)
        twi_scratch_drop(scratch, scratch->blocks->array);
}

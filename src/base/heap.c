/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): it declares madvise */
#define _DEFAULT_SOURCE

#include "base/heap.h"

#include <stdint.h>
#include <stdlib.h>

#ifdef __linux__
#include <sys/mman.h>
#endif

void *twi_allocate(size_t bytes)
{
    char *block = malloc(bytes);
#ifdef MADV_HUGEPAGE
    const size_t page = (size_t)2 << 20;
    size_t skipped = (page - (uintptr_t)block % page) % page;
    if (block && bytes >= skipped + page)
        (void)madvise(block + skipped, (bytes - skipped) / page * page, MADV_HUGEPAGE);
#endif
    return block;
}

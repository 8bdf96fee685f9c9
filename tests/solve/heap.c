#include "heap.h"

#include <SuiteSparse_config.h>

/* The linker dictates these names. */
/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
void *__real_malloc(size_t bytes);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t bytes);
void __real_free(void *block);

static struct {
    int failing_request;
    size_t most_bytes; /* 0 while there is no watch */
    heap_use use;
} watch;

static int grants(size_t bytes, int is_new)
{
    if (watch.most_bytes == 0)
        return 1;
    watch.use.bytes += bytes;
    if (++watch.use.requests == watch.failing_request || bytes > watch.most_bytes)
        return 0;
    watch.use.live += is_new;
    return 1;
}

void *__wrap_malloc(size_t bytes)
{
    return grants(bytes, 1) ? __real_malloc(bytes) : NULL;
}

void *__wrap_calloc(size_t count, size_t size)
{
    return grants(count * size, 1) ? __real_calloc(count, size) : NULL;
}

void *__wrap_realloc(void *block, size_t bytes)
{
    return grants(bytes, !block) ? __real_realloc(block, bytes) : NULL;
}

void __wrap_free(void *block)
{
    watch.use.live -= block != NULL;
    __real_free(block);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

void heap_watch(int failing_request, size_t most_bytes)
{
#if SUITESPARSE_MAIN_VERSION >= 7
    SuiteSparse_config_malloc_func_set(__wrap_malloc);
    SuiteSparse_config_calloc_func_set(__wrap_calloc);
    SuiteSparse_config_realloc_func_set(__wrap_realloc);
    SuiteSparse_config_free_func_set(__wrap_free);
#else
    SuiteSparse_config.malloc_func = __wrap_malloc;
    SuiteSparse_config.calloc_func = __wrap_calloc;
    SuiteSparse_config.realloc_func = __wrap_realloc;
    SuiteSparse_config.free_func = __wrap_free;
#endif
    watch.failing_request = failing_request;
    watch.most_bytes = most_bytes;
    watch.use = (heap_use){0};
}

heap_use heap_report(void)
{
    watch.most_bytes = 0;
    return watch.use;
}

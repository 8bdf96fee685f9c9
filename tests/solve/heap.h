/* Watches the heap calls of the library and of CHOLMOD, and makes one of them fail. A program that
 * uses it is linked with --wrap for malloc, calloc, realloc and free. */
#ifndef TESTS_HEAP_H
#define TESTS_HEAP_H

#include <stddef.h>

typedef struct {
    int requests; /* for memory */
    int live;     /* blocks given, less blocks freed */
    size_t bytes; /* asked for in all */
} heap_use;

/* From now on the request with this number, from 1, fails; and so does any above `most_bytes`. */
void heap_watch(int failing_request, size_t most_bytes);

/* Ends the watch. */
heap_use heap_report(void);

#endif

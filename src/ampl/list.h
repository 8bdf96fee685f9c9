/* Arrays that grow. One of all zeros is empty, and free(list.at) releases it. */
#ifndef AMPL_LIST_H
#define AMPL_LIST_H

#include <stddef.h>

#define AMPL_LIST(type)                                                                            \
    struct {                                                                                       \
        type *at;                                                                                  \
        int count, room;                                                                           \
    }

/* The item must not itself read or lengthen the list. */
#define AMPL_PUSH(list, ...)                                                                       \
    ((list).at = ampl_make_room((list).at, (list).count, &(list).room, sizeof *(list).at),         \
     (list).at[(list).count++] = (__VA_ARGS__))

/* Makes room for one more item. Like ASL, it ends the process when memory runs out. */
void *ampl_make_room(void *items, int count, int *room, size_t size);

/* Zeroed memory for free(), on the same terms. */
void *ampl_zeros(int count, size_t size);

#endif

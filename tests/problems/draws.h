/* Shorthands for drawing random problems. */
#ifndef TESTS_DRAWS_H
#define TESTS_DRAWS_H

#include "random.h"

#include <math.h>

static inline int one_time_in(random_stream *stream, int count)
{
    return random_below(stream, count) == 0;
}

/* Its logarithm is uniform. */
static inline double random_size(random_stream *stream, double least, double most)
{
    return exp(random_uniform(stream, log(least), log(most)));
}

/* One of -most, ..., most. */
static inline double random_whole(random_stream *stream, int most)
{
    return random_below(stream, 2 * most + 1) - most;
}

#endif

/* Seeded noise for the examples' readings, alike on every platform. */
#ifndef NOISE_H
#define NOISE_H

#include <stdint.h>

/* From 0 to 1. */
static inline double uniform(uint32_t *seed)
{
    *seed = *seed * 1664525 + 1013904223;
    return *seed / 4294967296.0;
}

/* Nearly normal, with mean 0 and variance 1. */
static inline double normal(uint32_t *seed)
{
    double sum = -6;
    for (int k = 0; k < 12; k++)
        sum += uniform(seed);
    return sum;
}

#endif

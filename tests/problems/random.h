/* Seeded random numbers, alike on every platform: Steele, Lea and Flood's SplitMix64. */
#ifndef TESTS_RANDOM_H
#define TESTS_RANDOM_H

#include <stdint.h>

/* Seed it with any value: random_stream stream = {42}; */
typedef struct {
    uint64_t state;
} random_stream;

uint64_t random_bits(random_stream *stream);

/* One of 0, ..., count - 1. */
int random_below(random_stream *stream, int count);

/* Uniform on [low, high). */
double random_uniform(random_stream *stream, double low, double high);

/* Normal, with mean 0 and variance 1. */
double random_normal(random_stream *stream);

/* Fills order[count] with a permutation of 0, ..., count - 1. */
void random_permutation(random_stream *stream, int count, int *order);

#endif

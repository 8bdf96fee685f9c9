#include "random.h"

#include <math.h>

uint64_t random_bits(random_stream *stream)
{
    stream->state += 0x9e3779b97f4a7c15U;
    uint64_t bits = stream->state;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31);
}

int random_below(random_stream *stream, int count)
{
    return (int)(random_bits(stream) % (uint64_t)count);
}

double random_uniform(random_stream *stream, double low, double high)
{
    return low + (high - low) * 0x1p-53 * (double)(random_bits(stream) >> 11);
}

/* Box and Muller's transform. */
double random_normal(random_stream *stream)
{
    double radius = sqrt(-2 * log(1 - random_uniform(stream, 0, 1)));
    return radius * cos(random_uniform(stream, 0, acos(-1)));
}

void random_permutation(random_stream *stream, int count, int *order)
{
    for (int i = 0; i < count; i++) {
        int other = random_below(stream, i + 1);
        order[i] = other < i ? order[other] : i;
        order[other] = i;
    }
}

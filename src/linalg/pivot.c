#include "linalg/pivot.h"

TWI_VECTORISED double twi_largest_magnitude(const double *values, size_t count)
{
    double largest = 0;
    TWI_SIMD(reduction(max : largest))
    for (size_t i = 0; i < count; i++)
        largest = fabs(values[i]) > largest ? fabs(values[i]) : largest;
    return largest;
}

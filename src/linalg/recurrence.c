#include "linalg/recurrence.h"

#include "base/compiler.h"
#include "base/vector.h"

#include <float.h>
#include <math.h>

/* A cosine of j times an angle has an error of about j roundings. A row may miss by so many times
 * that, as a root mean square. */
static const double ROUNDING = 8 * DBL_EPSILON;

TWI_INLINE bool obeys(int width, const double *g)
{
    double squares = 0;
    double products = 0;
    TWI_SIMD(reduction(+ : squares, products))
    for (int j = 1; j < width - 1; j++) {
        squares += g[j] * g[j];
        products += g[j] * (g[j + 1] + g[j - 1]);
    }
    double twice = squares > 0 ? twi_clamp(products / squares, -2, 2) : 0;
    double misses = 0;
    TWI_SIMD(reduction(+ : misses))
    for (int j = 1; j < width - 1; j++) {
        double miss = g[j + 1] + g[j - 1] - twice * g[j];
        misses += miss * miss;
    }
    return misses <= ROUNDING * width * ROUNDING * width * squares;
}

/* edges[3][width] gets the first two columns and the last. */
TWI_VECTORISED static bool sum_edges(int count, int width, const double *g, const double *weights,
                                     int stride, double *restrict edges)
{
    twi_zero(3 * (size_t)width, edges);
    for (int r = 0; r < count; r++, g += width) {
        if (r % stride == 0 && !obeys(width, g))
            return false;
        double first = weights[r] * g[0];
        double second = weights[r] * g[1];
        double last = weights[r] * g[width - 1];
        TWI_SIMD()
        for (int j = 0; j < width; j++) {
            edges[j] += first * g[j];
            edges[width + j] += second * g[j];
            edges[2 * width + j] += last * g[j];
        }
    }
    return true;
}

bool twi_recurrent_product(int count, int width, const double *rows, const double *weights,
                           int stride, double *product, double *work)
{
    if (!sum_edges(count, width, rows, weights, stride, work))
        return false;
    double *before = work;
    double *column = work + width;
    const double *last = column + width;
    for (int j = 0; j < width; j++) {
        for (int i = j; i < width; i++)
            product[(size_t)i * width + j] = before[i];
        for (int i = j + 2; i < width; i++)
            before[i] = i < width - 1 ? column[i + 1] + column[i - 1] - before[i] : last[j + 2];
        twi_swap(&before, &column);
    }
    return true;
}

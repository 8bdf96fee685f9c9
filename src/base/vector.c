#include "base/vector.h"

#include "base/compiler.h"

#include <float.h>
#include <math.h>
#include <stdint.h>

TWI_VECTORISED_EXTERN(twi_fill)
void twi_fill(int n, double value, double *x)
{
    for (int i = 0; i < n; i++)
        x[i] = value;
}

TWI_VECTORISED_EXTERN(twi_scale)
void twi_scale(int n, double factor, double *x)
{
    for (int i = 0; i < n; i++)
        x[i] *= factor;
}

TWI_VECTORISED_EXTERN(twi_axpy)
void twi_axpy(int n, double factor, const double *x, double *y)
{
    TWI_SIMD()
    for (int i = 0; i < n; i++)
        y[i] += factor * x[i];
}

TWI_VECTORISED_EXTERN(twi_multiply_entries)
void twi_multiply_entries(int n, const double *x, const double *y, double *product)
{
    TWI_SIMD()
    for (int i = 0; i < n; i++)
        product[i] = x[i] * y[i];
}

TWI_VECTORISED_EXTERN(twi_dot)
double twi_dot(int n, const double *x, const double *y)
{
    double sum = 0;
    TWI_SIMD(reduction(+ : sum))
    for (int i = 0; i < n; i++)
        sum += x[i] * y[i];
    return sum;
}

TWI_VECTORISED_EXTERN(twi_abs_dot)
double twi_abs_dot(int n, const double *x, const double *y)
{
    double sum = 0;
    TWI_SIMD(reduction(+ : sum))
    for (int i = 0; i < n; i++)
        sum += fabs(x[i] * y[i]);
    return sum;
}

TWI_VECTORISED_EXTERN(twi_largest_product)
double twi_largest_product(int n, const double *x, const double *y)
{
    double largest = 0;
    TWI_SIMD(reduction(max : largest))
    for (int i = 0; i < n; i++)
        largest = twi_max(fabs(x[i] * y[i]), largest);
    return largest;
}

TWI_VECTORISED_EXTERN(twi_sum)
double twi_sum(int n, const double *x)
{
    double sum = 0;
    TWI_SIMD(reduction(+ : sum))
    for (int i = 0; i < n; i++)
        sum += x[i];
    return sum;
}

TWI_VECTORISED_EXTERN(twi_largest)
double twi_largest(int n, const double *x)
{
    double largest = -HUGE_VAL;
    TWI_SIMD(reduction(max : largest))
    for (int i = 0; i < n; i++)
        largest = twi_max(x[i], largest);
    return largest;
}

TWI_VECTORISED_EXTERN(twi_norm_1)
double twi_norm_1(int n, const double *x)
{
    double sum = 0;
    TWI_SIMD(reduction(+ : sum))
    for (int i = 0; i < n; i++)
        sum += fabs(x[i]);
    return sum;
}

double twi_norm_2(int n, const double *x)
{
    return sqrt(twi_dot(n, x, x));
}

TWI_VECTORISED_EXTERN(twi_norm_inf)
double twi_norm_inf(int n, const double *x)
{
    double largest = 0;
    TWI_SIMD(reduction(max : largest))
    for (int i = 0; i < n; i++)
        largest = twi_max(fabs(x[i]), largest);
    return largest;
}

/* Adds the exponents and multiplies the significands, which lie in [1, 2). */
TWI_VECTORISED static double log_of_product(int n, const double *x)
{
    enum { FRACTION_BITS = 52, BIAS = 1023 };
    const uint64_t fraction = ((uint64_t)1 << FRACTION_BITS) - 1;
    uint64_t exponents = 0;
    double product = 1;
    TWI_SIMD(reduction(+ : exponents) reduction(* : product))
    for (int i = 0; i < n; i++) {
        union {
            double real;
            uint64_t bits;
        } number = {.real = x[i]};
        exponents += number.bits >> FRACTION_BITS;
        number.bits = (number.bits & fraction) | (uint64_t)BIAS << FRACTION_BITS;
        product *= number.real;
    }
    return log(product) + ((double)exponents - (double)BIAS * n) * log(2.0);
}

double twi_log_sum(int n, const double *x)
{
    enum { RUN = 960 }; /* 2^RUN is finite */
    double sum = 0;
    for (; n > RUN; n -= RUN, x += RUN)
        sum += log_of_product(RUN, x);
    return n > 0 ? sum + log_of_product(n, x) : sum;
}

int twi_find_not_finite(int n, const double *x)
{
    if (isfinite(twi_sum(n, x)))
        return -1;
    for (int i = 0; i < n; i++)
        if (!isfinite(x[i]))
            return i;
    return -1;
}

double twi_power_of_two(double value)
{
    return ldexp(1, ilogb(value));
}

uint32_t twi_hash(int index)
{
    uint32_t hash = ((uint32_t)index + 1) * 2654435761U; /* Knuth's multiplicative hash */
    return (hash ^ hash >> 15) * 2654435761U;
}

double twi_irregular(int index)
{
    uint32_t hash = twi_hash(index);
    double size = 0.5 + ldexp(hash >> 1, -32);
    return hash & 1U << 16 ? size : -size;
}

/* Hoare's selection. */
double twi_median(int count, double *values)
{
    int middle = count / 2;
    for (int low = 0, high = count - 1; low < high;) {
        double pivot = values[low + (int)(twi_hash(low + high) % (uint32_t)(high - low + 1))];
        int i = low;
        int j = high;
        while (i <= j) {
            while (values[i] < pivot)
                i++;
            while (values[j] > pivot)
                j--;
            if (i <= j) {
                double kept = values[i];
                values[i++] = values[j];
                values[j--] = kept;
            }
        }
        low = j < middle ? i : low;
        high = i > middle ? j : high;
    }
    return count > 0 ? values[middle] : 0;
}

double twi_lower_decile(int count, const double *values)
{
    enum { LEAST = DBL_MIN_EXP - DBL_MANT_DIG };
    int tally[DBL_MAX_EXP - LEAST] = {0};
    int left = 0;
    for (int i = 0; i < count; i++)
        if (values[i] != 0 && isfinite(values[i])) {
            tally[ilogb(values[i]) - LEAST]++;
            left++;
        }
    if (left == 0)
        return 0;
    left = (left + 9) / 10;
    int k = 0;
    while ((left -= tally[k]) > 0)
        k++;
    return ldexp(1, k + LEAST);
}

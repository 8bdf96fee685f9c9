/* Dense vectors. */
#ifndef TWI_VECTOR_H
#define TWI_VECTOR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Unlike fmax and fmin these are one instruction, and give b if either is NaN. */
static inline double twi_max(double a, double b)
{
    return a > b ? a : b;
}

static inline double twi_min(double a, double b)
{
    return a < b ? a : b;
}

static inline double twi_clamp(double value, double low, double high)
{
    return twi_min(twi_max(value, low), high);
}

static inline void twi_copy(size_t n, const double *from, double *to)
{
    memcpy(to, from, n * sizeof *to);
}

static inline void twi_zero(size_t n, double *x)
{
    memset(x, 0, n * sizeof *x);
}

static inline void twi_swap(double **a, double **b)
{
    double *kept = *a;
    *a = *b;
    *b = kept;
}

/* That of a normal number, as ilogb gives it. */
static inline int twi_exponent(double value)
{
    enum { FRACTION_BITS = 52, MASK = 2047, BIAS = 1023 };
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return (int)(bits >> FRACTION_BITS & MASK) - BIAS;
}

/* Entries in one triangle of a symmetric matrix. */
static inline size_t twi_triangle(int order)
{
    return (size_t)order * ((size_t)order + 1) / 2;
}

void twi_fill(int n, double value, double *x);
void twi_scale(int n, double factor, double *x);
void twi_axpy(int n, double factor, const double *x, double *y); /* y += factor x */
void twi_multiply_entries(int n, const double *x, const double *y, double *product);
double twi_dot(int n, const double *x, const double *y);
double twi_abs_dot(int n, const double *x, const double *y);         /* |x|'|y| */
double twi_largest_product(int n, const double *x, const double *y); /* max |x_i y_i| */
double twi_sum(int n, const double *x);
double twi_largest(int n, const double *x);
double twi_norm_1(int n, const double *x);
double twi_norm_2(int n, const double *x);
double twi_norm_inf(int n, const double *x);

/* The sum of log x_i, for positive x, with one logarithm for hundreds of entries. */
double twi_log_sum(int n, const double *x);

/* The index of the first NaN or infinity, or -1. */
int twi_find_not_finite(int n, const double *x);

/* The power of two in (value / 2, value]. Scaling by one loses no digit. */
double twi_power_of_two(double value);

/* Scrambles an index, the same way every time. */
uint32_t twi_hash(int index);

/* A fixed sequence of irregular numbers of size 1/2 to 1 and either sign, to break symmetries. */
double twi_irregular(int index);

/* Reorders the values. It is 0 if there are none, and the upper one if there are two. */
double twi_median(int count, double *values);

/* Of the sizes that are not 0, to within a factor of 2; or 0 if all are. */
double twi_lower_decile(int count, const double *values);

#endif

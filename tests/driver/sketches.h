/* Models in x = v0 and y = v1, from a few words. An expression is a .nl file's, with a blank for
 * each line end. */
#ifndef TESTS_SKETCHES_H
#define TESTS_SKETCHES_H

#include <stdbool.h>

#include "problems/random.h"

/* clang-format off */
#define X "v0 "
#define Y "v1 "
#define N(value) "n" #value " "
#define PLUS(a, b) "o0 " a b
#define MINUS(a, b) "o1 " a b
#define TIMES(a, b) "o2 " a b
#define OVER(a, b) "o3 " a b
#define POW(a, power) "o5 " a N(power)
#define MIN_OF(count, operands) "o11 " #count " " operands
#define MAX_OF(count, operands) "o12 " #count " " operands
#define ABS(a) "o15 " a
#define NEG(a) "o16 " a
#define SQRT(a) "o39 " a
#define SIN(a) "o41 " a
#define LOG(a) "o43 " a
#define EXP(a) "o44 " a
#define SUM(count, operands) "o54 " #count " " operands
#define FROM(a, value) MINUS(a, N(value))
#define BY(factor, a) TIMES(N(factor), a)
#define DISTANCE(x, y) SQRT(PLUS(POW(FROM(X, x), 2), POW(FROM(Y, y), 2)))
/* clang-format on */

/* Any field but the objective may be left out. */
typedef struct {
    const char *objective;
    bool maximises;
    double linear[2];       /* the objective's G segment */
    const char *named;      /* v2, v3 and so on, each ended by a semicolon */
    const char *constraint; /* at most `limit` */
    double limit;
    double start[2];
} sketch;

/* The file's text, which lasts until the next call. */
const char *text_of(sketch model);

/* A random sketch's objective at x[2], by the definitions of its operators. */
double objective_of(sketch model, const double *x);

/* Losses of either sign, among sums, factors, smooth functions and named expressions. One abs can
 * always be taken. Its strings last until the next call. */
sketch random_sketch(random_stream *stream);

#endif

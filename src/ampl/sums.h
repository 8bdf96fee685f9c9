/* Opens sums, constant factors and named expressions, to lay bare the losses under them. */
#ifndef AMPL_SUMS_H
#define AMPL_SUMS_H

#include "tree.h"

/* A constant, and `count` consecutive summands of a list. */
typedef struct {
    int first, count;
    double constant;
} ampl_sum;

typedef struct {
    const ampl_tree *tree;
    ampl_summands summands; /* of every sum so far */
    long long work;         /* nodes visited */

    ampl_summands stack;
    struct ampl_owed {
        double factor;
        bool waits;
    } * owed;               /* for each named expression */
    AMPL_LIST(int) waiting; /* a heap of those, with the latest on top */
} ampl_sums;

ampl_sums ampl_no_sums(const ampl_tree *tree);
void ampl_free_sums(ampl_sums *sums);

/* A sum of nothing but a constant. It can be added to until the next one is begun. */
ampl_sum ampl_begin_sum(const ampl_sums *sums, double constant);

/* Adds the summand as it is. */
void ampl_add(ampl_sums *sums, ampl_sum *sum, ampl_summand summand);

/* Adds its parts, each of which is either a loss or has none. A named expression is opened once,
 * however many paths lead to it. */
void ampl_add_parts(ampl_sums *sums, ampl_sum *sum, ampl_summand summand);

#endif

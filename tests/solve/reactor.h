/* A batch reactor A -> B -> C, whose jacket's temperature u is chosen for the greatest yield b(1):
 *
 *     a' = -k1 a^2,  b' = k1 a^2 - k2 b,  k1 = 4000 exp(-2500 / T),  k2 = 620000 exp(-5000 / T)
 *     T' = 40 k1 a^2 + 8 (u - T)
 *     a(0) = feed,  b(0) = 0,  T(0) = 320,  a, b >= 0,  T <= 370,  298 <= u <= 398
 *
 * It is collocated at three Radau points an element, with u constant in each, and stated as a
 * modelling tool would state it: the rate constants and the derivatives are variables, and the
 * initial values and T <= 370 are rows. */
#ifndef TESTS_REACTOR_H
#define TESTS_REACTOR_H

#include "problems/problem.h"

typedef struct {
    int elements;
    double feed;        /* may be changed between solves */
    double sign;        /* of k1 a^2 in b': 1, or -1 for a modeller's mistake */
    double least_yield; /* if it is not 0, a row asks for b(1) >= this */
} reactor;

/* The term is -b(1). The model must outlive the problem. */
test_problem reactor_problem(const reactor *model);

/* Removes the bounds a, b >= 0. */
void reactor_free_concentrations(test_problem *problem);

#endif

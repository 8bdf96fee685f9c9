/* A problem's data, for the peers that run in other languages. */
#ifndef BENCH_DUMP_H
#define BENCH_DUMP_H

#include "problems/problem.h"

/* Writes the problem at its start into the working directory, and returns 0 if that worked. Each
 * array that it has is a file of raw numbers: start, values, jacobian, starts, cols, the four
 * bounds, and weights_K for piece K. `pieces` is text, with a line for each: its loss, terms,
 * groups, parameter, role and constraint. */
int dump(test_problem *problem);

#endif

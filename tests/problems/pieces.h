/* The losses by their definitions, written apart from the library's so that they can judge it. */
#ifndef TESTS_PIECES_H
#define TESTS_PIECES_H

#include "problem.h"

/* Terms that a loss takes together: a group, or else one term. */
typedef struct {
    tw_loss loss;
    double parameter, weight;
    int first, count;
    int piece, number; /* its piece, and its place in that */
    int is_last;       /* of its piece */
} term_group;

/* Visits them in order, for any kind: for (term_group g = {0}; next_group(spec, &g);) */
int next_group(const tw_problem *spec, term_group *group);

int is_grouped_loss(tw_loss loss);

/* The Euclidean norm of a group's entries of an array over all the terms. */
double group_norm(const term_group *group, const double *entries);

/* phi(f). */
double pieces_value(const tw_problem *spec, const double *f);

/* phi is the largest y'f - y'M y / 2 over y in a set. These are y'M y / 2, and the most by which y
 * leaves that set. */
double pieces_conjugate(const tw_problem *spec, const double *y);
double pieces_dual_violation(const tw_problem *spec, const double *y);

/* Makes the problem composite, with a copy of these pieces. Their n_terms give its own. */
void problem_set_pieces(test_problem *problem, int count, const tw_piece *pieces);

#define SET_PIECES(problem, ...)                                                                   \
    problem_set_pieces(problem, sizeof((tw_piece[]){__VA_ARGS__}) / sizeof(tw_piece),              \
                       (tw_piece[]){__VA_ARGS__})

#endif

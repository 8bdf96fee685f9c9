/* The losses by their definitions, written apart from the library's so that they can judge it. */
#ifndef TESTS_PIECES_H
#define TESTS_PIECES_H

#include "problem.h"

enum { NO_CONSTRAINT = -1 };

/* Terms that a loss takes together: a group, or else one term. */
typedef struct {
    tw_loss loss;
    double parameter, weight;
    int first, count;
    int piece, number; /* its piece, and its place in that */
    int is_last;       /* of its piece */
    int constraint;    /* that its value is added to, from 0; or NO_CONSTRAINT */
} term_group;

/* Visits them in order, for any kind: for (term_group g = {0}; next_group(spec, &g);) */
int next_group(const tw_problem *spec, term_group *group);

int is_grouped_loss(tw_loss loss);
int is_convex_loss(tw_loss loss);

/* Whether it can be negative, and so fall without limit. */
int is_signed_loss(tw_loss loss);

/* Whether its parameter is in the units of its terms, as delta and c are. */
int has_threshold(tw_loss loss);

/* The factor by which a loss grows when its terms, and its threshold, are multiplied by `unit`. The
 * logistic loss has no such factor, but for a unit of 1. */
double loss_unit(tw_loss loss, double unit);

/* The number of a piece's weights: one for each group, or for each term. */
int count_groups(const tw_piece *piece);

/* The Euclidean norm of a group's entries of an array over all the terms. */
double group_norm(const term_group *group, const double *entries);

/* phi(f), the sum of the pieces that are in the objective. */
double pieces_value(const tw_problem *spec, const double *f);

/* Adds the other pieces to their constraints, in rows[m + p]. */
void add_constraint_pieces(const tw_problem *spec, double *rows);

/* Sets a group's entries of y to a subgradient at f of its weighted loss. */
void group_subgradient(const term_group *group, const double *f, double *y);

/* Sets y[m] to a subgradient at f of each piece. */
void pieces_subgradient(const tw_problem *spec, const double *f, double *y);

/* A convex piece is the largest y'f - phi*(y) over y in a set. Below, y[m + p] are multipliers, and
 * the weights of a piece in a constraint are multiplied by that constraint's. */

/* That factor: 1 in the objective. A negative one is the constraint's own fault, and counts as 0.
 */
double group_pressure(const tw_problem *spec, const term_group *group, const double *y);

/* The sum of phi*(y) over the convex pieces. */
double pieces_conjugate(const tw_problem *spec, const double *y);

/* The sum of phi(f) + phi*(y) - y'f over the convex pieces. */
double pieces_gap(const tw_problem *spec, const double *f, const double *y);

/* The most by which y leaves the set of a convex piece, relative to the weight. A constraint's
 * multiplier counts in that weight only where it is over 1. */
double pieces_dual_violation(const tw_problem *spec, const double *y);

/* The most by which y misses the gradient of a piece that is not convex, relative to the larger of
 * that gradient and the weight. */
double pieces_gradient_error(const tw_problem *spec, const double *f, const double *y);

/* Makes the problem composite, with a copy of these pieces. Their n_terms give its own. */
void problem_set_pieces(test_problem *problem, int count, const tw_piece *pieces);

#define SET_PIECES(problem, ...)                                                                   \
    problem_set_pieces(problem, sizeof((tw_piece[]){__VA_ARGS__}) / sizeof(tw_piece),              \
                       (tw_piece[]){__VA_ARGS__})

#endif

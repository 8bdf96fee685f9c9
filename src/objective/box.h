/* Bounds on a vector w, as complementary pairs: the lower bounds first, then the upper ones.
 *
 * A slack is carried beside w, for near a large bound it may be finer than w can show. */
#ifndef TWI_BOX_H
#define TWI_BOX_H

#include "objective/pairs.h"

typedef struct {
    int size;
    double *lower, *upper; /* [size] infinite where absent */
    bool *fixed;           /* [size] a fixed entry has no pairs */
    int n_lower;
    int *index; /* each pair's entry of w */
    twi_pairs pairs;
    double *limits; /* each pair's R, below; set by a method that uses the damped barrier */
} twi_box;

void twi_box_place(twi_box *box, int size, size_t most_pairs, twi_arena *arena);

/* Finds the fixed entries and the pairs from `lower` and `upper`. Returns the number of pairs. */
int twi_box_list(twi_box *box);

/* The point nearest to `value` that is `lower_gap` and `upper_gap` inside entry j's bounds, or as
 * much of that as their distance leaves room for. */
double twi_box_inside(const twi_box *box, int j, double value, double lower_gap, double upper_gap);

/* The slacks of a w that is inside its bounds. */
void twi_box_set_slacks(twi_box *box, const double *w);

/* Sets the pairs' multipliers from z[size], which is positive at upper bounds. */
void twi_box_assume(twi_box *box, const double *z);

/* These fill vectors of `size`. z = u_upper - u_lower; the diagonal is sum u / s; and the estimate
 * is the z that a zero step gives for the pairs' targets. */
void twi_box_multipliers(const twi_box *box, double *z);
void twi_box_diagonal(const twi_box *box, double *diagonal);
void twi_box_estimates(const twi_box *box, double *estimates);

/* Along a direction in which the problem is flat, the barrier -mu log s pushes s out without end.
 * The damped barrier, -mu log s + 2 mu log(1 + s / R), is least at s = R, and its slope times s is
 * never above mu. Its concave part is left out of the matrix. The first function adds that part's
 * gradient to estimates[size]. The other two are per unit of mu: the value at these slacks, and the
 * derivative along the slacks' steps. */
void twi_box_add_damping(const twi_box *box, double mu, double *estimates);
double twi_box_barrier(const twi_box *box, const double *slacks);
double twi_box_slope(const twi_box *box);

void twi_box_slack_steps(twi_box *box, const double *step);

/* moved = w + length step, kept in its bounds despite rounding, and the slacks there. */
void twi_box_move(const twi_box *box, const double *w, double length, const double *step,
                  double *moved, double *slacks);

#endif

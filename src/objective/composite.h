/* Composite constraints:  c(x) + phi(f(x)) <= upper,  where phi is a sum of convex pieces.
 *
 * With the constraint's multiplier lambda, the multipliers of its terms range over lambda Y. So
 * for the length of an iteration a family sees a piece of weight lambda, whose multipliers lie in Y
 * as they do in the objective. The step of lambda adds to theirs:
 *
 *     y = estimate + V J dx + slopes dlambda,
 *
 * and the constraint's level Z, the sum of its epigraph variables, takes phi's place in its row:
 *
 *     Z + dZ = prediction + slopes'J dx - softness dlambda.
 *
 * So the terms are eliminated, and the constraint's row in the matrix gains J'slopes.
 *
 * The barrier would push down the terms of a hinge, a sum or a maximum without limit. So it is
 * damped, as a bound's is, by mu log(1 + f^2 / R^2) for each term.
 *
 * A constraint without a bound has lambda = 0, and its pieces see terms of 0.
 *
 * A part is what one piece adds to one constraint. Arrays of n_rows, and those of p, are in the
 * solver's order and units. The functions do nothing if no constraint has a piece. */
#ifndef TWI_COMPOSITE_H
#define TWI_COMPOSITE_H

#include "objective/terms.h"

enum { TWI_COMPOSITE_BUFFERS = 4 };

typedef struct {
    twi_objective terms; /* the pieces, with their terms numbered from 0 */
    twi_objective *objective;
    int m, p;                /* p is 0 if there are no pieces */
    const double *row_scale; /* [n_rows] a term's is its constraint's, times its weight */

    int *rows, *owners; /* [count] each term's row, and its constraint */
    int *pair_owners;   /* [n_pairs] */
    int *degrees;       /* [p] the pairs of each constraint's pieces */
    bool *is_composite; /* [n_rows] it is such a constraint, or a term in one */
    double *dampings;   /* [count] 1 / R^2 for a term that is damped, and otherwise 0 */
    double *buffers[TWI_COMPOSITE_BUFFERS], *part_state;

    double *weights;    /* [p] lambda */
    double *softness;   /* [p] -dZ / dlambda */
    double *prediction; /* [p]; after twi_composite_recover, it is Z + dZ */
    double *growth;     /* [p] dlambda / lambda */
    double *smooth;     /* [p] phi of the parts that have no pairs */
    double *work;       /* [2 p] */
    double excess;      /* of the barrier over phi, where the step begins */
} twi_composite;

static inline bool twi_is_composite(const twi_composite *composite, int row)
{
    return composite->p > 0 && composite->is_composite[row];
}

/* composite.c: the layout, and the measures. */

void twi_composite_place(twi_composite *composite, twi_objective *objective, const twi_rows *rows,
                         twi_arena *arena);

/* Follows twi_objective_bind. */
void twi_composite_bind(twi_composite *composite, const double *row_scale);

/* losses[p] = each constraint's phi, of the caller's own terms and in the caller's units. */
void twi_composite_for_caller(const twi_composite *composite, const double *terms, double *losses);

/* Adds phi of each part that has no pairs to sums[p]. */
void twi_composite_add_smooth(const twi_composite *composite, const double *values, double *sums);

/* Returns how far y[n_rows] is from lambda Y, relative to lambda. Sets gaps[p] to each constraint's
 * phi(f) + phi*(y / lambda) - y'f / lambda. */
double twi_composite_judge(const twi_composite *composite, const double *values, const double *y,
                           double *gaps);

/* Each of these brings the constraints' entries of an array of n_rows up to date with the terms'.
 * The first adds the slope of phi far out along a change. The second raises the norms of the rows
 * to the most that a unit step adds to phi while that is within rooms[p]; without `values`, to
 * those of the hard terms. The third adds the terms' sizes; with y, their values too, and each
 * times y / lambda. */
void twi_composite_add_recession(const twi_composite *composite, double *change);
void twi_composite_raise_norms(const twi_composite *composite, const double *values,
                               const double *rooms, double *norms);
void twi_composite_add_sizes(const twi_composite *composite, const double *values, const double *y,
                             double *sizes);

/* Gives each constraint the mean of |f| + sizes over its terms, or its own size shared among them.
 * Returns the mean of that over the pairs. */
double twi_composite_mean_sizes(const twi_composite *composite, const double *values,
                                double *sizes);

/* Gives each term its constraint's entry of an array of n_rows. With y, that is multiplied by the
 * term's multiplier over the constraint's. */
void twi_composite_spread(const twi_composite *composite, const double *y, double *entries);

/* twi_objective_piece_sizes, for the terms in constraints too. */
void twi_composite_piece_sizes(const twi_composite *composite, const double *f, bool data_only,
                               double *sizes);

/* For objective/ itself: the terms' entries, in the buffer named, each times its constraint's
 * factor unless `factors` is NULL. And the same over the constraint's multiplier in y. */
double *twi_composite_gather(const twi_composite *composite, const double *entries,
                             const double *factors, int buffer);
double *twi_composite_normalised(const twi_composite *composite, const double *y, int buffer);

/* composite_step.c. See terms.h for each. They follow the objective's, which may spoil the entries
 * of these terms. */

/* Takes lambda[p] for the weights, and sets levels[p]. */
void twi_composite_centre(twi_composite *composite, const double *values, const double *y,
                          const double *lambda, double mu, double spread, double *levels);

/* y[n_rows] holds the constraints' multipliers. */
void twi_composite_multipliers(const twi_composite *composite, double *y);

/* Sets the terms' entries of row_diagonal[n_rows], and adds the softness to the constraints'. */
void twi_composite_weights(twi_composite *composite, const double *values, double mu,
                           double *row_diagonal);

/* Adds the damping's slopes to the terms' estimates in y[n_rows]. */
void twi_composite_add_damping(const twi_composite *composite, const double *values, double mu,
                               double *y);

/* Both take the constraints' multipliers from y[n_rows], which need not be lambda. */
void twi_composite_estimates(twi_composite *composite, const double *values, double *y);
void twi_composite_recover(twi_composite *composite, const double *values, const double *change,
                           const double *y, const double *multiplier_step);

/* Adds to sums[p] the error of the linear model of the parts that have no pairs, where the rows
 * have the values `after`, and were to change by `predicted`. */
void twi_composite_add_errors(const twi_composite *composite, const double *after,
                              const double *predicted, double *sums);

double twi_composite_residual(const twi_composite *composite, const double *values);

/* To the merit a constraint adds B(lambda f) - lambda Z, where B is its pieces' barrier: that is
 * -mu log of their slacks, if they are central. These give the slope of the B's where the step
 * begins, and then their rise. work[n_pairs]. */
double twi_composite_slope(twi_composite *composite, const double *values, const double *change,
                           double mu, double *work);
double twi_composite_rise(twi_composite *composite, const double *before, const double *after,
                          const double *predicted, double mu, double *work);

/* Follows twi_pairs_advance, and takes lambda[p] for the weights at these new values. */
void twi_composite_advance(twi_composite *composite, twi_lengths step, const double *lambda,
                           const double *values);

#endif

/* Which terms of a tall objective matter near its solution.
 *
 * A piecewise-linear loss gives a term far from its kink a multiplier that small steps do not
 * change. Such terms can be summed, with those multipliers, into one. That leaves a lower bound on
 * phi, which is phi itself wherever none of them has been misjudged. */
#ifndef TWI_SELECTION_H
#define TWI_SELECTION_H

#include "objective/objective.h"

typedef struct {
    const twi_objective *objective;
    int n; /* variables */

    /* [count] in the pieces' order. A term is kept, or else this is the side of its kink. */
    signed char *marks;
    int n_kept;
    bool is_sample;
    double sampled_fraction; /* of the terms that a sample stands for; 1 if it is no sample */
    int misjudged;           /* at the last twi_selection_review */
} twi_selection;

enum { TWI_KEPT = 2 };

/* How many terms a selection is likely to keep. */
typedef struct {
    int whole;        /* of pieces that are small, or are not piecewise linear */
    int sample, band; /* of the terms near a kink of their own, or of a small group's */
    int peaks;        /* of large maxima, at each selection */
    int banded;       /* terms that the band is drawn from */
} twi_quota;

/* `whole` is every term if the objective cannot be screened. */
twi_quota twi_selection_quota(const twi_objective *objective, int n);

/* A sample that stands for the whole. Nothing is summed. */
void twi_select_sample(twi_selection *selection);

/* Keeps about `band` terms that are nearest to a kink at f, for how far spreads[count] says that
 * each may yet move, and those that were misjudged; and adds the worst of each run of a large
 * maximum. f is in the solver's order, and the spreads in the pieces'. work[count]. */
void twi_select_near(twi_selection *selection, const double *f, const float *spreads, int band,
                     float *work);

/* By how much phi(f) exceeds its lower bound. */
double twi_selection_review(twi_selection *selection, const double *f);

/* y[count] in the solver's order: the multipliers with which terms are summed. Returns whether any
 * is not 0. */
bool twi_selection_multipliers(const twi_selection *selection, double *y);

/* The objective of the terms that are kept. The arrays have room for them, and for every piece. */
typedef struct {
    int n_pieces;
    tw_piece *pieces;
    int *group_sizes;
    int *terms;      /* each one's place in the pieces' order */
    double *factors; /* that its row, with its weight in it, is to be multiplied by */
} twi_excerpt;

void twi_selection_excerpt(const twi_selection *selection, twi_excerpt *excerpt);

#endif

/* The barrier B(x; mu) of Lukšan, Matonoha and Vlček, with the epigraph variables z eliminated.
 *
 * Each side of a term is an inequality  sigma f - z <= 0  with slack s = z - sigma f. A minimax
 * term has the side sigma = +1, and the other two kinds have sigma = -1 too. Minimax has one z,
 * and l1 one a term. B = sum z - mu sum log s, at the z that makes it least. */
#ifndef TWI_BARRIER_H
#define TWI_BARRIER_H

#include <thalweg/thalweg.h>

typedef struct {
    tw_kind kind;
    int count; /* terms */
    double mu;
    double offset; /* minimax: z - max f when last found, which starts the next search; or 0 */
} twi_barrier;

/* Sides of one term. A sum has none, and is its own barrier. */
static inline int twi_sides(tw_kind kind)
{
    return kind == TW_NLP ? 0 : kind == TW_MINIMAX ? 1 : 2;
}

/* Returns B - phi, which is small however large the terms are. slacks[sides * count] gets the
 * central slacks: the + sides, then the - sides. The central multipliers are mu / s. */
double twi_barrier_excess(twi_barrier *barrier, const double *f, double *slacks);

/* The derivative of B along a step that changes f at the rate `change`, given the central slacks.
 */
double twi_barrier_slope(const twi_barrier *barrier, const double *slacks, const double *change);

#endif

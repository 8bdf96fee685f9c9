/* Algorithm PCG of Lukšan and Vlček: conjugate gradients for K x = b, where K and its
 * preconditioner C are symmetric, and neither need be definite. */
#ifndef TWI_PCG_H
#define TWI_PCG_H

#include "linalg/gcr.h"

typedef struct {
    int size;
    double *solution;            /* [size] x; the user's */
    double *residual;            /* [size] r = b - K x */
    double *direction, *product; /* [size] p, and q = K p */
    double gamma;                /* r' C^-1 r */
    double curvature;            /* p' K p */
    int iterations;              /* since the last begin */
} twi_pcg;

void twi_pcg_place(twi_pcg *pcg, int size, twi_arena *arena);

/* Starts from the x that is given. */
void twi_pcg_begin(twi_pcg *pcg, twi_operator system, const double *b, double *x);

/* Finds the next direction and its curvature from t = C^-1 r, which may be `product`. */
void twi_pcg_aim(twi_pcg *pcg, twi_operator system, const double *t);

/* x += length p. The minimiser along p is at gamma / curvature. */
void twi_pcg_advance(twi_pcg *pcg, double length);

/* Iterates, after twi_pcg_begin, until the residual's norm is at most `target`. Returns false if
 * the iterations run out or break down first. */
bool twi_pcg_solve(twi_pcg *pcg, twi_operator system, double target, int max_iterations);

#endif

/* The Newton equations of the cg_ methods, as products. They are never assembled.
 *
 *     [ H    A'        ] [ dx ]   [ b  ]
 *     [ A   -(M + E)   ] [ dy ] = [ b^ ],        H = G + diagonal + sum a a' / M.
 *
 * A holds the active constraints. The inactive ones are eliminated into H's sum; they keep their
 * places in a vector, with zeros. E regularises dependent constraints.
 *
 * Everything is scaled: the variables so that D, a positive stand-in for H's diagonal, becomes the
 * identity, and then the constraints so that A A' + M has a unit diagonal. */
#ifndef TWI_PCG_SYSTEM_H
#define TWI_PCG_SYSTEM_H

#include "linalg/curvature.h"

typedef struct {
    /* Set by the user before twi_system_scale, in the solver's units. */
    const double *jacobian;
    const bool *fixed;      /* [n] variables whose step is 0 */
    double *diagonal;       /* [n] */
    double *softness;       /* [p] M: 0 for an equality, and infinite for a row with no bounds */
    bool *active;           /* [p] */
    double *least_diagonal; /* [n] D takes no less than this from G */
    double regularisation;  /* E, once scaled */
    bool restarted;         /* H is replaced by D */

    double *scale; /* [n + p] of dx and dy; 0 for what is fixed, inactive or empty */
    double *root;  /* [p] sqrt(M + E), once scaled */
    double *shift; /* [n] what H adds to G's diagonal and to the sum, once scaled */

    int n, p;
    const twi_rows *rows;
    const twi_curvature *curvature;
    bool eliminates;    /* some inactive row has a bound */
    double *unscaled;   /* [2][n] */
    double *row_values; /* [n_rows] */
} twi_system;

void twi_system_place(twi_system *system, const twi_rows *rows, const twi_curvature *curvature,
                      twi_arena *arena);

/* Finds `scale`, `root` and `shift`. */
void twi_system_scale(twi_system *system);

/* The weight of row i in H's sum. */
static inline double twi_system_weight(const twi_system *system, int i)
{
    return system->active[i] || system->restarted ? 0 : 1 / system->softness[i];
}

/* product[n] = H x;  y[p] = A x;  x[n] += factor A'y. */
void twi_system_hessian(const twi_system *system, const double *x, double *product);
void twi_system_rows(const twi_system *system, const double *x, double *y);
void twi_system_add_transposed(const twi_system *system, double factor, const double *y, double *x);

/* product[n + p] = the whole matrix times x. */
void twi_system_multiply(const twi_system *system, const double *x, double *product);

#endif

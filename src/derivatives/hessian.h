/* The source of G: the caller, coloured differences of the Jacobian, or quasi-Newton updates. */
#ifndef TWI_HESSIAN_H
#define TWI_HESSIAN_H

#include "derivatives/gradients.h"
#include "derivatives/shared.h"

typedef enum {
    TWI_NO_HESSIAN, /* every row is linear */
    TWI_CALLERS_SUM,
    TWI_CALLERS_ELEMENTS,
    TWI_PATTERN_DIFFERENCES, /* on the caller's Hessian pattern */
    TWI_ELEMENT_DIFFERENCES,
    TWI_SR1, /* which a method may renew by element differences */
    TWI_BFGS
} twi_hessian_source;

typedef struct {
    twi_hessian_source source;
    twi_curvature curvature;
    twi_gradients *gradients;

    int n_caller_entries;
    int *element_start; /* [n_rows] of each row's element in the caller's answer */
    double *answer;

    twi_shared shared;
    bool *updated; /* [n_rows] for BFGS */
    bool is_reset; /* and the arrays are still to be cleared */

    twi_colouring colouring;
    bool pending; /* an answer or a sweep */
    twi_point at, moved;
    bool borrows; /* the method sets `moved` to idle arrays of its own before each request */
    int colour;
    bool reversed;  /* this colour has failed once, and now goes the other way */
    double *change; /* [n] */
} twi_hessian;

/* `pattern` is the caller's Hessian pattern, in the summed part of a curvature; it may be empty.
 * Returns TW_OK, TW_OUT_OF_MEMORY or TW_TOO_LARGE. */
tw_status twi_hessian_analyse(twi_hessian *hessian, twi_hessian_source source, const twi_rows *rows,
                              const twi_curvature *pattern, twi_scratch *scratch);
void twi_hessian_place(twi_hessian *hessian, twi_gradients *gradients, twi_arena *arena);

/* Forgets what the updates have learnt. G is 0; but with BFGS each element is the identity, from
 * when G is next brought up to date. */
void twi_hessian_reset(twi_hessian *hessian);

/* Lets the updates learn from a step. Other sources ignore it, but for their limited memory. */
void twi_hessian_learn(twi_hessian *hessian, const twi_secant *secant);

/* Whether G is only what the updates have learnt, unless it is renewed. */
static inline bool twi_hessian_is_learnt(const twi_hessian *hessian)
{
    return hessian->source == TWI_SR1 || hessian->source == TWI_BFGS;
}

/* Brings G up to date for these weights[n_rows], and opens a request if that takes one. With
 * `renew`, what the updates have learnt is replaced by differences. BFGS needs a reset after it. */
void twi_hessian_begin(twi_hessian *hessian, twi_point at, const double *weights, bool renew);

/* Uses the last answer or Jacobian, and opens another request unless it is done or has failed.
 * After a failure G is finite, and part of it is out of date or 0. */
void twi_hessian_resume(twi_hessian *hessian);

#endif

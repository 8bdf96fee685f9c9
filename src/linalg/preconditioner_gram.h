/* The matrix that a preconditioner factorises by Gill and Murray's rule:
 *
 *     diagonal + T (sum_k w_k a_k a_k' + other entries) T,        T diagonal,
 *
 * where the a_k are the columns of the constraints' Jacobian, or its rows. An a_k so long that it
 * would fill the matrix stays out of the factors, and is applied by Woodbury's formula. */
#ifndef TWI_PRECONDITIONER_GRAM_H
#define TWI_PRECONDITIONER_GRAM_H

#include "linalg/ldl.h"
#include "linalg/rows.h"

/* The rows or the columns of the constraints' Jacobian. */
typedef struct {
    int count, n_entries;
    int *start;         /* [count + 1] */
    int *index, *entry; /* [n_entries] rising along a line; the place in the Jacobian's values */
} twi_lines;

typedef struct {
    /* Set by the user before twi_gram_assemble, and left alone until the last solve. */
    const double *jacobian;
    const double *scale; /* [order] T */
    double *weights;     /* [vectors.count] w >= 0 */

    /* After that the user adds the diagonal and the other entries to ldl.values. */
    twi_ldl ldl;
    const int *other_slots;
    bool modified; /* Gill and Murray's E is not 0 */

    twi_lines vectors, across; /* the a_k, and their transpose */
    int longest;               /* an a_k with more entries is dense */
    int n_pairs, n_slots;
    int *start, *index, *slots; /* the sum's strict lower triangle by rows; then the other slots */
    double *work;               /* [order] */

    int n_dense;
    int *dense;          /* [n_dense] */
    twi_ldl capacitance; /* I + U' S^-1 U, for the sparse part S and the dense part U U' */
    int *capacitance_slots;
    double *dense_work; /* [n_dense] */
} twi_gram;

typedef struct {
    bool of_rows; /* the a_k are rows, so the order is n; else it is p */
    bool incomplete;
    tw_ordering ordering;
    int n_other;
    const int *other_rows, *other_cols;
} twi_gram_needs;

/* Returns TW_OK, TW_OUT_OF_MEMORY or TW_TOO_LARGE. */
tw_status twi_gram_analyse(twi_gram *gram, const twi_rows *rows, twi_gram_needs needs,
                           twi_scratch *scratch);
void twi_gram_place(twi_gram *gram, twi_arena *arena);

/* Sets ldl.values to the sparse part of the sum. */
void twi_gram_assemble(twi_gram *gram);

/* False if an entry is not finite. */
bool twi_gram_factor(twi_gram *gram);

/* Overwrites b[order] with the factors' solution. */
void twi_gram_solve(twi_gram *gram, double *b);

/* Whether that solution is exact but for rounding, once Gill and Murray's E is in the diagonal. */
static inline bool twi_gram_is_exact(const twi_gram *gram)
{
    return !gram->ldl.incomplete && gram->n_dense == 0;
}

static inline int twi_line_length(const twi_lines *lines, int k)
{
    return lines->start[k + 1] - lines->start[k];
}

#endif

/* The triangle R of a dense QR factorisation, built up from a few rows at a time, so that neither
 * the matrix nor Q is ever held. */
#ifndef TWI_QR_H
#define TWI_QR_H

#include "linalg/rows.h"

typedef struct {
    int n;
    double *r;     /* [n][n] by columns, and 0 below the diagonal */
    int n_pending; /* rows that are not in R yet */
    double *pending, *reflectors, *work;
} twi_qr;

void twi_qr_place(twi_qr *qr, int n, twi_arena *arena);

/* R = 0, of no rows. */
void twi_qr_clear(twi_qr *qr);

/* Adds a row with these entries, times `factor`. With `cols` NULL they are the first. */
void twi_qr_add_row(twi_qr *qr, int width, const int *cols, const double *values, double factor);

/* Adds a part's rows, each times the root of its weight; with weights NULL, as they are. */
void twi_qr_add_rows(twi_qr *qr, const twi_rows *rows, twi_part part, const double *jacobian,
                     const double *weights);

/* Brings R up to date with the rows added. */
void twi_qr_complete(twi_qr *qr);

/* The length of column j of those rows. */
double twi_qr_column_norm(const twi_qr *qr, int j);

/* Overwrites b with R^-1 b, or with R^-T b. */
void twi_qr_solve(const twi_qr *qr, bool transposed, double *b);

#endif

/* J'VJ in one pass, for a block whose every row obeys  g[j+1] + g[j-1] = 2 t g[j]  with a |t| <= 1
 * of its own. Cosines or sines of multiples of an angle do, so linear-phase filters and Chebyshev
 * series do. The product is then Toeplitz plus Hankel:
 *
 *     M[i][j+1] + M[i][j-1] = M[i+1][j] + M[i-1][j],
 *
 * and follows from its first two columns and its last row. That loses about four digits. */
#ifndef TWI_RECURRENCE_H
#define TWI_RECURRENCE_H

#include <stdbool.h>

/* rows[count][width] and weights[count]. Sets product[i * width + j] for j <= i; or returns false,
 * with that spoilt, at the first row that does not obey, of each `stride`-th. work[3 * width]. */
bool twi_recurrent_product(int count, int width, const double *rows, const double *weights,
                           int stride, double *product, double *work);

#endif

#ifndef AMPL_NL_ABRIDGE_H
#define AMPL_NL_ABRIDGE_H

#include "nl_check.h"

/* The rest of a checked file, with 0 for each objective and for each named expression that no
 * constraint needs. ASL would evaluate those at every point, and fail on a norm at 0. If the rows
 * are to be rewritten, every expression is 0.
 *
 * Returns a stream, or NULL with errno set. The caller frees *memory after it is closed. */
FILE *ampl_abridge(const struct ASL *asl, FILE *file, const ampl_outline *outline, char **memory);

#endif

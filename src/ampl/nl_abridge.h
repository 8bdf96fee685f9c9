#ifndef AMPL_NL_ABRIDGE_H
#define AMPL_NL_ABRIDGE_H

#include "nl_check.h"

/* The rest of a checked file, with zeros in place of what ASL must not see:
 *
 * - the operands of a dead product. ASL would drop them, and still follow pointers in them;
 * - on request, each objective and each named expression that no constraint needs. ASL would
 *   evaluate those at every point, and fail on a norm at 0.
 *
 * Returns a stream, or NULL with errno set. The caller frees *memory after it is closed. */
FILE *ampl_abridge(const struct ASL *asl, FILE *file, const ampl_outline *outline,
                   bool drops_objectives, char **memory);

#endif

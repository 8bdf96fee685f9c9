#ifndef TWI_ERROR_H
#define TWI_ERROR_H

#include "base/compiler.h"

#include <thalweg/thalweg.h>

/* Records a status and its message, if there is an `error` to hold them, and returns the status. */
tw_status twi_fail(tw_error *error, tw_status status, const char *format, ...) TWI_PRINTF(3, 4);

/* Records TW_OK and an empty message. */
tw_status twi_succeed(tw_error *error);

#endif

#ifndef AMPL_FAIL_H
#define AMPL_FAIL_H

#include <thalweg/thalweg.h>

/* Records TW_BAD_INPUT and a message, and returns that status. */
__attribute__((format(printf, 2, 3))) tw_status ampl_fail(tw_error *error, const char *format, ...);

#endif

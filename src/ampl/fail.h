#ifndef AMPL_FAIL_H
#define AMPL_FAIL_H

#include <thalweg/thalweg.h>

enum { AMPL_EXIT_NOT_SOLVED = 1, AMPL_EXIT_REFUSED = 2 };

/* Records TW_BAD_INPUT and a message, and returns that status. */
__attribute__((format(printf, 2, 3))) tw_status ampl_fail(tw_error *error, const char *format, ...);

#endif

#ifndef AMPL_NL_FILE_H
#define AMPL_NL_FILE_H

#include <thalweg/thalweg.h>

#include "uses.h"

/* Reads a whole and continuous model for second derivatives, with its start, its duals if it has
 * any, and its lower and upper bounds apart. Returns NULL, and why, for any other file. */
struct ASL *ampl_read_nl(const char *stub, ampl_uses *uses, tw_error *error);

/* The release of the AMPL Solver Library, as YYYYMMDD. */
long ampl_library_date(void);

#endif

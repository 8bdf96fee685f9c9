#ifndef AMPL_NL_FILE_H
#define AMPL_NL_FILE_H

#include <thalweg/thalweg.h>

#include "losses.h"
#include "nl_check.h"

/* The caller sets what the outline is given and the two flags, and zeroes the rest. */
typedef struct {
    ampl_outline outline;
    bool takes_losses;
    bool keeps_parts_whole; /* ASL is not to open the sums inside functions (its "groups") */
    ampl_losses losses;     /* if it has groups, ASL has read the constraints alone */
} ampl_reading;

/* Reads a whole and continuous model for second derivatives, with its start, its duals if it has
 * any, and its lower and upper bounds apart. Returns NULL, and why, for any other file. */
struct ASL *ampl_read_nl(const char *stub, ampl_reading *reading, tw_error *error);

/* Call it after a success. It leaves what belongs to ASL. */
void ampl_free_reading(ampl_reading *reading);

/* The release of the AMPL Solver Library, as YYYYMMDD. */
long ampl_library_date(void);

#endif

#ifndef AMPL_NL_CHECK_H
#define AMPL_NL_CHECK_H

#include <stdio.h>

#include <thalweg/thalweg.h>

#include "uses.h"

/* Checks that the segments after the header, which ASL has just read from this file, are all there
 * and refer only to what the header declares. Leaves the file at any place. */
tw_status ampl_check_segments(struct ASL *asl, FILE *file, ampl_uses *uses, tw_error *error);

#endif

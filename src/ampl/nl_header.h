/* The ten lines that begin a .nl file. A message continues a sentence that begins with its name. */
#ifndef AMPL_NL_HEADER_H
#define AMPL_NL_HEADER_H

#include <stdio.h>

#include <thalweg/thalweg.h>

struct ASL;

/* Before ASL reads them, for it ends the process on most faults there. */
tw_status ampl_check_header_lines(struct ASL *asl, FILE *file, tw_error *error);

/* After that: the model is a continuous one, and its counts suit each other and a file of `bytes`.
 */
tw_status ampl_check_header_counts(const struct ASL *asl, long bytes, tw_error *error);

#endif

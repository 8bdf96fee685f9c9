/* ASL reads only a file whose name ends in .nl, and which has no byte-order mark and no blank lines
 * at its end. For any other it is given a temporary copy. */
#ifndef AMPL_NL_COPY_H
#define AMPL_NL_COPY_H

#include <limits.h>
#include <stdio.h>

#include <thalweg/thalweg.h>

/* Leaves `copy` empty if the file will do as it is. Otherwise the caller removes that file. */
tw_status ampl_copy_if_needed(const char *path, char copy[PATH_MAX], tw_error *error);

/* Opens and names a new temporary .nl file, or returns NULL. */
FILE *ampl_begin_copy(char copy[PATH_MAX]);

/* Closes what that returned. If anything failed, no file stays, and the message begins `need`. */
tw_status ampl_end_copy(FILE *stream, char copy[PATH_MAX], const char *need, tw_error *error);

#endif

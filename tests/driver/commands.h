/* Running a program. `words` is its path and arguments, and ends with NULL. */
#ifndef TESTS_COMMANDS_H
#define TESTS_COMMANDS_H

#include <sys/types.h>

#include "files.h"

/* What the last run printed. */
extern contents output, errors;

/* Returns the exit status, and fills both `output` and `errors`. */
int run_words(char *const *words);

/* The same in two steps, with standard output sent to an open file and not to `output`. */
pid_t launch(char *const *words, int output_file);
int exit_status(pid_t child);

#endif

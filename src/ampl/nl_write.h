#ifndef AMPL_NL_WRITE_H
#define AMPL_NL_WRITE_H

#include <stdio.h>

#include "rows.h"

/* Writes a binary .nl file whose constraints are these rows, less their constants. It has the
 * model's variables, and no bounds or objective. */
void ampl_write_rows(FILE *stream, const ampl_tree *tree, const ampl_rows *rows, int n_variables);

#endif

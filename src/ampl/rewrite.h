/* ASL differentiates only what it has read from a file. So rows that the driver has made are
 * written as the constraints of a temporary one. */
#ifndef AMPL_REWRITE_H
#define AMPL_REWRITE_H

#include "model.h"
#include "rows.h"

/* Makes a graph of the rows. Its shifts put back their constants, and its row_of is all 0. A
 * failure changes nothing, and its message speaks of "its `what`". */
tw_status ampl_graph_of(ampl_graph *graph, const ampl_tree *tree, const ampl_rows *rows,
                        int n_variables, const char *what, tw_error *error);

/* Replaces the file's graph with one made from a tree that has the constraints. If the file's had
 * the objective, that is one more constraint of the new one, and the last. */
tw_status ampl_rewrite_rows(ampl_model *model, const ampl_tree *tree, tw_error *error);

#endif

/* Whose fault it is when ASL cannot evaluate, or the solver cannot go on. */
#ifndef AMPL_BLAME_H
#define AMPL_BLAME_H

#include "model.h"

/* Call it at once after a failure of values, or of first derivatives. Returns a row at fault. */
int ampl_blame_values(ampl_model *model, ampl_graph *graph);
int ampl_blame_gradients(ampl_model *model, ampl_graph *graph);

/* Adds to a message where the last failure was, by the model's names. */
void ampl_append_blame(const ampl_model *model, char message[TW_MESSAGE_SIZE]);

/* Adds the rows in which kinks were left, if any, by falling size of their multipliers. */
void ampl_append_kinks(const ampl_model *model, const double *multipliers,
                       char message[TW_MESSAGE_SIZE]);

#endif

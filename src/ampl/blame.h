/* Whose fault it is when ASL cannot evaluate. */
#ifndef AMPL_BLAME_H
#define AMPL_BLAME_H

#include "model.h"

/* Call it at once after a failure of values, or of first derivatives. Returns a row at fault. */
int ampl_blame_values(ampl_model *model);
int ampl_blame_gradients(ampl_model *model);

/* Adds to a message where the last failure was, by the model's names. */
void ampl_append_blame(const ampl_model *model, char message[TW_MESSAGE_SIZE]);

#endif

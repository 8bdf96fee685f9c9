#ifndef AMPL_TERMS_H
#define AMPL_TERMS_H

#include "losses.h"
#include "model.h"

/* Makes the losses the problem's pieces, and their terms a second graph, which takes over the
 * objective from the file's. It leaves problem.is_linear with the terms' flags alone.
 * A failure changes nothing, and its message says what is wrong with the objective. */
tw_status ampl_state_terms(ampl_model *model, const ampl_losses *losses, tw_error *error);

#endif

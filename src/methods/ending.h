/* The ways in which a solve ends, and their messages. */
#ifndef TWI_ENDING_H
#define TWI_ENDING_H

#include "methods/model.h"

/* Puts the best point seen, and its values, in the result. */
void twi_return_best_point(twi_model *model);

/* Ends the solve. TW_INFEASIBLE and TW_UNBOUNDED return the last iterate announced, and the others
 * the best point; but a solution that the incumbent holds takes the place of a failure. */
void twi_finish(twi_model *model, tw_status status, const char *format, ...) TWI_PRINTF(3, 4);

/* Each ends at the ending of that status which the incumbent holds. */
void twi_finish_solved(twi_model *model);
void twi_finish_infeasible(twi_model *model);

/* Ends with TW_UNBOUNDED, on the evidence of a ray. */
void twi_finish_unbounded(twi_model *model);

/* Ends with TW_EVALUATION_FAILED, naming the entry and `where` it was asked for. */
void twi_finish_failed(twi_model *model, const char *where);

/* Ends as a stall for the given reason, and names a cause if there is evidence of one. */
void twi_finish_stalled(twi_model *model, const char *reason);

/* Ends the solve, and returns true, if the iteration limit is reached. */
bool twi_finish_at_limit(twi_model *model);

/* For when curvature has arrived. An iteration can do without the caller's Hessian, but several in
 * a row, which are counted in `failures`, end the solve. Returns true if they have. */
bool twi_finish_without_hessian(twi_model *model, int *failures);

#endif

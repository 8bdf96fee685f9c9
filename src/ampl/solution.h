/* Between Thalweg's results and AMPL's: the duals' signs, the result codes and the .sol file. */
#ifndef AMPL_SOLUTION_H
#define AMPL_SOLUTION_H

#include "model.h"

/* What `wantsol` adds up. */
enum { AMPL_WRITE_FILE = 1, AMPL_PRINT_POINT = 2, AMPL_PRINT_DUALS = 4, AMPL_NO_SUMMARY = 8 };

/* Starts from the file's point and duals. Returns false, and does nothing, if it has no duals. */
bool ampl_warm_start(ampl_model *model, tw_solver *solver);

/* The result in the model's words: the objective has its own sign, and the message of a failed
 * evaluation names the objective or constraint. */
tw_result ampl_restate(const ampl_model *model, const tw_result *result);

/* If a lower bound is above its upper one, makes a result that says "infeasible", and why. */
bool ampl_has_crossed_bounds(const ampl_model *model, tw_result *result);

/* Writes STUB.sol, or prints the solution, as `wantsol` asks. The result is a restated one, and
 * its arrays may be NULL. Returns false if the file cannot be written. */
bool ampl_write_solution(const ampl_model *model, const tw_result *result, int wantsol);

#endif

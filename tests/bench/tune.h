/* Changes the default method's tuning, which the public interface does not reach. */
#ifndef BENCH_TUNE_H
#define BENCH_TUNE_H

#include <stdbool.h>
#include <thalweg/thalweg.h>

/* Whether a list such as "flip=1,most_corrections=0" names only fields of twi_tuning. */
bool is_tuning(const char *list);

/* Applies such a list, or NULL, to a solver of the default method. */
void tune(tw_solver *solver, const char *list);

#endif

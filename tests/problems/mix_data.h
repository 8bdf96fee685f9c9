/* The data of a mixed fit. Each term of the fit is a reading less a row of the design times x. */
#ifndef TESTS_MIX_DATA_H
#define TESTS_MIX_DATA_H

#include "mix.h"

void draw_design(mixed_fit *fit);

void draw_truth(mixed_fit *fit);

/* From the design and the truth. */
void draw_readings(mixed_fit *fit);

#endif

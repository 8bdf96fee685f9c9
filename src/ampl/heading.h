#ifndef AMPL_HEADING_H
#define AMPL_HEADING_H

#include "settings.h"

/* Prints the lines that begin the log: what is to be solved, and its sizes. */
void ampl_show_problem(const ampl_model *model, const ampl_settings *settings);

#endif

/* The driver's options: the library's, and its own. */
#ifndef AMPL_SETTINGS_H
#define AMPL_SETTINGS_H

#include <stdio.h>

#include "model.h"

typedef struct {
    tw_options solver;
    int fit; /* an ampl_fit */
    double tau, delta;
    bool has_tau, has_delta; /* whether the user gave them */
    int objno, hessian_pattern, warm_start, check_derivatives, outlev, wantsol;
} ampl_settings;

ampl_settings ampl_default_settings(void);

/* Applies options written as "name=value" or "name value", with blanks between them. */
tw_status ampl_apply_options(ampl_settings *settings, const char *text, tw_error *error);

/* The word that the option `fit` takes. */
const char *ampl_fit_name(ampl_fit fit);

ampl_form ampl_form_of(const ampl_settings *settings);

/* Every option, with its values and the driver's default. */
void ampl_list_options(FILE *stream);

#endif

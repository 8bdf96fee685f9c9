#ifndef TWI_OPTIONS_H
#define TWI_OPTIONS_H

#include <thalweg/thalweg.h>

/* Holds fields that the caller set directly to the same ranges as tw_set_option does. */
tw_status twi_check_options(const tw_options *options, tw_error *error);

#endif

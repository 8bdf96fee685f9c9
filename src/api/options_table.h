/* The one table of options. Defaults, parsing, checking, the driver's help and the manual all read
 * it. A new option is a field of tw_options, the same in the Fortran module, and a row here. */
#ifndef TWI_OPTIONS_TABLE_H
#define TWI_OPTIONS_TABLE_H

#include <stddef.h>

typedef enum { TWI_REAL_OPTION, TWI_INTEGER_OPTION, TWI_CHOICE_OPTION } twi_option_type;

typedef struct {
    const char *name, *default_text, *description;
    twi_option_type type;
    size_t offset;              /* of the field in tw_options: a double if real, else an int */
    double default_number;      /* not for a choice */
    double least, most;         /* not for a choice; both are allowed */
    const char *range;          /* least and most, in words */
    const char *const *choices; /* in the order of the field's enum, and then NULL */
} twi_option;

extern const twi_option twi_options[];
extern const int twi_n_options;

#endif

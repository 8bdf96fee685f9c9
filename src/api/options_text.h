/* Reading words and numbers in ASCII, whatever the locale. */
#ifndef TWI_OPTIONS_TEXT_H
#define TWI_OPTIONS_TEXT_H

#include <stdbool.h>

/* Whether text is this lower-case word, but for its case and for white space around it. */
bool twi_is_word(const char *text, const char *word);

/* The decimal number that is the whole of text, or NaN. It takes C's 1e-8, Fortran's 1d-8, "inf"
 * and "infinity", and white space around them. */
double twi_read_number(const char *text);

#endif

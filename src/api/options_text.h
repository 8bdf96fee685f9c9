/* Reading words and numbers in ASCII, whatever the locale. */
#ifndef TWI_OPTIONS_TEXT_H
#define TWI_OPTIONS_TEXT_H

#include <stdbool.h>

/* Whether text is this lower-case word, but for its case and for white space around it. */
bool twi_is_word(const char *text, const char *word);

/* 1 for yes, true or 1, and 0 for no, false or 0, read as words; else NaN. */
double twi_read_switch(const char *text);

/* How unlike text is to this lower-case word: 4 for each letter to add, drop or change, but 1 for
 * each that only completes it. */
int twi_word_distance(const char *text, const char *word);

/* The decimal number that is the whole of text, or NaN. It takes C's 1e-8, Fortran's 1d-8, "inf"
 * and "infinity", and white space around them. */
double twi_read_number(const char *text);

#endif

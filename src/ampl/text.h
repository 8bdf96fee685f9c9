/* Text as editors save it. */
#ifndef AMPL_TEXT_H
#define AMPL_TEXT_H

#include <stdbool.h>
#include <stddef.h>

/* Whether text that begins with these four bytes has the mark of UTF-8 or UTF-16. */
bool ampl_has_byte_order_mark(const char first[4]);

/* A whole plain file, less its byte-order mark, and in UTF-8 if that was of UTF-16. A zero follows
 * its `length` bytes, and the caller frees it. Returns NULL, and sets errno, if it cannot be read.
 */
char *ampl_read_text(const char *path, size_t *length);

/* The length that leaves out the blank lines at the end. */
size_t ampl_without_blank_lines(const char *text, size_t length);

#endif

/* Files for the driver's tests, in a scratch folder that is the working directory. */
#ifndef TESTS_FILES_H
#define TESTS_FILES_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

enum { FILE_SIZE = 1 << 16 };

/* Zero-terminated, but a binary file has other zeros too. */
typedef struct {
    size_t length;
    char text[FILE_SIZE];
} contents;

/* A CMocka group's set-up and tear-down. */
int enter_scratch_folder(void **state);
int leave_scratch_folder(void **state);

void write_bytes(const char *path, const char *bytes, size_t length);
void write_text(const char *path, const char *text);

/* Writes the text with the first `old`, which must occur, replaced. */
void write_edited(const char *path, const char *text, const char *old, const char *replacement);

void write_with_crlf(const char *path, const char *text);

/* The text is Latin-1, and the file has a byte-order mark. */
void write_utf16(const char *path, const char *text, int big_endian);

/* Has ASL convert the text to the binary format. */
void write_binary(const char *path, const char *text);

void read_file(const char *path, contents *file);

void assert_contains(const char *text, const char *part);

void assert_all_near(const double *values, const double *expected, int count, double tolerance);

#define assert_values(values, tolerance, ...)                                                      \
    assert_all_near(values, (double[]){__VA_ARGS__},                                               \
                    sizeof((double[]){__VA_ARGS__}) / sizeof(double), tolerance)

#endif

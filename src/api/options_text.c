#include "api/options_text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_DIGITS = 400,     /* enough to write any double without an exponent */
    MAX_EXPONENT = 100000 /* far beyond any double, and far from overflowing an int */
};

static const char DIGITS[] = "0123456789";

static const char *after_space(const char *text)
{
    return text + strspn(text, " \t\r\n");
}

static const char *after_sign(const char *text)
{
    return text + (*text == '+' || *text == '-');
}

static int lower_case(char letter)
{
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

bool twi_is_word(const char *text, const char *word)
{
    for (text = after_space(text); *word; text++, word++)
        if (lower_case(*text) != *word)
            return false;
    return *after_space(text) == '\0';
}

/* Reads what follows a number's digits: an exponent, or nothing. */
static bool read_exponent(const char *text, int *exponent)
{
    *exponent = 0;
    if (lower_case(*text) != 'e' && lower_case(*text) != 'd')
        return *after_space(text) == '\0';
    const char *digits = after_sign(text + 1);
    size_t n_digits = strspn(digits, DIGITS);
    for (size_t i = 0; i < n_digits && *exponent < MAX_EXPONENT; i++)
        *exponent = 10 * *exponent + (digits[i] - '0');
    if (text[1] == '-')
        *exponent = -*exponent;
    return n_digits > 0 && *after_space(digits + n_digits) == '\0';
}

/* strtod rounds correctly, but expects the locale's decimal point. So it is handed the same number
 * with no point: 1.25d-3 becomes 125e-5. */
static double read_magnitude(const char *text)
{
    size_t n_whole = strspn(text, DIGITS);
    const char *fraction = text + n_whole + (text[n_whole] == '.');
    size_t n_fraction = strspn(fraction, DIGITS);
    int exponent = 0;
    if (n_whole + n_fraction == 0 || n_whole + n_fraction > MAX_DIGITS ||
        !read_exponent(fraction + n_fraction, &exponent))
        return NAN;

    char plain[MAX_DIGITS + sizeof "e-2147483648"];
    snprintf(plain, sizeof plain, "%.*s%.*se%d", (int)n_whole, text, (int)n_fraction, fraction,
             exponent - (int)n_fraction);
    return strtod(plain, NULL);
}

double twi_read_number(const char *text)
{
    text = after_space(text);
    double sign = *text == '-' ? -1 : 1;
    text = after_sign(text);
    if (twi_is_word(text, "inf") || twi_is_word(text, "infinity"))
        return sign * INFINITY;
    return sign * read_magnitude(text);
}

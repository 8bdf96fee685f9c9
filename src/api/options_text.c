#include "api/options_text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_DIGITS = 400,     /* enough to write any double without an exponent */
    MAX_EXPONENT = 100000 /* far beyond any double, and far from overflowing an int */
};

enum { MAX_LETTERS = 64, EDIT_COST = 4 };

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

double twi_read_switch(const char *text)
{
    static const char *const words[] = {"no", "yes", "false", "true", "0", "1"};
    for (int k = 0; k < (int)(sizeof words / sizeof *words); k++)
        if (twi_is_word(text, words[k]))
            return k % 2;
    return NAN;
}

static int least(int a, int b)
{
    return a < b ? a : b;
}

/* Levenshtein's table, by rows: cost[i] turns i letters of the text into the word so far. */
int twi_word_distance(const char *text, const char *word)
{
    text = after_space(text);
    int cost[MAX_LETTERS + 1] = {0};
    int length = 0;
    for (; length < MAX_LETTERS && *after_space(text + length); length++)
        cost[length + 1] = cost[length] + EDIT_COST;
    for (; *word; word++) {
        int diagonal = cost[0];
        cost[0] += EDIT_COST;
        for (int i = 1; i <= length; i++) {
            int changed = diagonal + (lower_case(text[i - 1]) == *word ? 0 : EDIT_COST);
            int added = cost[i] + (i == length ? 1 : EDIT_COST);
            diagonal = cost[i];
            cost[i] = least(least(changed, added), cost[i - 1] + EDIT_COST);
        }
    }
    return cost[length];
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

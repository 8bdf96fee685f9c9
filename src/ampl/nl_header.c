#include "nl_header.h"

#include <limits.h>
#include <stdbool.h>

#include "asl_headers.h"
#include "fail.h"

enum { LINES = 10, FIELDS = 6, MOST_OPTIONS = 9, BIG_ENDIAN_ARITHMETIC = 2 };

/* Lines count from 1. */
enum {
    OPTIONS = 1,
    SIZES = 2,
    NONLINEAR_ROWS = 3,
    NONLINEAR_VARIABLES = 5,
    FORMAT = 6,
    INTEGERS = 7
};

typedef struct {
    int count;
    long long fields[FIELDS];
} header_line;

static header_line parse_line(const char *text)
{
    header_line line = {0};
    for (char *end = NULL; line.count < FIELDS; line.count++, text = end) {
        text += strspn(text, " ");
        line.fields[line.count] = strtoll(text, &end, 10);
        if (end == text)
            break;
    }
    return line;
}

/* The fifth field of two lines is -1 for a count that the writer does not know. */
static bool is_in_range(const header_line *line, int number)
{
    for (int k = 0; k < line->count; k++) {
        int least = k == 4 && (number == SIZES || number == NONLINEAR_ROWS) ? -1 : 0;
        if (line->fields[k] < least || line->fields[k] > INT_MAX)
            return false;
    }
    return true;
}

static const char *fault_in(const header_line *lines, int number)
{
    static const int needed[LINES + 1] = {0, 0, 3, 2, 2, 2, 2, 5, 2, 2, 5};
    const header_line *line = &lines[number];
    if (number == OPTIONS)
        return line->fields[0] < 0 || line->fields[0] > MOST_OPTIONS
                   ? "the count of options is not from 0 to 9"
                   : NULL;
    bool is_short_form = number == INTEGERS && lines[NONLINEAR_VARIABLES].count == 2;
    if (line->count < (is_short_form ? 2 : needed[number]))
        return "a number is missing or malformed";
    if (!is_in_range(line, number))
        return "a count is negative or too large";
    if (number == SIZES && line->fields[0] == 0)
        return "the model has no variables";
    if (number == FORMAT && line->fields[2] > BIG_ENDIAN_ARITHMETIC)
        return "the kind of arithmetic is unknown";
    return NULL;
}

tw_status ampl_check_header_lines(ASL *asl, FILE *file, tw_error *error)
{
    header_line lines[LINES + 1];
    EdRead reader;
    EdReadInit_ASL(&reader, asl, file, NULL);
    for (int number = 1; number <= LINES; number++) {
        reader.can_end = 1;
        const char *text = read_line(&reader);
        if (!text)
            return ampl_fail(error, "is truncated: it ends within its header");
        lines[number] = parse_line(text + (number == OPTIONS && *text));
        const char *fault = fault_in(lines, number);
        if (fault)
            return ampl_fail(error, "cannot be read: at line %d, in its header, %s", number, fault);
    }
    return TW_OK;
}

static tw_status check_kind(const ASL *asl, tw_error *error)
{
    long long integers = (long long)nbv + niv + nlvbi + nlvci + nlvoi;
    if (integers != 0)
        return ampl_fail(error,
                         "has integer or binary variables (%lld), and Thalweg solves continuous "
                         "problems only; relax them (in AMPL: option relax_integrality 1)",
                         integers);
    if (n_cc != 0)
        return ampl_fail(error,
                         "has complementarity constraints (%d), which Thalweg does not take; "
                         "state each as inequalities and a product",
                         n_cc);
    if (n_lcon != 0)
        return ampl_fail(error, "has logical constraints (%d), which Thalweg does not take",
                         n_lcon);
    return TW_OK;
}

static bool is_consistent(const ASL *asl)
{
    return nlc <= n_con && nlnc <= n_con && nlo <= n_obj && nlvc <= n_var && nlvo <= n_var;
}

/* Each thing that the header counts takes up some bytes. This bounds what is allocated. */
tw_status ampl_check_header_counts(const ASL *asl, long bytes, tw_error *error)
{
    if (check_kind(asl, error) != TW_OK)
        return error->status;
    if (!is_consistent(asl))
        return ampl_fail(error, "is damaged: the counts in its header contradict each other");
    long long total =
        (long long)n_var + n_con + n_obj + nzc + nzo + nfunc + comb + comc + como + comc1 + como1;
    if (total > bytes)
        return ampl_fail(error, "is truncated: %ld bytes cannot hold what its header counts",
                         bytes);
    if (total > INT_MAX)
        return ampl_fail(error, "is too large: its sizes add up to more than %d", INT_MAX);
    return TW_OK;
}

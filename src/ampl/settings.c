#include "settings.h"

#include <float.h>
#include <limits.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "fail.h"
#include "spelling.h"

enum { MAX_WORDS = 6, WORD_SIZE = 128 };

/* An option takes one of its words, stored as the word's place, or a whole number up to `largest`;
 * or, if `most` is not 0, a real one from `least` to `most`. */
typedef struct {
    const char *name;
    size_t offset;
    const char *words[MAX_WORDS];
    int largest;
    double least, most, initial;
    const char *values, *description;
} driver_option;

#define FIELD(name) #name, offsetof(ampl_settings, name)

static const driver_option driver_options[] = {
    {FIELD(fit), .words = {"none", "l1", "chebyshev", "quantile", "huber", "squares"},
     .values = "none, l1, chebyshev, quantile, huber or squares",
     .description = "Minimise this loss of the equations' residuals, in place of the objective."},
    {FIELD(tau), .most = 1, .initial = 0.5, .values = "a number from 0 to 1",
     .description = "For fit=quantile: the fraction of right-hand sides to lie below the fit."},
    {FIELD(delta), .least = DBL_MIN, .most = DBL_MAX, .initial = 1, .values = "a number above 0",
     .description = "For fit=huber: the size of residual at which the loss turns linear."},
    {FIELD(objno), .largest = INT_MAX, .initial = 1, .values = "a whole number, 0 or more",
     .description = "Which objective to use, counted from 1. With 0, find a feasible point."},
    {FIELD(hessian_pattern), .words = {"no", "yes"}, .initial = 1, .values = "no or yes",
     .description = "Whether the solver is told the Hessian's pattern, which it can difference."},
    {FIELD(warm_start), .words = {"no", "yes"}, .values = "no or yes",
     .description =
         "Start from the duals in the file, with ipopt_zL_in and ipopt_zU_in for bounds."},
    {FIELD(check_derivatives), .words = {"no", "yes"}, .values = "no or yes",
     .description = "Check the derivatives at the start, and solve only if they pass."},
    {FIELD(outlev), .largest = 2, .initial = 2, .values = "0, 1 or 2",
     .description = "What to print: 0 nothing, 1 the summary, 2 the iteration table too."},
    {FIELD(wantsol), .largest = 15, .values = "a sum of 1, 2, 4 and 8",
     .description =
         "Without -AMPL: 1 write the .sol file, 2 print x, 4 print duals, 8 no summary."},
};
enum { DRIVER_OPTIONS = sizeof driver_options / sizeof *driver_options };

/* Where the driver's defaults are not the library's: a model has exact Hessians, and a process of
 * its own has nothing to fear from METIS. */
static const struct {
    const char *name, *value;
} solver_defaults[] = {{"derivatives", "hessian"}, {"ordering", "auto"}};
enum { SOLVER_DEFAULTS = sizeof solver_defaults / sizeof *solver_defaults };

/* Ipopt's names, which modelling tools and their users pass from habit. */
static const struct {
    const char *alias, *name;
} aliases[] = {{"max_iter", "max_iterations"},
               {"tol", "tolerance"},
               {"max_cpu_time", "max_seconds"},
               {"max_wall_time", "max_seconds"},
               {"print_level", "outlev"}};
enum { ALIASES = sizeof aliases / sizeof *aliases, LARGEST_PRINT_LEVEL = 12 };

static void store(ampl_settings *settings, const driver_option *option, double value)
{
    void *field = (char *)settings + option->offset;
    if (option->most > 0)
        *(double *)field = value;
    else
        *(int *)field = (int)value;
}

ampl_settings ampl_default_settings(void)
{
    ampl_settings settings = {.solver = tw_default_options()};
    for (int k = 0; k < SOLVER_DEFAULTS; k++)
        tw_set_option(&settings.solver, solver_defaults[k].name, solver_defaults[k].value, NULL);
    for (int k = 0; k < DRIVER_OPTIONS; k++)
        store(&settings, &driver_options[k], driver_options[k].initial);
    return settings;
}

const char *ampl_fit_name(ampl_fit fit)
{
    return driver_options[0].words[fit];
}

/* Only the default method takes a sum of losses. */
ampl_form ampl_form_of(const ampl_settings *settings)
{
    return (ampl_form){
        .fit = (ampl_fit)settings->fit,
        .tau = settings->tau,
        .delta = settings->delta,
        .objective = settings->objno,
        .hessian_pattern = settings->hessian_pattern,
        .takes_losses = settings->solver.method == TW_METHOD_PRIMAL_DUAL,
    };
}

static bool is_word(const char *text, const char *word)
{
    return strcasecmp(text, word) == 0;
}

/* The whole number from 0 to `largest` that the text is, or -1. */
static int parse_number(const char *text, int largest)
{
    char *end = NULL;
    long long number = strtoll(text, &end, 10);
    return end > text && !*end && number >= 0 && number <= largest ? (int)number : -1;
}

static double parse_real(const driver_option *option, const char *text)
{
    char *end = NULL;
    double number = strtod(text, &end);
    return end > text && !*end && number >= option->least && number <= option->most ? number : -1;
}

/* The value that the text stands for, or -1. */
static double parse_value(const driver_option *option, const char *text)
{
    if (option->most > 0)
        return parse_real(option, text);
    int words = 0;
    for (; words < MAX_WORDS && option->words[words]; words++)
        if (is_word(text, option->words[words]))
            return words;
    bool is_switch = words == 2;
    if (is_switch && (is_word(text, "true") || is_word(text, "false")))
        return is_word(text, "true");
    return parse_number(text, is_switch ? 1 : option->largest);
}

static tw_status set_driver_option(ampl_settings *settings, const driver_option *option,
                                   const char *text, tw_error *error)
{
    double value = parse_value(option, text);
    if (value < 0)
        return ampl_fail(error, "option %s takes %s, not \"%s\"", option->name, option->values,
                         text);
    store(settings, option, value);
    settings->has_tau |= option->offset == offsetof(ampl_settings, tau);
    settings->has_delta |= option->offset == offsetof(ampl_settings, delta);
    return TW_OK;
}

static ampl_suggestion nearest_option(const char *name)
{
    ampl_suggestion suggestion = {.typed = name};
    tw_option_info info;
    for (int k = 0; tw_describe_option(k, &info) == TW_OK; k++)
        ampl_offer(&suggestion, info.name);
    for (int k = 0; k < DRIVER_OPTIONS; k++)
        ampl_offer(&suggestion, driver_options[k].name);
    for (int k = 0; k < ALIASES; k++)
        ampl_offer(&suggestion, aliases[k].alias);
    return suggestion;
}

static tw_status set_option(ampl_settings *settings, const char *name, const char *text,
                            tw_error *error)
{
    if (is_word(name, "print_level") && parse_number(text, LARGEST_PRINT_LEVEL) > 2)
        text = "2";
    for (int k = 0; k < ALIASES; k++)
        if (is_word(name, aliases[k].alias))
            name = aliases[k].name;
    for (int k = 0; k < DRIVER_OPTIONS; k++)
        if (is_word(name, driver_options[k].name))
            return set_driver_option(settings, &driver_options[k], text, error);
    if (tw_set_option(&settings->solver, name, text, error) == TW_OK)
        return TW_OK;
    ampl_suggestion suggestion = nearest_option(name);
    if (!suggestion.nearest[0])
        return ampl_fail(error, "there is no option named \"%.64s\"; see thalweg --help", name);
    if (suggestion.distance == 0)
        return error->status;
    return ampl_fail(error, "there is no option named \"%.64s\"; the nearest is %s", name,
                     suggestion.nearest);
}

#define BLANKS " \t\r\n"

/* Copies the text up to a delimiter, or between quotes. Returns what follows the blanks after it,
 * or NULL if it is too long or its quote is not closed. */
static const char *take_word(const char *text, const char *delimiters, char word[WORD_SIZE])
{
    bool quoted = *text == '"' || *text == '\'';
    const char *end = quoted ? strchr(text + 1, *text) : text + strcspn(text, delimiters);
    text += quoted;
    if (!end || end - text >= WORD_SIZE)
        return NULL;
    snprintf(word, WORD_SIZE, "%.*s", (int)(end - text), text);
    end += quoted;
    return end + strspn(end, BLANKS);
}

tw_status ampl_apply_options(ampl_settings *settings, const char *text, tw_error *error)
{
    for (text += strspn(text, BLANKS); *text;) {
        char name[WORD_SIZE];
        char value[WORD_SIZE];
        const char *rest = take_word(text, "=" BLANKS, name);
        if (rest && *rest == '=')
            rest += 1 + strspn(rest + 1, BLANKS);
        if (rest && !*rest)
            return ampl_fail(error, "\"%s\" has no value; options are written name=value", name);
        if (rest)
            rest = take_word(rest, BLANKS, value);
        if (!rest)
            return ampl_fail(error, "an open quote or too long a word in \"%.60s\"", text);
        if (set_option(settings, name, value, error) != TW_OK)
            return error->status;
        text = rest;
    }
    return TW_OK;
}

static void list_option(FILE *stream, const tw_option_info *info)
{
    fprintf(stream, "%-19s %s\n%19s %s; default %s\n", info->name, info->description, "",
            info->values, info->default_value);
}

static tw_option_info describe(const driver_option *option)
{
    tw_option_info info;
    snprintf(info.name, sizeof info.name, "%s", option->name);
    snprintf(info.values, sizeof info.values, "%s", option->values);
    snprintf(info.description, sizeof info.description, "%s", option->description);
    const char *word = option->words[0] ? option->words[(int)option->initial] : NULL;
    if (word)
        snprintf(info.default_value, sizeof info.default_value, "%s", word);
    else
        snprintf(info.default_value, sizeof info.default_value, "%g", option->initial);
    return info;
}

void ampl_list_options(FILE *stream)
{
    tw_option_info info;
    for (int k = 0; k < DRIVER_OPTIONS; k++) {
        info = describe(&driver_options[k]);
        list_option(stream, &info);
    }
    for (int k = 0; k < tw_option_count() && tw_describe_option(k, &info) == TW_OK; k++) {
        for (int d = 0; d < SOLVER_DEFAULTS; d++)
            if (strcmp(info.name, solver_defaults[d].name) == 0)
                snprintf(info.default_value, sizeof info.default_value, "%s",
                         solver_defaults[d].value);
        list_option(stream, &info);
    }
    for (int k = 0; k < ALIASES; k++)
        fprintf(stream, "%-19s Another name for %s.\n", aliases[k].alias, aliases[k].name);
}

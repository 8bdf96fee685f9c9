#include "flags.h"

#include "run.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char usage[] =
    "Results go to standard output as TSV; progress and a summary go to standard error.\n\n"
    "  --n N             the size of the problems\n"
    "  --suites A,B      only these suites\n"
    "  --problems A,B    only these problems\n"
    "  --seeds A-B       only these seeds, or this one, of the random problems\n"
    "  --solvers A,B     thalweg, ipopt (default: both)\n"
    "  --ipopt-from FILE take Ipopt's runs from the output of an earlier run\n"
    "  --give LEVEL      what Thalweg gets: values, jacobian (default), pattern (and the\n"
    "                    Hessian's pattern), summed or elements (and the Hessian)\n"
    "  --cap SECONDS     stop a run after this much solver time\n"
    "  --log             print each iteration\n"
    "  NAME=VALUE        set one of Thalweg's options\n";

static _Noreturn void refuse(const char *why, const char *what)
{
    fprintf(stderr, "%s%s (--help lists the flags)\n", why, what);
    exit(2);
}

int is_listed(const char *list, const char *name)
{
    if (!list)
        return 1;
    for (size_t length; *list; list += length + (list[length] == ',')) {
        length = strcspn(list, ",");
        if (length == strlen(name) && strncmp(list, name, length) == 0)
            return 1;
    }
    return 0;
}

static double positive_number(const char *text)
{
    char *end;
    double number = strtod(text, &end);
    if (*end || !(number > 0 && number <= 1e8))
        refuse("expected a positive number up to 1e8, not ", text);
    return number;
}

static derivative_level level_named(const char *name)
{
    static const char *const names[] = {"values", "jacobian", "pattern", "summed", "elements"};
    for (derivative_level level = GIVE_VALUES; level <= GIVE_ELEMENT_HESSIANS; level++)
        if (strcmp(name, names[level]) == 0)
            return level;
    refuse("unknown level of derivatives: ", name);
}

static void set_flag(bench_flags *flags, const char *name, const char *value)
{
    if (!value)
        refuse("a value must follow ", name);
    if (strcmp(name, "--n") == 0)
        flags->n = (int)positive_number(value);
    else if (strcmp(name, "--suites") == 0)
        flags->suites = value;
    else if (strcmp(name, "--problems") == 0)
        flags->problems = value;
    else if (strcmp(name, "--seeds") == 0)
        flags->seeds = value;
    else if (strcmp(name, "--solvers") == 0)
        flags->solvers = value;
    else if (strcmp(name, "--ipopt-from") == 0)
        flags->saved_ipopt = value;
    else if (strcmp(name, "--give") == 0)
        flags->level = level_named(value);
    else if (strcmp(name, "--cap") == 0)
        flags->cap = positive_number(value);
    else
        refuse("unknown flag ", name);
}

static void add_setting(bench_flags *flags, const char *name, const char *value)
{
    tw_options options = tw_default_options();
    tw_error error;
    if (tw_set_option(&options, name, value, &error) != TW_OK)
        refuse(error.message, "");
    if (flags->n_settings == MOST_SETTINGS)
        refuse("too many options at ", name);
    flags->settings[flags->n_settings].name = name;
    flags->settings[flags->n_settings++].value = value;
}

/* Settles which solvers there are to compare. */
static void choose_solvers(bench_flags *flags)
{
    if (!is_listed(flags->solvers, "thalweg") && !is_listed(flags->solvers, "ipopt"))
        refuse("unknown solvers: ", flags->solvers);
    if (ipopt_is_linked || flags->saved_ipopt || !is_listed(flags->solvers, "ipopt"))
        return;
    if (flags->solvers)
        refuse("this build has no Ipopt; install coinor-libipopt-dev", "");
    fprintf(stderr, "This build has no Ipopt (coinor-libipopt-dev), so Thalweg runs alone.\n");
    flags->solvers = "thalweg";
}

void parse_flags(bench_flags *flags, int argc, char **argv, const char *purpose)
{
    for (int i = 1; i < argc; i++) {
        char *word = argv[i], *value = strchr(word, '=');
        if (value)
            *value++ = '\0';
        if (strcmp(word, "--help") == 0) {
            printf("%s\n%s", purpose, usage);
            exit(0);
        }
        if (strcmp(word, "--log") == 0)
            flags->log = 1;
        else if (word[0] == '-')
            set_flag(flags, word, value ? value : argv[++i]);
        else if (value)
            add_setting(flags, word, value);
        else
            refuse("expected a flag or NAME=VALUE, not ", word);
    }
    choose_solvers(flags);
}

tw_options flagged_options(const bench_flags *flags, test_problem *problem)
{
    if (flags->options)
        return *flags->options;
    tw_options options = problem_give(problem, flags->level);
    for (int i = 0; i < flags->n_settings; i++)
        tw_set_option(&options, flags->settings[i].name, flags->settings[i].value, NULL);
    if (options.derivatives == TW_DERIVATIVES_HESSIAN &&
        problem->spec.hessian.format == TW_NO_PATTERN)
        problem_declare_hessian(problem, GIVE_ELEMENT_HESSIANS);
    return options;
}

/* Defaults, setting by name, checking and describing: each a pass over the table of options. */
#include "api/options.h"

#include "api/options_table.h"
#include "api/options_text.h"
#include "base/environment.h"
#include "base/error.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* Every value travels as a double, which holds any int exactly. A choice is its place in the list,
 * and text that cannot be read is NaN. */

static double load(const tw_options *options, const twi_option *option)
{
    const char *field = (const char *)options + option->offset;
    if (option->type == TWI_REAL_OPTION) {
        double real;
        memcpy(&real, field, sizeof real);
        return real;
    }
    int integer;
    memcpy(&integer, field, sizeof integer);
    return integer;
}

static void store(tw_options *options, const twi_option *option, double value)
{
    char *field = (char *)options + option->offset;
    if (option->type == TWI_REAL_OPTION) {
        memcpy(field, &value, sizeof value);
        return;
    }
    int integer = (int)value;
    memcpy(field, &integer, sizeof integer);
}

static int count_choices(const twi_option *option)
{
    int count = 0;
    while (option->choices[count])
        count++;
    return count;
}

static bool is_switch(const twi_option *option)
{
    return count_choices(option) == 2 && strcmp(option->choices[1], "yes") == 0;
}

static double read_value(const twi_option *option, const char *text)
{
    if (option->type != TWI_CHOICE_OPTION)
        return twi_read_number(text);
    if (is_switch(option))
        return twi_read_switch(text);
    for (int i = 0; option->choices[i]; i++)
        if (twi_is_word(text, option->choices[i]))
            return i;
    return NAN;
}

static bool allows(const twi_option *option, double value)
{
    if (option->type == TWI_CHOICE_OPTION)
        return value >= 0 && value < count_choices(option);
    if (option->type == TWI_INTEGER_OPTION && value != floor(value))
        return false;
    return value >= option->least && value <= option->most;
}

static void append(char text[TW_MESSAGE_SIZE], const char *more)
{
    size_t used = strlen(text);
    snprintf(text + used, TW_MESSAGE_SIZE - used, "%s", more);
}

static tw_option_info describe(const twi_option *option)
{
    tw_option_info info = {0};
    append(info.name, option->name);
    append(info.default_value, option->default_text);
    append(info.description, option->description);
    if (option->type != TWI_CHOICE_OPTION) {
        append(info.values, option->range);
        return info;
    }
    for (int i = 0; option->choices[i]; i++) {
        if (i > 0)
            append(info.values, option->choices[i + 1] ? ", " : " or ");
        append(info.values, option->choices[i]);
    }
    return info;
}

static const twi_option *find(const char *name)
{
    for (int i = 0; i < twi_n_options; i++)
        if (twi_is_word(name, twi_options[i].name))
            return &twi_options[i];
    return NULL;
}

static const char *nearest_name(const char *name)
{
    const char *nearest = twi_options[0].name;
    for (int i = 1; i < twi_n_options; i++)
        if (twi_word_distance(name, twi_options[i].name) < twi_word_distance(name, nearest))
            nearest = twi_options[i].name;
    return nearest;
}

tw_options tw_default_options(void)
{
    twi_environment callers = twi_enter_default_environment();
    tw_options options = {0};
    for (int i = 0; i < twi_n_options; i++) {
        const twi_option *option = &twi_options[i];
        store(&options, option,
              option->type == TWI_CHOICE_OPTION ? read_value(option, option->default_text)
                                                : option->default_number);
    }
    twi_restore_environment(callers);
    return options;
}

static tw_status set_option(tw_options *options, const char *name, const char *value,
                            tw_error *error)
{
    if (!options)
        return twi_fail(error, TW_BAD_INPUT, "options is NULL");
    if (!name)
        return twi_fail(error, TW_BAD_INPUT, "the option's name is NULL");
    const twi_option *option = find(name);
    if (!option)
        return twi_fail(error, TW_BAD_INPUT,
                        "there is no option named \"%.64s\"; the nearest is %s", name,
                        nearest_name(name));
    if (!value)
        return twi_fail(error, TW_BAD_INPUT, "the value of option %s is NULL", option->name);
    double number = read_value(option, value);
    if (!allows(option, number)) {
        tw_option_info info = describe(option);
        return twi_fail(error, TW_BAD_INPUT, "option %s is \"%.64s\", but must be %s", info.name,
                        value, info.values);
    }
    store(options, option, number);
    return twi_succeed(error);
}

tw_status tw_set_option(tw_options *options, const char *name, const char *value, tw_error *error)
{
    twi_environment callers = twi_enter_default_environment();
    tw_status status = set_option(options, name, value, error);
    twi_restore_environment(callers);
    return status;
}

tw_status twi_check_options(const tw_options *options, tw_error *error)
{
    for (int i = 0; i < twi_n_options; i++) {
        double number = load(options, &twi_options[i]);
        if (allows(&twi_options[i], number))
            continue;
        tw_option_info info = describe(&twi_options[i]);
        return twi_fail(error, TW_BAD_INPUT,
                        "option %s is %g, but must be %s (start from tw_default_options)",
                        info.name, number, info.values);
    }
    return twi_succeed(error);
}

int tw_option_count(void)
{
    return twi_n_options;
}

tw_status tw_describe_option(int index, tw_option_info *info)
{
    if (!info || index < 0 || index >= twi_n_options)
        return TW_BAD_INPUT;
    *info = describe(&twi_options[index]);
    return TW_OK;
}

/* The iteration table and the summary, as text for the caller to print. */
#include "base/compiler.h"
#include "base/environment.h"

#include <thalweg/thalweg.h>

#include <stdarg.h>
#include <stdio.h>

/* A NULL buffer has no room, whatever size comes with it. */
static size_t room(const char *buffer, size_t size)
{
    return buffer ? size : 0;
}

static int nothing(char *buffer, size_t size)
{
    if (room(buffer, size) > 0)
        buffer[0] = '\0';
    return 0;
}

/* As snprintf, whose digits would follow the caller's rounding mode. */
TWI_PRINTF(3, 4) static int print(char *buffer, size_t size, const char *format, ...)
{
    twi_environment callers = twi_enter_default_environment();
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(buffer, room(buffer, size), format, arguments);
    va_end(arguments);
    twi_restore_environment(callers);
    return length;
}

int tw_format_table_header(char *buffer, size_t size)
{
    return print(buffer, size, "%5s  %16s %10s %10s %10s %10s %7s", "iter", "objective",
                 "violation", "optimality", "barrier", "step", "evals");
}

int tw_format_table_row(char *buffer, size_t size, const tw_result *result)
{
    if (!result)
        return nothing(buffer, size);
    return print(buffer, size, "%5d%c %16.9e %10.2e %10.2e %10.2e %10.2e %7d", result->iterations,
                 result->restoring ? 'r' : ' ', result->objective, result->violation,
                 result->optimality, result->barrier, result->step_length,
                 result->value_evaluations);
}

int tw_format_summary(char *buffer, size_t size, const tw_result *result)
{
    if (!result)
        return nothing(buffer, size);
    char restarts[32] = "", cg_iterations[32] = "";
    if (result->restarts > 0)
        snprintf(restarts, sizeof restarts, "\nrestarts        %d", result->restarts);
    if (result->cg_iterations > 0)
        snprintf(cg_iterations, sizeof cg_iterations, "\nCG iterations   %d",
                 result->cg_iterations);
    return print(buffer, size,
                 "status          %s%s%.*s\n"
                 "objective       %.12g\n"
                 "violation       %.2e\n"
                 "optimality      %.2e\n"
                 "iterations      %d\n"
                 "evaluations     %d of values, %d of the Jacobian, %d of the Hessian\n"
                 "factorizations  %d%s%s",
                 tw_status_name(result->status), result->message[0] ? ": " : "",
                 TW_MESSAGE_SIZE - 1, result->message, result->objective, result->violation,
                 result->optimality, result->iterations, result->value_evaluations,
                 result->jacobian_evaluations, result->hessian_evaluations, result->factorizations,
                 restarts, cg_iterations);
}

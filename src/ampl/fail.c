#include "fail.h"

#include <stdarg.h>
#include <stdio.h>

tw_status ampl_fail(tw_error *error, const char *format, ...)
{
    error->status = TW_BAD_INPUT;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    return TW_BAD_INPUT;
}

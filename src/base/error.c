#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

tw_status twi_fail(tw_error *error, tw_status status, const char *format, ...)
{
    if (!error)
        return status;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    error->status = status;
    return status;
}

tw_status twi_succeed(tw_error *error)
{
    if (error)
        *error = (tw_error){.status = TW_OK};
    return TW_OK;
}

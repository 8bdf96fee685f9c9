#include <thalweg/thalweg.h>

#define QUOTED(number) #number
#define DOTTED(major, minor, patch) QUOTED(major) "." QUOTED(minor) "." QUOTED(patch)

static const char *const STATUS_NAMES[] = {
    [TW_OK] = "ok",
    [TW_INFEASIBLE] = "infeasible",
    [TW_UNBOUNDED] = "unbounded",
    [TW_STALLED] = "stalled",
    [TW_ITERATION_LIMIT] = "iteration_limit",
    [TW_TIME_LIMIT] = "time_limit",
    [TW_STOPPED] = "stopped",
    [TW_EVALUATION_FAILED] = "evaluation_failed",
    [TW_BAD_INPUT] = "bad_input",
    [TW_SHORT_WORKSPACE] = "short_workspace",
    [TW_OUT_OF_MEMORY] = "out_of_memory",
    [TW_TOO_LARGE] = "too_large",
    [TW_BAD_DERIVATIVES] = "bad_derivatives",
    [TW_NOT_STARTED] = "not_started",
    [TW_RUNNING] = "running",
};

const char *tw_status_name(tw_status status)
{
    size_t count = sizeof STATUS_NAMES / sizeof *STATUS_NAMES;
    return (size_t)status < count ? STATUS_NAMES[status] : "unknown";
}

const char *tw_version(void)
{
    return DOTTED(TW_VERSION_MAJOR, TW_VERSION_MINOR, TW_VERSION_PATCH);
}

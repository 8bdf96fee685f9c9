/* The reverse-communication loop, for callers who prefer callbacks. */
#include "base/error.h"

#include <thalweg/thalweg.h>

/* The name of the callback that a task needs and the caller left out, or NULL. */
static const char *missing_callback(const tw_callbacks *callbacks, tw_task task)
{
    if (task == TW_EVAL_VALUES && !callbacks->values)
        return "values";
    if (task == TW_EVAL_JACOBIAN && !callbacks->jacobian)
        return "jacobian";
    if (task == TW_EVAL_HESSIAN && !callbacks->hessian)
        return "hessian";
    return NULL;
}

/* Returns what the callback does: 0 to go on. */
static int answer(const tw_callbacks *callbacks, const tw_request *request, const tw_result *result)
{
    switch (request->task) {
    case TW_EVAL_VALUES:
        return callbacks->values(request->x, request->out, callbacks->data);
    case TW_EVAL_JACOBIAN:
        return callbacks->jacobian(request->x, request->out, callbacks->data);
    case TW_EVAL_HESSIAN:
        return callbacks->hessian(request->x, request->weights, request->out, callbacks->data);
    default:
        return callbacks->new_iterate ? callbacks->new_iterate(result, callbacks->data) : 0;
    }
}

tw_status tw_solve(tw_solver *solver, const double *x0, const tw_callbacks *callbacks,
                   tw_error *error)
{
    if (!solver || !callbacks)
        return twi_fail(error, TW_BAD_INPUT, "%s is NULL", solver ? "callbacks" : "solver");
    if (x0)
        tw_start(solver, x0); /* a failure shows in the result */
    else if (tw_get_result(solver)->status != TW_RUNNING)
        return twi_fail(error, TW_BAD_INPUT, "x0 is NULL, and no solve is under way");

    const char *missing = NULL;
    for (tw_request request; tw_step(solver, &request) != TW_DONE;) {
        missing = missing_callback(callbacks, request.task);
        if (missing || answer(callbacks, &request, tw_get_result(solver)) != 0)
            tw_stop(solver);
    }
    if (missing)
        return twi_fail(error, TW_BAD_INPUT,
                        "the %s callback is NULL, but the option derivatives calls for it",
                        missing);
    const tw_result *result = tw_get_result(solver);
    return twi_fail(error, result->status, "%s", result->message);
}

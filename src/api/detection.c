/* The public face of the detection of a Jacobian's pattern. */
#include "api/problem.h"
#include "base/environment.h"
#include "base/error.h"
#include "base/vector.h"
#include "derivatives/detector.h"

/* The sizes, or a detector with no variables on error. The search begins with one entry for each
 * row, so the capacity is at least that. */
static tw_detector plan_detector(const tw_problem *problem, int max_entries, tw_error *error)
{
    tw_problem sizes = problem ? *problem : (tw_problem){0};
    sizes.jacobian = sizes.hessian = (tw_pattern){.format = TW_TRIPLETS};
    sizes.kind = sizes.kind == TW_COMPOSITE ? TW_NLP : sizes.kind; /* nor are its pieces read */
    tw_options options = tw_default_options();
    if (twi_check_problem(problem ? &sizes : NULL, &options, error) != TW_OK)
        return (tw_detector){0};
    if (max_entries < 0) {
        twi_fail(error, TW_BAD_INPUT, "max_entries is %d; it must be at least 0", max_entries);
        return (tw_detector){0};
    }
    int n_rows = sizes.n_terms + sizes.n_constraints;
    twi_succeed(error);
    return (tw_detector){.n = sizes.n_variables,
                         .n_rows = n_rows,
                         .index_base = sizes.index_base,
                         .capacity = max_entries > n_rows ? max_entries : n_rows};
}

/* Returns the detector's home in the arena, which is NULL while measuring. */
static tw_detector *lay_out(tw_detector *planned, twi_arena *arena)
{
    tw_detector *home = twi_arena_take(arena, 1, sizeof *home);
    twi_detector_place(planned, arena);
    return home;
}

size_t tw_detection_size(const tw_problem *problem, int max_entries, tw_error *error)
{
    twi_environment callers = twi_enter_default_environment();
    tw_detector planned = plan_detector(problem, max_entries, error);
    twi_restore_environment(callers);
    if (planned.n == 0)
        return 0;
    twi_arena arena = twi_arena_measuring();
    lay_out(&planned, &arena);
    if (twi_arena_size(&arena) == 0)
        twi_fail(error, TW_TOO_LARGE, "the workspace is larger than a size_t can count");
    return twi_arena_size(&arena);
}

static tw_status check_start(const tw_problem *problem, const double *x, tw_error *error)
{
    if (!x)
        return twi_fail(error, TW_BAD_INPUT, "x is NULL");
    int j = twi_find_not_finite(problem->n_variables, x);
    return j < 0 ? TW_OK
                 : twi_fail(error, TW_BAD_INPUT, "x[%d] is not finite", j + problem->index_base);
}

static tw_detector *start_detection(void *workspace, size_t bytes, const tw_problem *problem,
                                    int max_entries, const double *x, tw_error *error)
{
    size_t needed = tw_detection_size(problem, max_entries, error);
    if (needed == 0 || check_start(problem, x, error) != TW_OK ||
        twi_check_workspace(workspace, bytes, needed, error) != TW_OK)
        return NULL;
    tw_detector planned = plan_detector(problem, max_entries, error);
    twi_arena arena = twi_arena_on(workspace, needed);
    tw_detector *detector = lay_out(&planned, &arena);
    *detector = planned;
    for (int j = 0; j < detector->n; j++) {
        detector->lower[j] = twi_bound(problem->x_lower, j, -1);
        detector->upper[j] = twi_bound(problem->x_upper, j, 1);
        detector->given[j] = twi_clamp(x[j], detector->lower[j], detector->upper[j]);
    }
    twi_detector_start(detector);
    return detector;
}

tw_detector *tw_start_detection(void *workspace, size_t bytes, const tw_problem *problem,
                                int max_entries, const double *x, tw_error *error)
{
    twi_environment callers = twi_enter_default_environment();
    tw_detector *detector = start_detection(workspace, bytes, problem, max_entries, x, error);
    twi_restore_environment(callers);
    return detector;
}

tw_task tw_step_detection(tw_detector *detector, tw_request *request)
{
    if (!request)
        return TW_DONE;
    *request = (tw_request){.task = TW_DONE};
    twi_environment callers = twi_enter_default_environment();
    if (detector && twi_detector_step(detector))
        *request = (tw_request){.task = TW_EVAL_VALUES,
                                .x = detector->x,
                                .out = detector->values,
                                .out_length = detector->n_rows};
    twi_restore_environment(callers);
    return request->task;
}

tw_status tw_get_pattern(const tw_detector *detector, tw_pattern *pattern, tw_error *error)
{
    if (!detector || !pattern)
        return twi_fail(error, TW_BAD_INPUT, "%s is NULL", detector ? "pattern" : "detector");
    if (detector->outcome.status == TW_OK)
        *pattern = (tw_pattern){.format = TW_TRIPLETS,
                                .nnz = detector->starts[detector->n],
                                .rows = detector->rows,
                                .cols = detector->next_rows};
    return twi_fail(error, detector->outcome.status, "%s", detector->outcome.message);
}

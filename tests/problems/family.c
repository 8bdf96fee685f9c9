#include "family.h"

#include "draws.h"
#include "judge.h"

#include <stdio.h>

const char *const family_names[FAMILIES] = {"plain", "units", "small", "extreme", "chains"};

static const double largest_error = 1e-4;

/* A solve fails beyond the first count, and is ended at the second. */
enum { ALLOWED_ITERATIONS = 200, ITERATION_CAP = 300 };

static double draw_unit(random_stream *stream, double least, double most)
{
    int low = (int)round(log2(least)), high = (int)round(log2(most));
    return ldexp(1, low + random_below(stream, high - low + 1));
}

model_units family_units(family kind, int seed)
{
    random_stream stream = {~((uint64_t)seed * FAMILIES + kind)};
    double common = kind == FAMILY_SMALL ? draw_unit(&stream, 1e-12, 1e-5) : 1;
    double reach = kind == FAMILY_UNITS ? 1e3 : kind == FAMILY_EXTREME ? 1e12 : 1;
    model_units units = {.data = common * draw_unit(&stream, 1 / reach, reach)};
    for (int j = 0; j < MODEL_VARIABLES; j++)
        units.x[j] = common * draw_unit(&stream, 1 / reach, reach);
    for (int i = 0; i < MODEL_CONSTRAINTS; i++)
        units.c[i] = common * draw_unit(&stream, 1 / reach, reach);
    return units;
}

static tw_status start_cold(family_solver *run, const test_problem *problem, derivative_level level,
                            tw_error *error)
{
    tw_options options = run->options;
    options.derivatives = level == GIVE_VALUES ? TW_DERIVATIVES_VALUES : TW_DERIVATIVES_JACOBIAN;
    if (options.max_iterations > ITERATION_CAP)
        options.max_iterations = ITERATION_CAP;
    run->solver = tw_create(&problem->spec, &options, error);
    return run->solver ? tw_start(run->solver, problem->x0) : error->status;
}

static tw_status start_warm(tw_solver *solver, const tw_problem *spec, tw_error *error)
{
    tw_status status = tw_set_pieces(solver, spec->pieces, error);
    if (status == TW_OK)
        status = tw_set_bounds(solver, spec->x_lower, spec->x_upper, spec->c_lower, spec->c_upper,
                               error);
    return status == TW_OK ? tw_warm_start(solver, NULL, NULL, NULL) : status;
}

static family_result in_plain_units(const tw_result *end, const linear_model *plain,
                                    const model_units *units)
{
    family_result result = {.status = end->status, .iterations = end->iterations};
    snprintf(result.message, sizeof result.message, "%s", end->message);
    double x[MODEL_VARIABLES] = {0};
    for (int j = 0; j < plain->n; j++) {
        x[j] = end->x[j] / units->x[j];
        result.x_size = fmax(result.x_size, fabs(x[j]));
    }
    test_problem problem = model_problem(plain);
    verdict judged = judge_point(&problem, x);
    problem_free(&problem);
    result.objective = judged.objective;
    result.violation = judged.violation;
    return result;
}

family_result family_solve(family_solver *run, const linear_model *plain)
{
    linear_model restated = *plain;
    restate_model(&restated, &run->units);
    test_problem problem = model_problem(&restated);
    tw_error error = {0};
    family_result result = {.objective = NAN, .violation = NAN};
    result.status = run->solver ? start_warm(run->solver, &problem.spec, &error)
                                : start_cold(run, &problem, plain->level, &error);
    if (result.status == TW_OK)
        result = in_plain_units(
            (run->is_aloud ? problem_finish_aloud : problem_finish)(&problem, run->solver), plain,
            &run->units);
    else
        snprintf(result.message, sizeof result.message, "%s",
                 *error.message || !run->solver ? error.message
                                                : tw_get_result(run->solver)->message);
    problem_free(&problem);
    return result;
}

double family_error(const family_result *result, const known_answer *answer)
{
    if (answer->status != TW_OK)
        return result->violation;
    double miss = fabs(result->objective - answer->optimum) / fmax(1, fabs(answer->optimum));
    return isnan(miss) || miss > result->violation ? miss : result->violation;
}

family_grade grade_result(const family_result *result, const known_answer *answer)
{
    tw_status status = result->status;
    if (status != TW_OK && status != TW_INFEASIBLE && status != TW_UNBOUNDED)
        return GRADE_FAILED;
    if (status != answer->status ||
        (status == TW_OK && !(family_error(result, answer) <= largest_error)))
        return GRADE_FALSE;
    return result->iterations > ALLOWED_ITERATIONS ? GRADE_FAILED : GRADE_RIGHT;
}

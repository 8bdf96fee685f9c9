/* The part of problem.h that calls the library. */
#include "problem.h"

#include <stdio.h>

tw_options problem_give(test_problem *problem, derivative_level level)
{
    problem_declare_hessian(problem, level);
    tw_options options = tw_default_options();
    if (level == GIVE_VALUES)
        options.derivatives = TW_DERIVATIVES_VALUES;
    if (level == GIVE_SUMMED_HESSIAN || level == GIVE_ELEMENT_HESSIANS)
        options.derivatives = TW_DERIVATIVES_HESSIAN;
    return options;
}

const tw_result *problem_finish(const test_problem *problem, tw_solver *solver)
{
    for (tw_request request = {0}; tw_step(solver, &request) != TW_DONE;)
        problem_answer(problem, &request);
    return tw_get_result(solver);
}

const tw_result *problem_finish_aloud(const test_problem *problem, tw_solver *solver)
{
    char text[TW_REPORT_SIZE];
    tw_format_table_header(text, sizeof text);
    fprintf(stderr, "%s\n", text);
    for (tw_request request = {0}; tw_step(solver, &request) != TW_DONE;) {
        problem_answer(problem, &request);
        if (request.task == TW_NEW_ITERATE) {
            tw_format_table_row(text, sizeof text, tw_get_result(solver));
            fprintf(stderr, "%s\n", text);
        }
    }
    return tw_get_result(solver);
}

tw_solver *problem_solve(const test_problem *problem, const tw_options *options)
{
    tw_error error;
    tw_solver *solver = tw_create(&problem->spec, options, &error);
    if (!solver) {
        fprintf(stderr, "the problem was refused: %s\n", error.message);
        return NULL;
    }
    tw_start(solver, problem->x0);
    problem_finish(problem, solver);
    return solver;
}

#include "optimum.h"

#include "problems/judge.h"

#include <math.h>
#include <stdio.h>

/* A hundred times the default tolerance, since the judge scales its residuals in its own way. */
static const double kkt_tolerance = 1e-6;

int is_optimum(const test_problem *problem, const tw_result *result, const char *label)
{
    verdict found = judge_result(problem, result);
    double misreport = fabs(result->objective - found.objective) / fmax(1, fabs(found.objective));
    if (result->status == TW_OK && found.kkt_error <= kkt_tolerance && misreport <= 1e-10)
        return 1;
    fprintf(stderr,
            "%s: %s after %d iterations (%s)\n  objective %.10g (reported %.10g), violation %.1e, "
            "stationarity %.1e, gap %.1e, dual violation %.1e\n",
            label, tw_status_name(result->status), result->iterations, result->message,
            found.objective, result->objective, found.violation, found.stationarity, found.gap,
            found.dual_violation);
    return 0;
}

double solved_objective(const test_problem *problem, const tw_options *options, const char *label)
{
    tw_solver *solver = problem_solve(problem, options);
    if (!solver)
        return NAN;
    const tw_result *result = tw_get_result(solver);
    double objective = is_optimum(problem, result, label) ? result->objective : NAN;
    tw_destroy(solver);
    return objective;
}

int is_same_objective(double found, double expected, const char *label)
{
    if (fabs(found - expected) <= 1e-6 * fmax(1, fabs(expected)))
        return 1;
    fprintf(stderr, "%s: objective %.10g, expected %.10g\n", label, found, expected);
    return 0;
}

/* Judges a point from the problem's own evaluators. It trusts nothing but x and the multipliers. */
#ifndef TESTS_JUDGE_H
#define TESTS_JUDGE_H

#include "pieces.h"

/* A NaN anywhere in the evidence makes the measures that it enters NaN. */
typedef struct {
    double objective; /* phi(f(x)) */
    double violation; /* the most by which a variable, or a constraint with its pieces, misses */
    /* max_j |J'u + w|_j / max(1, max_j (|J|'|u|)_j) */
    double stationarity;
    /* (pieces_gap + the sum of |multiplier| * distance to its bound) / max(1, |phi|) */
    double gap;
    /* The most by which a multiplier leaves its set: that of its piece for a term, which is the
     * gradient alone where the loss is not convex, and the sign that the bounds allow for the rest.
     */
    double dual_violation;
    double kkt_error; /* the largest of the four above: 0 exactly at a KKT point */
} verdict;

/* The violation, less 1e-13 of what each constraint is made of, |J||x|. No x need do better:
 * that is the rounding of a long row. */
double judge_violation_beyond_rounding(const test_problem *problem, const double *x);

/* The objective and the violation alone; the other measures are NaN. */
verdict judge_point(const test_problem *problem, const double *x);

verdict judge_result(const test_problem *problem, const tw_result *result);

/* For a solve from values alone. No request may move a fixed variable, so its multiplier cannot be
 * known, and is not judged. */
verdict judge_differenced_result(const test_problem *problem, const tw_result *result);

/* The least |J'y + w| over multipliers with the signs of the violated and active bounds, those of
 * the violated ones adding up to 1. It is near 0 exactly where no direction lessens every
 * violation: at a point of locally least violation in any norm. It is 1 at a feasible point. A
 * constraint with pieces may use any subgradient that it has within 1e-4 of x. */
double judge_infeasibility(const test_problem *problem, const double *x);

#endif

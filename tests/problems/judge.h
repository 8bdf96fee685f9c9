/* Judges a point from the problem's own evaluators. It trusts nothing but x and the multipliers. */
#ifndef TESTS_JUDGE_H
#define TESTS_JUDGE_H

#include "pieces.h"

/* A NaN anywhere in the evidence makes the measures that it enters NaN. */
typedef struct {
    double objective; /* phi(f(x)) */
    double violation; /* the most by which a constraint or a variable misses its bounds */
    /* max_j |J'u + w|_j / max(1, max_j (|J|'|u|)_j) */
    double stationarity;
    /* (phi(f) + phi*(u) - u'f + the sum of |multiplier| * distance to its bound) / max(1, |phi|) */
    double gap;
    /* The most by which a multiplier leaves its set: phi's subdifferential at 0 for the terms, and
     * the sign that the bounds allow for the rest. */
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
 * violation: at a point of locally least violation in any norm. It is 1 at a feasible point. */
double judge_infeasibility(const test_problem *problem, const double *x);

#endif

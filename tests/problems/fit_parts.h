/* What the problems of fits.h are built from. */
#ifndef TESTS_FIT_PARTS_H
#define TESTS_FIT_PARTS_H

#include "fits.h"
#include "formula.h"
#include "random.h"

/* What a fit's formula finds in row->data. */
typedef struct {
    int terms;
    int side;         /* of a square grid */
    double *observed; /* [terms] */
    double *given;    /* whatever else the problem is given */
} fit_data;

/* Sets the sizes, and returns data whose observations are 0. */
fit_data *begin_fit(test_problem *problem, tw_kind kind, int n, int terms);

/* Flags the rows first, ..., end - 1 as linear. */
void flag_linear(test_problem *problem, int first, int end);

/* Normal noise, but one draw in twenty is an outlier, up to 30 deviations too high. */
double noise_with_outliers(random_stream *stream, double deviation);

/* Of a square image, row after row: a disc and a bar on a ramp. */
double brightness(int pixel, int side);

/* At t in [0, 1], the uniform cubic B-spline whose coefficients are the variables. */
real spline_at(const formula_row *row, double t);

#endif

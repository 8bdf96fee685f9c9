/* Evidence that the constraints cannot be met. Multipliers |y| <= 1 bound the violation from below:
 *
 *     sum of misses  >=  y'(c - the bounds that their signs name)  -  what x can gain along A'y.
 *
 * A variable gains no more than its bound or its curvature allows; and nothing, if the parts of its
 * entry of A'y cancel. None of this depends on the units of a row or of a variable. */
#include "methods/primal_dual/parts.h"

#include <float.h>
#include <math.h>

/* Parts cancel if they leave this part of their sizes. A multiplier is off by so many roundings. */
static const double CANCELLATION = 1e-10, ERROR_MARGIN = 100;

/* Rows that have no part in the conflict keep small multipliers, which cancel in no column. So the
 * bound is tried without those below each of these parts of the largest. */
static const double LEAST_SHARES[] = {1e-4, 1e-7, 1e-10, 1e-13, 0};

/* Leaves the multipliers that count in weights[n_rows], and returns y'(c - bounds). */
static double weigh_rows(const pd_state *pd, double least_share, double *weights, int *count)
{
    const twi_model *model = pd->model;
    double largest = twi_pd_largest_multiplier(pd);
    double sum = 0;
    for (int i = model->m, j = model->n; i < model->rows.n_rows; i++, j++) {
        double y = pd->multipliers[i] / largest;
        double bound = y > 0 ? pd->box.upper[j] : pd->box.lower[j];
        bool counts = fabs(y) > least_share && isfinite(bound);
        weights[i] = counts ? y : 0;
        *count += counts;
        sum += counts ? y * (pd->point.values[i] - bound) : 0;
    }
    return sum;
}

/* curvature[n] is that of y'c, or NULL. Once the rows are equilibrated, the rounding of the largest
 * multiplier is the least that any entry of A'y can be told from 0 by. */
static double possible_gain(pd_state *pd, const double *weights, const double *curvature)
{
    const twi_model *model = pd->model;
    double *slopes = pd->work;
    double *sizes = pd->more_work;
    double level = twi_max(CANCELLATION, twi_gradients_margin(&model->gradients));
    bool normwise = pd->units.equilibrated && twi_pd_is_restoring(pd);
    double rounding = normwise ? ERROR_MARGIN * DBL_EPSILON : 0;
    twi_zero(model->n, slopes);
    twi_zero(model->n, sizes);
    twi_rows_add_transposed_and_sizes(&model->rows, TWI_CONSTRAINTS, pd->point.jacobian, weights,
                                      slopes, sizes);
    double gain = 0;
    for (int j = 0; j < model->n; j++) {
        double x = pd->point.x[j];
        double slope = fabs(slopes[j]);
        double room = slopes[j] > 0 ? x - pd->box.lower[j] : pd->box.upper[j] - x;
        if (slope <= level * sizes[j] + rounding)
            room = twi_min(room, twi_min(fabs(x), model->gate.length[j]));
        if (curvature && curvature[j] > 0)
            room = twi_min(room, slope / curvature[j]);
        gain += slope * room;
    }
    return gain;
}

/* Whether the rounding of so large a violation may have hidden its slope from differences. */
static bool is_blind(const pd_state *pd, double violation)
{
    const twi_model *model = pd->model;
    double size = twi_max(twi_norm_inf(model->n, pd->point.x), 1);
    return model->gradients.by_differences &&
           ERROR_MARGIN * DBL_EPSILON * violation > twi_difference_step(size, size, DBL_EPSILON, 2);
}

pd_violation twi_pd_prove_violation(pd_state *pd)
{
    const twi_model *model = pd->model;
    double *curvature =
        twi_pd_is_restoring(pd) && !model->rows.linear ? model->verdict.curvature : NULL;
    double violation = 0;
    for (int i = model->m, j = model->n; i < model->rows.n_rows; i++, j++)
        violation += fabs(pd->point.values[i] -
                          twi_clamp(pd->point.values[i], pd->box.lower[j], pd->box.upper[j]));
    if (is_blind(pd, violation))
        return (pd_violation){violation, 0};
    if (curvature)
        twi_curvature_diagonal(&model->hessian.curvature, curvature);
    double bound = 0;
    int last = 0;
    for (size_t k = 0; k < sizeof LEAST_SHARES / sizeof *LEAST_SHARES; k++) {
        int count = 0;
        double weighted = weigh_rows(pd, LEAST_SHARES[k], pd->row_work, &count);
        if (weighted > bound && count > last)
            bound = twi_max(weighted - possible_gain(pd, pd->row_work, curvature), bound);
        last = count;
    }
    return (pd_violation){violation, bound};
}

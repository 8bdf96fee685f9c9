/* J'VJ squares the condition number of J, so its factors lose the weakest directions of a fit in a
 * poor basis: powers of x, or times counted from 1970. Conjugate gradients on the product itself,
 * which is never formed, find them again. */
#include "methods/primal_dual/state.h"

#include <float.h>

enum { MAX_STEPS = 100 };

/* They end when a step gains this part of what all have gained. */
static const double LEAST_GAIN = 1e-12;

/* product = (G + D + J'VJ) x. Returns x'product, with the last part as a sum of squares. */
static double multiply(pd_state *pd, const double *x, double *product)
{
    const twi_model *model = pd->model;
    const twi_kkt *kkt = &pd->kkt;
    for (int j = 0; j < model->n; j++)
        product[j] = kkt->diagonal[j] * x[j];
    twi_curvature_add_product(kkt->curvature, x, product);
    double energy = twi_dot(model->n, x, product);
    twi_rows_multiply(&model->rows, TWI_TERMS, kkt->jacobian, x, pd->change);
    for (int i = 0; i < model->m; i++) {
        energy += kkt->row_diagonal[i] * pd->change[i] * pd->change[i];
        pd->change[i] *= kkt->row_diagonal[i];
    }
    twi_rows_add_transposed(&model->rows, TWI_TERMS, kkt->jacobian, pd->change, product);
    return energy;
}

/* A slope within the rounding of b is not followed: J does not see its direction. */
void twi_pd_solve_by_products(pd_state *pd, double *b)
{
    twi_model *model = pd->model;
    int n = model->n;
    double *residual = pd->step;
    double *direction = pd->bound_estimates;
    double *work = pd->trial.x;
    double *sizes = model->verdict.sizes;
    twi_zero(n, sizes);
    twi_rows_add_sizes(&model->rows, TWI_TERMS, pd->kkt.jacobian, pd->estimates, sizes);
    twi_copy(n, b, residual);
    twi_zero(n, b);
    twi_zero(n, direction);
    double gained = 0;
    double last = 1;
    for (int k = 0; k < MAX_STEPS; k++) {
        twi_copy(n, residual, work);
        twi_kkt_solve(&pd->kkt, work);
        double current = twi_dot(n, residual, work);
        twi_scale(n, current / last, direction);
        twi_axpy(n, 1, work, direction);
        last = current;
        double slope = twi_dot(n, residual, direction);
        if (k > 0 && !(slope > DBL_EPSILON * twi_abs_dot(n, sizes, direction)))
            return;

        double length = slope / multiply(pd, direction, work);
        if (!(length > 0 && length < DBL_MAX))
            return;
        twi_axpy(n, length, direction, b);
        twi_axpy(n, -length, work, residual);
        gained += length * slope;
        if (length * slope <= LEAST_GAIN * gained)
            return;
    }
}

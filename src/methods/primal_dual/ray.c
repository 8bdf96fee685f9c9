#include "methods/primal_dual/ray.h"

/* A quadratic is flat along a direction in which its curvature cancels to this fraction. */
static const double FLATNESS = 1e-14;

twi_certificate twi_pd_certificate(const pd_iterate *iterate)
{
    return (twi_certificate){&iterate->model->scaling,
                             iterate->point,
                             iterate->work,
                             iterate->row_work,
                             iterate->model->verdict.work,
                             iterate->model->verdict.piece_gaps};
}

static void place_along_ray(pd_iterate *iterate, double length)
{
    const twi_model *model = iterate->model;
    for (int j = 0; j < model->n; j++)
        iterate->trial.x[j] = model->incumbent.best.x[j] / twi_variable_scale(&model->gate, j) +
                              length * iterate->work[j];
}

/* The test goes beyond any bound that could be stated. But a quadratic's entries are rounded, so it
 * stops where a curvature within their rounding would turn the objective. A sum of squares in an
 * ill-conditioned basis may seem flat, so it must go far enough to fall by many times its size. */
static double test_length(pd_iterate *iterate, double fall)
{
    const twi_model *model = iterate->model;
    const double *direction = iterate->work;
    double length = twi_max(TW_INFINITY / twi_norm_inf(model->n, direction), 1 / TWI_KEPT_FALL);
    if (iterate->problem->forms.terms != PD_QUADRATIC)
        return length;
    twi_zero(model->n, iterate->more_work);
    twi_curvature_add_sizes(&model->hessian.curvature, direction, iterate->more_work);
    double bend = twi_abs_dot(model->n, direction, iterate->more_work);
    double size = twi_max(fabs(model->verdict.objective), model->verdict.objective_size);
    return twi_min(twi_max(fall / (FLATNESS * bend), size / pow(TWI_KEPT_FALL, 2) / fall), length);
}

/* Whether a ray should leave this variable or slack where it is: it has a bound, and does not move
 * clearly away from it. */
static bool is_held(const twi_box *box, int j, double move, double least)
{
    return (isfinite(box->lower[j]) && move < least) || (isfinite(box->upper[j]) && move > -least);
}

/* The last step, moved by the last factors towards the null space of G and of all that is held, for
 * as long as those moves halve. */
static const double *projected_step(pd_system *system)
{
    pd_iterate *iterate = system->iterate;
    const twi_model *model = iterate->model;
    double *direction = iterate->more_work;
    double *residual = iterate->work;
    double *change = iterate->row_work;
    double size = twi_norm_inf(model->n, iterate->step);
    double least = size / sqrt(TWI_PD_FAR);
    twi_copy(model->n, iterate->step, direction);
    for (double last = HUGE_VAL, move = size; move < last / 2 && move > DBL_EPSILON * size;) {
        for (int j = 0; j < model->n; j++)
            direction[j] = is_held(&iterate->box, j, direction[j], least) ? 0 : direction[j];
        twi_zero(model->n, residual);
        twi_curvature_add_product(&model->hessian.curvature, direction, residual);
        twi_rows_multiply(&model->rows, TWI_CONSTRAINTS, iterate->point.jacobian, direction,
                          change);
        for (int i = model->m, j = model->n; i < model->rows.n_rows; i++, j++)
            residual[j] = is_held(&iterate->box, j, change[i], least) ? change[i] : 0;
        twi_kkt_solve(&system->kkt, residual);
        twi_axpy(model->n, -1, residual, direction);
        last = move;
        move = twi_norm_inf(model->n, residual);
    }
    return direction;
}

/* Under linear constraints a ray is sought sooner: in a long step that has doubled x. */
double twi_pd_find_ray(pd_system *system)
{
    pd_iterate *iterate = system->iterate;
    const twi_model *model = iterate->model;
    twi_certificate certificate = twi_pd_certificate(iterate);
    if (model->objective.is_nonnegative || twi_pd_is_restoring(iterate) ||
        model->options.max_step > 0)
        return -HUGE_VAL;
    double size = twi_norm_inf(model->n, iterate->point.x);
    double step = twi_norm_inf(model->n, iterate->step);
    double fall = 0;
    if (iterate->problem->forms.constraints == PD_LINEAR &&
        step >= twi_max(TWI_PD_LONG_STEP, size / 2))
        fall = twi_find_ray(&certificate, projected_step(system));
    bool is_far =
        twi_max(size, twi_norm_inf(model->n, model->x)) >= TWI_PD_FAR ||
        ((model->progress.idle > 0 || model->objective.is_soft) && size >= TWI_PD_LONG_STEP);
    if (fall == 0 && is_far)
        fall = twi_find_ray(&certificate, iterate->step);
    if (fall == 0 && is_far)
        fall = twi_find_ray(&certificate, iterate->point.x);
    if (fall == 0)
        return -HUGE_VAL;
    double length = test_length(iterate, fall);
    twi_scale(model->rows.n_rows, length, certificate.sizes);
    place_along_ray(iterate, length);
    return model->incumbent.best.objective * twi_objective_scale(&model->gate) -
           TWI_KEPT_FALL * length * fall;
}

bool twi_pd_passes_ray_test(pd_iterate *iterate, double promised)
{
    const twi_model *model = iterate->model;
    twi_certificate certificate = twi_pd_certificate(iterate);
    if (!(twi_objective_value(&model->objective, iterate->trial.values) < promised) ||
        !twi_is_feasible_far_out(&certificate, iterate->trial, model->incumbent.acceptable))
        return false;
    place_along_ray(iterate, TWI_PD_FAR / twi_norm_inf(model->n, certificate.direction));
    return true;
}

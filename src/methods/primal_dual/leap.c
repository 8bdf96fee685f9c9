/* An unbounded problem's x may stop growing far out, where the matrix is singular to working
 * precision. But its large components then form a ray, and the rows are evaluated once, much
 * further along it from the best feasible point. */
#include "methods/primal_dual/state.h"

#include <float.h>
#include <math.h>

/* A ray is sought from this size of x. */
static const double LEAST_SIZE = 1e8;

/* The leap must deliver this part of the fall that it promises. */
static const double LEAST_SHARE = 0.1;

static twi_ray ray_of(const pd_state *pd)
{
    return (twi_ray){
        .direction = pd->work, .change = pd->row_work, .sizes = pd->model->verdict.work};
}

bool twi_pd_is_diverging(pd_state *pd)
{
    const twi_model *model = pd->model;
    twi_ray ray = ray_of(pd);
    return !twi_pd_is_restoring(pd) &&
           twi_is_diverging(model, pd->trial, pd->point, pd->step, &ray);
}

bool twi_pd_is_feasible_far_out(pd_state *pd)
{
    const twi_model *model = pd->model;
    twi_rows_multiply_sizes(&model->rows, TWI_CONSTRAINTS, pd->point.jacobian, pd->point.x,
                            pd->row_work);
    return twi_is_feasible_far_out(model, pd->point.values, pd->row_work);
}

bool twi_pd_find_ray(pd_state *pd)
{
    const twi_model *model = pd->model;
    twi_ray ray = ray_of(pd);
    return !model->objective.is_nonnegative && !twi_pd_is_restoring(pd) &&
           model->options.max_step == 0 && twi_norm_inf(model->n, pd->point.x) >= LEAST_SIZE &&
           twi_find_ray(model, pd->point.jacobian, pd->point.x, &ray);
}

/* It goes beyond any bound that could be stated. */
static double leap_length(const pd_state *pd)
{
    return twi_max(TW_INFINITY / twi_norm_inf(pd->model->n, ray_of(pd).direction), 1 / LEAST_SHARE);
}

void twi_pd_place_leap(pd_state *pd)
{
    const twi_gate *gate = &pd->model->gate;
    double length = leap_length(pd);
    for (int j = 0; j < pd->model->n; j++)
        pd->trial.x[j] = twi_clamp(gate->best.x[j] / twi_variable_scale(gate, j) +
                                       length * ray_of(pd).direction[j],
                                   -DBL_MAX, DBL_MAX);
}

bool twi_pd_leap_succeeded(pd_state *pd)
{
    const twi_model *model = pd->model;
    twi_ray ray = ray_of(pd);
    if (!twi_pd_find_ray(pd))
        return false;
    double length = leap_length(pd);
    double before = model->gate.best.objective * twi_objective_scale(&model->gate);
    double after = twi_objective_value(&model->objective, pd->trial.values);
    twi_scale(model->rows.n_rows, length, ray.sizes);
    return twi_is_feasible_far_out(model, pd->trial.values, ray.sizes) &&
           after - twi_max(before, model->verdict.objective) <
               LEAST_SHARE * length * twi_objective_recession(&model->objective, ray.change);
}

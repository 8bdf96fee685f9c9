/* An unbounded problem's x may stop growing far out, where the matrix is singular to working
 * precision. But its large components, or those of its step, then form a ray, and the rows are
 * evaluated once, much further along it from the best feasible point. */
#include "methods/primal_dual/parts.h"

#include <float.h>
#include <math.h>

/* A ray is sought in x from the first size. Under linear constraints it is sought sooner: in a step
 * of the second size that has doubled x. */
static const double LEAST_SIZE = 1e8, LEAST_STEP = 10;

/* That step's moves below this part of the largest are not the ray's. */
static const double HELD_SHARE = 1e-4;

/* A quadratic is flat along a direction in which its curvature cancels to this part. A sum of
 * squares in a poor basis may seem so, but it cannot fall by so many times its size. */
static const double FLATNESS = 1e-14, LEAST_GAIN = 100;

/* The leap must deliver this part of the fall that it promises. */
static const double LEAST_SHARE = 0.1;

enum { MOST_PROJECTIONS = 10 };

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

/* Whether a ray should leave this variable or slack where it is: it has a bound, and does not move
 * clearly away from it. */
static bool is_held(const pd_state *pd, int j, double move, double least)
{
    return (isfinite(pd->box.lower[j]) && move < least) ||
           (isfinite(pd->box.upper[j]) && move > -least);
}

/* Moves direction[n], by the last factors, towards the null space of G and of all that is held.
 * Returns the size of that move. */
static double project(pd_state *pd, double *direction)
{
    const twi_model *model = pd->model;
    double *residual = pd->work;
    double *change = pd->row_work;
    double least = HELD_SHARE * twi_norm_inf(model->n, direction);
    for (int j = 0; j < model->n; j++)
        direction[j] = is_held(pd, j, direction[j], least) ? 0 : direction[j];
    twi_zero(model->n, residual);
    twi_curvature_add_product(&model->hessian.curvature, direction, residual);
    twi_rows_multiply(&model->rows, TWI_CONSTRAINTS, pd->point.jacobian, direction, change);
    for (int i = model->m, j = model->n; i < model->rows.n_rows; i++, j++)
        residual[j] = is_held(pd, j, change[i], least) ? change[i] : 0;
    twi_kkt_solve(&pd->kkt, residual);
    twi_axpy(model->n, -1, residual, direction);
    return twi_norm_inf(model->n, residual);
}

/* The last step, projected for as long as the moves halve. */
static const double *projected_step(pd_state *pd)
{
    int n = pd->model->n;
    double *direction = pd->more_work;
    double size = twi_norm_inf(n, pd->step);
    double last = size;
    twi_copy(n, pd->step, direction);
    for (int pass = 0; pass < MOST_PROJECTIONS && last > DBL_EPSILON * size; pass++) {
        double move = project(pd, direction);
        if (!(move < last / 2))
            break;
        last = move;
    }
    return direction;
}

bool twi_pd_find_ray(pd_state *pd)
{
    const twi_model *model = pd->model;
    twi_ray ray = ray_of(pd);
    if (model->objective.is_nonnegative || twi_pd_is_restoring(pd) || model->options.max_step > 0)
        return false;
    double size = twi_norm_inf(model->n, pd->point.x);
    bool outward = pd->constraint_nature == PD_LINEAR && pd->search.size >= LEAST_STEP &&
                   2 * pd->search.length * twi_norm_inf(model->n, pd->step) >= size;
    if (pd->units.changes > 0) /* they have followed x out */
        size = twi_max(twi_norm_inf(model->n, model->x), size);
    return (outward && twi_find_ray(model, pd->point.jacobian, projected_step(pd), &ray)) ||
           (size >= LEAST_SIZE && twi_find_ray(model, pd->point.jacobian, pd->point.x, &ray));
}

/* It goes beyond any bound that could be stated. But a quadratic's entries are rounded, so it stops
 * where a curvature within their rounding would turn the objective. */
static double leap_length(pd_state *pd)
{
    const twi_model *model = pd->model;
    twi_ray ray = ray_of(pd);
    double length = twi_max(TW_INFINITY / twi_norm_inf(model->n, ray.direction), 1 / LEAST_SHARE);
    if (pd->term_nature != PD_QUADRATIC)
        return length;
    twi_zero(model->n, pd->more_work);
    twi_curvature_add_sizes(&model->hessian.curvature, ray.direction, pd->more_work);
    double bend = twi_abs_dot(model->n, ray.direction, pd->more_work);
    double fall = -twi_objective_recession(&model->objective, ray.change);
    double size = twi_max(fabs(model->verdict.objective), model->verdict.objective_size);
    return twi_min(twi_max(fall / (FLATNESS * bend), LEAST_GAIN * size / fall), length);
}

static void place_along_ray(pd_state *pd, double length)
{
    const twi_gate *gate = &pd->model->gate;
    for (int j = 0; j < pd->model->n; j++)
        pd->trial.x[j] = twi_clamp(gate->best.x[j] / twi_variable_scale(gate, j) +
                                       length * ray_of(pd).direction[j],
                                   -DBL_MAX, DBL_MAX);
}

void twi_pd_place_leap(pd_state *pd)
{
    place_along_ray(pd, leap_length(pd));
}

/* Rounding leaves the leap infeasible. This point is to show the caller where the ray leads. */
void twi_pd_place_witness(pd_state *pd)
{
    place_along_ray(pd, LEAST_SIZE / twi_norm_inf(pd->model->n, ray_of(pd).direction));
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

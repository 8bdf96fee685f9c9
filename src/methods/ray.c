#include "methods/ray.h"

#include <math.h>

/* A ray's components are those above one of these parts of the largest. */
static const double LARGE_SHARES[] = {1e-1, 1e-3, 1e-5, 1e-8, 1e-13};

/* A row is constant along it if its parts cancel to the first part of their sizes. A fall counts
 * above the second. */
static const double CANCELLATION = 4e-10, ACCURACY = 1e-8;

/* It must hold this part of the fall along the whole displacement. */
static const double LEAST_SHARE = 0.1;

/* A step diverges if it is not on its way back, and the objective is this part as steep at its end
 * as it was at its start. */
static const double KEPT_SLOPE = 0.5;

static bool is_blocked(const twi_gate *gate, int k, double move, double inaccuracy)
{
    return fabs(move) > inaccuracy && isfinite(move > 0 ? gate->upper[k] : gate->lower[k]);
}

static double cancellation_level(const twi_model *model)
{
    return twi_max(CANCELLATION, twi_gradients_margin(&model->gradients));
}

/* It fills the ray's change and sizes. A square rises without limit unless its term is constant. */
static double fall_along(const twi_model *model, const double *jacobian, const double *direction,
                         const twi_ray *ray)
{
    twi_rows_multiply(&model->rows, TWI_ALL_ROWS, jacobian, direction, ray->change);
    twi_rows_multiply_sizes(&model->rows, TWI_ALL_ROWS, jacobian, direction, ray->sizes);
    double level = cancellation_level(model);
    for (int i = 0; model->objective.is_soft && i < model->m; i++)
        ray->change[i] = fabs(ray->change[i]) > level * ray->sizes[i] ? ray->change[i] : 0;
    return -twi_objective_recession(&model->objective, ray->change);
}

static bool is_ray(const twi_model *model, const double *jacobian, twi_ray *ray)
{
    ray->fall = fall_along(model, jacobian, ray->direction, ray);
    const twi_rows *rows = &model->rows;
    double level = cancellation_level(model);
    for (const twi_group *g = twi_first_group(rows, TWI_CONSTRAINTS);
         g < twi_end_group(rows, TWI_CONSTRAINTS); g++)
        for (int i = g->first; i < g->first + g->count; i++) {
            int k = twi_bound_index(rows, i);
            bool curves =
                ray->may_curve && !g->linear && model->gate.lower[k] == model->gate.upper[k];
            if (!curves && is_blocked(&model->gate, k, ray->change[i], level * ray->sizes[i]))
                return false;
        }
    return ray->fall > ACCURACY * twi_max(twi_norm_inf(model->m, ray->sizes),
                                          twi_norm_inf(model->n, ray->direction));
}

bool twi_find_ray(const twi_model *model, const double *jacobian, const double *displacement,
                  twi_ray *ray)
{
    double size = twi_norm_inf(model->n, displacement);
    double whole = fall_along(model, jacobian, displacement, ray);
    for (size_t k = 0; k < sizeof LARGE_SHARES / sizeof *LARGE_SHARES; k++) {
        for (int j = 0; j < model->n; j++) {
            double move = displacement[j];
            bool counts =
                fabs(move) > LARGE_SHARES[k] * size && !is_blocked(&model->gate, j, move, 0);
            ray->direction[j] = counts ? move : 0;
        }
        if (is_ray(model, jacobian, ray) && ray->fall >= LEAST_SHARE * whole)
            return true;
    }
    return false;
}

bool twi_is_far_out(const twi_model *model, const double *x)
{
    const twi_verdict *verdict = &model->verdict;
    return !model->objective.is_nonnegative &&
           (twi_norm_inf(model->n, x) > TW_INFINITY ||
            twi_min(-verdict->objective, verdict->objective_size) > TW_INFINITY);
}

/* An x that has only drifted out may well be above a feasible point that was seen before. */
static bool is_near_the_lowest(const twi_model *model)
{
    const twi_gate *gate = &model->gate;
    return gate->best.violation > gate->feasibility ||
           model->verdict.objective / twi_objective_scale(gate) <=
               gate->best.objective + fabs(gate->best.objective) / 2;
}

bool twi_is_diverging(const twi_model *model, twi_point from, twi_point to, const double *step,
                      twi_ray *ray)
{
    ray->may_curve = true;
    return model->result.iterations > 0 && twi_is_far_out(model, to.x) &&
           is_near_the_lowest(model) && twi_find_ray(model, from.jacobian, step, ray) &&
           (model->verdict.objective < 0 || twi_dot(model->n, ray->direction, to.x) > 0) &&
           ray->fall > ACCURACY * model->verdict.objective_size &&
           fall_along(model, to.jacobian, ray->direction, ray) > KEPT_SLOPE * ray->fall;
}

bool twi_is_feasible_far_out(const twi_model *model, const double *values, const double *sizes)
{
    const twi_gate *gate = &model->gate;
    for (int i = model->m; i < model->rows.n_rows; i++) {
        int k = twi_bound_index(&model->rows, i);
        double value = values[i] / gate->row_scale[i];
        double miss = twi_max(gate->lower[k] - value, value - gate->upper[k]);
        if (miss > gate->feasibility + CANCELLATION * sizes[i] / gate->row_scale[i])
            return false;
    }
    return true;
}

/* cg_trust_region: Byrd and Omojokun's step, which is a vertical dog-leg towards the constraints
 * and a horizontal Steihaug-Toint step along them. The ball is in the scaled variables z. */
#include "methods/cg/state.h"

#include "step/dogleg.h"

#include <float.h>
#include <math.h>

/* The vertical step's fraction of the radius. */
static const double VERTICAL_FRACTION = 0.8;

/* Below the first ratio of actual to predicted decrease the radius shrinks, and above the second it
 * grows. */
static const double POOR = 0.1, GOOD = 0.75, SHRINK = 0.4, GROW = 3;

/* The equalities' multipliers are whole while the vertical step is this fraction of Newton's. */
static const double TRUSTED_FRACTION = 0.1;

/* sigma keeps this fraction of itself from one iteration to the next. */
static const double PENALTY_FADE = 0.5;

enum { MAX_TRIALS = 50 };

static void unscale_rows(const twi_system *system, double *y)
{
    const double *scale = system->scale + system->n;
    for (int i = 0; i < system->p; i++)
        y[i] = scale[i] > 0 ? y[i] / scale[i] : 0;
}

/* Lowers the linearised violation in the ball. That is in P's norm, so without the rows' scales.
 * Returns the step's length over that of Newton's. */
static double vertical_step(cg_state *cg, double radius)
{
    const twi_system *system = &cg->system;
    int size = cg->box.size;
    double *work = cg->taken, *image = cg->multiplier_step;
    twi_zero(size, work);
    twi_copy(system->p, cg->residuals, image);
    unscale_rows(system, image);
    unscale_rows(system, image);
    twi_constraints_add_transposed(system, 1, image, work);
    twi_constraints_multiply(system, work, image);
    unscale_rows(system, image);
    double curvature = twi_dot(system->p, image, image);
    twi_dogleg_case cauchy = twi_dogleg_cauchy(size, work, curvature, radius, cg->solution);
    twi_cg_vertical_newton(cg, work);
    if (cauchy == TWI_DOGLEG_INSIDE)
        twi_dogleg(size, work, radius, cg->solution);
    return twi_min(radius / twi_norm_2(size, work), 1);
}

/* Far from where the linearised constraints are met, they are nearly dependent, and y + dy is huge.
 * Through G it would feed its own growth. */
static void temper_multipliers(cg_state *cg, double fraction)
{
    const twi_model *model = cg->model;
    for (int i = 0; fraction < 1 && i < model->p; i++) {
        double y = cg->multipliers[model->m + i];
        if (cg->box.fixed[model->n + i])
            cg->multiplier_step[i] = fraction * (y + cg->multiplier_step[i]) - y;
    }
}

/* dz' G dz for the step that is taken, with the slacks' u / s. */
static double curvature_along(cg_state *cg, const double *step)
{
    const twi_model *model = cg->model;
    double *product = cg->pcg.product;
    for (int j = 0; j < cg->box.size; j++)
        product[j] = cg->system.diagonal[j] * step[j];
    twi_curvature_add_product(&model->hessian.curvature, step, product);
    return twi_dot(cg->box.size, step, product);
}

/* Moves as far as the strategy allows, and predicts the change of P. Returns whether it falls. */
static bool predict(cg_state *cg, tw_step_strategy strategy)
{
    twi_cg_move(cg, twi_min(twi_cg_restrict(cg, strategy), 1));
    cg_slopes slopes = twi_cg_slopes(cg, cg->taken);
    cg->region.predicted =
        twi_cg_weigh(cg, slopes.lagrangian + 0.5 * curvature_along(cg, cg->taken),
                     slopes.violation_slope + 0.5 * slopes.violation_bend);
    return cg->region.predicted < 0;
}

/* Limits of their own bend the step, which may then not descend. One common limit does not. */
static twi_search_advice try_step(cg_state *cg)
{
    cg_region *region = &cg->region;
    double fraction = vertical_step(cg, VERTICAL_FRACTION * region->radius);
    twi_cg_horizontal_step(cg, region->radius);
    region->norm = twi_norm_2(cg->box.size, cg->solution);
    if (!twi_cg_recover_direction(cg))
        return TWI_SEARCH_FAIL;
    temper_multipliers(cg, fraction / TRUSTED_FRACTION);
    if (!predict(cg, cg->model->options.step_strategy))
        predict(cg, TW_STEP_STRATEGY_COMMON);
    return TWI_SEARCH_TRY;
}

twi_search_advice twi_cg_trust_region_begin(cg_state *cg)
{
    if (!twi_cg_prepare(cg, false))
        return TWI_SEARCH_FAIL;
    if (cg->region.radius == 0)
        cg->region.radius = sqrt(cg->box.size);
    cg->region.trials = 0;
    cg->penalty = twi_max(PENALTY_FADE * cg->penalty, cg->least_penalty);
    return try_step(cg);
}

/* A step that has jammed shows that the ball is too large for the slacks. */
twi_search_advice twi_cg_trust_region_judge(cg_state *cg, bool evaluated)
{
    cg_region *region = &cg->region;
    double noise = twi_cg_merit_noise(cg) + DBL_MIN;
    double change = evaluated ? twi_cg_merit_change(cg) : NAN;
    double ratio = (change - noise) / (twi_min(region->predicted, 0) - noise);
    if (!(ratio >= POOR))
        region->radius = SHRINK * region->norm * twi_max(cg->length, CG_JAMMED);
    else if (cg->length < CG_JAMMED)
        region->radius = SHRINK * region->norm;
    else if (ratio > GOOD)
        region->radius = twi_max(GROW * region->norm, region->radius);
    if (ratio > 0)
        return TWI_SEARCH_ACCEPT;
    return ++region->trials < MAX_TRIALS && region->radius > 0 ? try_step(cg) : TWI_SEARCH_FAIL;
}

/* cg_line_search: a direction by PCG, a restart if it does not descend, and a step along it. */
#include "methods/cg/state.h"

#include <float.h>
#include <math.h>

/* The paper's step bound: no variable changes by more than this multiple of its size. */
static const double STEP_BOUND = 3;

/* A step this far beyond the bound is damped, or the bound would cut its vertical part too. */
static const double MOST_EXCESS = 10;

/* Goldstein's search may go this far beyond Newton's step. */
static const double LONGEST_GOLDSTEIN = 4;

/* A search fails below these fractions of its first length: with a restart to come, and after it.
 */
static const double SHORTEST = 1e-6, SHORTEST_RESTARTED = 1e-14;

/* The damping rises to a multiple of the negative curvature met, and fades in each iteration. */
static const double DAMPING_RISE = 3, DAMPING_FADE = 4;

/* Likewise E, between two limits. */
static const double E_RISE = 30, E_FADE = 10, FIRST_E = 1e-9, LAST_E = 1e-2;

enum { MAX_ATTEMPTS = 40 };

/* Leaves the dx of z in `step`, and returns its length over the bound. */
static double excess(cg_state *cg, const double *z)
{
    for (int j = 0; j < cg->model->n; j++)
        cg->step[j] = cg->system.scale[j] * z[j];
    return twi_cg_relative_size(cg, cg->step) / STEP_BOUND;
}

/* Nearly dependent constraints show as a vertical step beyond the bound, after a step that the
 * search had to cut. A larger E shortens it, and dy with it (Theorem 4). */
static bool regularise(cg_state *cg)
{
    if (cg->search.trials <= 1 || cg->regularisation >= LAST_E)
        return false;
    cg->regularisation = twi_max(E_RISE * cg->regularisation, FIRST_E);
    return true;
}

/* Raises the damping until G curves up along z, and by so much that the minimum along z, where the
 * slope is -`fall`, is within the bound. */
static void damp(cg_state *cg, const double *z, double fall, double curvature)
{
    double wanted = fall * excess(cg, z);
    for (int j = 0; j < cg->model->n; j++)
        cg->step[j] /= cg->model->gate.length[j];
    double square = twi_dot(cg->model->n, cg->step, cg->step);
    cg->damping = twi_max(DAMPING_RISE * (cg->damping - curvature / square), wanted / square);
}

static bool find_direction(cg_state *cg, bool restarted)
{
    const twi_pcg *pcg = &cg->pcg;
    bool may_damp = true;
    for (int attempt = 0; attempt < MAX_ATTEMPTS && twi_cg_prepare(cg, restarted); attempt++) {
        bool far = false;
        if (cg->preconditioner.second_class) {
            twi_cg_solve_second_class(cg);
        } else {
            twi_cg_vertical_newton(cg, cg->solution);
            far = excess(cg, cg->solution) > 1;
            if (far && regularise(cg))
                continue;
            if (twi_cg_horizontal_step(cg, HUGE_VAL) == TWI_STEIHAUG_CONCAVE) {
                damp(cg, pcg->direction, pcg->gamma, pcg->curvature);
                continue;
            }
        }
        if (far || !may_damp || !(excess(cg, cg->solution) > MOST_EXCESS))
            return twi_cg_recover_direction(cg);
        damp(cg, cg->solution, fabs(twi_dot(cg->model->n, cg->right, cg->solution)), 0);
        may_damp = false;
    }
    return false;
}

static double longest_length(cg_state *cg)
{
    const tw_options *options = &cg->model->options;
    double longest = twi_min(STEP_BOUND / twi_cg_relative_size(cg, cg->step),
                             twi_cg_restrict(cg, options->step_strategy));
    return twi_min(longest,
                   options->line_search == TW_LINE_SEARCH_GOLDSTEIN ? LONGEST_GOLDSTEIN : 1);
}

/* A restart descends for any sigma in exact arithmetic; sigma makes sure of it. */
static twi_search_advice begin_search(cg_state *cg, bool restarted)
{
    cg->model->result.restarts += restarted;
    if (restarted)
        cg->damping = 0;
    if (!find_direction(cg, restarted))
        return TWI_SEARCH_FAIL;
    cg_slopes slopes = twi_cg_slopes(cg, cg->step);
    cg->penalty = cg->least_penalty;
    double slope = restarted ? twi_cg_weigh(cg, slopes.lagrangian, slopes.violation_slope)
                             : slopes.lagrangian + cg->penalty * slopes.violation_slope;
    twi_line line = {.slope = twi_min(slope, -DBL_MIN),
                     .noise = twi_cg_merit_noise(cg),
                     .longest = longest_length(cg)};
    line.shortest = twi_min(line.longest, 1) * (restarted ? SHORTEST_RESTARTED : SHORTEST);
    if (!(slope <= line.noise))
        return TWI_SEARCH_FAIL;
    twi_goldstein_begin(&cg->search, line, 1);
    return TWI_SEARCH_TRY;
}

static twi_search_advice follow(cg_state *cg, twi_search_advice advice)
{
    if (advice == TWI_SEARCH_FAIL && !cg->system.restarted)
        advice = begin_search(cg, true);
    if (advice == TWI_SEARCH_TRY)
        twi_cg_move(cg, cg->search.length);
    return advice;
}

/* While the steps gain nothing, every other one is a restart. */
twi_search_advice twi_cg_line_search_begin(cg_state *cg)
{
    cg->damping /= DAMPING_FADE;
    cg->regularisation /= E_FADE;
    return follow(cg, begin_search(cg, cg->model->progress.idle % 2 == 1));
}

twi_search_advice twi_cg_line_search_judge(cg_state *cg, bool evaluated)
{
    if (evaluated && cg->model->options.line_search == TW_LINE_SEARCH_FIRST_STEP)
        return TWI_SEARCH_ACCEPT;
    return follow(cg, twi_goldstein_judge(&cg->search, evaluated ? twi_cg_merit_change(cg) : NAN));
}

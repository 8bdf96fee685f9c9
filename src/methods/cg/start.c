/* The first point, slacks, multipliers and barrier parameter. */
#include "methods/cg/state.h"

#include <math.h>

/* These suit rows that have been scaled. The penalty is small, for y + dy does most of its work. */
static const double FIRST_BARRIER = 0.1, LEAST_PENALTY = 1e-2;

/* A cold start leaves this much room at a bound, relative to the bound's size. A row's t needs no
 * evaluation, and is given more. */
static const double VARIABLE_GAP = 1e-2, ROW_GAP = 0.1;

/* At a cold start u is 1, but s u is no more than this multiple of mu. */
static const double COLD_SPREAD = 10;

/* A saddle is left by this part of x's size, with a gap of this part of the objective's. */
static const double ESCAPE_STEP = 0.03, ESCAPE_GAP = 1e-4;

/* A warm start's mu is this part of its error for each pair, and its multipliers are kept to within
 * this factor of mu / s. */
static const double WARM_FRACTION = 0.1, WARM_SPREAD = 1e2;

static void list_bounds(cg_state *cg)
{
    const twi_model *model = cg->model;
    twi_box *box = &cg->box;
    twi_scaled_bounds(model, box->lower, box->upper);
    box->pairs.count = twi_box_list(box);
    for (int i = 0, j = model->n; i < model->p; i++, j++) {
        double room = box->fixed[j] ? 0 : twi_cg_relaxation(model, i);
        box->lower[j] -= room;
        box->upper[j] += room;
    }
}

/* The room to leave at entry j's lower bound (side -1) or upper one (+1). */
static double gap_at(const cg_state *cg, int j, double side)
{
    const twi_box *box = &cg->box;
    if (cg->start != CG_COLD)
        return cg->barrier / twi_max(side * cg->bound_multipliers[j], sqrt(cg->barrier));
    double size = twi_max(fabs((side < 0 ? box->lower : box->upper)[j]), 1);
    return (j < cg->model->n ? VARIABLE_GAP : ROW_GAP) *
           twi_min(size, box->upper[j] - box->lower[j]);
}

/* Returns whether any of entries first to end - 1 had to move. */
static bool enter_bounds(cg_state *cg, int first, int end)
{
    bool moved = false;
    for (int j = first; j < end; j++) {
        double inside =
            twi_box_inside(&cg->box, j, cg->point.x[j], gap_at(cg, j, -1), gap_at(cg, j, 1));
        moved |= inside != cg->point.x[j];
        cg->point.x[j] = inside;
    }
    return moved;
}

static void forget_progress(cg_state *cg)
{
    twi_progress_reset(&cg->model->progress);
    cg->curvature_failures = 0;
    cg->damping = cg->regularisation = cg->region.radius = 0;
    cg->search.trials = 0;
    cg->length = 0;
    twi_zero(cg->box.size, cg->step);
}

void twi_cg_begin(cg_state *cg, bool warm)
{
    const twi_model *model = cg->model;
    forget_progress(cg);
    cg->start = warm ? CG_WARM_TEST : CG_COLD;
    cg->stationary_objective = HUGE_VAL;
    cg->penalty = cg->least_penalty =
        model->options.penalty > 0 ? model->options.penalty : LEAST_PENALTY;
    twi_zero(model->rows.n_rows, cg->multipliers);
    twi_copy(model->n, model->x, cg->point.x);
    list_bounds(cg);
    if (!warm)
        enter_bounds(cg, 0, model->n);
}

void twi_cg_begin_nearby(cg_state *cg)
{
    const twi_model *model = cg->model;
    twi_axpy(model->n, ESCAPE_STEP / twi_cg_relative_size(cg, cg->step), cg->step, cg->point.x);
    forget_progress(cg);
    cg->start = CG_WARM;
    cg->barrier = ESCAPE_GAP * model->verdict.objective_size / twi_max(cg->box.pairs.count, 1);
    enter_bounds(cg, 0, model->n);
}

/* Takes the caller's multipliers, and a mu to match how far they are from a solution. */
static void test_warm_point(cg_state *cg)
{
    twi_model *model = cg->model;
    const twi_verdict *verdict = &model->verdict;
    twi_warm_multipliers(model, cg->multipliers, cg->bound_multipliers);
    twi_fill(model->m, 1, cg->multipliers);
    twi_copy(model->p, cg->multipliers + model->m, cg->bound_multipliers + model->n);
    twi_judge(model, cg->point, (twi_multipliers){cg->multipliers, cg->bound_multipliers}, false);
    double distance = twi_norm_2(model->n, verdict->gradient) + verdict->infeasibility;
    double fraction = (verdict->gap + distance * distance) / twi_max(cg->box.pairs.count, 1);
    cg->barrier =
        twi_max(twi_min(WARM_FRACTION * fraction, FIRST_BARRIER), twi_cg_least_barrier(cg));
    cg->start = CG_WARM;
}

static void set_pairs(cg_state *cg)
{
    const twi_model *model = cg->model;
    twi_pairs *pairs = &cg->box.pairs;
    twi_copy(model->p, cg->point.values + model->m, cg->point.x + model->n);
    enter_bounds(cg, model->n, cg->box.size);
    twi_box_set_slacks(&cg->box, cg->point.x);
    if (cg->start == CG_WARM) {
        twi_box_assume(&cg->box, cg->bound_multipliers);
        twi_pairs_confine(pairs, cg->barrier, WARM_SPREAD);
    } else {
        for (int k = 0; k < pairs->count; k++)
            pairs->dual[k] = twi_min(1, COLD_SPREAD * cg->barrier / pairs->slack[k]);
    }
    twi_cg_gather_multipliers(cg);
}

/* False if the variables have been given new units, so that the point is needed again. */
static bool find_units(cg_state *cg)
{
    twi_model *model = cg->model;
    twi_scaling_point point = {.at = cg->point,
                               .origin = model->x0,
                               .work = cg->trial.values,
                               .more_work = model->verdict.work};
    bool found = model->gate.variables_scaled || !twi_scale_variables(&model->scaling, &point);
    if (found) {
        twi_scale_rows(&model->scaling, cg->point, false, cg->trial.values);
        twi_incumbent_rank_again(&model->incumbent);
        twi_scaling_follow(&model->scaling, cg->point, model->verdict.work);
    } else {
        twi_gradients_reset(&model->gradients);
    }
    list_bounds(cg);
    return found;
}

bool twi_cg_finish_start(cg_state *cg)
{
    twi_model *model = cg->model;
    if (cg->start == CG_RESUMED)
        return true;
    if (!model->scaling.is_chosen && !find_units(cg))
        return false;
    if (cg->start == CG_WARM_TEST) {
        test_warm_point(cg);
        if (enter_bounds(cg, 0, model->n))
            return false;
    }
    if (cg->start == CG_COLD) {
        double given = model->options.first_barrier * twi_objective_scale(&model->gate);
        cg->barrier = given > 0 ? given : FIRST_BARRIER;
    }
    set_pairs(cg);
    cg->inner_tolerance = cg->barrier;
    return true;
}

/* Where a fit's mu has proved too small, its terms are centred anew for a larger one. */
#include "methods/primal_dual/parts.h"

/* mu may have fallen while a bound still held x far from its place; or have left out terms that
 * seemed wild, and draw x after all. Steps are then short, and the gap far exceeds the products.
 * Returns the mu of that gap; but for curved rows, no more than a start here would take. */
static double barrier_for_distance(pd_state *pd)
{
    const twi_model *model = pd->model;
    double needed = model->verdict.gap / pd->pairs.count;
    if (twi_min(pd->search.reach.primal, pd->search.reach.dual) >= pd->tuning.short_step ||
        !(needed > pd->tuning.largest_rise * pd->mu))
        return 0;
    double cold = twi_pd_cold_barrier(pd);
    if (cold <= pd->tuning.largest_rise * pd->path.highest)
        return model->is_linear ? needed : twi_min(needed, cold);
    pd->path.highest = cold;
    pd->path.rises = 0;
    return cold;
}

/* At the least mu, the weights of a linear fit's kinks can hide its softest directions from the
 * normal equations. Full steps then leave the gradient as it was. */
static bool is_too_stiff(const pd_state *pd)
{
    const twi_model *model = pd->model;
    double error = model->verdict.optimality;
    return model->is_linear && pd->mode == PD_FILTERING && !pd->kkt.basis.is_poor &&
           pd->search.reach.dual == 1 && pd->mu <= 2 * twi_pd_least_barrier(pd) &&
           error > model->gate.feasibility && 2 * error > pd->path.last_optimality;
}

void twi_pd_review_barrier(pd_state *pd)
{
    if (!twi_pd_has_kinks(pd) || twi_pd_is_restoring(pd))
        return;
    bool stiff = is_too_stiff(pd);
    double barrier = stiff ? pd->tuning.softening * pd->mu : barrier_for_distance(pd);
    pd->path.last_optimality = stiff ? HUGE_VAL : pd->model->verdict.optimality;
    if (barrier <= pd->tuning.largest_rise * pd->mu || pd->path.rises++ >= pd->tuning.most_rises)
        return;
    twi_pd_set_barrier(pd, barrier);
    twi_pd_centre(pd, stiff ? pd->tuning.warm_spread : 1);
}

/* A stationary point may be a saddle or a maximum, for CG sees only the curvature that the gradient
 * leads it to. */
#include "methods/cg/state.h"

#include <math.h>

/* Curvature above minus this counts as none. */
static const double LEAST_CURVATURE = 1e-6;

/* Only the difference of a range's two multipliers holds w in place. */
static void net_multipliers(cg_state *cg)
{
    twi_pairs *pairs = &cg->box.pairs;
    cg->barrier = twi_cg_least_barrier(cg);
    twi_box_assume(&cg->box, cg->bound_multipliers);
    for (int k = 0; k < pairs->count; k++)
        pairs->dual[k] = twi_max(pairs->dual[k], cg->barrier / (1 + pairs->slack[k]));
}

/* From an irregular gradient, the first class's CG meets the negative curvature. The second class
 * has had to modify H, and its factors magnify the directions that were at fault. */
bool twi_cg_find_escape(cg_state *cg)
{
    int n = cg->model->n;
    double *direction = cg->right;
    net_multipliers(cg);
    cg->damping = LEAST_CURVATURE;
    if (!twi_cg_prepare(cg, false))
        return false;
    twi_zero(cg->box.size, cg->right);
    twi_zero(cg->box.size, cg->solution);
    for (int j = 0; j < n; j++)
        cg->right[j] = twi_irregular(j);
    if (cg->preconditioner.second_class) {
        if (!cg->preconditioner.gram.modified)
            return false;
        twi_gram_solve(&cg->preconditioner.gram, direction);
    } else if (twi_cg_horizontal_step(cg, HUGE_VAL) == TWI_STEIHAUG_CONCAVE) {
        direction = cg->pcg.direction;
    } else {
        return false;
    }
    for (int j = 0; j < n; j++)
        cg->step[j] = cg->system.scale[j] * direction[j];
    return isnormal(twi_norm_1(n, cg->step));
}

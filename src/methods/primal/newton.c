/* Newton's equation for the merit: one sparse factorisation of H, and for minimax its border,
 *
 *     [  H    -a    ] [ d  ]     [ b ]
 *     [ -a'   alpha ] [ dz ]  =  [ 0 ]. */
#include "methods/primal/merit.h"

#include <math.h>

/* The search for a shift: its range, its factor, and how far below the last one it starts. */
static const double LEAST_SHIFT = 1e-12, LARGEST_SHIFT = 1e40, SHIFT_RISE = 8, SHIFT_FALL = 16;

static const double REFINED_RESIDUAL = 1e-10;

static twi_ldl_outcome factor_by(twi_merit *merit, twi_pivot_rule rule)
{
    merit->factorizations++;
    twi_ldl_outcome outcome = twi_kkt_factor(&merit->kkt, rule);
    merit->modified = !outcome.complete || outcome.n_perturbed > 0 ||
                      outcome.n_negative != twi_kkt_border(&merit->kkt);
    return outcome;
}

static void solve_sparse(twi_merit *merit, double *b)
{
    if (twi_kkt_border(&merit->kkt) > 0)
        twi_kkt_solve_refined(&merit->kkt, b, REFINED_RESIDUAL);
    else
        twi_kkt_solve(&merit->kkt, b);
}

/* The pivot of dz is the last of the factorisation, and is made positive like the others. It is
 * alpha - a'c with H c = a, which cancels when mu is small; the form at (c, 1) is equal. */
static void factor_level(twi_merit *merit, bool may_be_negative)
{
    if (!twi_merit_has_level(merit))
        return;
    twi_copy(merit->kkt.n, merit->column, merit->level_solve);
    solve_sparse(merit, merit->level_solve);
    merit->level_added = 0;
    double pivot = twi_merit_bordered_form(merit, merit->level_solve, 1);
    double least =
        DBL_EPSILON * DBL_EPSILON * twi_sum(merit->terms->count, merit->kkt.row_diagonal);
    merit->level_pivot = may_be_negative && pivot < -least ? pivot : twi_max(fabs(pivot), least);
    merit->level_added = merit->level_pivot - pivot;
    merit->modified |= pivot < least;
}

static bool is_definite(twi_merit *merit)
{
    factor_by(merit,
              twi_kkt_border(&merit->kkt) > 0 ? TWI_PIVOT_BUNCH_PARLETT : TWI_PIVOT_DEFINITE);
    if (!merit->modified)
        factor_level(merit, false);
    return !merit->modified;
}

static bool factor_shifted(twi_merit *merit)
{
    twi_kkt *kkt = &merit->kkt;
    if (is_definite(merit))
        return true;
    double given = kkt->diagonal[0];
    double shift = twi_max(merit->last_shift / SHIFT_FALL, LEAST_SHIFT);
    while (shift <= LARGEST_SHIFT) {
        twi_fill(kkt->n, given + shift, kkt->diagonal);
        if (is_definite(merit)) {
            merit->last_shift = shift;
            merit->modified = true;
            return true;
        }
        shift *= SHIFT_RISE;
    }
    return false;
}

static bool factor_gill_murray(twi_merit *merit)
{
    twi_kkt *kkt = &merit->kkt;
    if (!factor_by(merit, TWI_PIVOT_GILL_MURRAY).complete)
        return false;
    twi_ldl_modification(&kkt->ldl, merit->product);
    twi_axpy(kkt->n, 1, merit->product, kkt->diagonal);
    factor_level(merit, false);
    return true;
}

bool twi_merit_factor(twi_merit *merit, twi_merit_rule rule)
{
    if (merit->kkt.basis.is_ill_conditioned)
        return factor_shifted(merit);
    if (rule == TWI_MERIT_BUNCH_PARLETT) {
        twi_ldl_outcome outcome = factor_by(merit, TWI_PIVOT_BUNCH_PARLETT);
        if (outcome.complete && outcome.n_perturbed == 0) {
            factor_level(merit, true);
            return true;
        }
    }
    /* Gill and Murray's rule must see the whole matrix: no dense rows, and no low-rank part. */
    bool whole = twi_kkt_border(&merit->kkt) == 0 && merit->kkt.curvature->rank == 0;
    return whole && rule != TWI_MERIT_SHIFTED ? factor_gill_murray(merit) : factor_shifted(merit);
}

void twi_merit_solve(twi_merit *merit, double *b)
{
    int n = merit->kkt.n;
    bool level = twi_merit_has_level(merit);
    double dz = level ? twi_dot(n, merit->level_solve, b) / merit->level_pivot : 0;
    solve_sparse(merit, b);
    if (level)
        twi_axpy(n, dz, merit->level_solve, b);
}

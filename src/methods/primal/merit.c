/* The merit's value, gradient and Hessian, and the multipliers that it estimates. */
#include "methods/primal/merit.h"

#include "objective/smoothing.h"

#include <math.h>

void twi_merit_place(twi_merit *merit, const twi_gate *gate, const twi_curvature *curvature,
                     twi_arena *arena)
{
    int n = gate->rows->n_cols;
    int m = gate->rows->n_terms;
    int sides = gate->objective->n_pairs;
    merit->terms = gate->objective;
    merit->sides = (twi_pairs){.count = sides,
                               .slack = twi_take_doubles(arena, sides),
                               .dual = twi_take_doubles(arena, sides)};
    merit->multipliers = twi_take_doubles(arena, m);
    merit->gradient = twi_take_doubles(arena, n);
    bool level = twi_merit_has_level(merit);
    merit->coupling = twi_take_doubles(arena, level ? m : 0);
    merit->column = twi_take_doubles(arena, level ? n : 0);
    merit->level_solve = twi_take_doubles(arena, level ? n : 0);
    merit->change = twi_take_doubles(arena, m);
    merit->product = twi_take_doubles(arena, n);
    merit->central = twi_take_doubles(arena, sides);
    twi_kkt_place(&merit->kkt, (twi_kkt_parts){gate->rows, curvature, NULL}, arena);
}

/* Leaves the barrier's slacks, or the smoothing's multipliers, in merit->central. */
static double excess_at(twi_merit *merit, const double *f)
{
    return merit->smoothing
               ? twi_smoothing_excess(merit->terms->pieces, merit->mu, f, merit->central)
               : twi_terms_barrier(merit->terms, f, NULL, merit->mu, merit->central).excess;
}

double twi_merit_change(twi_merit *merit, twi_point from, const double *d, const double *f)
{
    twi_rows_multiply(merit->kkt.rows, TWI_TERMS, from.jacobian, d, merit->change);
    return twi_objective_change(merit->terms, from.values, f, merit->change) +
           (excess_at(merit, f) - merit->excess);
}

double twi_merit_fastest_term(twi_merit *merit, const double *d)
{
    twi_rows_multiply(merit->kkt.rows, TWI_TERMS, merit->kkt.jacobian, d, merit->change);
    return twi_norm_inf(merit->terms->count, merit->change);
}

void twi_merit_expand(twi_merit *merit, twi_point at)
{
    twi_pairs *sides = &merit->sides;
    merit->excess = excess_at(merit, at.values);
    merit->value = twi_objective_value(merit->terms, at.values) + merit->excess;
    twi_swap(&merit->central, merit->smoothing ? &sides->dual : &sides->slack);
    if (merit->smoothing)
        twi_fill(sides->count, merit->mu, sides->slack);
    else
        for (int k = 0; k < sides->count; k++)
            sides->dual[k] = merit->mu / sides->slack[k];
    sides->slack_step = sides->dual_step = sides->target = merit->central; /* never read */
    merit->terms->pieces->pairs = *sides;
    twi_terms_multipliers(merit->terms, merit->multipliers);
    merit->kkt.jacobian = at.jacobian;
    twi_zero(merit->kkt.n, merit->gradient);
    twi_rows_add_transposed(merit->kkt.rows, TWI_TERMS, at.jacobian, merit->multipliers,
                            merit->gradient);
}

void twi_merit_assemble(twi_merit *merit, bool with_curvature, double shift)
{
    twi_kkt *kkt = &merit->kkt;
    kkt->without_curvature = !with_curvature;
    twi_fill(kkt->n, shift, kkt->diagonal);
    twi_terms_weights(merit->terms, kkt->row_diagonal);
    merit->level_added = 0;
    if (!twi_merit_has_level(merit))
        return;
    twi_terms_coupling(merit->terms, merit->coupling);
    twi_zero(kkt->n, merit->column);
    twi_rows_add_transposed(kkt->rows, TWI_TERMS, kkt->jacobian, merit->coupling, merit->column);
}

/* The step of z that goes with the step d of x. */
static double level_step(const twi_merit *merit, const double *d)
{
    if (!twi_merit_has_level(merit))
        return 0;
    double alpha = twi_sum(merit->terms->count, merit->kkt.row_diagonal) + merit->level_added;
    return twi_dot(merit->kkt.n, merit->column, d) / alpha;
}

/* sum v (sigma change - dz)^2 over the sides; for l1, with each term's own dz eliminated. */
static double stiffness(const twi_merit *merit, double dz)
{
    const twi_pairs *sides = &merit->sides;
    const double *change = merit->change;
    int m = merit->terms->count;
    double sum = 0;
    if (!twi_merit_has_level(merit)) {
        for (int i = 0; i < m; i++)
            sum += merit->kkt.row_diagonal[i] * change[i] * change[i];
        return sum;
    }
    for (int k = 0; k < sides->count; k++) {
        double closing = (k < m ? change[k] : -change[k - m]) - dz;
        sum += sides->dual[k] / sides->slack[k] * closing * closing;
    }
    return sum;
}

double twi_merit_bordered_form(twi_merit *merit, const double *d, double dz)
{
    const twi_kkt *kkt = &merit->kkt;
    for (int j = 0; j < kkt->n; j++)
        merit->product[j] = kkt->diagonal[j] * d[j];
    if (!kkt->without_curvature)
        twi_curvature_add_product(kkt->curvature, d, merit->product);
    twi_rows_multiply(kkt->rows, TWI_TERMS, kkt->jacobian, d, merit->change);
    return twi_dot(kkt->n, d, merit->product) + stiffness(merit, dz) + merit->level_added * dz * dz;
}

double twi_merit_curvature(twi_merit *merit, const double *d)
{
    return twi_merit_bordered_form(merit, d, level_step(merit, d));
}

/* The multipliers u(x; mu) magnify the rounding of f by 1 / mu. Newton's step cancels that. */
void twi_merit_estimate(twi_merit *merit, const double *d, double *y)
{
    const twi_kkt *kkt = &merit->kkt;
    const twi_piece *piece = merit->terms->pieces;
    int m = merit->terms->count;
    twi_rows_multiply(kkt->rows, TWI_TERMS, kkt->jacobian, d, y);
    for (int i = 0; i < m; i++)
        y[i] = merit->multipliers[i] + kkt->row_diagonal[i] * y[i];
    if (twi_merit_has_level(merit))
        twi_axpy(m, -level_step(merit, d), merit->coupling, y);
    piece->loss->family->project(piece, y);
}

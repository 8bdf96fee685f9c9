#include "objective/terms.h"

/* Where the pieces write what is meant for `out`. `scatter` then puts it there. */
static double *output_for(const twi_objective *terms, double *out)
{
    return terms->reorders ? terms->buffers[TWI_OBJECTIVE_BUFFERS - 1] : out;
}

static void scatter(const twi_objective *terms, double *out)
{
    const double *written = output_for(terms, out);
    for (int i = 0; terms->reorders && i < terms->count; i++)
        out[i] = written[terms->order[i]];
}

static int inner_levels(const twi_piece *piece)
{
    return piece->coupling ? twi_level_count(piece) : 0;
}

void twi_terms_use_pairs(twi_objective *terms, const twi_pairs *pairs)
{
    size_t first = 0;
    for (twi_piece *p = terms->pieces; p < twi_end_piece(terms); p++) {
        p->pairs = twi_pairs_slice(pairs, first, twi_pair_count(p));
        p->offset = 0;
        bool graduates = p->loss->is_nonconvex && p->count > 0;
        p->graduation = (twi_graduation){graduates, graduates ? HUGE_VAL : 1, 0};
        first += p->pairs.count;
    }
}

twi_barrier twi_terms_barrier(twi_objective *terms, const double *f, const double *change,
                              double mu, double *slacks)
{
    f = twi_objective_gather(terms, f, 0);
    change = twi_objective_gather(terms, change, 1);
    twi_barrier whole = {0, 0};
    for (twi_piece *p = terms->pieces; p < twi_end_piece(terms); slacks += p->pairs.count, p++) {
        twi_barrier own = p->loss->family->barrier(p, f + p->first,
                                                   change ? change + p->first : NULL, mu, slacks);
        whole = (twi_barrier){whole.excess + own.excess, whole.slope + own.slope};
    }
    return whole;
}

void twi_terms_centre(twi_objective *terms, const double *f, const double *y, double mu,
                      double spread)
{
    f = twi_objective_gather(terms, f, 0);
    y = twi_objective_gather(terms, spread > 1 ? y : NULL, 1);
    for (twi_piece *p = terms->pieces; p < twi_end_piece(terms); p++)
        if (p->loss->family->centre && p->count > 0)
            p->loss->family->centre(p, f + p->first, y ? y + p->first : NULL, mu, spread);
}

void twi_terms_multipliers(const twi_objective *terms, double *y)
{
    for (const twi_piece *p = terms->pieces; p < twi_end_piece(terms); p++)
        p->loss->family->multipliers(p, output_for(terms, y) + p->first);
    scatter(terms, y);
}

/* An inner level's step is (a'q + excess) / pivot, where a is its coupling. That puts the rank one
 * -a a' / pivot in V, and -a excess / pivot in the estimates. */
void twi_terms_weights(const twi_objective *terms, double *weights)
{
    for (const twi_piece *p = terms->pieces; p < twi_end_piece(terms); p++) {
        p->loss->family->weights(p, output_for(terms, weights) + p->first);
        if (p->coupling)
            p->loss->family->coupling(p, p->coupling, p->level_weights);
        for (int k = 0; k < inner_levels(p); k++)
            p->level_weights[k] = -1 / p->level_weights[k];
    }
    scatter(terms, weights);
}

double twi_terms_coupling(const twi_objective *terms, double *coupling)
{
    const twi_piece *outer = terms->outer;
    double *own = output_for(terms, coupling);
    double pivot = 0;
    if (outer->count < terms->count)
        twi_zero(terms->count, own);
    outer->loss->family->coupling(outer, own + outer->first, &pivot);
    scatter(terms, coupling);
    return pivot;
}

void twi_terms_estimates(const twi_objective *terms, const double *f, double *estimates)
{
    f = twi_objective_gather(terms, f, 0);
    for (const twi_piece *p = terms->pieces; p < twi_end_piece(terms); p++) {
        double *own = output_for(terms, estimates) + p->first;
        p->loss->family->estimates(p, f + p->first, own);
        for (int k = 0; k < inner_levels(p); k++) {
            twi_run run = twi_level_run(p, k);
            double factor = p->level_weights[k] * p->levels[k].excess;
            for (int i = run.first; i < run.first + run.count; i++)
                own[i] += factor * p->coupling[i];
        }
    }
    scatter(terms, estimates);
}

void twi_terms_recover(twi_objective *terms, const double *f, const double *q)
{
    f = twi_objective_gather(terms, f, 0);
    q = twi_objective_gather(terms, q, 1);
    for (twi_piece *p = terms->pieces; p < twi_end_piece(terms); p++) {
        for (int k = 0; k < inner_levels(p); k++) {
            double pull = twi_run_dot(twi_level_run(p, k), p->coupling, q + p->first);
            p->levels[k].step = -p->level_weights[k] * (pull + p->levels[k].excess);
        }
        if (p->loss->family->recover && p->count > 0)
            p->loss->family->recover(p, f + p->first, q + p->first);
    }
}

double twi_terms_residual(const twi_objective *terms, const double *f)
{
    f = twi_objective_gather(terms, f, 0);
    double sum = 0;
    for (const twi_piece *p = terms->pieces; p < twi_end_piece(terms); p++)
        if (p->loss->family->residual && p->count > 0)
            sum += p->loss->family->residual(p, f + p->first);
    return sum;
}

void twi_terms_aim(twi_objective *terms, double correction)
{
    for (twi_piece *p = terms->pieces; p < twi_end_piece(terms); p++)
        if (p->loss->family->aim)
            p->loss->family->aim(p, correction);
}

twi_lengths twi_terms_shorten(const twi_objective *terms, twi_lengths ends)
{
    for (const twi_piece *p = terms->pieces; p < twi_end_piece(terms); p++)
        if (p->loss->family->reach) {
            twi_lengths own = p->loss->family->reach(p);
            ends = (twi_lengths){twi_min(own.primal, ends.primal), twi_min(own.dual, ends.dual)};
        }
    return ends;
}

double twi_terms_product_after(const twi_objective *terms, twi_lengths step)
{
    double sum = 0;
    for (const twi_piece *p = terms->pieces; p < twi_end_piece(terms); p++)
        if (p->loss->family->product_after)
            sum += p->loss->family->product_after(p, step);
    return sum;
}

void twi_terms_advance(twi_objective *terms, twi_lengths step)
{
    for (twi_piece *p = terms->pieces; p < twi_end_piece(terms); p++)
        if (p->loss->family->advance && p->count > 0)
            p->loss->family->advance(p, step);
}

void twi_terms_follow(twi_objective *terms, const double *f)
{
    f = terms->is_smooth ? twi_objective_gather(terms, f, 0) : f;
    for (twi_piece *p = terms->pieces; p < twi_end_piece(terms); p++)
        if (p->loss->family->follow)
            p->loss->family->follow(p, f + p->first);
}

void twi_terms_overstated(const twi_objective *terms, double *q)
{
    const double *own = twi_objective_gather(terms, q, 0);
    double *product = terms->buffers[TWI_OBJECTIVE_BUFFERS - 1];
    twi_zero(terms->count, product);
    for (const twi_piece *p = terms->pieces; p < twi_end_piece(terms); p++)
        if (p->loss->is_nonconvex)
            p->loss->family->overstated(p, own + p->first, product + p->first);
    for (int i = 0; i < terms->count; i++)
        q[i] = product[twi_term_place(terms, i)];
}

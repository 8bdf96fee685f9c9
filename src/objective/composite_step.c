/* The composite constraints in a primal-dual step. The families see lambda f, and their slacks,
 * levels and M are in those units too. */
#include "objective/composite.h"

enum { TERMS, RESULTS, SPARE, LAST };

/* The R of a damped term is its size when it is centred, plus this. */
static const double DAMPING_REACH = 30;

static double *weighted(const twi_composite *composite, const double *entries, int buffer)
{
    return twi_composite_gather(composite, entries, composite->weights, buffer);
}

/* They are the last coefficients of the sums. */
static double *slopes_of(const twi_composite *composite)
{
    const twi_sums *sums = &composite->objective->sums;
    return sums->coefficients + (sums->n_coefficients - composite->terms.count);
}

static twi_pairs pairs_of(const twi_composite *composite)
{
    return twi_pairs_slice(&composite->terms.pieces->pairs, 0, composite->terms.n_pairs);
}

static void take_weights(twi_composite *composite, const double *lambda)
{
    twi_copy(composite->p, lambda, composite->weights);
    for (twi_piece *p = composite->terms.pieces; p < twi_end_piece(&composite->terms); p++)
        for (int i = 0; p->loss->is_soft && i < p->count; i++) {
            int owner = composite->owners[p->first + i];
            double scale = lambda[owner] * composite->row_scale[composite->m + owner];
            p->state[i] = twi_max(scale * p->given_softness[i], TWI_NO_SOFTNESS);
        }
}

/* An epigraph variable whose sides have v = u / s has the softness 1 / sum v. */
static void respond_by_levels(const twi_piece *piece, twi_response out)
{
    for (int k = 0; k < twi_level_count(piece); k++) {
        twi_run run = twi_level_run(piece, k);
        out.softness[k] = -piece->level_weights[k];
        out.levels[k] = piece->levels[k].value + out.softness[k] * piece->levels[k].excess;
        for (int i = run.first; i < run.first + run.count; i++)
            out.slopes[i] = out.softness[k] * piece->coupling[i];
    }
}

/* Sets the softness, the prediction for dlambda = 0, and slopes[count]. */
static void respond(twi_composite *composite, const double *f, double *slopes)
{
    twi_zero(composite->p, composite->softness);
    twi_zero(composite->p, composite->prediction);
    for (const twi_piece *p = composite->terms.pieces; p < twi_end_piece(&composite->terms); p++) {
        twi_response out = {slopes + p->first, composite->buffers[SPARE], composite->buffers[LAST]};
        if (twi_pair_count(p) == 0) {
            p->loss->family->estimates(p, f + p->first, out.slopes);
            continue;
        }
        if (p->coupling)
            respond_by_levels(p, out);
        else
            p->loss->family->respond(p, f + p->first, out);
        for (int k = 0, count = twi_epigraph_count(p); k < count; k++) {
            int owner = composite->owners[p->first + twi_cell_of(p, k).first];
            composite->softness[owner] += out.softness[k];
            composite->prediction[owner] += out.levels[k];
        }
    }
    for (int i = 0; i < composite->p; i++) {
        double inverse = composite->weights[i] > 0 ? 1 / composite->weights[i] : 0;
        composite->softness[i] *= inverse * inverse;
        composite->prediction[i] *= inverse;
    }
    twi_axpy(composite->p, 1, composite->smooth, composite->prediction);
}

static void find_smooth(twi_composite *composite, const double *values)
{
    twi_zero(composite->p, composite->smooth);
    twi_composite_add_smooth(composite, values, composite->smooth);
}

static void choose_dampings(twi_composite *composite, const double *values)
{
    for (const twi_piece *p = composite->terms.pieces; p < twi_end_piece(&composite->terms); p++) {
        bool is_open = !p->loss->is_nonnegative || fabs(p->tilt) == 1;
        for (int k = p->first; k < p->first + p->count; k++) {
            double reach = fabs(values[composite->rows[k]]) + DAMPING_REACH;
            composite->dampings[k] = is_open ? 1 / (reach * reach) : 0;
        }
    }
}

/* The damping's slope, over the term f. */
static double damping_of(const twi_composite *composite, int k, double f, double mu)
{
    return 2 * mu * composite->dampings[k] / (1 + composite->dampings[k] * f * f);
}

void twi_composite_add_damping(const twi_composite *composite, const double *values, double mu,
                               double *y)
{
    for (int k = 0; k < composite->terms.count; k++) {
        double f = values[composite->rows[k]];
        y[composite->rows[k]] += damping_of(composite, k, f, mu) * f;
    }
}

/* The levels are those that a step which changes no product would keep. */
void twi_composite_centre(twi_composite *composite, const double *values, const double *y,
                          const double *lambda, double mu, double spread, double *levels)
{
    if (composite->p == 0)
        return;
    twi_objective *terms = &composite->terms;
    twi_pairs pairs = pairs_of(composite);
    double *results = composite->buffers[RESULTS];
    take_weights(composite, lambda);
    choose_dampings(composite, values);
    const double *f = weighted(composite, values, TERMS);
    twi_terms_centre(terms, f, spread > 1 ? twi_composite_normalised(composite, y, RESULTS) : NULL,
                     mu, spread);
    twi_multiply_entries(pairs.count, pairs.slack, pairs.dual, pairs.target);
    twi_terms_aim(terms, 0);
    twi_terms_weights(terms, results);
    twi_terms_estimates(terms, f, results);
    find_smooth(composite, values);
    respond(composite, f, results);
    twi_copy(composite->p, composite->prediction, levels);
}

void twi_composite_multipliers(const twi_composite *composite, double *y)
{
    if (composite->p == 0)
        return;
    double *own = composite->buffers[RESULTS];
    twi_terms_multipliers(&composite->terms, own);
    for (int k = 0; k < composite->terms.count; k++)
        y[composite->rows[k]] = twi_max(y[composite->m + composite->owners[k]], 0) * own[k];
}

/* A family's V is for lambda f and y / lambda. */
void twi_composite_weights(twi_composite *composite, const double *values, double mu,
                           double *row_diagonal)
{
    if (composite->p == 0)
        return;
    const twi_objective *objective = composite->objective;
    const twi_sums *sums = &objective->sums;
    double *own = composite->buffers[RESULTS];
    twi_terms_weights(&composite->terms, own);
    for (int k = 0; k < composite->terms.count; k++) {
        double lambda = composite->weights[composite->owners[k]];
        row_diagonal[composite->rows[k]] =
            lambda * lambda * own[k] + damping_of(composite, k, values[composite->rows[k]], mu);
    }
    for (int k = objective->constrained.first_sum, first = k; k < sums->count; k++) {
        const twi_span *span = &sums->spans[k];
        double lambda = composite->weights[twi_span_row(sums, span) - composite->m];
        sums->weights[k] = span->kind == TWI_LINKED
                               ? 1
                               : lambda * lambda * objective->constrained.sum_weights[k - first];
    }
    find_smooth(composite, values);
    respond(composite, weighted(composite, values, TERMS), slopes_of(composite));
    twi_axpy(composite->p, 1, composite->softness, row_diagonal + composite->m);
}

void twi_composite_estimates(twi_composite *composite, const double *values, double *y)
{
    if (composite->p == 0)
        return;
    const double *f = weighted(composite, values, TERMS);
    const double *slopes = slopes_of(composite);
    const double *given = y + composite->m;
    double *own = composite->buffers[RESULTS];
    twi_terms_estimates(&composite->terms, f, own);
    for (int k = 0; k < composite->terms.count; k++) {
        int i = composite->owners[k];
        y[composite->rows[k]] =
            composite->weights[i] * own[k] + slopes[k] * (given[i] - composite->weights[i]);
    }
    respond(composite, f, own);
    for (int i = 0; i < composite->p; i++)
        composite->prediction[i] -= composite->softness[i] * (given[i] - composite->weights[i]);
}

static int level_owner(const twi_composite *composite, const twi_piece *piece, int k)
{
    return composite->owners[piece->first + twi_level_run(piece, k).first];
}

void twi_composite_recover(twi_composite *composite, const double *values, const double *change,
                           const double *y, const double *multiplier_step)
{
    if (composite->p == 0)
        return;
    const double *slopes = slopes_of(composite);
    for (int i = 0; i < composite->p; i++) {
        double lambda = composite->weights[i];
        double step = y[composite->m + i] - lambda + multiplier_step[i];
        composite->growth[i] = lambda > 0 ? step / lambda : 0;
        composite->prediction[i] -= composite->softness[i] * multiplier_step[i];
    }
    for (int k = 0; k < composite->terms.count; k++)
        composite->prediction[composite->owners[k]] += slopes[k] * change[composite->rows[k]];
    for (twi_piece *p = composite->terms.pieces; p < twi_end_piece(&composite->terms); p++)
        for (int k = 0; k < twi_level_count(p); k++)
            p->levels[k].excess -= composite->growth[level_owner(composite, p, k)];
    twi_terms_recover(&composite->terms, weighted(composite, values, TERMS),
                      weighted(composite, change, RESULTS));
    for (twi_piece *p = composite->terms.pieces; p < twi_end_piece(&composite->terms); p++) {
        double *growth = composite->buffers[RESULTS];
        if (p->coupling || p->pairs.count == 0)
            continue;
        for (int k = 0, count = twi_cell_count(p); k < count; k++)
            growth[k] = composite->growth[composite->owners[p->first + twi_cell_of(p, k).first]];
        p->loss->family->grow(p, growth);
    }
}

void twi_composite_add_errors(const twi_composite *composite, const double *after,
                              const double *predicted, double *sums)
{
    if (composite->p == 0)
        return;
    const double *slopes = slopes_of(composite);
    twi_composite_add_smooth(composite, after, sums);
    twi_axpy(composite->p, -1, composite->smooth, sums);
    for (const twi_piece *p = composite->terms.pieces; p < twi_end_piece(&composite->terms); p++)
        for (int k = p->first; p->pairs.count == 0 && k < p->first + p->count; k++)
            sums[composite->owners[k]] -= slopes[k] * predicted[composite->rows[k]];
}

double twi_composite_residual(const twi_composite *composite, const double *values)
{
    if (composite->p == 0)
        return 0;
    return twi_terms_residual(&composite->terms, weighted(composite, values, TERMS));
}

double twi_composite_slope(twi_composite *composite, const double *values, const double *change,
                           double mu, double *work)
{
    if (composite->p == 0)
        return 0;
    twi_barrier found = twi_terms_barrier(&composite->terms, weighted(composite, values, TERMS),
                                          weighted(composite, change, RESULTS), mu, work);
    composite->excess = found.excess;
    for (int k = 0; k < composite->terms.count; k++) {
        double f = values[composite->rows[k]];
        found.slope += damping_of(composite, k, f, mu) * f * change[composite->rows[k]];
    }
    return found.slope;
}

double twi_composite_rise(twi_composite *composite, const double *before, const double *after,
                          const double *predicted, double mu, double *work)
{
    if (composite->p == 0)
        return 0;
    const double *f = weighted(composite, after, TERMS);
    double damping = 0;
    for (int k = 0; k < composite->terms.count; k++) {
        double from = before[composite->rows[k]];
        double to = after[composite->rows[k]];
        if (composite->dampings[k] > 0)
            damping += log1p(damping_of(composite, k, from, 0.5) * (to - from) * (to + from));
    }
    return mu * damping +
           twi_objective_change(&composite->terms, weighted(composite, before, RESULTS), f,
                                weighted(composite, predicted, SPARE)) +
           twi_terms_barrier(&composite->terms, f, NULL, mu, work).excess - composite->excess;
}

/* The families that have levels bring their multipliers back to Y themselves. */
void twi_composite_advance(twi_composite *composite, twi_lengths step, const double *lambda,
                           const double *values)
{
    if (composite->p == 0)
        return;
    const int *owners = composite->pair_owners;
    double *ratios = composite->weights;
    for (int i = 0; i < composite->p; i++)
        ratios[i] = ratios[i] > 0 ? lambda[i] / ratios[i] : 1;
    twi_terms_advance(&composite->terms, step);
    for (twi_piece *p = composite->terms.pieces; p < twi_end_piece(&composite->terms); p++) {
        for (int k = 0; k < p->pairs.count; k++, owners++) {
            p->pairs.slack[k] *= ratios[*owners];
            p->pairs.dual[k] /= p->coupling ? 1 : 1 + step.dual * composite->growth[*owners];
        }
        for (int k = 0; k < twi_level_count(p); k++)
            p->levels[k].value *= ratios[level_owner(composite, p, k)];
    }
    take_weights(composite, lambda);
    twi_terms_follow(&composite->terms, weighted(composite, values, TERMS));
}

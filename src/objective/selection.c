#include "objective/selection.h"

/* A piece is kept whole up to this many terms, and so many more for each variable. */
enum { FEW_TERMS = 100, FEW_PER_VARIABLE = 4 };

/* A maximum is large from this many terms a group. It is cut into so many runs, and more for each
 * variable, but a run is no longer than the last number. */
enum { LARGE_GROUP = 40, LEAST_RUNS = 100, RUNS_PER_VARIABLE = 8, LONGEST_RUN = 500 };

/* A band reaches so many deviations of a sample's fit, and the second number over sqrt(n) more. */
static const double LEAST_MARGIN = 1.5, CHANCE_MARGIN = 3;

/* Scores are tallied by their leading bits: the exponent and three more. */
enum { SCORE_SHIFT = 20, BINS = 1 << (31 - SCORE_SHIFT) };

typedef enum { WHOLE, SUMMED, BANDED, PEAKS } treatment;

static treatment treatment_of(const twi_piece *piece, int n)
{
    const twi_loss *loss = piece->loss;
    if (piece->count <= FEW_TERMS + FEW_PER_VARIABLE * (double)n || loss->is_soft ||
        loss->axis_sign != 0)
        return WHOLE;
    if (loss->is_linear)
        return SUMMED;
    return loss->is_grouped && piece->count / piece->n_groups >= LARGE_GROUP ? PEAKS : BANDED;
}

static int run_length(const twi_piece *piece, int n)
{
    double runs = LEAST_RUNS + RUNS_PER_VARIABLE * (double)n;
    return (int)twi_clamp(piece->count / twi_max(runs, 2.0 * piece->n_groups), 1, LONGEST_RUN);
}

/* Portnoy and Koenker's sample has k = sqrt(n) m^(2/3) terms, for m kinks. Its fit misjudges about
 * sqrt(n / k) of all terms, and more by chance where n is small. */
twi_quota twi_selection_quota(const twi_objective *objective, int n)
{
    twi_quota quota = {0};
    double kinks = 0;
    for (int k = 0; k < objective->n_pieces; k++) {
        const twi_piece *piece = &objective->pieces[k];
        treatment treated = treatment_of(piece, n);
        quota.whole += treated == WHOLE ? piece->count : 0;
        quota.peaks += treated == PEAKS ? piece->count / run_length(piece, n) + piece->n_groups : 0;
        quota.banded += treated == BANDED ? piece->count : 0;
        kinks += treated != BANDED ? 0 : piece->loss->is_grouped ? piece->n_groups : piece->count;
    }
    if (kinks == 0)
        return quota;
    double fraction = sqrt(n) / cbrt(kinks);
    double margin = LEAST_MARGIN + CHANCE_MARGIN / sqrt(n);
    quota.sample = (int)(twi_min(fraction, 1) * quota.banded);
    quota.band = (int)(twi_min(margin * sqrt(n / (fraction * kinks)), 1) * quota.banded);
    return quota;
}

static bool is_drawn(int index, double fraction)
{
    return twi_hash(index) < fraction * UINT32_MAX;
}

static void count_kept(twi_selection *selection)
{
    selection->n_kept = 0;
    for (int i = 0; i < selection->objective->count; i++)
        selection->n_kept += selection->marks[i] == TWI_KEPT;
}

/* One term of each run, at no regular place, for the rows may be sorted or periodic. */
static void sample_runs(const twi_piece *piece, int length, signed char *marks)
{
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run group = twi_group_of(piece, g);
        for (int i = 0; i < group.count; i += length) {
            uint32_t run = (uint32_t)twi_min(group.count - i, length);
            marks[group.first + i + (int)((twi_hash(group.first + i) >> 8) % run)] = TWI_KEPT;
        }
    }
}

void twi_select_sample(twi_selection *selection)
{
    const twi_objective *objective = selection->objective;
    twi_quota quota = twi_selection_quota(objective, selection->n);
    double fraction = quota.sample / twi_max(quota.banded, 1);
    selection->is_sample = true;
    selection->sampled_fraction = fraction > 0 ? twi_min(fraction, 1) : 1;
    selection->misjudged = 0;
    for (const twi_piece *p = objective->pieces; p < objective->pieces + objective->n_pieces; p++) {
        treatment treated = treatment_of(p, selection->n);
        signed char *marks = selection->marks + p->first;
        memset(marks, treated == WHOLE ? TWI_KEPT : treated == SUMMED, (size_t)p->count);
        if (treated == PEAKS)
            sample_runs(p, run_length(p, selection->n), marks);
        for (int k = 0; treated == BANDED && k < twi_cell_count(p); k++)
            if (is_drawn(p->first + k, fraction))
                memset(marks + twi_cell_of(p, k).first, TWI_KEPT, (size_t)twi_cell_of(p, k).count);
    }
    count_kept(selection);
}

TWI_INLINE double height(const twi_piece *piece, double f)
{
    return piece->loss->sides == 2 ? fabs(f) : f;
}

TWI_INLINE int top_of(const twi_piece *piece, twi_run run, const double *f)
{
    int top = run.first;
    for (int i = run.first + 1; i < run.first + run.count; i++)
        top = height(piece, f[i]) > height(piece, f[top]) ? i : top;
    return top;
}

TWI_INLINE signed char side_of(const twi_piece *piece, double f)
{
    return (signed char)(piece->loss->sides == 2 && f < 0 ? -1 : 1);
}

/* A term that cannot move has no kink to fear. */
TWI_INLINE float score_of(double margin, double spread)
{
    return spread > 0 ? (float)twi_min(margin / spread, FLT_MAX) : FLT_MAX;
}

/* A group's top has the score of the nearest term below it. A term that has changed its side has
 * the score 0. */
static void score_piece(const twi_piece *piece, const double *f, const float *spreads,
                        bool has_sides, signed char *marks, float *scores)
{
    for (int k = 0; k < twi_cell_count(piece); k++) {
        twi_run cell = twi_cell_of(piece, k);
        int top = top_of(piece, cell, f);
        signed char side = side_of(piece, f[top]);
        float least = piece->loss->sides == 2 ? score_of(fabs(f[top]), spreads[top]) : FLT_MAX;
        least = has_sides && marks[top] != TWI_KEPT && marks[top] != side ? 0 : least;
        for (int i = cell.first; i < cell.first + cell.count; i++) {
            if (i == top)
                continue;
            scores[i] =
                score_of(height(piece, f[top]) - height(piece, f[i]), spreads[i] + spreads[top]);
            least = scores[i] < least ? scores[i] : least;
            marks[i] = 0;
        }
        scores[top] = least;
        marks[top] = side;
    }
}

static int bin_of(float score)
{
    union {
        float real;
        uint32_t bits;
    } number = {.real = fabsf(score)};
    return (int)(number.bits >> SCORE_SHIFT);
}

/* Keeps the terms below a bin, and a fraction of those in it; and with any term its group's top. */
static void keep_band(const twi_piece *piece, const float *scores, int bin, double fraction,
                      signed char *marks)
{
    for (int k = 0; k < twi_cell_count(piece); k++) {
        twi_run cell = twi_cell_of(piece, k);
        for (int i = cell.first; i < cell.first + cell.count; i++) {
            int own = bin_of(scores[i]);
            if (own < bin || (own == bin && is_drawn(piece->first + k, fraction)))
                marks[i] = TWI_KEPT;
        }
    }
}

static void add_peaks(const twi_piece *piece, int length, const double *f, signed char *marks)
{
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run group = twi_group_of(piece, g);
        for (int i = 0; i < group.count; i += length) {
            twi_run run = {group.first + i, group.count - i < length ? group.count - i : length};
            marks[top_of(piece, run, f)] = TWI_KEPT;
        }
    }
}

void twi_select_near(twi_selection *selection, const double *f, const float *spreads, int band,
                     float *work)
{
    const twi_objective *objective = selection->objective;
    const twi_piece *end = objective->pieces + objective->n_pieces;
    int tally[BINS] = {0};
    f = twi_objective_gather(objective, f, 0);
    for (const twi_piece *p = objective->pieces; p < end; p++) {
        treatment treated = treatment_of(p, selection->n);
        if (treated == PEAKS)
            add_peaks(p, run_length(p, selection->n), f + p->first, selection->marks + p->first);
        if (treated != BANDED)
            continue;
        score_piece(p, f + p->first, spreads + p->first, selection->misjudged > 0,
                    selection->marks + p->first, work + p->first);
        for (int i = p->first; i < p->first + p->count; i++)
            tally[bin_of(work[i])]++;
    }
    int bin = 0;
    for (; bin < BINS - 1 && tally[bin] < band; bin++)
        band -= tally[bin];
    for (const twi_piece *p = objective->pieces; p < end; p++)
        if (treatment_of(p, selection->n) == BANDED)
            keep_band(p, work + p->first, bin, band / twi_max(tally[bin], 1),
                      selection->marks + p->first);
    selection->sampled_fraction = 1;
    selection->is_sample = false;
    count_kept(selection);
}

/* A cell's part of the bound is the highest of its kept terms, or else the one that is summed. */
static double shortfall_of(const twi_piece *piece, twi_run cell, const double *f,
                           const signed char *marks)
{
    double top = -HUGE_VAL;
    double bound = -HUGE_VAL;
    for (int i = cell.first; i < cell.first + cell.count; i++) {
        top = twi_max(height(piece, f[i]), top);
        if (marks[i] != 0)
            bound = twi_max(marks[i] == TWI_KEPT ? height(piece, f[i]) : marks[i] * f[i], bound);
    }
    return top - bound;
}

double twi_selection_review(twi_selection *selection, const double *f)
{
    const twi_objective *objective = selection->objective;
    double sum = 0;
    f = twi_objective_gather(objective, f, 0);
    selection->misjudged = 0;
    for (const twi_piece *p = objective->pieces; p < objective->pieces + objective->n_pieces; p++) {
        treatment treated = treatment_of(p, selection->n);
        for (int k = 0; (treated == BANDED || treated == PEAKS) && k < twi_cell_count(p); k++) {
            double shortfall =
                shortfall_of(p, twi_cell_of(p, k), f + p->first, selection->marks + p->first);
            selection->misjudged += treated == BANDED && shortfall > 0;
            sum += shortfall;
        }
    }
    return sum;
}

/* A band lies evenly about its kinks, so its terms are absolute values, and their tilt is summed.
 */
static bool is_untilted(const twi_selection *selection, const twi_piece *piece)
{
    return !selection->is_sample && piece->loss->name == TW_LOSS_QUANTILE &&
           treatment_of(piece, selection->n) == BANDED;
}

bool twi_selection_multipliers(const twi_selection *selection, double *y)
{
    const twi_objective *objective = selection->objective;
    double *own = objective->reorders ? objective->buffers[0] : y;
    bool any = false;
    for (const twi_piece *p = objective->pieces; p < objective->pieces + objective->n_pieces; p++) {
        double tilt = is_untilted(selection, p) ? p->tilt : 0;
        for (int i = p->first; i < p->first + p->count; i++) {
            int side = selection->marks[i] == TWI_KEPT ? 0 : selection->marks[i];
            own[i] = tilt + side;
            any |= side != 0;
        }
        any |= tilt != 0;
    }
    for (int i = 0; objective->reorders && i < objective->count; i++)
        y[i] = own[objective->order[i]];
    return any;
}

/* A quantile's terms are halved again when they are weighed. */
void twi_selection_excerpt(const twi_selection *selection, twi_excerpt *excerpt)
{
    const twi_objective *objective = selection->objective;
    int *sizes = excerpt->group_sizes;
    int count = 0;
    excerpt->n_pieces = 0;
    for (const twi_piece *p = objective->pieces; p < objective->pieces + objective->n_pieces; p++) {
        tw_piece piece = {.loss = is_untilted(selection, p) ? TW_LOSS_ABS : p->loss->name,
                          .parameter = (p->tilt + 1) / 2,
                          .group_sizes = sizes};
        double factor = (piece.loss == TW_LOSS_QUANTILE ? 2 : 1) /
                        (treatment_of(p, selection->n) == BANDED ? selection->sampled_fraction : 1);
        for (int g = 0; g < p->n_groups; g++) {
            twi_run group = twi_group_of(p, g);
            int before = count;
            for (int i = p->first + group.first; i < p->first + group.first + group.count; i++)
                if (selection->marks[i] == TWI_KEPT) {
                    excerpt->terms[count] = i;
                    excerpt->factors[count++] = factor;
                }
            if (count > before)
                sizes[piece.n_groups++] = count - before;
            piece.n_terms += count - before;
        }
        sizes += piece.n_groups;
        if (piece.n_terms > 0)
            excerpt->pieces[excerpt->n_pieces++] = piece;
    }
}

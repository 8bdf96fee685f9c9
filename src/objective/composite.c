/* The layout of the composite constraints, and their measures, which are taken part by part. */
#include "objective/composite.h"

void twi_composite_place(twi_composite *composite, twi_objective *objective, const twi_rows *rows,
                         twi_arena *arena)
{
    size_t count = objective->constrained.count;
    *composite = (twi_composite){.objective = objective, .m = rows->n_terms};
    if (count == 0)
        return;
    int p = composite->p = rows->n_rows - rows->n_terms;
    composite->rows = twi_take_ints(arena, count);
    composite->owners = twi_take_ints(arena, count);
    composite->pair_owners = twi_take_ints(arena, objective->constrained.n_pairs);
    composite->dampings = twi_take_doubles(arena, count);
    composite->degrees = twi_take_ints(arena, p);
    composite->is_composite = twi_arena_take(arena, rows->n_rows, sizeof(bool));
    for (int k = 0; k < TWI_COMPOSITE_BUFFERS; k++)
        composite->buffers[k] = twi_take_doubles(arena, count);
    composite->part_state = twi_take_doubles(arena, objective->constrained.part_state);
    composite->weights = twi_take_doubles(arena, p);
    composite->softness = twi_take_doubles(arena, p);
    composite->prediction = twi_take_doubles(arena, p);
    composite->smooth = twi_take_doubles(arena, p);
    composite->growth = twi_take_doubles(arena, p);
    composite->work = twi_take_doubles(arena, 2 * (size_t)p);
}

/* The term that a piece's pair belongs to, or another of its group. */
static int term_of_pair(const twi_piece *piece, int k)
{
    if (piece->loss->radial)
        return twi_group_of(piece, k % piece->n_groups).first;
    return piece->loss->is_grouped ? k / piece->loss->sides : k % piece->count;
}

void twi_composite_bind(twi_composite *composite, const double *row_scale)
{
    const twi_objective *objective = composite->objective;
    const int *row_of = objective->sums.row_of;
    int m = composite->m;
    composite->row_scale = row_scale;
    composite->terms =
        (twi_objective){.count = objective->constrained.count,
                        .n_pieces = composite->p > 0 ? objective->constrained.n_pieces : 0,
                        .pieces = objective->pieces + objective->n_pieces,
                        .n_pairs = objective->constrained.n_pairs};
    if (composite->p == 0)
        return;
    memset(composite->is_composite, false, (size_t)m + composite->p);
    memset(composite->degrees, 0, (size_t)composite->p * sizeof(int));
    int *pair_owner = composite->pair_owners;
    for (const twi_piece *p = composite->terms.pieces; p < twi_end_piece(&composite->terms); p++) {
        for (int k = 0; k < twi_part_count(p); k++) {
            twi_run run = twi_part_of(p, k);
            int row = row_of[m + p->constraint + k];
            for (int i = run.first; i < run.first + run.count; i++) {
                composite->rows[p->first + i] = row_of[p->given_first + i];
                composite->owners[p->first + i] = row - m;
                composite->is_composite[row] = true;
                composite->is_composite[row_of[p->given_first + i]] = true;
            }
        }
        for (int k = 0; k < twi_pair_count(p); k++, pair_owner++) {
            *pair_owner = composite->owners[p->first + term_of_pair(p, k)];
            composite->degrees[*pair_owner]++;
        }
    }
}

double *twi_composite_gather(const twi_composite *composite, const double *entries,
                             const double *factors, int buffer)
{
    double *gathered = composite->buffers[buffer];
    for (int k = 0; k < composite->terms.count; k++)
        gathered[k] = entries[composite->rows[k]] * (factors ? factors[composite->owners[k]] : 1);
    return gathered;
}

double *twi_composite_normalised(const twi_composite *composite, const double *y, int buffer)
{
    double *gathered = composite->buffers[buffer];
    for (int k = 0; k < composite->terms.count; k++) {
        double lambda = y[composite->m + composite->owners[k]];
        gathered[k] = lambda > 0 ? y[composite->rows[k]] / lambda : 0;
    }
    return gathered;
}

/* A walk over the parts. Each is shown as a piece of its own, in the solver's units. */
typedef struct {
    const twi_composite *composite;
    const twi_piece *piece;
    int left;       /* of that piece's parts */
    twi_piece part; /* its `first` counts among all the terms */
    int owner;
} walk;

static bool next_part(walk *w)
{
    const twi_composite *composite = w->composite;
    while (w->left == 0) {
        w->piece = w->piece ? w->piece + 1 : composite->terms.pieces;
        if (w->piece == twi_end_piece(&composite->terms))
            return false;
        w->left = twi_part_count(w->piece);
        w->part = *w->piece;
        if (w->piece->role == TW_IN_EACH_CONSTRAINT) {
            w->part.n_groups = 1;
            w->part.is_ragged = false;
            w->part.state = composite->part_state;
        }
    }
    twi_run run = twi_part_of(w->piece, twi_part_count(w->piece) - w->left--);
    w->part.first = w->piece->first + run.first;
    w->part.count = run.count;
    w->owner = composite->owners[w->part.first];
    w->part.scale = composite->row_scale[composite->m + w->owner];
    if (w->piece->loss->is_soft)
        w->part.state = w->piece->given_softness + run.first;
    return true;
}

void twi_composite_for_caller(const twi_composite *composite, const double *terms, double *losses)
{
    if (composite->p == 0)
        return;
    double *f = composite->buffers[0];
    for (const twi_piece *p = composite->terms.pieces; p < twi_end_piece(&composite->terms); p++)
        twi_multiply_entries(p->count, composite->objective->factors + p->given_first,
                             terms + p->given_first, f + p->first);
    twi_fill(composite->p, 0, losses);
    for (walk w = {.composite = composite}; next_part(&w);)
        losses[w.owner] += w.part.loss->family->value(&w.part, f + w.part.first, 1);
}

void twi_composite_add_smooth(const twi_composite *composite, const double *values, double *sums)
{
    const double *f = NULL;
    for (walk w = {.composite = composite}; next_part(&w);) {
        if (twi_pair_count(w.piece) > 0) {
            w.left = 0;
            continue;
        }
        f = f ? f : twi_composite_gather(composite, values, NULL, TWI_COMPOSITE_BUFFERS - 1);
        sums[w.owner] += w.part.loss->family->value(&w.part, f + w.part.first, w.part.scale);
    }
}

double twi_composite_judge(const twi_composite *composite, const double *values, const double *y,
                           double *gaps)
{
    if (composite->p == 0)
        return 0;
    const double *f = twi_composite_gather(composite, values, NULL, 0);
    const double *own = twi_composite_normalised(composite, y, 1);
    const double *lambda = y + composite->m;
    double error = 0;
    twi_fill(composite->p, 0, gaps);
    for (int k = 0; k < composite->terms.count; k++)
        error = twi_max(!(lambda[composite->owners[k]] > 0) && y[composite->rows[k]] != 0, error);
    for (walk w = {.composite = composite}; next_part(&w);)
        if (lambda[w.owner] > 0) {
            twi_judgement found =
                w.part.loss->family->judge(&w.part, f + w.part.first, own + w.part.first);
            gaps[w.owner] += found.gap;
            error = twi_max(found.dual_error, error);
        }
    return error;
}

void twi_composite_add_recession(const twi_composite *composite, double *change)
{
    const double *d = twi_composite_gather(composite, change, NULL, 0);
    for (walk w = {.composite = composite}; next_part(&w);)
        change[composite->m + w.owner] += w.part.loss->family->recession(&w.part, d + w.part.first);
}

/* Where squares add up to `room`, none has a slope above the root of twice that. */
void twi_composite_raise_norms(const twi_composite *composite, const double *values,
                               const double *rooms, double *norms)
{
    const double *own = twi_composite_gather(composite, norms, NULL, 0);
    const double *f = values ? twi_composite_gather(composite, values, NULL, 1) : NULL;
    for (walk w = {.composite = composite}; next_part(&w);) {
        const twi_piece *part = &w.part;
        double slope = twi_norm_inf(part->count, own + part->first);
        if (part->loss->is_soft && !f)
            continue;
        if (part->loss->is_soft) {
            bool is_held = part->loss->name == TW_LOSS_SQUARE && rooms[w.owner] > 0;
            double most = is_held ? slope * sqrt(2 * rooms[w.owner] / part->scale) : HUGE_VAL;
            slope = twi_min(
                most,
                part->loss->family->steepness(part, f + part->first, own + part->first).slope);
        }
        norms[composite->m + w.owner] = twi_max(slope, norms[composite->m + w.owner]);
    }
}

/* At a kink rounding moves phi, whatever y is. So such a term counts in full; under a maximum, it
 * counts as one among the terms of its level. */
void twi_composite_add_sizes(const twi_composite *composite, const double *values, const double *y,
                             double *sizes)
{
    if (composite->p == 0)
        return;
    const double *own = y ? twi_composite_normalised(composite, y, 0) : NULL;
    for (const twi_piece *p = composite->terms.pieces; p < twi_end_piece(&composite->terms); p++) {
        double least = p->loss->is_soft         ? 0
                       : twi_level_count(p) > 0 ? (double)twi_level_count(p) / p->count
                                                : 1;
        for (int k = p->first; k < p->first + p->count; k++) {
            int row = composite->rows[k];
            sizes[composite->m + composite->owners[k]] +=
                y ? twi_max(fabs(own[k]), least) * (sizes[row] + fabs(values[row])) : sizes[row];
        }
    }
}

double twi_composite_mean_sizes(const twi_composite *composite, const double *values, double *sizes)
{
    double *counts = composite->work;
    double *own = sizes + composite->m;
    double *sums = composite->work + composite->p;
    twi_zero(composite->p, counts);
    twi_zero(composite->p, sums);
    for (int k = 0; k < composite->terms.count; k++) {
        sums[composite->owners[k]] += fabs(values[composite->rows[k]]) + sizes[composite->rows[k]];
        counts[composite->owners[k]]++;
    }
    double whole = 0;
    for (int i = 0; i < composite->p; i++) {
        own[i] = twi_max(sums[i], own[i]) / twi_max(counts[i], 1);
        whole += composite->degrees[i] * own[i];
    }
    return whole / composite->terms.n_pairs;
}

void twi_composite_spread(const twi_composite *composite, const double *y, double *entries)
{
    const double *own = y ? twi_composite_normalised(composite, y, 0) : NULL;
    for (int k = 0; k < composite->terms.count; k++)
        entries[composite->rows[k]] =
            entries[composite->m + composite->owners[k]] * (y ? own[k] : 1);
}

/* The parts of a piece have scales of their own, and so sizes of their own. */
void twi_composite_piece_sizes(const twi_composite *composite, const double *f, bool data_only,
                               double *sizes)
{
    const double *own = twi_composite_gather(composite, f, NULL, 0);
    twi_objective_piece_sizes(composite->objective, f, data_only, sizes);
    for (walk w = {.composite = composite}; next_part(&w);) {
        const twi_piece *part = &w.part;
        double size = part->role == TW_IN_EACH_CONSTRAINT
                          ? twi_norm_inf(part->count, own + part->first)
                          : twi_piece_size(part, own + part->first);
        for (int k = part->first; k < part->first + part->count; k++)
            sizes[composite->rows[k]] = data_only && part->loss->is_linear ? 0 : size;
    }
}

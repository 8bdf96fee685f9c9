#include "pieces.h"

#include <math.h>
#include <string.h>

/* Unlike fmax, it keeps a NaN. */
static double larger(double a, double b)
{
    return isnan(a) || a > b ? a : b;
}

int is_grouped_loss(tw_loss loss)
{
    return loss >= TW_LOSS_MAX;
}

static tw_piece piece_at(const tw_problem *spec, int k)
{
    static const tw_loss plain[] = {0, TW_LOSS_MAX, TW_LOSS_MAX_ABS, TW_LOSS_ABS, TW_LOSS_SUM};
    return spec->kind == TW_COMPOSITE
               ? spec->pieces[k]
               : (tw_piece){.loss = plain[spec->kind], .n_terms = spec->n_terms};
}

int next_group(const tw_problem *spec, term_group *group)
{
    int first = group->first + group->count;
    int k = group->piece + group->is_last;
    int number = group->is_last || group->count == 0 ? 0 : group->number + 1;
    if (first == spec->n_terms)
        return 0;
    while (piece_at(spec, k).n_terms == 0)
        k++;
    tw_piece piece = piece_at(spec, k);
    int groups = !is_grouped_loss(piece.loss) ? piece.n_terms : piece.n_groups + !piece.n_groups;
    int is_ragged = is_grouped_loss(piece.loss) && piece.group_sizes;
    *group = (term_group){.loss = piece.loss,
                          .parameter = piece.parameter,
                          .weight = piece.weights ? piece.weights[number] : 1,
                          .first = first,
                          .count = is_ragged ? piece.group_sizes[number] : piece.n_terms / groups,
                          .piece = k,
                          .number = number,
                          .is_last = number == groups - 1};
    return 1;
}

double group_norm(const term_group *group, const double *entries)
{
    double squares = 0;
    for (int i = group->first; i < group->first + group->count; i++)
        squares += entries[i] * entries[i];
    return sqrt(squares);
}

static double group_value(const term_group *group, const double *f)
{
    double own = f[group->first], t = group->parameter, top = -INFINITY;
    switch (group->loss) {
    case TW_LOSS_SUM:
        return own;
    case TW_LOSS_SQUARE:
        return own * own / 2;
    case TW_LOSS_ABS:
        return fabs(own);
    case TW_LOSS_QUANTILE:
        return own > 0 ? t * own : (t - 1) * own;
    case TW_LOSS_HUBER:
        return fabs(own) <= t ? own * own / 2 : t * (fabs(own) - t / 2);
    case TW_LOSS_MAX:
    case TW_LOSS_MAX_ABS:
        for (int i = group->first; i < group->first + group->count; i++)
            top = larger(top, group->loss == TW_LOSS_MAX ? f[i] : fabs(f[i]));
        return top;
    default:
        return group_norm(group, f);
    }
}

double pieces_value(const tw_problem *spec, const double *f)
{
    double sum = 0, top = 0;
    for (term_group g = {0}; next_group(spec, &g);) {
        double value = g.weight > 0 ? g.weight * group_value(&g, f) : 0;
        top = larger(g.number > 0 ? top : 0, value);
        sum += g.loss != TW_LOSS_MAX_NORM ? value : g.is_last ? top : 0;
    }
    return sum;
}

double pieces_conjugate(const tw_problem *spec, const double *y)
{
    double sum = 0;
    for (term_group g = {0}; next_group(spec, &g);)
        if ((g.loss == TW_LOSS_SQUARE || g.loss == TW_LOSS_HUBER) && g.weight > 0)
            sum += y[g.first] * y[g.first] / (2 * g.weight);
    return sum;
}

/* For a group of positive weight, and relative to that. */
static double group_violation(const term_group *group, const double *y)
{
    double own = y[group->first] / group->weight, t = group->parameter, total = 0, least = 0;
    for (int i = group->first; i < group->first + group->count; i++) {
        total += fabs(y[i]) / group->weight;
        least = fmin(y[i] / group->weight, least);
    }
    switch (group->loss) {
    case TW_LOSS_SUM:
        return fabs(own - 1);
    case TW_LOSS_SQUARE:
        return 0 * own;
    case TW_LOSS_QUANTILE:
        return larger(own - t, t - 1 - own);
    case TW_LOSS_HUBER:
        return total / t - 1;
    case TW_LOSS_MAX:
        return larger(fabs(total - 1), -least);
    case TW_LOSS_ABS:
    case TW_LOSS_MAX_ABS:
        return total - 1;
    default:
        return group_norm(group, y) / group->weight - 1;
    }
}

double pieces_dual_violation(const tw_problem *spec, const double *y)
{
    double worst = 0, shared = 0;
    for (term_group g = {0}; next_group(spec, &g);) {
        worst = larger(worst, g.weight > 0 ? group_violation(&g, y) : group_norm(&g, y));
        if (g.loss == TW_LOSS_MAX_NORM) {
            shared =
                (g.number > 0 ? shared : 0) + (g.weight > 0 ? group_norm(&g, y) / g.weight : 0);
            worst = larger(worst, shared - 1);
        }
    }
    return worst;
}

void problem_set_pieces(test_problem *problem, int count, const tw_piece *pieces)
{
    tw_problem *spec = &problem->spec;
    spec->kind = TW_COMPOSITE;
    spec->n_pieces = count;
    spec->pieces =
        memcpy(problem_allocate(problem, count, sizeof *pieces), pieces, count * sizeof *pieces);
    spec->n_terms = 0;
    for (int k = 0; k < count; k++)
        spec->n_terms += pieces[k].n_terms;
}

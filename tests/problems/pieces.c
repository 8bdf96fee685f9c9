#include "pieces.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Unlike fmax, it keeps a NaN. */
static double larger(double a, double b)
{
    return isnan(a) || a > b ? a : b;
}

int is_grouped_loss(tw_loss loss)
{
    return loss >= TW_LOSS_MAX && loss != TW_LOSS_LOGISTIC;
}

int is_convex_loss(tw_loss loss)
{
    return loss != TW_LOSS_CAUCHY && loss != TW_LOSS_TUKEY;
}

int is_signed_loss(tw_loss loss)
{
    return loss == TW_LOSS_SUM || loss == TW_LOSS_MAX;
}

int has_threshold(tw_loss loss)
{
    return loss == TW_LOSS_HUBER || loss >= TW_LOSS_HUBER_NORM;
}

double loss_unit(tw_loss loss, double unit)
{
    return loss == TW_LOSS_SQUARE || has_threshold(loss) ? unit * unit : unit;
}

static int is_term_by_term(const tw_piece *piece)
{
    return !is_grouped_loss(piece->loss) || (has_threshold(piece->loss) && piece->n_groups == 0);
}

int count_groups(const tw_piece *piece)
{
    return is_term_by_term(piece) ? piece->n_terms : piece->n_groups + !piece->n_groups;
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
    int groups = count_groups(&piece), is_ragged = !is_term_by_term(&piece) && piece.group_sizes;
    int constraint =
        piece.constraint - spec->index_base + (piece.role == TW_IN_EACH_CONSTRAINT ? number : 0);
    *group = (term_group){.loss = piece.loss,
                          .parameter = piece.parameter,
                          .weight = piece.weights ? piece.weights[number] : 1,
                          .first = first,
                          .count = is_ragged ? piece.group_sizes[number] : piece.n_terms / groups,
                          .piece = k,
                          .number = number,
                          .is_last = number == groups - 1,
                          .constraint = piece.role == TW_IN_OBJECTIVE ? NO_CONSTRAINT : constraint};
    return 1;
}

double group_norm(const term_group *group, const double *entries)
{
    double squares = 0;
    for (int i = group->first; i < group->first + group->count; i++)
        squares += entries[i] * entries[i];
    return sqrt(squares);
}

/* rho(r), for a loss with the threshold t. */
static double radial_value(tw_loss loss, double r, double t)
{
    double u = (r / t) * (r / t);
    if (loss == TW_LOSS_CAUCHY)
        return t * t / 2 * log1p(u);
    if (loss == TW_LOSS_TUKEY) /* 1 - (1 - u)^3 = u (3 - 3 u + u^2), which does not cancel */
        return r >= t ? t * t / 6 : r * r / 6 * (3 - 3 * u + u * u);
    return r <= t ? r * r / 2 : t * (r - t / 2);
}

/* rho'(r) / r, for a loss of a norm. */
static double radial_slope(tw_loss loss, double r, double t)
{
    if (!has_threshold(loss))
        return r > 0 ? 1 / r : 0;
    double u = (r / t) * (r / t);
    if (loss == TW_LOSS_CAUCHY)
        return 1 / (1 + u);
    if (loss == TW_LOSS_TUKEY)
        return r >= t ? 0 : (1 - u) * (1 - u);
    return r <= t ? 1 : t / r;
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
        return radial_value(group->loss, fabs(own), t);
    case TW_LOSS_LOGISTIC:
        return larger(own, 0) + log1p(exp(-fabs(own)));
    case TW_LOSS_HUBER_NORM:
    case TW_LOSS_CAUCHY:
    case TW_LOSS_TUKEY:
        return radial_value(group->loss, group_norm(group, f), t);
    case TW_LOSS_MAX:
    case TW_LOSS_MAX_ABS:
        for (int i = group->first; i < group->first + group->count; i++)
            top = larger(top, group->loss == TW_LOSS_MAX ? f[i] : fabs(f[i]));
        return top;
    default:
        return group_norm(group, f);
    }
}

/* What a group adds to its piece. The largest norm is added by the last group, and `top` carries it
 * there from the earlier ones. */
static double contribution(const term_group *group, const double *f, double *top)
{
    double value = group->weight > 0 ? group->weight * group_value(group, f) : 0;
    *top = larger(group->number > 0 ? *top : 0, value);
    return group->loss != TW_LOSS_MAX_NORM ? value : group->is_last ? *top : 0;
}

double pieces_value(const tw_problem *spec, const double *f)
{
    double sum = 0, top = 0;
    for (term_group g = {0}; next_group(spec, &g);)
        if (g.constraint == NO_CONSTRAINT)
            sum += contribution(&g, f, &top);
    return sum;
}

void add_constraint_pieces(const tw_problem *spec, double *rows)
{
    double top = 0;
    for (term_group g = {0}; next_group(spec, &g);)
        if (g.constraint != NO_CONSTRAINT)
            rows[spec->n_terms + g.constraint] += contribution(&g, rows, &top);
}

/* The first of a maximum's terms that is at its top. */
static int top_term(const term_group *group, const double *f)
{
    double top = group_value(group, f);
    int i = group->first;
    while ((group->loss == TW_LOSS_MAX ? f[i] : fabs(f[i])) < top)
        i++;
    return i;
}

/* Entry i of a subgradient, without the weight. */
static double slope_at(const term_group *group, const double *f, int i)
{
    switch (group->loss) {
    case TW_LOSS_SUM:
        return 1;
    case TW_LOSS_SQUARE:
        return f[i];
    case TW_LOSS_QUANTILE:
        return group->parameter - (f[i] < 0);
    case TW_LOSS_LOGISTIC:
        return 1 / (1 + exp(-f[i]));
    case TW_LOSS_MAX:
        return i == top_term(group, f);
    case TW_LOSS_MAX_ABS:
        return copysign(i == top_term(group, f), f[i]);
    default:
        return f[i] * radial_slope(group->loss, group_norm(group, f), group->parameter);
    }
}

void group_subgradient(const term_group *group, const double *f, double *y)
{
    for (int i = group->first; i < group->first + group->count; i++)
        y[i] = group->weight > 0 ? group->weight * slope_at(group, f, i) : 0;
}

void pieces_subgradient(const tw_problem *spec, const double *f, double *y)
{
    term_group largest = {0};
    for (term_group g = {0}; next_group(spec, &g);) {
        if (g.loss != TW_LOSS_MAX_NORM) {
            group_subgradient(&g, f, y);
            continue;
        }
        memset(y + g.first, 0, g.count * sizeof *y);
        if (g.number == 0 ||
            g.weight * group_norm(&g, f) > largest.weight * group_norm(&largest, f))
            largest = g;
        if (g.is_last)
            group_subgradient(&largest, f, y);
    }
}

double group_pressure(const tw_problem *spec, const term_group *group, const double *y)
{
    return group->constraint == NO_CONSTRAINT ? 1 : larger(y[spec->n_terms + group->constraint], 0);
}

/* s log s, continued by 0. */
static double entropy(double s)
{
    return s <= 0 ? 0 : s * log(s);
}

static double group_conjugate(const term_group *group, double weight, const double *y)
{
    double own = y[group->first] / weight, norm = group_norm(group, y);
    if (group->loss == TW_LOSS_LOGISTIC)
        return weight * (entropy(own) + entropy(1 - own));
    return group->loss == TW_LOSS_SQUARE || has_threshold(group->loss) ? norm * norm / (2 * weight)
                                                                       : 0;
}

double pieces_conjugate(const tw_problem *spec, const double *y)
{
    double sum = 0;
    for (term_group g = {0}; next_group(spec, &g);) {
        double weight = g.weight * group_pressure(spec, &g, y);
        if (is_convex_loss(g.loss) && weight > 0)
            sum += group_conjugate(&g, weight, y);
    }
    return sum;
}

double pieces_gap(const tw_problem *spec, const double *f, const double *y)
{
    double sum = pieces_conjugate(spec, y), top = 0;
    for (term_group g = {0}; next_group(spec, &g);) {
        if (!is_convex_loss(g.loss))
            continue;
        sum += group_pressure(spec, &g, y) * contribution(&g, f, &top);
        for (int i = g.first; i < g.first + g.count; i++)
            sum -= y[i] == 0 ? 0 : y[i] * f[i]; /* a term of no weight may have any value */
    }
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
    case TW_LOSS_LOGISTIC:
        return larger(own - 1, -own);
    case TW_LOSS_HUBER:
        return total / t - 1;
    case TW_LOSS_HUBER_NORM:
        return group_norm(group, y) / group->weight / t - 1;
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
        if (!is_convex_loss(g.loss))
            continue;
        double pressure = group_pressure(spec, &g, y), scale = fmin(pressure, 1);
        g.weight *= pressure;
        worst = larger(worst, g.weight > 0 ? scale * group_violation(&g, y) : group_norm(&g, y));
        if (g.loss == TW_LOSS_MAX_NORM) {
            shared =
                (g.number > 0 ? shared : 0) + (g.weight > 0 ? group_norm(&g, y) / g.weight : 0);
            worst = larger(worst, scale * (shared - 1));
        }
    }
    return worst;
}

double pieces_gradient_error(const tw_problem *spec, const double *f, const double *y)
{
    double worst = 0, *gradient = allocate(spec->n_terms, sizeof *gradient);
    for (term_group g = {0}; next_group(spec, &g);) {
        if (is_convex_loss(g.loss))
            continue;
        group_subgradient(&g, f, gradient);
        double size = g.weight > 0 ? larger(g.weight, group_norm(&g, gradient)) : 1;
        for (int i = g.first; i < g.first + g.count; i++)
            worst = larger(worst, fabs(y[i] - gradient[i]) / size);
    }
    free(gradient);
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

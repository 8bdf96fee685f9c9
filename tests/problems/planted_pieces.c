#include "planted_pieces.h"

#include <math.h>

enum { MOST_PIECES = 5, LARGEST_GROUP = 6 };

typedef struct {
    const planting *plan;
    random_stream *stream;
    double *f, *y;
    double level; /* of the largest norm, in the piece at hand */
} planter;

static int one_in(const planter *work, int count)
{
    return random_below(work->stream, count) == 0;
}

static double uniform(const planter *work, double low, double high)
{
    return random_uniform(work->stream, low, high);
}

static void draw_groups(test_problem *problem, const planter *work, tw_piece *piece)
{
    int size = 1 + random_below(work->stream, LARGEST_GROUP);
    if (one_in(work, 4))
        return;
    if (piece->n_terms % size == 0) {
        piece->n_groups = piece->n_terms / size;
        return;
    }
    int *sizes = problem_allocate(problem, piece->n_terms, sizeof *sizes);
    for (int left = piece->n_terms; left > 0; left -= sizes[piece->n_groups++])
        sizes[piece->n_groups] = 1 + random_below(work->stream, left < size + 1 ? left : size + 1);
    piece->group_sizes = sizes;
}

static tw_loss draw_loss(const planter *work, tw_role role)
{
    if (work->plan->truth == TW_UNBOUNDED && role == TW_IN_OBJECTIVE)
        return one_in(work, 2) ? TW_LOSS_SUM : TW_LOSS_MAX;
    if (role != TW_IN_OBJECTIVE)
        return one_in(work, 6) ? TW_LOSS_NORM
                               : TW_LOSS_SUM + random_below(work->stream, TW_LOSS_HUBER_NORM);
    if (work->plan->losses != NINE_LOSSES && one_in(work, 2))
        return TW_LOSS_LOGISTIC + random_below(work->stream, work->plan->is_convex ? 2 : 4);
    return TW_LOSS_SUM + random_below(work->stream, TW_LOSS_MAX_NORM);
}

/* Of the first two pieces, one is in the objective and the other is not. */
static tw_role draw_role(const planter *work, const tw_piece *earlier, int count)
{
    if (work->plan->losses != LOSSES_IN_LIMITS)
        return TW_IN_OBJECTIVE;
    int is_limit = count == 1 ? earlier[0].role == TW_IN_OBJECTIVE : one_in(work, 2);
    return is_limit ? TW_IN_CONSTRAINT : TW_IN_OBJECTIVE;
}

/* Its constraints are new, or begin among those of earlier pieces. */
static void place_in_limits(tw_problem *spec, const planter *work, tw_piece *piece)
{
    int earlier = spec->n_constraints - work->plan->p;
    int is_spread = piece->loss != TW_LOSS_MAX_NORM && one_in(work, 2);
    piece->role = is_spread ? TW_IN_EACH_CONSTRAINT : TW_IN_CONSTRAINT;
    piece->constraint = spec->n_constraints;
    if (earlier > 0 && one_in(work, 2))
        piece->constraint = work->plan->p + random_below(work->stream, earlier);
    int end = piece->constraint + (is_spread ? count_groups(piece) : 1);
    if (end > spec->n_constraints)
        spec->n_constraints = end;
}

static tw_piece draw_piece(test_problem *problem, const planter *work, int count, tw_role role)
{
    tw_piece piece = {.loss = draw_loss(work, role), .n_terms = count};
    if (piece.loss == TW_LOSS_QUANTILE)
        piece.parameter = one_in(work, 4) ? one_in(work, 2) : uniform(work, 0.1, 0.9);
    if (has_threshold(piece.loss))
        piece.parameter = uniform(work, 0.3, 1.5);
    if (is_grouped_loss(piece.loss))
        draw_groups(problem, work, &piece);
    double *weights = one_in(work, 2) ? problem_array(problem, count, 0) : NULL;
    for (int k = 0; weights && k < count; k++)
        weights[k] = k > 0 && one_in(work, 8) ? 0 : uniform(work, 0.4, 2.5);
    piece.weights = weights;
    if (role != TW_IN_OBJECTIVE)
        place_in_limits(&problem->spec, work, &piece);
    return piece;
}

/* How far a multiplier has gone towards the edge of its set, where a kink is active. */
static double depth(const planter *work)
{
    return work->plan->is_degenerate && one_in(work, 3) ? 1 : uniform(work, 0.1, 0.8);
}

static void plant_term(const planter *work, const term_group *g, int is_active)
{
    double sign = one_in(work, 2) ? 1 : -1, t = g->parameter, size = uniform(work, 0.2, 2);
    double *f = work->f + g->first, *y = work->y + g->first;
    if (g->loss == TW_LOSS_SUM || g->loss == TW_LOSS_SQUARE) {
        *f = sign * size;
        *y = g->loss == TW_LOSS_SUM ? 1 : *f;
    } else if (g->loss == TW_LOSS_HUBER) {
        *f = sign * (is_active ? depth(work) * t : t + size);
        *y = is_active ? *f : sign * t;
    } else {
        double middle = g->loss == TW_LOSS_ABS ? 0 : t - 0.5,
               half = g->loss == TW_LOSS_ABS ? 1 : 0.5;
        *f = is_active ? 0 : sign * size;
        *y = middle + sign * half * (is_active ? depth(work) : 1);
    }
    *y = fabs(*y) < 0.05 && g->loss == TW_LOSS_QUANTILE && is_active ? 0 : *y * g->weight;
}

static double tie_pressure(const planter *work, int is_first)
{
    if (!is_first && (one_in(work, 2) || (work->plan->is_degenerate && one_in(work, 3))))
        return 0;
    return uniform(work, 0.5, 1.5);
}

static void plant_maximum(const planter *work, const term_group *g)
{
    double level = uniform(work, 0.5, 2), total = 0;
    for (int i = g->first; i < g->first + g->count; i++) {
        double sign = g->loss == TW_LOSS_MAX || one_in(work, 2) ? 1 : -1;
        double pressure = tie_pressure(work, i == g->first);
        int is_tied = pressure > 0 || (work->plan->is_degenerate && one_in(work, 3));
        work->f[i] = sign * level * (is_tied ? 1 : uniform(work, 0, 0.9));
        work->y[i] = sign * pressure;
        total += pressure;
    }
    for (int i = g->first; i < g->first + g->count; i++)
        work->y[i] *= g->weight / total;
}

/* f and y lie along one direction, with these lengths. */
static void plant_cone(const planter *work, const term_group *g, double norm, double pull)
{
    for (int i = g->first; i < g->first + g->count; i++)
        work->f[i] = (one_in(work, 2) ? 1 : -1) * uniform(work, 0.4, 1);
    double length = group_norm(g, work->f);
    for (int i = g->first; i < g->first + g->count; i++) {
        work->y[i] = work->f[i] / length * pull * g->weight;
        work->f[i] *= norm / length;
    }
}

/* A norm lies within its threshold or beyond it, and now and then at 0 or, if degenerate, on the
 * threshold. Tukey's slope is nearly 0 just within, and could balance nothing. */
static void plant_smooth(const planter *work, const term_group *g, int is_active)
{
    double t = g->parameter, norm = uniform(work, 0.2, 2);
    if (has_threshold(g->loss))
        norm = is_active || one_in(work, 2) ? depth(work) * t : t + norm;
    if (g->constraint == NO_CONSTRAINT && one_in(work, 10))
        norm = 0;
    plant_cone(work, g, norm, 0);
    group_subgradient(g, work->f, work->y);
}

/* The pulls of a piece's tied cones add up to 1. */
static void plant_largest_norm(planter *work, const term_group *g, double *total, int *first)
{
    if (g->number == 0) {
        work->level = uniform(work, 0.5, 2);
        *total = 0;
        *first = g->first;
    }
    double pull = g->weight > 0 ? tie_pressure(work, g->number == 0) : 0;
    double norm = work->level * (pull > 0 ? 1 : uniform(work, 0, 0.9));
    plant_cone(work, g, g->weight > 0 ? norm / g->weight : 2, pull);
    *total += pull;
    for (int i = *first; g->is_last && i < g->first + g->count; i++)
        work->y[i] /= *total;
}

void plant_pieces(test_problem *problem, const planting *plan, random_stream *stream, double *f,
                  double *y)
{
    planter work = {plan, stream, f, y, 0};
    tw_piece pieces[MOST_PIECES];
    int has_limits = plan->losses == LOSSES_IN_LIMITS;
    int count = 0, wanted = 1 + has_limits + random_below(stream, MOST_PIECES - has_limits);
    for (int left = plan->m; left > 0; left -= pieces[count++].n_terms) {
        int most = (int)fmin(2.0 * plan->m / wanted + 1, left);
        most -= has_limits && most == plan->m;
        int size = count == wanted - 1 ? left : 1 + random_below(stream, most);
        pieces[count] = draw_piece(problem, &work, size, draw_role(&work, pieces, count));
    }
    problem_set_pieces(problem, count, pieces);
    double share = uniform(&work, 0.3, 1) * plan->n / plan->m, total = 0;
    int first = 0;
    for (term_group g = {0}; next_group(&problem->spec, &g);) {
        int is_active = plan->is_determined ? g.first < plan->n : uniform(&work, 0, 1) < share;
        if (g.loss == TW_LOSS_MAX_NORM)
            plant_largest_norm(&work, &g, &total, &first);
        else if (g.loss == TW_LOSS_NORM)
            plant_cone(&work, &g, is_active ? 0 : uniform(&work, 0.2, 2),
                       is_active ? depth(&work) : 1);
        else if (g.loss >= TW_LOSS_LOGISTIC)
            plant_smooth(&work, &g, is_active);
        else if (is_grouped_loss(g.loss))
            plant_maximum(&work, &g);
        else
            plant_term(&work, &g, is_active);
    }
}

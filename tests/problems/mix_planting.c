#include "mix_planting.h"

#include "draws.h"
#include "mix_limits.h"

/* Values that differ by less are taken as equal, for they differ by rounding alone. */
static const double tie = 1e-10;

typedef struct {
    random_stream stream;
    const tw_problem *spec;
    double f[MODEL_ROWS];  /* the terms at the anchor, and then the constraints with their pieces */
    double y[MODEL_TERMS]; /* a subgradient of each piece */
} planter;

/* What a maximum is taken of. */
static double height(const term_group *group, double f)
{
    return group->loss == TW_LOSS_MAX ? f : fabs(f);
}

static double group_top(const planter *work, const term_group *group)
{
    double top = -INFINITY;
    for (int i = group->first; i < group->first + group->count; i++)
        top = fmax(top, height(group, work->f[i]));
    return top;
}

/* The largest weighted norm in a group's piece. */
static double piece_top(const planter *work, const term_group *group)
{
    double top = 0;
    for (term_group g = {0}; next_group(work->spec, &g);)
        if (g.piece == group->piece)
            top = fmax(top, g.weight * group_norm(&g, work->f));
    return top;
}

/* Changes at most `count` terms of a group, so that its loss is not smooth there. */
static void move_to_kink(planter *work, const term_group *group, int count)
{
    double top = group_top(work, group), norm = group->weight * group_norm(group, work->f);
    double stretch =
        group->loss == TW_LOSS_MAX_NORM && norm > tie ? piece_top(work, group) / norm : 0;
    for (int i = group->first; i < group->first + group->count; i++)
        if (group->loss == TW_LOSS_MAX || group->loss == TW_LOSS_MAX_ABS) {
            if (i < group->first + count)
                work->f[i] = group->loss == TW_LOSS_MAX ? top : copysign(top, work->f[i]);
        } else if (group->count <= count) {
            work->f[i] *= stretch;
        }
}

static int is_smooth_loss(tw_loss loss)
{
    return loss == TW_LOSS_SUM || loss == TW_LOSS_SQUARE || has_threshold(loss) ||
           loss == TW_LOSS_LOGISTIC;
}

/* A third of the groups of a limit go to a kink. A smooth loss is moved off its minimum, where an
 * active limit would leave no interior. */
static void plant_limit_group(planter *work, const term_group *group)
{
    if (is_smooth_loss(group->loss))
        work->f[group->first] += group_norm(group, work->f) < 0.1 ? 0.5 : 0;
    else if (one_time_in(&work->stream, 3))
        move_to_kink(work, group, group->count);
}

/* The fit keeps the residuals that it has at the truth, but for its first n terms. */
static void plant_terms(planter *work, const mixed_fit *fit, linear_model *model)
{
    for (int i = 0; i < model->m; i++)
        work->f[i] = row_value(&model->terms[i],
                               i < model->pieces[0].n_terms ? fit->truth : fit->anchor, model->n);
    for (term_group g = {0}; next_group(work->spec, &g);)
        if (g.constraint != NO_CONSTRAINT)
            plant_limit_group(work, &g);
        else if (g.piece == 0 && !is_smooth_loss(g.loss))
            move_to_kink(work, &g, model->n - g.first);
    for (int i = 0; i < model->m; i++)
        model->terms[i].constant += work->f[i] - row_value(&model->terms[i], fit->anchor, model->n);
    for (int i = 0; i < model->p; i++)
        work->f[model->m + i] = row_value(&model->constraints[i], fit->anchor, model->n);
    add_constraint_pieces(work->spec, work->f);
}

/* Whether a limit's row is a constant, which is over its bound, and its pieces can only add. */
static int is_out_of_reach(const linear_model *model, int i)
{
    for (int j = 0; j < model->n; j++)
        if (model->constraints[i].entries[j] != 0)
            return 0;
    return !limit_holds(model, i, is_signed_loss) &&
           model->c_range[i].upper < model->constraints[i].constant - 0.01;
}

/* Returns whether the limits can be met. */
static int plant_limits(planter *work, const mixed_fit *fit, linear_model *model)
{
    int is_feasible = 1;
    for (int i = fit->linear_rows; i < model->p; i++) {
        double value = work->f[model->m + i], *upper = &model->c_range[i].upper;
        if (is_out_of_reach(model, i))
            is_feasible = 0;
        else if (value > *upper || one_time_in(&work->stream, 2))
            *upper = value;
    }
    return is_feasible;
}

/* The slope of max(low f, high f). At the kink it is drawn from between the two. */
static double kinked_slope(planter *work, double f, double low, double high)
{
    if (fabs(f) > tie)
        return f > 0 ? high : low;
    return low + (high - low) * random_uniform(&work->stream, 0.1, 0.9);
}

static double term_slope(planter *work, const term_group *group)
{
    double f = work->f[group->first], t = group->parameter;
    return group->loss == TW_LOSS_QUANTILE ? kinked_slope(work, f, t - 1, t)
                                           : kinked_slope(work, f, -1, 1);
}

/* The terms at the top share the weight equally. */
static void plant_maximum(planter *work, const term_group *group)
{
    double level = group_top(work, group) - tie;
    int end = group->first + group->count, tied = 0;
    for (int i = group->first; i < end; i++)
        tied += height(group, work->f[i]) >= level;
    for (int i = group->first; i < end; i++)
        if (height(group, work->f[i]) >= level)
            work->y[i] = group->weight / tied *
                         (group->loss == TW_LOSS_MAX ? 1 : kinked_slope(work, work->f[i], -1, 1));
}

/* A group's share of the subgradient of the largest norm in its piece. */
static double norm_share(const planter *work, const term_group *group)
{
    double level = piece_top(work, group) - tie;
    int tied = 0;
    for (term_group g = {0}; next_group(work->spec, &g);)
        tied += g.piece == group->piece && g.weight * group_norm(&g, work->f) >= level;
    return group->weight * group_norm(group, work->f) >= level ? 1.0 / tied : 0;
}

static void plant_norm(planter *work, const term_group *group)
{
    double norm = group_norm(group, work->f);
    double pull = group->weight * (group->loss == TW_LOSS_NORM ? 1 : norm_share(work, group));
    for (int i = group->first; i < group->first + group->count; i++)
        work->y[i] = pull * (norm > tie ? work->f[i] / norm
                                        : kinked_slope(work, 0, -1, 1) / sqrt(group->count));
}

static void plant_subgradient(planter *work)
{
    for (term_group g = {0}; next_group(work->spec, &g);)
        if (is_smooth_loss(g.loss))
            group_subgradient(&g, work->f, work->y);
        else if (g.loss == TW_LOSS_NORM || g.loss == TW_LOSS_MAX_NORM)
            plant_norm(work, &g);
        else if (is_grouped_loss(g.loss))
            plant_maximum(work, &g);
        else
            work->y[g.first] = g.weight * term_slope(work, &g);
}

/* It is positive at an upper bound and negative at a lower one, but 0 for a quarter of them. */
static double range_multiplier(planter *work, model_range range, double value)
{
    if (one_time_in(&work->stream, 4))
        return 0;
    return random_uniform(&work->stream, value - range.lower <= tie ? -2 : 0,
                          range.upper - value <= tie ? 2 : 0);
}

static void subtract_row(model_row *sum, double factor, const model_row *row, int n)
{
    for (int j = 0; j < n; j++)
        sum->entries[j] -= factor * row->entries[j];
}

/* The term -g'(x - anchor), where g is the gradient of the Lagrangian without it. */
static model_row draw_balance(planter *work, const double *anchor, const linear_model *model)
{
    model_row balance = {0};
    for (int j = 0; j < model->n; j++)
        balance.entries[j] = -range_multiplier(work, model->x_range[j], anchor[j]);
    double pressures[MODEL_CONSTRAINTS] = {0};
    for (int i = 0; i < model->p; i++)
        pressures[i] = range_multiplier(work, model->c_range[i], work->f[model->m + i]);
    for (term_group g = {0}; next_group(work->spec, &g);)
        for (int i = g.first; i < g.first + g.count; i++)
            subtract_row(&balance,
                         (g.constraint == NO_CONSTRAINT ? 1 : pressures[g.constraint]) * work->y[i],
                         &model->terms[i], model->n);
    for (int i = 0; i < model->p; i++)
        subtract_row(&balance, pressures[i], &model->constraints[i], model->n);
    balance.constant = -row_value(&balance, anchor, model->n);
    return balance;
}

/* Adds max(balance, floor), where the floor is too low to matter within 3 of the anchor. Without
 * it the balance could cancel a loss's slope along a ray, and rounding would decide whether the
 * problem is bounded. */
static void add_balance(linear_model *model, const model_row *balance)
{
    model_row floor_row = {.constant = -1};
    for (int j = 0; j < model->n; j++)
        floor_row.constant -= 3 * fabs(balance->entries[j]);
    model->pieces[model->n_pieces++] = (model_piece){.loss = TW_LOSS_MAX,
                                                     .first = model->m,
                                                     .n_terms = 2,
                                                     .group_size = 2,
                                                     .keeps_zeros = 1,
                                                     .weights = {1}};
    model->terms[model->m++] = *balance;
    model->terms[model->m++] = floor_row;
}

/* A fit that can be negative is kept bounded by a box. */
static void enclose(linear_model *model, const double *anchor)
{
    for (int j = 0; j < model->n; j++)
        model->x_range[j] = (model_range){fmax(model->x_range[j].lower, anchor[j] - 10),
                                          fmin(model->x_range[j].upper, anchor[j] + 10)};
}

known_answer plant_mixed_fit(const mixed_fit *fit, linear_model *model)
{
    *model = fit->model;
    test_problem problem = model_problem(model);
    planter work = {.stream = {~fit->stream.state}, .spec = &problem.spec};
    plant_terms(&work, fit, model);
    int is_feasible = plant_limits(&work, fit, model) && !fit->is_contradictory;
    plant_subgradient(&work);
    model_row balance = draw_balance(&work, fit->anchor, model);
    add_balance(model, &balance);
    if (is_signed_loss(model->pieces[0].loss))
        enclose(model, fit->anchor);
    known_answer answer = {.status = is_feasible ? TW_OK : TW_INFEASIBLE,
                           .optimum = pieces_value(&problem.spec, work.f)};
    for (int j = 0; j < model->n; j++)
        answer.x_size = fmax(answer.x_size, fabs(fit->anchor[j]));
    problem_free(&problem);
    return answer;
}

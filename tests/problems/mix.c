#include "mix.h"

#include "draws.h"
#include "mix_constraints.h"
#include "mix_data.h"
#include "mix_limits.h"

#include <string.h>

static int has_parameter(const model_piece *piece)
{
    return piece->loss == TW_LOSS_QUANTILE || has_threshold(piece->loss);
}

/* A limit has no extreme delta: one of 1e-6 would leave it nearly met by any x. */
static void draw_parameter(random_stream *stream, model_piece *piece)
{
    static const double extreme_taus[] = {0, 0.001, 1};
    if (piece->loss == TW_LOSS_QUANTILE)
        piece->parameter = one_time_in(stream, 3) ? extreme_taus[random_below(stream, 3)]
                                                  : random_uniform(stream, 0.05, 0.95);
    if (has_threshold(piece->loss))
        piece->parameter = piece->role == TW_IN_OBJECTIVE && one_time_in(stream, 2)
                               ? random_size(stream, 1e-6, 1e6)
                               : random_size(stream, 0.1, 3);
}

/* A third of the pieces have uneven weights, and half of those have zeros among them. */
static void draw_weights(random_stream *stream, model_piece *piece, int is_penalty)
{
    double size = 1;
    if (piece->role == TW_IN_OBJECTIVE && is_penalty)
        size = random_size(stream, 1e-4, 100);
    if (piece->role != TW_IN_OBJECTIVE && one_time_in(stream, 2))
        size = random_size(stream, 0.1, 10);
    int is_uneven = one_time_in(stream, 3), has_zeros = is_uneven && one_time_in(stream, 2);
    for (int g = 0; g < piece_groups(piece); g++) {
        piece->weights[g] = is_uneven ? size * random_size(stream, 0.2, 5) : size;
        if (has_zeros && one_time_in(stream, 4))
            piece->weights[g] = 0;
    }
}

/* All the terms, or else the largest divisor of their number up to a size from 2 to 5. */
static int draw_group_size(random_stream *stream, int n_terms)
{
    int size = one_time_in(stream, 2) ? n_terms : 2 + random_below(stream, 4);
    while (n_terms % size != 0)
        size--;
    return size;
}

static model_piece *add_piece(mixed_fit *fit, tw_loss loss, int n_terms, tw_role role)
{
    linear_model *model = &fit->model;
    model_piece *piece = &model->pieces[model->n_pieces++];
    *piece = (model_piece){
        .loss = loss, .first = model->m, .n_terms = n_terms, .group_size = 1, .role = role};
    model->m += n_terms;
    if (is_grouped_loss(loss))
        piece->group_size = draw_group_size(&fit->stream, n_terms);
    draw_parameter(&fit->stream, piece);
    draw_weights(&fit->stream, piece, piece->first > 0);
    return piece;
}

/* On the variables, on all but the first, or on the differences of neighbours. */
static void add_penalty(mixed_fit *fit)
{
    static const tw_loss losses[] = {TW_LOSS_ABS,      TW_LOSS_ABS,     TW_LOSS_ABS,
                                     TW_LOSS_SQUARE,   TW_LOSS_SQUARE,  TW_LOSS_NORM,
                                     TW_LOSS_NORM,     TW_LOSS_HUBER,   TW_LOSS_MAX_ABS,
                                     TW_LOSS_QUANTILE, TW_LOSS_MAX_NORM};
    tw_loss loss = losses[random_below(&fit->stream, sizeof losses / sizeof *losses)];
    int skipped = fit->model.n > 1 && one_time_in(&fit->stream, 2);
    int is_differenced = skipped && one_time_in(&fit->stream, 2);
    const model_piece *piece = add_piece(fit, loss, fit->model.n - skipped, TW_IN_OBJECTIVE);
    for (int i = 0; i < piece->n_terms; i++) {
        double *entries = fit->model.terms[piece->first + i].entries;
        entries[i + skipped] = 1;
        if (is_differenced)
            entries[i] = -1;
    }
}

static void draw_fit_and_penalties(mixed_fit *fit, tw_loss loss, tw_role role)
{
    random_stream *stream = &fit->stream;
    add_piece(fit, loss, (int)random_size(stream, 3, MODEL_READINGS + 1), role);
    draw_design(fit);
    draw_truth(fit);
    draw_readings(fit);
    for (int penalties = random_below(stream, 3); penalties > 0; penalties--)
        add_penalty(fit);
}

static void begin(mixed_fit *fit, uint64_t seed)
{
    memset(fit, 0, sizeof *fit);
    linear_model *model = &fit->model;
    random_stream *stream = &fit->stream;
    stream->state = seed;
    model->n = (int)random_size(stream, 1, MODEL_VARIABLES + 1);
    model->level = one_time_in(stream, 4) ? GIVE_VALUES : GIVE_JACOBIAN;
    model->is_flagged = one_time_in(stream, 2);
    fit->columns = random_below(stream, COLUMN_KINDS);
    fit->noise = random_below(stream, NOISE_KINDS);
}

void draw_ranges(mixed_fit *fit)
{
    draw_linear_ranges(fit);
    draw_limit_bounds(fit);
}

static void draw_start(mixed_fit *fit)
{
    if (one_time_in(&fit->stream, 5))
        for (int j = 0; j < fit->model.n; j++)
            fit->model.x0[j] = 3 * random_normal(&fit->stream);
}

void draw_mixed_fit(mixed_fit *fit, int seed)
{
    begin(fit, seed);
    draw_fit_and_penalties(fit, TW_LOSS_SUM + random_below(&fit->stream, TW_LOSS_MAX_NORM),
                           TW_IN_OBJECTIVE);
    draw_constraints(fit);
    draw_ranges(fit);
    draw_start(fit);
}

static tw_loss draw_convex_loss(random_stream *stream)
{
    return TW_LOSS_SUM + random_below(stream, TW_LOSS_HUBER_NORM);
}

/* Cones come more often than the other losses. */
static void add_limit(mixed_fit *fit)
{
    random_stream *stream = &fit->stream;
    int n = fit->model.n;
    tw_loss loss = one_time_in(stream, 6) ? TW_LOSS_NORM : draw_convex_loss(stream);
    int n_terms =
        one_time_in(stream, 2) ? n : 1 + random_below(stream, (int)fmin(2 * n, MODEL_VARIABLES));
    model_piece *piece = add_piece(fit, loss, n_terms, TW_IN_CONSTRAINT);
    draw_limit_terms(fit, piece);
    place_in_limits(fit, piece);
}

void draw_limited_fit(mixed_fit *fit, int seed)
{
    enum { NO_LIMIT, FIT_AS_LIMIT, LINEAR_OBJECTIVE, FORMS = 6 };
    begin(fit, ~(uint64_t)seed << 32);
    random_stream *stream = &fit->stream;
    int form = random_below(stream, FORMS);
    tw_loss loss = form == LINEAR_OBJECTIVE ? TW_LOSS_SUM : draw_convex_loss(stream);
    if (form == NO_LIMIT)
        loss = one_time_in(stream, 2) ? TW_LOSS_LOGISTIC : TW_LOSS_HUBER_NORM;
    draw_fit_and_penalties(fit, loss, form == FIT_AS_LIMIT ? TW_IN_CONSTRAINT : TW_IN_OBJECTIVE);
    draw_constraints(fit);
    if (form == FIT_AS_LIMIT)
        place_in_limits(fit, &fit->model.pieces[0]);
    int limits = one_time_in(stream, 2) ? 1 : 1 + random_below(stream, MODEL_LIMIT_PIECES);
    for (int k = form == FIT_AS_LIMIT; form != NO_LIMIT && k < limits; k++)
        add_limit(fit);
    fit->model.first_stated = random_below(stream, fit->model.n_pieces);
    draw_ranges(fit);
    draw_start(fit);
}

static change_kind draw_change(mixed_fit *fit)
{
    int has_parameters = 0, has_ranges = fit->has_bounds || fit->model.p > 0;
    for (int k = 0; k < fit->model.n_pieces; k++)
        has_parameters |= has_parameter(&fit->model.pieces[k]);
    for (;;) {
        change_kind change = CHANGE_WEIGHTS + random_below(&fit->stream, CHANGE_KINDS - 1);
        if ((change != CHANGE_PARAMETERS || has_parameters) &&
            (change != CHANGE_BOUNDS || has_ranges))
            return change;
    }
}

/* A penalty's or a limit's weights are drawn afresh. The fit's are each multiplied by 1/2 to 2, or
 * reset. */
static void change_weights(mixed_fit *fit)
{
    int k = random_below(&fit->stream, fit->model.n_pieces);
    model_piece *piece = &fit->model.pieces[k];
    if (k > 0 || one_time_in(&fit->stream, 2))
        draw_weights(&fit->stream, piece, k > 0);
    for (int g = 0; k == 0 && g < piece_groups(piece); g++)
        piece->weights[g] *= random_size(&fit->stream, 0.5, 2);
}

/* New noise, and in half of the cases a new truth. */
static void change_data(mixed_fit *fit)
{
    if (fit->noise == NOISE_NONE || one_time_in(&fit->stream, 2))
        draw_truth(fit);
    draw_readings(fit);
}

void change_mixed_fit(mixed_fit *fit)
{
    fit->last_change = draw_change(fit);
    if (fit->last_change == CHANGE_WEIGHTS)
        change_weights(fit);
    else if (fit->last_change == CHANGE_BOUNDS)
        draw_ranges(fit);
    else if (fit->last_change == CHANGE_DATA)
        change_data(fit);
    else
        for (int k = 0; k < fit->model.n_pieces; k++)
            draw_parameter(&fit->stream, &fit->model.pieces[k]);
}

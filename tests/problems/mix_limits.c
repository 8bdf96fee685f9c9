#include "mix_limits.h"

#include "draws.h"
#include "mix_constraints.h"

/* A small row makes a narrow cone, whose tip is often the solution. */
static void draw_own_row(random_stream *stream, model_row *row, int n)
{
    double size = random_size(stream, 0.1, 3);
    if (one_time_in(stream, 2))
        row->entries[random_below(stream, n)] = -1;
    else
        draw_constraint(stream, row, n);
    for (int j = 0; j < n; j++)
        row->entries[j] *= size;
    row->constant = one_time_in(stream, 2) ? 0 : random_normal(stream);
}

void place_in_limits(mixed_fit *fit, model_piece *piece)
{
    linear_model *model = &fit->model;
    random_stream *stream = &fit->stream;
    int can_spread = piece->loss != TW_LOSS_MAX_NORM && piece_groups(piece) <= MODEL_VARIABLES;
    int earlier = model->p - fit->linear_rows, has_own_rows = one_time_in(stream, 2);
    piece->role = can_spread && one_time_in(stream, 2) ? TW_IN_EACH_CONSTRAINT : TW_IN_CONSTRAINT;
    piece->constraint = model->p;
    if (earlier > 0 && one_time_in(stream, 2))
        piece->constraint = fit->linear_rows + random_below(stream, earlier);
    for (; model->p <= group_constraint(piece, piece_groups(piece) - 1); model->p++)
        if (has_own_rows)
            draw_own_row(stream, &model->constraints[model->p], model->n);
}

void draw_limit_terms(mixed_fit *fit, const model_piece *piece)
{
    random_stream *stream = &fit->stream;
    int n = fit->model.n, is_on_variables = one_time_in(stream, 2);
    int is_centred = one_time_in(stream, 2), is_shifted = one_time_in(stream, 2);
    int first_variable = random_below(stream, n);
    for (int i = 0; i < piece->n_terms; i++) {
        model_row *term = &fit->model.terms[piece->first + i];
        if (is_on_variables)
            term->entries[(first_variable + i) % n] = 1;
        else
            draw_constraint(stream, term, n);
        term->constant = (is_centred ? -row_value(term, fit->truth, n) : 0) +
                         (is_shifted ? random_normal(stream) : 0);
    }
}

int limit_holds(const linear_model *model, int constraint, int (*is_of_sort)(tw_loss))
{
    for (const model_piece *piece = model->pieces; piece < model->pieces + model->n_pieces; piece++)
        if (is_of_sort(piece->loss) && constraint >= group_constraint(piece, 0) &&
            constraint <= group_constraint(piece, piece_groups(piece) - 1))
            return 1;
    return 0;
}

static int is_curved_loss(tw_loss loss)
{
    return loss == TW_LOSS_SQUARE || loss == TW_LOSS_HUBER || loss >= TW_LOSS_NORM;
}

/* Relative to 1 + |value|. A curved limit always has some. Without Slater's point it may have no
 * multiplier, and then a violation of 1e-8 would buy 1e-4 of the objective. */
static double draw_room(random_stream *stream, int is_curved)
{
    int form = random_below(stream, 12);
    if (form < 2)
        return form == 0 ? INFINITY : 100;
    return form < 5 && !is_curved ? 0 : random_size(stream, 0.01, 1);
}

void draw_limit_bounds(mixed_fit *fit)
{
    linear_model *model = &fit->model;
    random_stream *stream = &fit->stream;
    int limits = model->p - fit->linear_rows;
    if (limits == 0)
        return;
    double rows[MODEL_ROWS];
    evaluate_model(model, fit->anchor, rows);
    int overdrawn =
        one_time_in(stream, 5) ? model->p - 1 - random_below(stream, limits) : NO_CONSTRAINT;
    for (int i = fit->linear_rows; i < model->p; i++) {
        double value = rows[model->m + i];
        double room = i == overdrawn ? -random_size(stream, 0.05, 2)
                                     : draw_room(stream, limit_holds(model, i, is_curved_loss));
        model->c_range[i] = (model_range){-INFINITY, value + room * (1 + fabs(value))};
    }
}

#include "mix_constraints.h"

#include "draws.h"

static const model_range whole_line = {-INFINITY, INFINITY};

void draw_constraint(random_stream *stream, model_row *row, int n)
{
    int is_whole = one_time_in(stream, 2), is_sparse = one_time_in(stream, 2);
    for (int j = 0; j < n; j++)
        if (!is_sparse || one_time_in(stream, 3))
            row->entries[j] = is_whole ? random_whole(stream, 2) : random_normal(stream);
    row->entries[random_below(stream, n)] = 1;
}

static void add_summed_constraint(mixed_fit *fit)
{
    linear_model *model = &fit->model;
    fit->summed_rows = model->p > 1 && one_time_in(&fit->stream, 2) ? 2 : 1;
    model_row *sum = &model->constraints[model->p++];
    for (int i = 0; i < fit->summed_rows; i++)
        for (int j = 0; j < model->n; j++)
            sum->entries[j] += model->constraints[i].entries[j];
}

/* Without a box, most of these fits would be unbounded. */
static int wants_box(const linear_model *model)
{
    return is_signed_loss(model->pieces[0].loss);
}

void draw_constraints(mixed_fit *fit)
{
    linear_model *model = &fit->model;
    random_stream *stream = &fit->stream;
    fit->has_bounds = wants_box(model) || one_time_in(stream, 2);
    if (one_time_in(stream, 2))
        return;
    model->p = 1 + random_below(stream, (int)fmin(model->n + 1, MODEL_LINEAR_CONSTRAINTS - 1));
    for (int i = 0; i < model->p; i++)
        draw_constraint(stream, &model->constraints[i], model->n);
    if (one_time_in(stream, 4))
        add_summed_constraint(fit);
    fit->linear_rows = model->p;
}

static double draw_slack(random_stream *stream)
{
    return one_time_in(stream, 3) ? 0 : random_uniform(stream, 0.1, 3);
}

/* Its ends are equal in about one case of nine. */
static model_range draw_box(random_stream *stream, double inside)
{
    double below = draw_slack(stream), above = draw_slack(stream);
    return (model_range){inside - below, inside + above};
}

/* A box, or a half line. */
static model_range draw_range(random_stream *stream, double inside)
{
    model_range range = draw_box(stream, inside);
    int form = random_below(stream, 3);
    return (model_range){form == 0 ? whole_line.lower : range.lower,
                         form == 1 ? whole_line.upper : range.upper};
}

static void draw_variable_ranges(mixed_fit *fit)
{
    random_stream *stream = &fit->stream;
    int is_boxed = wants_box(&fit->model) && !one_time_in(stream, 4);
    int is_nonnegative = fit->has_bounds && !is_boxed && one_time_in(stream, 3);
    for (int j = 0; j < fit->model.n; j++) {
        model_range *range = &fit->model.x_range[j];
        *range = whole_line;
        if (is_nonnegative) {
            fit->anchor[j] = fmax(fit->anchor[j], 0);
            range->lower = 0;
        } else if (is_boxed) {
            *range = draw_box(stream, fit->anchor[j]);
        } else if (fit->has_bounds && !one_time_in(stream, 3)) {
            *range = draw_range(stream, fit->anchor[j]);
        }
    }
}

/* Some constraints get upper bounds, and their sum a lower bound that is 0.01 to 3 beyond reach. */
static void contradict(mixed_fit *fit)
{
    linear_model *model = &fit->model;
    double most = 0;
    for (int i = 0; i < fit->summed_rows; i++) {
        model->c_range[i].upper = row_value(&model->constraints[i], fit->anchor, model->n);
        most += model->c_range[i].upper;
    }
    double least = most + random_size(&fit->stream, 0.01, 3);
    model->c_range[fit->linear_rows - 1] =
        (model_range){least, one_time_in(&fit->stream, 3) ? least : whole_line.upper};
}

/* A multiple of 1/8, so that whole rows have exact values there. */
static void draw_anchor(mixed_fit *fit)
{
    double distance = one_time_in(&fit->stream, 3) ? 0 : 1;
    for (int j = 0; j < fit->model.n; j++) {
        double shift = one_time_in(&fit->stream, 2) ? 0 : distance * random_normal(&fit->stream);
        fit->anchor[j] = round(8 * (fit->truth[j] + shift)) / 8;
    }
}

void draw_linear_ranges(mixed_fit *fit)
{
    linear_model *model = &fit->model;
    draw_anchor(fit);
    draw_variable_ranges(fit);
    for (int i = 0; i < fit->linear_rows; i++) {
        double value = row_value(&model->constraints[i], fit->anchor, model->n);
        model->c_range[i] = one_time_in(&fit->stream, 4) ? (model_range){value, value}
                                                         : draw_range(&fit->stream, value);
    }
    fit->is_contradictory = fit->summed_rows > 0 && one_time_in(&fit->stream, 3);
    if (fit->is_contradictory)
        contradict(fit);
}

#include "mix_data.h"

#include "draws.h"

static void draw_design_row(mixed_fit *fit, double *row, int levels, double spread)
{
    random_stream *stream = &fit->stream;
    double shared = random_normal(stream);
    int level = 1 + random_below(stream, levels);
    for (int j = 0; j < fit->model.n; j++) {
        row[j] = fit->columns == COLUMNS_WHOLE ? random_whole(stream, 3) : random_normal(stream);
        if (fit->columns == COLUMNS_CORRELATED)
            row[j] = shared + spread * row[j];
        if (fit->columns == COLUMNS_ONE_HOT && j <= levels)
            row[j] = j == 0 || j == level ? -1 : 0;
    }
}

/* The last column, and a quarter of the others, become the sum of two earlier ones. */
static void make_dependent(mixed_fit *fit)
{
    linear_model *model = &fit->model;
    for (int j = 1; j < model->n; j++) {
        if (j < model->n - 1 && !one_time_in(&fit->stream, 4))
            continue;
        int a = random_below(&fit->stream, j), b = random_below(&fit->stream, j);
        for (int i = 0; i < model->pieces[0].n_terms; i++)
            model->terms[i].entries[j] = model->terms[i].entries[a] + model->terms[i].entries[b];
    }
}

/* Half of the rows change sign. Otherwise an intercept would lower every logistic term for ever. */
static void draw_labels(mixed_fit *fit)
{
    for (int i = 0; i < fit->model.pieces[0].n_terms; i++) {
        double label = one_time_in(&fit->stream, 2) ? 1 : -1;
        for (int j = 0; j < fit->model.n; j++)
            fit->model.terms[i].entries[j] *= label;
    }
}

void draw_design(mixed_fit *fit)
{
    linear_model *model = &fit->model;
    int levels = model->n > 1 ? 1 + random_below(&fit->stream, model->n - 1) : 1;
    double spread = random_size(&fit->stream, 0.01, 0.5);
    int has_intercept = one_time_in(&fit->stream, 2);
    for (int i = 0; i < model->pieces[0].n_terms; i++) {
        draw_design_row(fit, model->terms[i].entries, levels, spread);
        if (has_intercept)
            model->terms[i].entries[0] = -1;
    }
    if (fit->columns == COLUMNS_DEPENDENT)
        make_dependent(fit);
    if (model->pieces[0].loss == TW_LOSS_LOGISTIC)
        draw_labels(fit);
}

void draw_truth(mixed_fit *fit)
{
    int is_whole = fit->noise == NOISE_TIES || fit->columns == COLUMNS_WHOLE;
    for (int j = 0; j < fit->model.n; j++) {
        double value = one_time_in(&fit->stream, 3) ? 0 : 2 * random_normal(&fit->stream);
        fit->truth[j] = is_whole ? round(value) : value;
    }
}

static double reading(mixed_fit *fit, double exact, double noise_size)
{
    switch (fit->noise) {
    case NOISE_NORMAL:
        return exact + noise_size * random_normal(&fit->stream);
    case NOISE_HEAVY:
        return exact + noise_size * tan(random_uniform(&fit->stream, -1.57, 1.57));
    case NOISE_TIES:
        return round(exact) + random_whole(&fit->stream, 1);
    default:
        return exact;
    }
}

void draw_readings(mixed_fit *fit)
{
    linear_model *model = &fit->model;
    double noise_size = random_size(&fit->stream, 0.05, 3);
    for (int i = 0; i < model->pieces[0].n_terms; i++) {
        model_row *term = &model->terms[i];
        term->constant = 0;
        term->constant = reading(fit, -row_value(term, fit->truth, model->n), noise_size);
    }
}

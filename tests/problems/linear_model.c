#include "linear_model.h"

#include "linear.h"

#include <math.h>
#include <string.h>

const char *loss_name(tw_loss loss)
{
    static const char *const names[] = {"sum", "square",  "abs",  "quantile", "huber",
                                        "max", "max_abs", "norm", "max_norm"};
    return names[loss - TW_LOSS_SUM];
}

int piece_groups(const model_piece *piece)
{
    return piece->n_terms / piece->group_size;
}

double row_value(const model_row *row, const double *x, int n)
{
    double sum = row->constant;
    for (int j = 0; j < n; j++)
        sum += row->entries[j] * x[j];
    return sum;
}

static void restate_piece(model_piece *piece, double data_unit, double objective_unit)
{
    for (int g = 0; g < piece_groups(piece); g++)
        piece->weights[g] *= objective_unit / loss_unit(piece->loss, data_unit);
    if (piece->loss == TW_LOSS_HUBER)
        piece->parameter *= data_unit;
}

static void restate_row(model_row *row, double unit, const double *x_units, int n)
{
    for (int j = 0; j < n; j++)
        row->entries[j] *= unit / x_units[j];
    row->constant *= unit;
}

static model_range restated_range(model_range range, double unit)
{
    return (model_range){range.lower * unit, range.upper * unit};
}

void restate_model(linear_model *model, const model_units *units)
{
    double objective_unit = loss_unit(model->pieces[0].loss, units->data);
    for (int k = 0; k < model->n_pieces; k++)
        restate_piece(&model->pieces[k], units->data, objective_unit);
    for (int i = 0; i < model->m; i++)
        restate_row(&model->terms[i], units->data, units->x, model->n);
    for (int i = 0; i < model->p; i++) {
        restate_row(&model->constraints[i], units->c[i], units->x, model->n);
        model->c_range[i] = restated_range(model->c_range[i], units->c[i]);
    }
    for (int j = 0; j < model->n; j++) {
        model->x_range[j] = restated_range(model->x_range[j], units->x[j]);
        model->x0[j] *= units->x[j];
    }
}

static void add_row(test_problem *problem, const model_row *row, int keeps_zeros)
{
    for (int j = 0; j < problem->spec.n_variables; j++)
        if (keeps_zeros || row->entries[j] != 0)
            linear_entry(problem, j, row->entries[j]);
    linear_row(problem, row->constant);
}

static tw_piece add_piece(test_problem *problem, const linear_model *model,
                          const model_piece *piece)
{
    for (int i = piece->first; i < piece->first + piece->n_terms; i++)
        add_row(problem, &model->terms[i], piece->keeps_zeros);
    int groups = piece_groups(piece), is_weighted = 0;
    double *weights = problem_array(problem, groups, 0);
    for (int g = 0; g < groups; g++) {
        weights[g] = piece->weights[g];
        is_weighted |= weights[g] != 1;
    }
    return (tw_piece){.loss = piece->loss,
                      .n_terms = piece->n_terms,
                      .parameter = piece->parameter,
                      .n_groups = groups,
                      .weights = is_weighted ? weights : NULL};
}

/* The upper bounds or the lower ones, or NULL if all are absent. */
static const double *bounds(test_problem *problem, const model_range *ranges, int count,
                            int is_upper)
{
    double *side = problem_array(problem, count, 0);
    int has_any = 0;
    for (int i = 0; i < count; i++) {
        side[i] = is_upper ? ranges[i].upper : ranges[i].lower;
        has_any |= isfinite(side[i]);
    }
    return has_any ? side : NULL;
}

test_problem model_problem(const linear_model *model)
{
    test_problem problem;
    int rows = model->m + model->p;
    linear_begin(&problem, model->n, rows, (size_t)rows * model->n);
    tw_piece pieces[MODEL_PIECES];
    for (int k = 0; k < model->n_pieces; k++)
        pieces[k] = add_piece(&problem, model, &model->pieces[k]);
    for (int i = 0; i < model->p; i++)
        add_row(&problem, &model->constraints[i], 0);
    problem_set_pieces(&problem, model->n_pieces, pieces);
    linear_end(&problem);
    if (!model->is_flagged)
        problem.spec.is_linear = NULL;
    problem.spec.x_lower = bounds(&problem, model->x_range, model->n, 0);
    problem.spec.x_upper = bounds(&problem, model->x_range, model->n, 1);
    problem.spec.c_lower = bounds(&problem, model->c_range, model->p, 0);
    problem.spec.c_upper = bounds(&problem, model->c_range, model->p, 1);
    memcpy(problem.x0, model->x0, model->n * sizeof *problem.x0);
    return problem;
}

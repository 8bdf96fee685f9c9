#include "linear_model.h"

#include "linear.h"

#include <math.h>
#include <string.h>

const char *loss_name(tw_loss loss)
{
    static const char *const names[] = {"sum",        "square",  "abs",  "quantile", "huber",
                                        "max",        "max_abs", "norm", "max_norm", "logistic",
                                        "huber_norm", "cauchy",  "tukey"};
    return names[loss - TW_LOSS_SUM];
}

int piece_groups(const model_piece *piece)
{
    return piece->n_terms / piece->group_size;
}

int group_constraint(const model_piece *piece, int group)
{
    if (piece->role == TW_IN_OBJECTIVE)
        return NO_CONSTRAINT;
    return piece->constraint + (piece->role == TW_IN_EACH_CONSTRAINT ? group : 0);
}

double row_value(const model_row *row, const double *x, int n)
{
    double sum = row->constant;
    for (int j = 0; j < n; j++)
        sum += row->entries[j] * x[j];
    return sum;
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

/* A group takes the unit of its constraint, unless it shares a threshold with the others. */
static double term_unit(const model_piece *piece, int group, const model_units *units)
{
    int constraint = group_constraint(piece, group);
    if (piece->loss == TW_LOSS_LOGISTIC)
        return 1;
    return constraint == NO_CONSTRAINT || has_threshold(piece->loss) ? units->data
                                                                     : units->c[constraint];
}

static void restate_piece(linear_model *model, model_piece *piece, const model_units *units)
{
    double objective_unit = loss_unit(model->pieces[0].loss, units->data);
    for (int g = 0; g < piece_groups(piece); g++) {
        int constraint = group_constraint(piece, g);
        double unit = term_unit(piece, g, units);
        piece->weights[g] *= (constraint == NO_CONSTRAINT ? objective_unit : units->c[constraint]) /
                             loss_unit(piece->loss, unit);
        for (int i = g * piece->group_size; i < (g + 1) * piece->group_size; i++)
            restate_row(&model->terms[piece->first + i], unit, units->x, model->n);
    }
    if (has_threshold(piece->loss))
        piece->parameter *= units->data;
}

static void rotate_pieces(linear_model *model)
{
    for (; model->first_stated > 0; model->first_stated--) {
        model_piece first = model->pieces[0];
        memmove(model->pieces, model->pieces + 1, (model->n_pieces - 1) * sizeof first);
        model->pieces[model->n_pieces - 1] = first;
    }
}

void restate_model(linear_model *model, const model_units *units)
{
    for (int k = 0; k < model->n_pieces; k++)
        restate_piece(model, &model->pieces[k], units);
    rotate_pieces(model);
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
                      .n_groups =
                          piece->loss == TW_LOSS_HUBER_NORM && piece->group_size == 1 ? 0 : groups,
                      .weights = is_weighted ? weights : NULL,
                      .role = piece->role,
                      .constraint = piece->constraint};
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

void evaluate_model(const linear_model *model, const double *x, double *rows)
{
    test_problem problem = model_problem(model);
    problem.values(&problem, x, rows);
    add_constraint_pieces(&problem.spec, rows);
    problem_free(&problem);
}

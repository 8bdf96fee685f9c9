/* States the model that ASL has read as a tw_problem. */
#include "model.h"

#include "asl_headers.h"
#include "fail.h"
#include "nl_file.h"
#include "rewrite.h"
#include "terms.h"

static bool is_fitted(const ASL *asl, ampl_fit fit, int constraint)
{
    return fit != AMPL_FIT_NONE && LUrhs[constraint] == Urhsx[constraint];
}

/* The library's quantile is of reading - model, and a term here is body - rhs. */
static tw_piece piece_of_fit(ampl_form form)
{
    if (form.fit == AMPL_FIT_QUANTILE)
        return (tw_piece){.loss = TW_LOSS_QUANTILE, .parameter = 1 - form.tau};
    if (form.fit == AMPL_FIT_HUBER)
        return (tw_piece){.loss = TW_LOSS_HUBER, .parameter = form.delta};
    return (tw_piece){.loss = TW_LOSS_SQUARE};
}

static tw_status choose_equations(ampl_model *model, ampl_form form, tw_error *error)
{
    ASL *asl = model->asl;
    tw_problem *problem = &model->problem;
    for (int i = 0; i < n_con; i++)
        problem->n_terms += is_fitted(asl, form.fit, i);
    if (problem->n_terms == 0)
        return ampl_fail(error, "fit needs equality constraints, and the model has none");
    if (form.fit == AMPL_FIT_L1 || form.fit == AMPL_FIT_CHEBYSHEV) {
        problem->kind = form.fit == AMPL_FIT_L1 ? TW_L1 : TW_MINIMAX_ABS;
        return TW_OK;
    }
    tw_piece *piece = ampl_array(asl, 1, sizeof *piece);
    *piece = piece_of_fit(form);
    piece->n_terms = problem->n_terms;
    problem->kind = TW_COMPOSITE;
    problem->n_pieces = 1;
    problem->pieces = piece;
    return TW_OK;
}

static tw_status choose_objective(ampl_model *model, ampl_form form, tw_error *error)
{
    const ASL *asl = model->asl;
    tw_problem *problem = &model->problem;
    problem->kind = TW_NLP;
    if (form.objective > 1 && form.objective > n_obj)
        return ampl_fail(error, "objno is %d, but the model's objectives number %d", form.objective,
                         n_obj);
    if (form.objective > 0 && n_obj > 0) {
        model->objective = model->graphs[AMPL_FILE].objective = form.objective - 1;
        model->sense = objtype[model->objective] ? -1 : 1;
        problem->n_terms = 1;
    }
    return TW_OK;
}

/* Fitted equations become terms, and the rest stay constraints, each in the model's order. */
static void place_rows(ampl_model *model)
{
    ASL *asl = model->asl;
    tw_problem *problem = &model->problem;
    ampl_graph *graph = &model->graphs[AMPL_FILE];
    double *lower = ampl_array(asl, n_con, sizeof *lower);
    double *upper = ampl_array(asl, n_con, sizeof *upper);

    for (int i = 0, term = 0; i < n_con; i++) {
        if (is_fitted(asl, model->fit, i)) {
            graph->row_of[i] = term++;
            graph->shift[i] += LUrhs[i];
        } else {
            int k = problem->n_constraints++;
            graph->row_of[i] = problem->n_terms + k;
            lower[k] = LUrhs[i];
            upper[k] = Urhsx[i];
        }
    }
    problem->c_lower = lower;
    problem->c_upper = upper;
}

/* ASL lists the nonlinear objectives and constraints first. Terms come flagged already. */
static void flag_linear_rows(ampl_model *model)
{
    ASL *asl = model->asl;
    tw_problem *problem = &model->problem;
    const ampl_graph *graph = &model->graphs[AMPL_FILE];
    int *is_linear = ampl_array(asl, (size_t)problem->n_terms + n_con, sizeof *is_linear);
    if (problem->is_linear)
        memcpy(is_linear, problem->is_linear, (size_t)problem->n_terms * sizeof *is_linear);
    else
        is_linear[0] = model->objective >= nlo;
    for (int i = 0; i < n_con; i++)
        is_linear[graph->row_of[i]] = i >= nlc + nlnc;
    problem->is_linear = is_linear;
}

static void count_entries(const ampl_graph *graph, int *counts)
{
    const ASL *asl = graph->asl;
    if (graph->objective >= 0)
        for (const ograd *entry = Ograd[graph->objective]; entry; entry = entry->next)
            counts[0]++;
    for (int i = 0; i < n_con; i++)
        for (const cgrad *entry = Cgrad[i]; entry; entry = entry->next)
            counts[graph->row_of[i]]++;
}

/* jacval stores each entry at its goff. Pointing those into the compressed rows makes it write
 * straight into a request's `out`. */
static void place_entries(const ampl_graph *graph, const int *starts, int *cols)
{
    const ASL *asl = graph->asl;
    int position = 0;
    if (graph->objective >= 0)
        for (const ograd *entry = Ograd[graph->objective]; entry; entry = entry->next)
            cols[position++] = entry->varno;
    for (int i = 0; i < n_con; i++) {
        position = starts[graph->row_of[i]];
        for (cgrad *entry = Cgrad[i]; entry; entry = entry->next) {
            entry->goff = position;
            cols[position++] = entry->varno;
        }
    }
}

static void state_jacobian(ampl_model *model)
{
    int rows = model->problem.n_terms + model->problem.n_constraints;
    int *starts = ampl_array(model->asl, (size_t)rows + 1, sizeof *starts);
    for (int g = 0; g < model->n_graphs; g++)
        count_entries(&model->graphs[g], starts + 1);
    for (int row = 0; row < rows; row++)
        starts[row + 1] += starts[row];
    int *cols = ampl_array(model->asl, starts[rows], sizeof *cols);
    for (int g = 0; g < model->n_graphs; g++)
        place_entries(&model->graphs[g], starts, cols);
    model->problem.jacobian = (tw_pattern){
        .format = TW_COMPRESSED_ROWS, .nnz = starts[rows], .starts = starts, .cols = cols};
    model->jacobian = ampl_array(model->asl, starts[rows], sizeof(double));
}

/* ASL's upper triangle by columns is the lower one by rows. */
static void place_triplets(const ampl_graph *graph, int *rows, int *cols)
{
    const ASL *asl = graph->asl;
    for (int i = 0; i < n_var; i++)
        for (int k = (int)sputinfo->hcolstarts[i]; k < sputinfo->hcolstarts[i + 1]; k++) {
            rows[graph->first_hessian + k] = i;
            cols[graph->first_hessian + k] = (int)sputinfo->hrownos[k];
        }
}

/* Each graph has entries of its own, and duplicates add up. */
static void state_hessian(ampl_model *model)
{
    int nnz = 0;
    for (int g = 0; g < model->n_graphs; g++) {
        ampl_graph *graph = &model->graphs[g];
        ASL *asl = graph->asl;
        set_cur_ASL(asl);
        graph->first_hessian = nnz;
        nnz += (int)sphsetup(-1, graph->objective >= 0, n_con > 0, 1);
    }
    int *rows = ampl_array(model->asl, nnz, sizeof *rows);
    int *cols = ampl_array(model->asl, nnz, sizeof *cols);
    for (int g = 0; g < model->n_graphs; g++)
        place_triplets(&model->graphs[g], rows, cols);
    model->problem.hessian =
        (tw_pattern){.format = TW_TRIPLETS, .nnz = nnz, .rows = rows, .cols = cols};
}

static void allocate_evaluations(ampl_graph *graph)
{
    ASL *asl = graph->asl;
    graph->last_x = ampl_array(asl, n_var, sizeof(double));
    graph->gradient = ampl_array(asl, n_var, sizeof(double));
    graph->bodies = ampl_array(asl, n_con, sizeof(double));
    graph->objective_weights = ampl_array(asl, n_obj, sizeof(double));
    graph->constraint_weights = ampl_array(asl, n_con, sizeof(double));
}

static tw_status read_model(ampl_model *model, const char *stub, ampl_form form, tw_error *error)
{
    ampl_reading reading = {
        .outline.objective = form.fit == AMPL_FIT_NONE ? form.objective - 1 : -1,
        .takes_losses = form.takes_losses,
    };
    ASL *asl = ampl_read_nl(stub, &reading, error);
    if (!asl)
        return TW_BAD_INPUT;
    *model = (ampl_model){
        .asl = asl,
        .problem = {.n_variables = n_var, .x_lower = LUv, .x_upper = Uvx},
        .x0 = X0,
        .fit = form.fit,
        .objective = -1,
        .sense = 1,
        .graphs[AMPL_FILE] = {.asl = asl,
                              .objective = -1,
                              .row_of = ampl_array(asl, n_con, sizeof(int)),
                              .shift = ampl_array(asl, n_con, sizeof(double)),
                              .uses = reading.outline.uses},
        .n_graphs = 1,
        .kinks = reading.outline.kinks,
        .failed = -1,
    };
    tw_status status = form.fit != AMPL_FIT_NONE ? choose_equations(model, form, error)
                                                 : choose_objective(model, form, error);
    if (status == TW_OK && reading.losses.groups.count > 0)
        ampl_state_terms(model, &reading.losses, &model->obstacle);
    tw_error cause;
    if (status == TW_OK && reading.outline.is_misread &&
        ampl_rewrite_rows(model, &reading.outline.tree, &cause) != TW_OK)
        status = ampl_fail(error, "%.80s cannot be read: %s", filename, cause.message);
    if (status != TW_OK)
        ampl_close(model);
    ampl_free_reading(&reading);
    return status;
}

/* The objective may well be solved as it is written, but ASL has not read it yet. */
static tw_status read_again_whole(ampl_model *model, const char *stub, ampl_form form,
                                  tw_error *error)
{
    tw_error obstacle = model->obstacle;
    ampl_close(model);
    form.takes_losses = false;
    tw_status status = read_model(model, stub, form, error);
    model->obstacle = obstacle;
    return status;
}

tw_status ampl_open(ampl_model *model, const char *stub, ampl_form form, tw_error *error)
{
    tw_status status = read_model(model, stub, form, error);
    if (status == TW_OK && model->obstacle.status != TW_OK)
        status = read_again_whole(model, stub, form, error);
    if (status != TW_OK)
        return status;
    place_rows(model);
    flag_linear_rows(model);
    state_jacobian(model);
    if (form.hessian_pattern)
        state_hessian(model);
    for (int g = 0; g < model->n_graphs; g++)
        allocate_evaluations(&model->graphs[g]);
    return TW_OK;
}

void ampl_close(ampl_model *model)
{
    if (model->n_graphs > 0 && model->asl != model->graphs[AMPL_FILE].asl)
        ASL_free(&model->asl);
    while (model->n_graphs > 0)
        ASL_free(&model->graphs[--model->n_graphs].asl);
    model->asl = NULL;
}

/* States the model that ASL has read as a tw_problem. */
#include "model.h"

#include "asl_headers.h"
#include "fail.h"
#include "nl_file.h"

static bool is_fitted(const ASL *asl, ampl_fit fit, int constraint)
{
    return fit != AMPL_FIT_NONE && LUrhs[constraint] == Urhsx[constraint];
}

static tw_status choose_terms(ampl_model *model, ampl_form form, tw_error *error)
{
    const ASL *asl = model->asl;
    tw_problem *problem = &model->problem;
    if (form.fit != AMPL_FIT_NONE) {
        problem->kind = form.fit == AMPL_FIT_L1 ? TW_L1 : TW_MINIMAX_ABS;
        for (int i = 0; i < n_con; i++)
            problem->n_terms += is_fitted(asl, form.fit, i);
        if (problem->n_terms == 0)
            return ampl_fail(error, "fit needs equality constraints, and the model has none");
        return TW_OK;
    }
    problem->kind = TW_NLP;
    if (form.objective > 1 && form.objective > n_obj)
        return ampl_fail(error, "objno is %d, but the model's objectives number %d", form.objective,
                         n_obj);
    if (form.objective > 0 && n_obj > 0) {
        model->objective = form.objective - 1;
        model->sense = objtype[model->objective] ? -1 : 1;
        problem->n_terms = 1;
    }
    return TW_OK;
}

/* Fitted equations become terms, and the rest stay constraints, each in the model's order. ASL
 * lists the nonlinear objectives and constraints first. */
static void place_rows(ampl_model *model, ampl_fit fit)
{
    ASL *asl = model->asl;
    tw_problem *problem = &model->problem;
    double *lower = ampl_array(asl, n_con, sizeof *lower);
    double *upper = ampl_array(asl, n_con, sizeof *upper);
    int *is_linear = ampl_array(asl, (size_t)n_con + 1, sizeof *is_linear);
    model->row_of = ampl_array(asl, n_con, sizeof *model->row_of);
    model->shift = ampl_array(asl, n_con, sizeof *model->shift);

    is_linear[0] = model->objective >= nlo;
    for (int i = 0, term = 0; i < n_con; i++) {
        if (is_fitted(asl, fit, i)) {
            model->row_of[i] = term++;
            model->shift[i] = LUrhs[i];
        } else {
            int k = problem->n_constraints++;
            model->row_of[i] = problem->n_terms + k;
            lower[k] = LUrhs[i];
            upper[k] = Urhsx[i];
        }
        is_linear[model->row_of[i]] = i >= nlc + nlnc;
    }
    problem->c_lower = lower;
    problem->c_upper = upper;
    problem->is_linear = is_linear;
}

/* jacval stores each entry at its goff. Pointing those into the compressed rows makes it write
 * straight into a request's `out`. */
static void state_jacobian(ampl_model *model)
{
    ASL *asl = model->asl;
    int rows = model->problem.n_terms + model->problem.n_constraints;
    int *starts = ampl_array(asl, (size_t)rows + 1, sizeof *starts);
    int *cols = ampl_array(asl, (size_t)nzc + n_var, sizeof *cols);

    if (model->objective >= 0)
        for (const ograd *entry = Ograd[model->objective]; entry; entry = entry->next)
            cols[starts[1]++] = entry->varno;
    for (int i = 0; i < n_con; i++)
        for (const cgrad *entry = Cgrad[i]; entry; entry = entry->next)
            starts[model->row_of[i] + 1]++;
    for (int row = 0; row < rows; row++)
        starts[row + 1] += starts[row];
    for (int i = 0; i < n_con; i++) {
        int position = starts[model->row_of[i]];
        for (cgrad *entry = Cgrad[i]; entry; entry = entry->next) {
            entry->goff = position;
            cols[position++] = entry->varno;
        }
    }
    model->problem.jacobian = (tw_pattern){
        .format = TW_COMPRESSED_ROWS, .nnz = starts[rows], .starts = starts, .cols = cols};
}

/* ASL's upper triangle by columns is the lower one by rows. */
static void state_hessian(ampl_model *model)
{
    ASL *asl = model->asl;
    int nnz = (int)sphsetup(-1, model->objective >= 0, n_con > 0, 1);
    int *rows = ampl_array(asl, nnz, sizeof *rows);
    int *cols = ampl_array(asl, nnz, sizeof *cols);
    for (int i = 0; i < n_var; i++)
        for (int k = (int)sputinfo->hcolstarts[i]; k < sputinfo->hcolstarts[i + 1]; k++) {
            rows[k] = i;
            cols[k] = (int)sputinfo->hrownos[k];
        }
    model->problem.hessian =
        (tw_pattern){.format = TW_TRIPLETS, .nnz = nnz, .rows = rows, .cols = cols};
}

static void allocate_evaluations(ampl_model *model)
{
    ASL *asl = model->asl;
    model->last_x = ampl_array(asl, n_var, sizeof(double));
    model->gradient = ampl_array(asl, n_var, sizeof(double));
    model->jacobian = ampl_array(asl, model->problem.jacobian.nnz, sizeof(double));
    model->bodies = ampl_array(asl, n_con, sizeof(double));
    model->objective_weights = ampl_array(asl, n_obj, sizeof(double));
    model->constraint_weights = ampl_array(asl, n_con, sizeof(double));
}

tw_status ampl_open(ampl_model *model, const char *stub, ampl_form form, tw_error *error)
{
    ampl_uses uses;
    ASL *asl = ampl_read_nl(stub, &uses, error);
    if (!asl)
        return error->status;
    *model = (ampl_model){
        .asl = asl,
        .problem = {.n_variables = n_var, .x_lower = LUv, .x_upper = Uvx},
        .x0 = X0,
        .objective = -1,
        .sense = 1,
        .uses = uses,
        .failed = -1,
    };
    if (choose_terms(model, form, error) != TW_OK) {
        ampl_close(model);
        return error->status;
    }
    place_rows(model, form.fit);
    state_jacobian(model);
    if (form.hessian_pattern)
        state_hessian(model);
    allocate_evaluations(model);
    return TW_OK;
}

void ampl_close(ampl_model *model)
{
    ASL_free(&model->asl);
}

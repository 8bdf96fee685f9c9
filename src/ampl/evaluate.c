/* Answers the solver's requests from ASL's expression graphs.
 *
 * ASL ends the process on an error unless it is given somewhere to report it, and it takes no such
 * place for the evaluations that it makes on its own behalf. So each derivative here follows the
 * lower ones at the same x. */
#include "model.h"

#include <math.h>

#include "asl_headers.h"
#include "blame.h"

static void move_to(ampl_model *model, const double *x)
{
    size_t bytes = (size_t)model->problem.n_variables * sizeof *x;
    if (memcmp(model->last_x, x, bytes) != 0) {
        memcpy(model->last_x, x, bytes);
        model->has_values = model->has_jacobian = false;
    }
}

static void fill(double *out, int count, double value)
{
    for (int k = 0; k < count; k++)
        out[k] = value;
}

/* Leaves the constraints in model->bodies. */
static bool evaluate_functions(ampl_model *model, double *objective)
{
    ASL *asl = model->asl;
    fint failed = 0;
    if (model->objective >= 0)
        *objective = objval(model->objective, model->last_x, &failed);
    if (!failed && n_con > 0)
        conval(model->last_x, model->bodies, &failed);
    model->has_values = !failed;
    return !failed;
}

static void evaluate_values(ampl_model *model, double *out)
{
    const ASL *asl = model->asl;
    double objective = 0;
    if (!evaluate_functions(model, &objective)) {
        fill(out, model->problem.n_terms + model->problem.n_constraints, 0);
        out[ampl_blame_values(model)] = NAN;
        return;
    }
    if (model->objective >= 0)
        out[0] = model->sense * objective;
    for (int i = 0; i < n_con; i++)
        out[model->row_of[i]] = model->bodies[i] - model->shift[i];
}

static bool evaluate_gradients(ampl_model *model, double *out)
{
    ASL *asl = model->asl;
    const tw_pattern *pattern = &model->problem.jacobian;
    double objective = 0;
    if (!model->has_values && !evaluate_functions(model, &objective))
        return false;
    fint failed = 0;
    if (model->objective >= 0) {
        objgrd(model->objective, model->last_x, model->gradient, &failed);
        for (int k = 0; k < pattern->starts[1]; k++)
            out[k] = model->sense * model->gradient[pattern->cols[k]];
    }
    if (!failed && n_con > 0)
        jacval(model->last_x, out, &failed);
    model->has_jacobian = !failed;
    return !failed;
}

static void evaluate_jacobian(ampl_model *model, double *out)
{
    if (evaluate_gradients(model, out))
        return;
    const tw_pattern *pattern = &model->problem.jacobian;
    const int *row = pattern->starts + ampl_blame_gradients(model);
    fill(out, pattern->nnz, row[0] < row[1] ? 0 : NAN);
    fill(out + row[0], row[1] - row[0], NAN);
}

/* sphes has no argument for errors, and reports them by a jump. */
static bool weigh_hessians(ampl_model *model, double *out)
{
    ASL *asl = model->asl;
    Jmp_buf on_error;
    if (setjmp(on_error.jb)) {
        err_jmp = NULL;
        return false;
    }
    err_jmp = &on_error;
    sphes(out, -1, model->objective >= 0 ? model->objective_weights : NULL,
          n_con > 0 ? model->constraint_weights : NULL);
    err_jmp = NULL;
    return true;
}

static void evaluate_hessian(ampl_model *model, const double *weights, double *out)
{
    const ASL *asl = model->asl;
    if (model->objective >= 0)
        model->objective_weights[model->objective] = model->sense * weights[0];
    for (int i = 0; i < n_con; i++)
        model->constraint_weights[i] = weights[model->row_of[i]];
    bool ready = model->has_jacobian || evaluate_gradients(model, model->jacobian);
    if (!ready)
        ampl_blame_gradients(model);
    if (!ready || !weigh_hessians(model, out))
        fill(out, model->problem.hessian.nnz, NAN);
}

void ampl_evaluate(ampl_model *model, const tw_request *request)
{
    if (!request->out)
        return;
    move_to(model, request->x);
    if (request->task == TW_EVAL_VALUES)
        evaluate_values(model, request->out);
    if (request->task == TW_EVAL_JACOBIAN)
        evaluate_jacobian(model, request->out);
    if (request->task == TW_EVAL_HESSIAN)
        evaluate_hessian(model, request->weights, request->out);
}

/* Answers the solver's requests from ASL's expression graphs.
 *
 * ASL ends the process on an error unless it is given somewhere to report it, and it takes no such
 * place for the evaluations that it makes on its own behalf. So each derivative here follows the
 * lower ones at the same x. */
#include "model.h"

#include <math.h>

#include "asl_headers.h"
#include "blame.h"

/* ASL reports errors to the graph that it takes for the current one. */
static void move_to(ampl_graph *graph, const double *x)
{
    ASL *asl = graph->asl;
    size_t bytes = (size_t)n_var * sizeof *x;
    set_cur_ASL(asl);
    if (memcmp(graph->last_x, x, bytes) != 0) {
        memcpy(graph->last_x, x, bytes);
        graph->has_values = graph->has_jacobian = false;
    }
}

static void fill(double *out, int count, double value)
{
    for (int k = 0; k < count; k++)
        out[k] = value;
}

/* Leaves the constraints in graph->bodies. */
static bool evaluate_functions(ampl_graph *graph, double *objective)
{
    ASL *asl = graph->asl;
    fint failed = 0;
    if (graph->objective >= 0)
        *objective = objval(graph->objective, graph->last_x, &failed);
    if (!failed && n_con > 0)
        conval(graph->last_x, graph->bodies, &failed);
    graph->has_values = !failed;
    return !failed;
}

static bool evaluate_values(ampl_model *model, ampl_graph *graph, double *out)
{
    const ASL *asl = graph->asl;
    double objective = 0;
    if (!evaluate_functions(graph, &objective)) {
        fill(out, model->problem.n_terms + model->problem.n_constraints, 0);
        out[ampl_blame_values(model, graph)] = NAN;
        return false;
    }
    if (graph->objective >= 0)
        out[0] = model->sense * objective;
    for (int i = 0; i < n_con; i++)
        out[graph->row_of[i]] = graph->bodies[i] - graph->shift[i];
    return true;
}

static bool evaluate_gradients(const ampl_model *model, ampl_graph *graph, double *out)
{
    ASL *asl = graph->asl;
    const tw_pattern *pattern = &model->problem.jacobian;
    double objective = 0;
    if (!graph->has_values && !evaluate_functions(graph, &objective))
        return false;
    fint failed = 0;
    if (graph->objective >= 0) {
        objgrd(graph->objective, graph->last_x, graph->gradient, &failed);
        for (int k = 0; k < pattern->starts[1]; k++)
            out[k] = model->sense * graph->gradient[pattern->cols[k]];
    }
    if (!failed && n_con > 0)
        jacval(graph->last_x, out, &failed);
    graph->has_jacobian = !failed;
    return !failed;
}

static bool evaluate_jacobian(ampl_model *model, ampl_graph *graph, double *out)
{
    if (evaluate_gradients(model, graph, out))
        return true;
    const tw_pattern *pattern = &model->problem.jacobian;
    const int *row = pattern->starts + ampl_blame_gradients(model, graph);
    fill(out, pattern->nnz, row[0] < row[1] ? 0 : NAN);
    fill(out + row[0], row[1] - row[0], NAN);
    return false;
}

/* sphes has no argument for errors, and reports them by a jump. */
static bool weigh_hessians(ampl_graph *graph, double *out)
{
    ASL *asl = graph->asl;
    Jmp_buf on_error;
    if (setjmp(on_error.jb)) {
        err_jmp = NULL;
        return false;
    }
    err_jmp = &on_error;
    sphes(out + graph->first_hessian, -1, graph->objective >= 0 ? graph->objective_weights : NULL,
          n_con > 0 ? graph->constraint_weights : NULL);
    err_jmp = NULL;
    return true;
}

static bool evaluate_hessian(ampl_model *model, ampl_graph *graph, const double *weights,
                             double *out)
{
    const ASL *asl = graph->asl;
    if (graph->objective >= 0)
        graph->objective_weights[graph->objective] = model->sense * weights[0];
    for (int i = 0; i < n_con; i++)
        graph->constraint_weights[i] = weights[graph->row_of[i]];
    bool ready = graph->has_jacobian || evaluate_gradients(model, graph, model->jacobian);
    if (!ready)
        ampl_blame_gradients(model, graph);
    if (ready && weigh_hessians(graph, out))
        return true;
    fill(out, model->problem.hessian.nnz, NAN);
    return false;
}

static bool evaluate_graph(ampl_model *model, ampl_graph *graph, const tw_request *request)
{
    move_to(graph, request->x);
    if (request->task == TW_EVAL_VALUES)
        return evaluate_values(model, graph, request->out);
    if (request->task == TW_EVAL_JACOBIAN)
        return evaluate_jacobian(model, graph, request->out);
    return request->task == TW_EVAL_HESSIAN &&
           evaluate_hessian(model, graph, request->weights, request->out);
}

/* The file's graph goes first, for it knows all the users of a named expression that both have. */
void ampl_evaluate(ampl_model *model, const tw_request *request)
{
    for (int g = 0; request->out && g < model->n_graphs; g++)
        if (!evaluate_graph(model, &model->graphs[g], request))
            return;
}

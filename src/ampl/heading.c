#include "heading.h"

static void show_fit(const ampl_model *model, const ampl_settings *settings)
{
    static const char *const titles[] = {[AMPL_FIT_L1] = "l1",
                                         [AMPL_FIT_CHEBYSHEV] = "Chebyshev",
                                         [AMPL_FIT_QUANTILE] = "quantile",
                                         [AMPL_FIT_HUBER] = "Huber",
                                         [AMPL_FIT_SQUARES] = "least squares"};
    printf("%s fit", titles[model->fit]);
    if (model->fit == AMPL_FIT_QUANTILE)
        printf(", tau %g", settings->tau);
    if (model->fit == AMPL_FIT_HUBER)
        printf(", delta %g", settings->delta);
    printf(", equations %d\n", model->problem.n_terms);
}

/* Such as ": abs 40, norms 3 (terms 6), a smooth term". */
static void show_losses(const tw_problem *problem)
{
    static const char *const names[] = {
        [TW_LOSS_SQUARE] = "squares",       [TW_LOSS_ABS] = "abs",
        [TW_LOSS_QUANTILE] = "hinges",      [TW_LOSS_MAX] = "max",
        [TW_LOSS_MAX_ABS] = "max of abs",   [TW_LOSS_NORM] = "norms",
        [TW_LOSS_MAX_NORM] = "max of norms"};
    int counts[TW_LOSS_MAX_NORM + 1] = {0};
    int terms[TW_LOSS_MAX_NORM + 1] = {0};
    for (int k = 0; k < problem->n_pieces; k++) {
        const tw_piece *piece = &problem->pieces[k];
        counts[piece->loss] += piece->loss == TW_LOSS_MAX_NORM ? 1 : piece->n_groups;
        terms[piece->loss] += piece->n_terms;
    }
    const char *separator = ":";
    for (int loss = TW_LOSS_SQUARE; loss <= TW_LOSS_MAX_NORM; loss++) {
        if (!names[loss] || counts[loss] == 0)
            continue;
        printf("%s %s %d", separator, names[loss], counts[loss]);
        if (loss >= TW_LOSS_MAX)
            printf(" (terms %d)", terms[loss]);
        separator = ",";
    }
    puts(counts[TW_LOSS_SUM] > 0 ? ", and a smooth term" : "");
}

void ampl_show_problem(const ampl_model *model, const ampl_settings *settings)
{
    const tw_problem *problem = &model->problem;
    int equalities = 0;
    for (int i = 0; i < problem->n_constraints; i++)
        equalities += problem->c_lower[i] == problem->c_upper[i];
    printf("Thalweg %s: ", tw_version());
    if (model->fit != AMPL_FIT_NONE) {
        show_fit(model, settings);
    } else if (model->objective < 0) {
        puts("find a feasible point");
    } else {
        fputs(model->sense < 0 ? "maximise" : "minimise", stdout);
        show_losses(problem);
    }
    printf(
        "variables %d, equalities %d, inequalities %d, Jacobian entries %d, Hessian entries %d\n",
        problem->n_variables, equalities, problem->n_constraints - equalities,
        problem->jacobian.nnz, problem->hessian.nnz);
    if (model->obstacle.status != TW_OK)
        printf("The objective is left as written: %s\n", model->obstacle.message);
    if (settings->has_tau && model->fit != AMPL_FIT_QUANTILE)
        puts("tau has no effect without fit=quantile.");
    if (settings->has_delta && model->fit != AMPL_FIT_HUBER)
        puts("delta has no effect without fit=huber.");
}

/* How often Thalweg and MINPACK's lmder reach the certified minima of NIST's regressions, from both
 * official starts and with first derivatives. */
#include "model.h"

#include "problems/problem.h"

#include <cminpack.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_VARIABLES = 16, MOST_VALUES = 10000, LINE_SIZE = 256 };

/* A sum of squares may exceed that at the certified parameters by this fraction, and by this much
 * more: Lanczos1 has no noise, so its sum is all rounding. */
static const double AGREEMENT = 1e-6, ROUNDING = 1e-18;

static const double LMDER_TOLERANCE = 1e-12;

typedef struct {
    char name[LINE_SIZE];
    double x[MOST_VARIABLES];
    int n;
} certificate;

typedef struct {
    int runs, thalweg, lmder;
} tally;

static void give_up(const char *subject, const char *reason)
{
    fprintf(stderr, "%s: %s\n", subject, reason);
    exit(EXIT_FAILURE);
}

static double sum_of_squares(ampl_model *model, const double *x)
{
    int m = model->problem.n_terms;
    double *values = allocate(m, sizeof *values);
    ampl_evaluate(model, &(tw_request){.task = TW_EVAL_VALUES, .x = x, .out = values});
    double norm = enorm(m, values);
    free(values);
    return norm * norm;
}

static int answer_lmder(void *data, int m, int n, const double *x, double *values, double *jacobian,
                        int leading, int flag)
{
    ampl_model *model = data;
    if (flag == 1) {
        ampl_evaluate(model, &(tw_request){.task = TW_EVAL_VALUES, .x = x, .out = values});
        return 0;
    }
    const tw_pattern *pattern = &model->problem.jacobian;
    double *entries = allocate(pattern->starts[m], sizeof *entries);
    ampl_evaluate(model, &(tw_request){.task = TW_EVAL_JACOBIAN, .x = x, .out = entries});
    memset(jacobian, 0, (size_t)leading * n * sizeof *jacobian);
    for (int i = 0; i < m; i++)
        for (int e = pattern->starts[i]; e < pattern->starts[i + 1]; e++)
            jacobian[pattern->cols[e] * leading + i] = entries[e];
    free(entries);
    return 0;
}

/* Each prints its columns, and returns its sum of squares. */

static double fit_with_lmder(ampl_model *model)
{
    int m = model->problem.n_terms, n = model->problem.n_variables;
    int pivots[MOST_VARIABLES], n_values = 0, n_jacobians = 0;
    double x[MOST_VARIABLES], work[5][MOST_VARIABLES];
    double *values = allocate((size_t)m * (n + 2), sizeof *values);
    memcpy(x, model->x0, n * sizeof *x);
    lmder(answer_lmder, model, m, n, x, values, values + 2 * m, m, LMDER_TOLERANCE, LMDER_TOLERANCE,
          0, MOST_VALUES, work[0], 1, 100, 0, &n_values, &n_jacobians, pivots, work[1], work[2],
          work[3], work[4], values + m);
    free(values);
    double sum = sum_of_squares(model, x);
    printf("\t%.10g\t%d\t%d", sum, n_values, n_jacobians);
    return sum;
}

static double fit_with_thalweg(ampl_model *model)
{
    tw_error error;
    tw_solver *solver = tw_create(&model->problem, NULL, &error);
    if (!solver)
        give_up("Thalweg", error.message);
    tw_start(solver, model->x0);
    for (tw_request request; tw_step(solver, &request) != TW_DONE;)
        ampl_evaluate(model, &request);
    const tw_result *result = tw_get_result(solver);
    double sum = sum_of_squares(model, result->x);
    printf("\t%s\t%.10g\t%d\t%d\t%d", tw_status_name(result->status), sum, result->iterations,
           result->value_evaluations, result->jacobian_evaluations);
    tw_destroy(solver);
    return sum;
}

static void compare(const char *folder, const certificate *known, int start, tally *counts)
{
    char path[FILENAME_MAX];
    snprintf(path, sizeof path, "%s/%s_%d.nl", folder, known->name, start);
    ampl_model model;
    tw_error error;
    if (ampl_open(&model, path, (ampl_form){.fit = AMPL_FIT_SQUARES}, &error) != TW_OK)
        give_up(path, error.message);
    if (model.problem.n_variables != known->n || model.problem.n_constraints > 0)
        give_up(path, "it is not a fit of the certified parameters");
    double certified = sum_of_squares(&model, known->x);
    printf("%s_%d\t%.10g", known->name, start, certified);
    double own = fit_with_thalweg(&model);
    double peer = fit_with_lmder(&model);
    double most = (1 + AGREEMENT) * fmin(certified, fmin(own, peer)) + ROUNDING;
    if (certified > most)
        fprintf(stderr, "%s: the table's parameters are beaten, so the least sum counts.\n", path);
    int thalweg_reaches = own <= most, lmder_reaches = peer <= most;
    printf("\t%d\t%d\n", thalweg_reaches, lmder_reaches);
    counts->runs++;
    counts->thalweg += thalweg_reaches;
    counts->lmder += lmder_reaches;
    ampl_close(&model);
}

int main(int argc, char **argv)
{
    FILE *table = argc == 3 ? fopen(argv[2], "r") : NULL;
    char line[LINE_SIZE];
    if (!table || !fgets(line, sizeof line, table)) {
        fputs("usage: bench nist FOLDER TABLE\n"
              "The table has a heading, and then a model, a parameter and its certified value on\n"
              "each line, in the variables' order. The folder has MODEL_1.nl and MODEL_2.nl.\n",
              stderr);
        exit(2);
    }
    puts("model\tcertified\tstatus\tsquares\titerations\tvalues\tjacobians\tlmder_squares"
         "\tlmder_values\tlmder_jacobians\tthalweg_reaches\tlmder_reaches");
    certificate known = {0};
    tally counts = {0};
    for (int more = 1; more;) {
        char name[LINE_SIZE] = "", value[LINE_SIZE] = "";
        more = fgets(line, sizeof line, table) && sscanf(line, "%255s %*s %255s", name, value) == 2;
        if (!more || strcmp(name, known.name) != 0) {
            for (int start = 1; known.n > 0 && start <= 2; start++)
                compare(argv[1], &known, start, &counts);
            memcpy(known.name, name, sizeof name);
            known.n = 0;
        }
        if (known.n == MOST_VARIABLES)
            give_up(name, "it has too many parameters");
        known.x[known.n++] = strtod(value, NULL);
    }
    fclose(table);
    fprintf(stderr, "Of %d certified minima, Thalweg reaches %d and lmder %d.\n", counts.runs,
            counts.thalweg, counts.lmder);
    return 0;
}

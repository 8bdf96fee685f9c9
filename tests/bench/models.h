/* bench_models: Thalweg and Ipopt side by side on AMPL models. */
#ifndef BENCH_MODELS_H
#define BENCH_MODELS_H

#include <stdbool.h>
#include <stdio.h>

#include "model.h"
#include "models_clock.h"
#include "settings.h"

enum { MODEL_NAME_SIZE = 64 };

typedef enum { MODEL_THALWEG, MODEL_IPOPT, MODEL_SOLVERS } model_solver;

/* One row of the table. A number that is not known is NaN. */
typedef struct {
    char set[MODEL_NAME_SIZE], model[MODEL_NAME_SIZE], fit[MODEL_NAME_SIZE];
    char solver[MODEL_NAME_SIZE], derivatives[MODEL_NAME_SIZE];
    char status[MODEL_NAME_SIZE]; /* empty if there was no run */
    double n, m;                  /* the model's variables and constraints */
    double iterations, values, jacobians, hessians, factorizations;
    double objective, violation; /* recomputed from x; a maximised objective is negated */
    double solver_seconds, total_seconds, peak_megabytes;
} model_run;

typedef struct {
    model_run by[MODEL_SOLVERS];
} model_runs;

/* What a solver is given, and where it leaves its answer. */
typedef struct {
    ampl_model *model;
    const ampl_settings *settings;
    double cap; /* CPU seconds, evaluations included */
    solver_clock clock;
    double *x;
    double claimed_objective; /* NaN if the solver's objective is not the model's */
    model_run *run;           /* the solver fills in the status and the counts */
} model_job;

extern const char *const model_solver_names[MODEL_SOLVERS];

/* models_run.c */

/* Reads and solves a model in a process of its own. */
model_run model_solve(const char *path, model_solver solver, const ampl_settings *settings,
                      double cap);

void model_set_status(model_run *run, const char *status);

/* Zeroed, and never NULL. */
double *model_doubles(int count);

/* models_ipopt.c */

void model_solve_with_ipopt(model_job *job);

/* models_table.c */

/* Names the row for a file, with no results. */
model_run model_blank_run(const char *path, model_solver solver, const ampl_settings *settings);

void model_write_header(FILE *stream);
void model_write_run(FILE *stream, const model_run *run);

/* Replaces `run` by the table's row of the same set, model, fit and solver, if it has one. */
bool model_find_run(FILE *table, model_run *run);

/* models_summary.c */

void model_summarise(FILE *stream, const model_runs *models, int count);

#endif

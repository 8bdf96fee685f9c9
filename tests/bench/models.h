/* bench_models: Thalweg and Ipopt side by side on AMPL models. */
#ifndef BENCH_MODELS_H
#define BENCH_MODELS_H

#include <stdbool.h>
#include <stdio.h>

#include "model.h"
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
    double kkt_error; /* recomputed from x and the multipliers; Thalweg's only */
} model_run;

typedef struct {
    model_run by[MODEL_SOLVERS];
} model_runs;

extern const char *const model_solver_names[MODEL_SOLVERS];

/* models_run.c */

typedef struct {
    double cap;
} model_conditions;

/* Reads and solves a model in a process of its own. */
model_run model_solve(const char *path, model_solver solver, const ampl_settings *settings,
                      model_conditions conditions);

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

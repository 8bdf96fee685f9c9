/* The rows of the table, as tab-separated text. */
#include "models.h"

#include <math.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *name;
    size_t offset;
    int digits; /* 0 for text */
} columns[] = {
    {"set", offsetof(model_run, set), 0},
    {"model", offsetof(model_run, model), 0},
    {"fit", offsetof(model_run, fit), 0},
    {"solver", offsetof(model_run, solver), 0},
    {"derivatives", offsetof(model_run, derivatives), 0},
    {"n", offsetof(model_run, n), 10},
    {"m", offsetof(model_run, m), 10},
    {"status", offsetof(model_run, status), 0},
    {"iterations", offsetof(model_run, iterations), 10},
    {"f_evals", offsetof(model_run, values), 10},
    {"g_evals", offsetof(model_run, jacobians), 10},
    {"h_evals", offsetof(model_run, hessians), 10},
    {"factorizations", offsetof(model_run, factorizations), 10},
    {"objective", offsetof(model_run, objective), 12},
    {"violation", offsetof(model_run, violation), 3},
    {"solver_s", offsetof(model_run, solver_seconds), 4},
    {"total_s", offsetof(model_run, total_seconds), 4},
    {"peak_mb", offsetof(model_run, peak_megabytes), 4},
    {"kkt_error", offsetof(model_run, kkt_error), 3},
};
enum { COLUMNS = sizeof columns / sizeof *columns, LINE_SIZE = COLUMNS * MODEL_NAME_SIZE };

static void set_text(char *field, const char *begin, const char *end)
{
    snprintf(field, MODEL_NAME_SIZE, "%.*s", (int)(end - begin), begin);
}

static void set_word(char *field, const char *word)
{
    set_text(field, word, word + strlen(word));
}

/* The start of the component of a path that ends at `end`. */
static const char *component_before(const char *path, const char *end)
{
    while (end > path && end[-1] != '/')
        end--;
    return end;
}

model_run model_blank_run(const char *path, model_solver solver, const ampl_settings *settings)
{
    static const char *const levels[] = {"jacobian", "values", "hessian"};
    model_run run = {0};
    for (int k = 0; k < COLUMNS; k++)
        if (columns[k].digits)
            memcpy((char *)&run + columns[k].offset, &(double){NAN}, sizeof(double));

    const char *name = component_before(path, path + strlen(path));
    const char *extension = strrchr(name, '.');
    const char *folder_end = name > path ? name - 1 : name;
    set_text(run.set, component_before(path, folder_end), folder_end);
    set_text(run.model, name, extension ? extension : name + strlen(name));
    set_word(run.fit, ampl_fit_name((ampl_fit)settings->fit));
    set_word(run.solver, model_solver_names[solver]);
    set_word(run.derivatives, levels[settings->solver.derivatives]);
    return run;
}

void model_write_header(FILE *stream)
{
    for (int k = 0; k < COLUMNS; k++)
        fprintf(stream, "%s%c", columns[k].name, k + 1 < COLUMNS ? '\t' : '\n');
}

void model_write_run(FILE *stream, const model_run *run)
{
    for (int k = 0; k < COLUMNS; k++) {
        const void *field = (const char *)run + columns[k].offset;
        if (columns[k].digits)
            fprintf(stream, "%.*g", columns[k].digits, *(const double *)field);
        else
            fputs(field, stream);
        fputc(k + 1 < COLUMNS ? '\t' : '\n', stream);
    }
}

/* Columns beyond the end of the line keep their values. Returns whether the line has an end. */
static bool parse_run(const char *line, model_run *run)
{
    for (int k = 0; k < COLUMNS; k++) {
        const char *end = line + strcspn(line, "\t\n");
        void *field = (char *)run + columns[k].offset;
        if (columns[k].digits)
            *(double *)field = strtod(line, NULL);
        else
            set_text(field, line, end);
        if (*end != '\t')
            return *end == '\n';
        line = end + 1;
    }
    return false;
}

bool model_find_run(FILE *table, model_run *run)
{
    char key[LINE_SIZE];
    int length =
        snprintf(key, sizeof key, "%s\t%s\t%s\t%s\t", run->set, run->model, run->fit, run->solver);
    if (fseek(table, 0, SEEK_SET) != 0)
        return false;
    for (char line[LINE_SIZE]; fgets(line, sizeof line, table);) {
        model_run found = *run;
        if (strncmp(line, key, length) == 0 && parse_run(line, &found)) {
            *run = found;
            return true;
        }
    }
    return false;
}

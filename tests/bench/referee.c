#include "referee.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LINE_SIZE = 256 };

static const char header[] = "seed\tlink\tfingerprint\tstatus\toptimum\tx_size\n";

/* Each number adds at most 1, and a sum is compared loosely, for libm differs between platforms. */
static double mark(double value)
{
    return isfinite(value) ? value / (1 + fabs(value)) : 0;
}

static double row_mark(const model_row *row, int n)
{
    double sum = mark(row->constant);
    for (int j = 0; j < n; j++)
        sum += mark(row->entries[j]);
    return sum;
}

static double fingerprint(const linear_model *model)
{
    double sum = 0;
    for (int i = 0; i < model->m; i++)
        sum += row_mark(&model->terms[i], model->n);
    for (int i = 0; i < model->p; i++)
        sum += row_mark(&model->constraints[i], model->n) + mark(model->c_range[i].lower) +
               mark(model->c_range[i].upper);
    for (int j = 0; j < model->n; j++)
        sum += mark(model->x_range[j].lower) + mark(model->x_range[j].upper);
    for (const model_piece *piece = model->pieces; piece < model->pieces + model->n_pieces; piece++)
        for (int g = 0; g < piece_groups(piece); g++)
            sum += piece->loss + mark(piece->parameter) + mark(piece->weights[g]) +
                   mark(group_constraint(piece, g) - NO_CONSTRAINT);
    return sum;
}

int is_ruling_on(const ruling *ruled, const linear_model *model)
{
    return fabs(ruled->fingerprint - fingerprint(model)) <= 1e-8;
}

/* Python reads 1e999 as infinite. */
static void write_numbers(FILE *file, const double *values, int count)
{
    for (int i = 0; i < count; i++) {
        fputs(i > 0 ? "," : "", file);
        if (isinf(values[i]))
            fputs(values[i] > 0 ? "1e999" : "-1e999", file);
        else
            fprintf(file, "%.17g", values[i]);
    }
}

/* Each row is its constant, and then its entries. */
static void write_rows(FILE *file, const char *name, const model_row *rows, int count, int n)
{
    fprintf(file, ",\"%s\":[", name);
    for (int i = 0; i < count; i++) {
        fprintf(file, "%s%.17g,", i > 0 ? "," : "", rows[i].constant);
        write_numbers(file, rows[i].entries, n);
    }
    fputs("]", file);
}

static void write_ranges(FILE *file, const char *name, const model_range *ranges, int count)
{
    fprintf(file, ",\"%s\":[", name);
    for (int i = 0; i < count; i++) {
        fputs(i > 0 ? "," : "", file);
        write_numbers(file, (double[]){ranges[i].lower, ranges[i].upper}, 2);
    }
    fputs("]", file);
}

static void write_piece(FILE *file, const linear_model *model, const model_piece *piece)
{
    fprintf(file, "{\"loss\":\"%s\",\"parameter\":%.17g,\"weights\":[", loss_name(piece->loss),
            piece->parameter);
    write_numbers(file, piece->weights, piece_groups(piece));
    fputs("],\"constraints\":[", file);
    for (int g = 0; g < piece_groups(piece); g++)
        fprintf(file, "%s%d", g > 0 ? "," : "", group_constraint(piece, g));
    fputs("]", file);
    write_rows(file, "terms", model->terms + piece->first, piece->n_terms, model->n);
    fputs("}", file);
}

void write_problem(FILE *file, int seed, int link, const linear_model *model)
{
    fprintf(file, "{\"seed\":%d,\"link\":%d,\"fingerprint\":%.17g,\"n\":%d,\"pieces\":[", seed,
            link, fingerprint(model), model->n);
    for (int k = 0; k < model->n_pieces; k++) {
        fputs(k > 0 ? "," : "", file);
        write_piece(file, model, &model->pieces[k]);
    }
    fputs("]", file);
    write_rows(file, "constraints", model->constraints, model->p, model->n);
    write_ranges(file, "c_range", model->c_range, model->p);
    write_ranges(file, "x_range", model->x_range, model->n);
    fputs("}\n", file);
}

static _Noreturn void refuse(const char *why, const char *what)
{
    fprintf(stderr, "%s: %s\n", why, what);
    exit(2);
}

FILE *open_rulings(const char *path)
{
    char line[LINE_SIZE];
    FILE *file = fopen(path, "r");
    if (!file || !fgets(line, sizeof line, file) || strcmp(line, header) != 0)
        refuse("cannot read a referee's file at", path);
    return file;
}

static const char *next_field(char **rest)
{
    char *field = *rest;
    size_t length = strcspn(field, "\t\n");
    if (field[length] == '\0')
        refuse("a line of the referee's file is cut short at", field);
    field[length] = '\0';
    *rest += length + 1;
    return field;
}

static double next_number(char **rest)
{
    const char *field = next_field(rest);
    char *end;
    double number = strtod(field, &end);
    if (end == field || *end || !isfinite(number))
        refuse("expected a number in the referee's file, not", field);
    return number;
}

static tw_status verdict_named(const char *name)
{
    for (tw_status status = TW_OK; status <= TW_UNBOUNDED; status++)
        if (strcmp(name, tw_status_name(status)) == 0)
            return status;
    refuse("unknown status in the referee's file", name);
}

int read_ruling(FILE *file, ruling *next)
{
    char line[LINE_SIZE], *rest = line;
    if (!fgets(line, sizeof line, file))
        return 0;
    next->seed = (int)next_number(&rest);
    next->link = (int)next_number(&rest);
    next->fingerprint = next_number(&rest);
    const char *status = next_field(&rest);
    next->is_sure = strcmp(status, "unsure") != 0;
    next->answer.status = next->is_sure ? verdict_named(status) : TW_NOT_STARTED;
    next->answer.optimum = next_number(&rest);
    next->answer.x_size = next_number(&rest);
    return 1;
}

#include "blame.h"

#include <math.h>

#include "asl_headers.h"
#include "tree.h"

enum { MOST_NAMES = 3 };

/* ASL splits some named expressions into parts, which it numbers after the whole ones. */
static int named_expression_at_fault(const ASL *asl)
{
    const ps_info *parts = &((const ASL_pfgh *)asl)->P;
    int index = cv_index - 1;
    for (int k = 0; index >= parts->ncom && k < parts->ncom; k++)
        if (index < parts->dvsp0[k + 1])
            return k;
    return index < parts->ncom ? index : -1;
}

/* While cv_index is set, co_index is left over from an earlier row. */
static int expression_at_fault(const ampl_graph *graph)
{
    const ASL *asl = graph->asl;
    int named = named_expression_at_fault(asl);
    if (named >= 0)
        return n_con + n_obj + named;
    if (co_index >= 0 && co_index < n_con)
        return co_index;
    return graph->objective >= 0 ? n_con + graph->objective : -1;
}

int ampl_blame_values(ampl_model *model, ampl_graph *graph)
{
    ASL *asl = graph->asl;
    model->failed = expression_at_fault(graph);
    model->failed_graph = (int)(graph - model->graphs);
    model->failed_in_gradient = graph->has_values;
    cv_index = 0;
    x0kind |= ASL_first_x; /* or ASL would take the named expressions at this x as known */
    graph->has_values = false;
    if (model->failed < 0)
        return 0;
    const bool *depends = ampl_find_dependents(&graph->uses, model->failed);
    if (graph->objective >= 0 && depends[n_con + graph->objective])
        return 0;
    for (int i = 0; i < n_con; i++)
        if (depends[i])
            return graph->row_of[i];
    return 0;
}

static void fail_again_aloud(ampl_model *model, ampl_graph *graph)
{
    ASL *asl = graph->asl;
    Jmp_buf on_error;
    err_jmp = NULL;
    err_jmp1 = &on_error;
    if (setjmp(on_error.jb) == 0) {
        if (graph->objective >= 0)
            objgrd(graph->objective, graph->last_x, graph->gradient, NULL);
        if (n_con > 0)
            jacval(graph->last_x, model->jacobian, NULL);
    }
    err_jmp1 = NULL;
}

/* For a derivative, ASL sets co_index and cv_index only on its way to print a complaint. */
int ampl_blame_gradients(ampl_model *model, ampl_graph *graph)
{
    char complaint[TW_MESSAGE_SIZE];
    FILE *usual = Stderr;
    FILE *caught = graph->has_values ? fmemopen(complaint, sizeof complaint, "w") : NULL;
    if (caught) {
        Stderr = caught;
        fail_again_aloud(model, graph);
        Stderr = usual;
        fclose(caught);
    }
    return ampl_blame_values(model, graph);
}

__attribute__((format(printf, 2, 3))) static void append(char *message, const char *format, ...)
{
    size_t length = strlen(message);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message + length, TW_MESSAGE_SIZE - length, format, arguments);
    va_end(arguments);
}

static void append_row(const ampl_model *model, char *message, int row)
{
    ASL *asl = model->asl;
    append(message, "%s %s", row < n_con ? "constraint" : "objective",
           row < n_con ? con_name(row) : obj_name(row - n_con));
}

/* The file's number for a row of its graph. A rewritten graph has the chosen objective alone. */
static int row_in_file(const ampl_model *model, int row)
{
    const ASL *asl = model->asl;
    return model->graphs[AMPL_FILE].asl != asl && row >= n_con ? n_con + model->objective : row;
}

static void append_users(const ampl_model *model, char *message)
{
    const ASL *asl = model->graphs[AMPL_FILE].asl;
    const bool *depends = ampl_find_dependents(&model->graphs[AMPL_FILE].uses, model->failed);
    int count = 0;
    for (int k = 0; k < n_con + n_obj; k++)
        if (depends[k] && ++count <= MOST_NAMES) {
            append(message, "%s", count > 1 ? ", " : "");
            append_row(model, message, row_in_file(model, k));
        }
    if (count > MOST_NAMES)
        append(message, " and %d more", count - MOST_NAMES);
    append(message, "%s", count == 0 ? "no row" : "");
}

static bool failed_row_has_norm(const ampl_model *model)
{
    const ASL *asl = model->graphs[AMPL_FILE].asl;
    if (model->failed_graph == AMPL_TERMS)
        return model->kinks[model->asl->i.n_con_ + model->objective] == AMPL_SQRT;
    const bool *depends = ampl_find_dependents(&model->graphs[AMPL_FILE].uses, model->failed);
    for (int k = 0; k < n_con + n_obj; k++)
        if (depends[k] && model->kinks[row_in_file(model, k)] == AMPL_SQRT)
            return true;
    return false;
}

void ampl_append_blame(const ampl_model *model, char message[TW_MESSAGE_SIZE])
{
    const ASL *asl = model->graphs[model->failed_graph].asl;
    if (model->failed < 0)
        return;
    append(message, " (in %s", model->failed >= n_con + n_obj ? "a named expression of " : "");
    if (model->failed_graph == AMPL_TERMS)
        append_row(model, message, model->asl->i.n_con_ + model->objective);
    else
        append_users(model, message);
    append(message, ")");
    if (model->failed_in_gradient && failed_row_has_norm(model))
        append(message, "; the cause may be a kink: sqrt of squares has no derivative at 0");
}

/* How hard a row with a kink bears on the result, or -1 if it has none or is not in the problem. */
static double bearing(const ampl_model *model, const double *multipliers, int row)
{
    const ASL *asl = model->asl;
    if (!model->kinks[row])
        return -1;
    if (row >= n_con)
        return row - n_con == model->objective ? HUGE_VAL : -1;
    return fmax(fabs(multipliers[model->graphs[AMPL_FILE].row_of[row]]), 0);
}

static const char *name_of_kink(int code)
{
    if (code == AMPL_SQRT)
        return "sqrt of squares";
    return code == AMPL_ABS ? "abs" : code == AMPL_MAX ? "max" : "min";
}

/* Keeps the rows that bear hardest, in that order. Returns how many have kinks. */
static int rank_kinks(const ampl_model *model, const double *multipliers, int rows[MOST_NAMES + 1])
{
    const ASL *asl = model->asl;
    int count = 0;
    for (int row = 0; row < n_con + n_obj; row++) {
        double own = bearing(model, multipliers, row);
        if (own < 0)
            continue;
        int k = count < MOST_NAMES ? count : MOST_NAMES;
        for (; k > 0 && bearing(model, multipliers, rows[k - 1]) < own; k--)
            rows[k] = rows[k - 1];
        rows[k] = row;
        count++;
    }
    return count;
}

/* The library's own guess at a row's fault gives way, for a model's derivatives are right. */
void ampl_append_kinks(const ampl_model *model, const double *multipliers,
                       char message[TW_MESSAGE_SIZE])
{
    int rows[MOST_NAMES + 1] = {0};
    int count = rank_kinks(model, multipliers, rows);
    if (count == 0)
        return;
    char *guess = strstr(message, "; row ");
    if (guess)
        *guess = '\0';
    append(message, "; the cause may be a kink: ");
    for (int k = 0; k < count && k < MOST_NAMES; k++) {
        append(message, "%s%s in ", k > 0 ? ", " : "", name_of_kink(model->kinks[rows[k]]));
        append_row(model, message, rows[k]);
    }
    if (count > MOST_NAMES)
        append(message, " and %d more", count - MOST_NAMES);
}

#include "nl_write.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "nl_operators.h"

typedef struct {
    FILE *stream;
    const ampl_tree *tree;
    const ampl_rows *rows;
    int n_variables;
    int *variable_of; /* the number of each named expression that is written */
} writer;

static void put_int(const writer *w, int value)
{
    fwrite(&value, sizeof value, 1, w->stream);
}

static void put_double(const writer *w, double value)
{
    fwrite(&value, sizeof value, 1, w->stream);
}

static void put_keyed(const writer *w, char key, int value)
{
    putc(key, w->stream);
    put_int(w, value);
}

static void put_number(const writer *w, double value)
{
    putc('n', w->stream);
    put_double(w, value);
}

static void put_text(const writer *w, const char *text)
{
    put_int(w, (int)strlen(text));
    fputs(text, w->stream);
}

/* ASL's list of summands must have three or more. */
static void begin_sum(const writer *w, int count)
{
    if (count == 0)
        put_number(w, 0);
    if (count > 1)
        put_keyed(w, 'o', count == 2 ? AMPL_PLUS : AMPL_SUM);
    if (count > 2)
        put_int(w, count);
}

static void put_operator(const writer *w, const ampl_node *node)
{
    ampl_operator form = ampl_operator_of(node->code);
    put_keyed(w, 'o', node->code);
    if (form.least_count > 0)
        put_int(w, node->operands / form.operands);
}

static void put_node(const writer *w, const ampl_node *node)
{
    switch (node->code) {
    case AMPL_NUMBER:
        put_number(w, node->value);
        break;
    case AMPL_VARIABLE:
    case AMPL_NAMED:
        put_keyed(w, 'v', node->code == AMPL_NAMED ? w->variable_of[node->index] : node->index);
        break;
    case AMPL_STRING:
        putc('h', w->stream);
        put_text(w, w->tree->strings.at + node->index);
        break;
    case AMPL_CALL:
        put_keyed(w, 'f', node->index);
        put_int(w, node->operands);
        break;
    case AMPL_SUM:
        begin_sum(w, node->operands);
        break;
    default:
        put_operator(w, node);
    }
}

static void put_expression(const writer *w, int root)
{
    const ampl_node *nodes = w->tree->nodes.at;
    for (int node = root; node < ampl_after(w->tree, root); node = ampl_next_node(w->tree, node))
        put_node(w, &nodes[node]);
}

/* Every row and variable is declared nonlinear, so they may stand in any order. */
static void put_header(const writer *w, int n_named)
{
    int m = w->rows->rows.count;
    int n = w->n_variables;
    int entries = 0;
    int functions = 0;
    for (int i = 0; i < m; i++)
        entries += w->rows->rows.at[i].n_entries;
    for (int k = 0; k < w->tree->functions.count; k++)
        if (w->tree->functions.at[k].index >= functions)
            functions = w->tree->functions.at[k].index + 1;
    fprintf(w->stream,
            "b3 1 1 0\n %d %d 0 0 0\n %d 0\n 0 0\n %d 0 0\n 0 %d 0 1\n 0 0 0 0 0\n %d 0\n 0 0\n"
            " 0 %d 0 0 0\n",
            n, m, m, n, functions, entries, n_named);
}

static void put_functions(const writer *w)
{
    for (int k = 0; k < w->tree->functions.count; k++) {
        const ampl_function *function = &w->tree->functions.at[k];
        put_keyed(w, 'F', function->index);
        put_int(w, function->type);
        put_int(w, function->arguments);
        put_text(w, function->name);
    }
}

/* ASL splits a named sum into its summands, and then some releases lose parts of its derivatives.
 * As its remainder on division by DBL_MAX, which is itself, it stays whole. */
static void put_named(const writer *w, int named)
{
    int root = w->tree->named.at[named].root;
    const ampl_node *node = &w->tree->nodes.at[root];
    bool may_split = !node->is_affine && (node->is_sum || node->code == AMPL_NAMED);
    put_keyed(w, 'V', w->variable_of[named]);
    put_int(w, 0); /* linear terms */
    put_int(w, 0); /* the one row that uses it */
    if (may_split)
        put_keyed(w, 'o', AMPL_REMAINDER);
    put_expression(w, root);
    if (may_split)
        put_number(w, DBL_MAX);
}

static void put_parts(const writer *w, ampl_sum parts, bool with_named)
{
    for (int k = parts.count - 1; k >= 0; k--) {
        ampl_summand part = w->rows->parts.at[parts.first + k];
        if (w->tree->nodes.at[part.node].has_named != with_named)
            continue;
        if (part.factor != 1) {
            put_keyed(w, 'o', AMPL_TIMES);
            put_number(w, part.factor);
        }
        put_expression(w, part.node);
    }
}

/* ASL merges a row's parts that have the same variables. Unless the first of them uses a named
 * expression, some releases then leave all named expressions out of their Hessian. */
static void put_nonlinear_parts(const writer *w, int row)
{
    ampl_sum parts = w->rows->rows.at[row].parts;
    put_keyed(w, 'C', row);
    begin_sum(w, parts.count);
    put_parts(w, parts, true);
    put_parts(w, parts, false);
}

static void put_no_bounds(const writer *w, char key, int count)
{
    putc(key, w->stream);
    for (int k = 0; k < count; k++)
        putc('3', w->stream);
}

static void put_column_counts(const writer *w)
{
    const ampl_rows *rows = w->rows;
    int *counts = ampl_zeros(w->n_variables, sizeof *counts);
    for (int i = 0; i < rows->rows.count; i++)
        for (int k = 0; k < rows->rows.at[i].n_entries; k++)
            counts[rows->entries.at[rows->rows.at[i].first_entry + k].variable]++;
    put_keyed(w, 'k', w->n_variables - 1);
    for (int j = 0, total = 0; j < w->n_variables - 1; j++) {
        total += counts[j];
        put_int(w, total);
    }
    free(counts);
}

static void put_entries(const writer *w, int index)
{
    const ampl_row *row = &w->rows->rows.at[index];
    if (row->n_entries == 0)
        return;
    put_keyed(w, 'J', index);
    put_int(w, row->n_entries);
    for (int k = row->first_entry; k < row->first_entry + row->n_entries; k++) {
        put_int(w, w->rows->entries.at[k].variable);
        put_double(w, w->rows->entries.at[k].coefficient);
    }
}

void ampl_write_rows(FILE *stream, const ampl_tree *tree, const ampl_rows *rows, int n_variables)
{
    writer w = {stream, tree, rows, n_variables, ampl_zeros(tree->named.count, sizeof(int))};
    int n_named = 0;
    for (int k = 0; k < tree->named.count; k++)
        if (rows->uses_named[k])
            w.variable_of[k] = n_variables + n_named++;
    put_header(&w, n_named);
    put_functions(&w);
    for (int k = 0; k < tree->named.count; k++)
        if (rows->uses_named[k])
            put_named(&w, k);
    for (int i = 0; i < rows->rows.count; i++)
        put_nonlinear_parts(&w, i);
    put_no_bounds(&w, 'r', rows->rows.count);
    put_no_bounds(&w, 'b', n_variables);
    put_column_counts(&w);
    for (int i = 0; i < rows->rows.count; i++)
        put_entries(&w, i);
    free(w.variable_of);
}

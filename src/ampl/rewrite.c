#include "rewrite.h"

#include <stdlib.h>

#include "asl_headers.h"
#include "fail.h"
#include "nl_copy.h"
#include "nl_file.h"
#include "nl_write.h"

static bool has_named(const ampl_tree *tree, const ampl_rows *rows)
{
    for (int k = 0; k < rows->parts.count; k++)
        if (tree->nodes.at[rows->parts.at[k].node].has_named)
            return true;
    return false;
}

/* The order that keeps ASL's Hessians right with named expressions holds for whole parts only. */
tw_status ampl_graph_of(ampl_graph *graph, const ampl_tree *tree, const ampl_rows *rows,
                        int n_variables, const char *what, tw_error *error)
{
    char path[PATH_MAX];
    char need[TW_MESSAGE_SIZE];
    snprintf(need, sizeof need, "its %s need a file", what);
    FILE *stream = ampl_begin_copy(path);
    if (stream)
        ampl_write_rows(stream, tree, rows, n_variables);
    if (ampl_end_copy(stream, path, need, error) != TW_OK)
        return error->status;
    ampl_reading reading = {.outline = {.objective = -1, .is_rewritten = true},
                            .keeps_parts_whole = has_named(tree, rows)};
    tw_error cause;
    ASL *asl = ampl_read_nl(path, &reading, &cause);
    remove(path);
    ampl_free_reading(&reading);
    if (!asl)
        return ampl_fail(error, "the file of its %s, %s", what, cause.message);
    *graph = (ampl_graph){.asl = asl,
                          .objective = -1,
                          .row_of = ampl_array(asl, n_con, sizeof(int)),
                          .shift = ampl_array(asl, n_con, sizeof(double)),
                          .uses = reading.outline.uses};
    for (int i = 0; i < n_con; i++)
        graph->shift[i] = -rows->rows.at[i].parts.constant;
    return TW_OK;
}

static ampl_sum sum_of(ampl_sums *sums, const ampl_summands *row, double factor)
{
    ampl_sum sum = ampl_begin_sum(sums, 0);
    for (int k = 0; k < row->count; k++)
        ampl_add(sums, &sum, (ampl_summand){row->at[k].node, factor * row->at[k].factor});
    return sum;
}

tw_status ampl_rewrite_rows(ampl_model *model, const ampl_tree *tree, tw_error *error)
{
    ampl_graph *graph = &model->graphs[AMPL_FILE];
    int m = tree->constraints.count;
    int count = m + (graph->objective >= 0);
    if (count == 0)
        return TW_OK;
    ampl_sums sums = ampl_no_sums(tree);
    ampl_sum *bodies = ampl_zeros(count, sizeof *bodies);
    for (int i = 0; i < m; i++)
        bodies[i] = sum_of(&sums, &tree->constraints.at[i], 1);
    if (graph->objective >= 0)
        bodies[m] = sum_of(&sums, &tree->objective, model->sense);
    int n = model->problem.n_variables;
    ampl_rows rows = ampl_rows_of(&sums, bodies, count, n);
    tw_status status = ampl_graph_of(graph, tree, &rows, n, "rewritten rows", error);
    ampl_free_rows(&rows);
    ampl_free_sums(&sums);
    free(bodies);
    return status;
}

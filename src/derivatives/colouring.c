#include "derivatives/colouring.h"

/* For each column, the rows that it has entries in. It is built in two passes over the entries:
 * one counts, and one fills. */
typedef struct {
    int n_cols, n_rows;
    size_t *starts; /* [n_cols + 2] */
    int *rows;      /* NULL while counting */
} incidence;

static void note(incidence *graph, int row, int col)
{
    if (graph->rows)
        graph->rows[graph->starts[col + 1]++] = row;
    else
        graph->starts[col + 2]++;
}

static bool begin_counting(incidence *graph, int n_cols, twi_scratch *scratch)
{
    *graph = (incidence){.n_cols = n_cols,
                         .starts = twi_scratch_zeros(scratch, (size_t)n_cols + 2, sizeof(size_t))};
    return !scratch->failed;
}

static bool begin_filling(incidence *graph, twi_scratch *scratch)
{
    for (int j = 0; j < graph->n_cols; j++)
        graph->starts[j + 2] += graph->starts[j + 1];
    graph->rows = twi_scratch_ints(scratch, graph->starts[graph->n_cols + 1]);
    return !scratch->failed;
}

static size_t degree(const incidence *graph, int col)
{
    return graph->starts[col + 1] - graph->starts[col];
}

/* Lists the columns that have entries: the dense ones first, and otherwise in their own order,
 * which is the best for a band. */
static int order_columns(const incidence *graph, int *order)
{
    enum { DENSE_FACTOR = 4 };
    size_t dense = DENSE_FACTOR * (graph->starts[graph->n_cols] / (size_t)graph->n_cols + 1);
    int count = 0;
    for (int j = 0; j < graph->n_cols; j++)
        if (degree(graph, j) > dense)
            order[count++] = j;
    for (int j = 0; j < graph->n_cols; j++)
        if (degree(graph, j) > 0 && degree(graph, j) <= dense)
            order[count++] = j;
    return count;
}

/* Gives a column the colour, unless one of its rows is taken. In a symmetric matrix, the row of a
 * column of an earlier colour is known already, and so cannot be taken. */
static bool try_colour(const incidence *graph, bool symmetric, int col, int *taken_by,
                       twi_colouring *colouring)
{
    int colour = colouring->n_colours;
    const int *first = graph->rows + graph->starts[col];
    const int *end = graph->rows + graph->starts[col + 1];
    for (const int *row = first; row < end; row++)
        if (taken_by[*row] == colour)
            return false;
    for (const int *row = first; row < end; row++)
        if (!symmetric || colouring->colour[*row] < 0 || colouring->colour[*row] == colour)
            taken_by[*row] = colour;
    colouring->colour[col] = colour;
    return true;
}

static bool colour_greedily(twi_colouring *colouring, incidence *graph, bool symmetric,
                            twi_scratch *scratch)
{
    *colouring = (twi_colouring){.colour = twi_scratch_ints(scratch, graph->n_cols)};
    int *waiting = twi_scratch_ints(scratch, (size_t)graph->n_cols + graph->n_rows);
    if (scratch->failed)
        return false;
    int *taken_by = waiting + graph->n_cols;
    for (int j = 0; j < graph->n_cols; j++)
        colouring->colour[j] = -1;
    for (int i = 0; i < graph->n_rows; i++)
        taken_by[i] = -1;
    for (int count = order_columns(graph, waiting); count > 0; colouring->n_colours++) {
        int left = 0;
        for (int k = 0; k < count; k++)
            if (!try_colour(graph, symmetric, waiting[k], taken_by, colouring))
                waiting[left++] = waiting[k];
        count = left;
    }
    twi_scratch_drop(scratch, waiting);
    twi_scratch_drop(scratch, graph->rows);
    twi_scratch_drop(scratch, graph->starts);
    return true;
}

static void note_rows(incidence *graph, const twi_rows *rows, twi_group_test *chosen,
                      const int *clique, int n_clique)
{
    graph->n_rows = 1;
    for (int k = 0; k < n_clique; k++)
        note(graph, 0, clique[k]);
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++) {
        int distinct = !chosen(g) ? 0 : g->shape == TWI_BLOCK ? 1 : g->count;
        for (int r = 0; r < distinct; r += g->stack, graph->n_rows++)
            for (int k = 0; k < g->width; k++)
                note(graph, graph->n_rows, twi_row_cols(rows, g, r)[k]);
    }
}

bool twi_colour_rows(twi_colouring *colouring, const twi_rows *rows, twi_group_test *chosen,
                     const int *clique, int n_clique, twi_scratch *scratch)
{
    incidence graph;
    if (!begin_counting(&graph, rows->n_cols, scratch))
        return false;
    note_rows(&graph, rows, chosen, clique, n_clique);
    if (!begin_filling(&graph, scratch))
        return false;
    note_rows(&graph, rows, chosen, clique, n_clique);
    return colour_greedily(colouring, &graph, false, scratch);
}

/* A column with any entry is given its diagonal, so that neighbours differ in colour. */
static void note_symmetric(incidence *graph, const twi_curvature *pattern, bool *has_diagonal)
{
    graph->n_rows = graph->n_cols;
    memset(has_diagonal, 0, (size_t)graph->n_cols * sizeof *has_diagonal);
    for (int k = 0; k < pattern->n_summed; k++) {
        const int ends[2] = {pattern->summed_rows[k], pattern->summed_cols[k]};
        for (int side = 0; side < 2; side++) {
            if (!has_diagonal[ends[side]])
                note(graph, ends[side], ends[side]);
            has_diagonal[ends[side]] = true;
            if (ends[0] != ends[1])
                note(graph, ends[1 - side], ends[side]);
        }
    }
}

bool twi_colour_symmetric(twi_colouring *colouring, int n, const twi_curvature *pattern,
                          twi_scratch *scratch)
{
    incidence graph;
    bool *has_diagonal = twi_scratch_take(scratch, n, sizeof *has_diagonal);
    if (!begin_counting(&graph, n, scratch))
        return false;
    note_symmetric(&graph, pattern, has_diagonal);
    if (!begin_filling(&graph, scratch))
        return false;
    note_symmetric(&graph, pattern, has_diagonal);
    return colour_greedily(colouring, &graph, true, scratch);
}

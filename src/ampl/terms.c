/* ASL differentiates only what it has read from a file. So the terms are written as the constraints
 * of a temporary one. */
#include "terms.h"

#include "asl_headers.h"
#include "fail.h"
#include "nl_copy.h"
#include "nl_file.h"
#include "nl_write.h"

/* The pieces so far. The groups of all of them share two arrays. */
typedef struct {
    tw_piece *pieces;
    int *sizes;
    double *weights;
    int n_pieces, n_groups, n_terms;
    int *row_of; /* each term's */
} layout;

static void place_group(layout *placed, const ampl_group *group)
{
    if (placed->n_pieces == 0 || group->begins_piece ||
        placed->pieces[placed->n_pieces - 1].loss != group->loss)
        placed->pieces[placed->n_pieces++] = (tw_piece){
            .loss = group->loss, .parameter = 1, .group_sizes = placed->sizes + placed->n_groups};
    tw_piece *piece = &placed->pieces[placed->n_pieces - 1];
    if (group->weight != 1)
        piece->weights = placed->weights + placed->n_groups - piece->n_groups;
    piece->n_groups++;
    piece->n_terms += group->count;
    placed->sizes[placed->n_groups] = group->count;
    placed->weights[placed->n_groups++] = group->weight;
    for (int k = 0; k < group->count; k++)
        placed->row_of[group->first + k] = placed->n_terms++;
}

static layout lay_out(ASL *asl, const ampl_losses *losses)
{
    int groups = losses->groups.count;
    int pieces = TW_LOSS_MAX_NORM;
    for (int g = 0; g < groups; g++)
        pieces += losses->groups.at[g].begins_piece;
    layout placed = {.pieces = ampl_array(asl, pieces, sizeof(tw_piece)),
                     .sizes = ampl_array(asl, groups, sizeof(int)),
                     .weights = ampl_array(asl, groups, sizeof(double)),
                     .row_of = ampl_array(asl, losses->terms.count, sizeof(int))};
    for (tw_loss loss = TW_LOSS_SUM; loss <= TW_LOSS_MAX_NORM; loss++)
        for (int g = 0; g < groups; g++)
            if (losses->groups.at[g].loss == loss)
                place_group(&placed, &losses->groups.at[g]);
    return placed;
}

static bool has_named(const ampl_tree *tree, const ampl_rows *rows)
{
    for (int k = 0; k < rows->parts.count; k++)
        if (tree->nodes.at[rows->parts.at[k].node].has_named)
            return true;
    return false;
}

/* The order that keeps ASL's Hessians right with named expressions holds for whole parts only. */
static tw_status read_rows(ampl_graph *graph, const ampl_tree *tree, const ampl_rows *rows,
                           int n_variables, tw_error *error)
{
    char path[PATH_MAX];
    FILE *stream = ampl_begin_copy(path);
    if (stream)
        ampl_write_rows(stream, tree, rows, n_variables);
    if (ampl_end_copy(stream, path, "its terms need a file", error) != TW_OK)
        return error->status;
    ampl_reading reading = {.outline.objective = -1, .keeps_parts_whole = has_named(tree, rows)};
    tw_error cause;
    ASL *asl = ampl_read_nl(path, &reading, &cause);
    remove(path);
    ampl_free_reading(&reading);
    if (!asl)
        return ampl_fail(error, "the file of its terms, %s", cause.message);
    *graph = (ampl_graph){.asl = asl, .objective = -1, .uses = reading.outline.uses};
    return TW_OK;
}

static unsigned char kink_left_in(const ampl_tree *tree, const ampl_rows *rows)
{
    for (int i = 0; i < rows->rows.count; i++) {
        ampl_sum parts = rows->rows.at[i].parts;
        for (int k = parts.first; k < parts.first + parts.count; k++)
            if (tree->nodes.at[rows->parts.at[k].node].kink)
                return tree->nodes.at[rows->parts.at[k].node].kink;
    }
    return 0;
}

static void state_rows(ampl_model *model, const ampl_losses *losses, const ampl_rows *rows)
{
    ASL *asl = model->asl;
    ampl_graph *graph = &model->graphs[AMPL_TERMS];
    layout placed = lay_out(asl, losses);
    int *is_linear = ampl_array(asl, placed.n_terms, sizeof *is_linear);
    graph->row_of = placed.row_of;
    graph->shift = ampl_array(asl, placed.n_terms, sizeof *graph->shift);
    for (int t = 0; t < placed.n_terms; t++) {
        graph->shift[t] = -rows->rows.at[t].parts.constant;
        is_linear[placed.row_of[t]] = rows->rows.at[t].parts.count == 0;
    }
    model->problem.kind = TW_COMPOSITE;
    model->problem.n_terms = placed.n_terms;
    model->problem.n_pieces = placed.n_pieces;
    model->problem.pieces = placed.pieces;
    model->problem.is_linear = is_linear;
    model->offset = losses->offset;
    model->kinks[n_con + model->objective] = kink_left_in(losses->sums.tree, rows);
    model->graphs[AMPL_FILE].objective = -1;
    model->n_graphs = AMPL_GRAPHS;
}

tw_status ampl_state_terms(ampl_model *model, const ampl_losses *losses, tw_error *error)
{
    int n = model->problem.n_variables;
    ampl_rows rows = ampl_rows_of(losses, n);
    tw_status status = read_rows(&model->graphs[AMPL_TERMS], losses->sums.tree, &rows, n, error);
    if (status == TW_OK)
        state_rows(model, losses, &rows);
    ampl_free_rows(&rows);
    return status;
}

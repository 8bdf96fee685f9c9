#include "terms.h"

#include "asl_headers.h"
#include "rewrite.h"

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
    for (int t = 0; t < placed.n_terms; t++)
        is_linear[placed.row_of[t]] = rows->rows.at[t].parts.count == 0;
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
    ampl_rows rows = ampl_rows_of(&losses->sums, losses->terms.at, losses->terms.count, n);
    tw_status status =
        ampl_graph_of(&model->graphs[AMPL_TERMS], losses->sums.tree, &rows, n, "terms", error);
    if (status == TW_OK)
        state_rows(model, losses, &rows);
    ampl_free_rows(&rows);
    return status;
}

#include "linalg/ldl/leaves.h"

/* Leaves are tied from this length, in chains of so many, if their parent is less than so many
 * times as long; and only if they have this fraction of the flops, of which there are so many. */
enum { TIED_LENGTH = 12, CHAIN = 12, TIED_FILL = 3 };

/* A chain has one more leaf for so many rows, for its update costs the square of those. */
enum { ROWS_PER_LINK = 8 };
static const double TIED_FRACTION = 0.02, LEAST_TIED_FLOPS = 1e5;

typedef struct {
    bool has_children;
    int first;   /* the first leaf of this one's chain, or itself */
    int open;    /* the first leaf of the chain that this column's next child may join, or -1 */
    int length;  /* of the chain that it is the first of */
    int n_below; /* that chain's rows */
    int last;    /* the row that was counted last; and then the leaf that was linked last */
} column;

/* Returns the flops of the updates that the chains spare. */
static double form_chains(const twi_analysis *analysis, column *columns)
{
    double spared = 0;
    for (int j = 0; j < analysis->order; j++)
        columns[j] = (column){.first = j, .open = -1, .last = -1};
    for (int step = 0; step < analysis->order; step++) {
        int j = analysis->sequence[step], parent = analysis->parent[j], count = analysis->count[j];
        if (parent < 0)
            continue;
        columns[parent].has_children = true;
        if (columns[j].has_children || twi_supervariable_size(analysis, j) > 1 ||
            count <= TIED_LENGTH || TIED_FILL * count <= analysis->count[parent])
            continue;
        int first = columns[j].first = columns[parent].open < 0 ? j : columns[parent].open;
        spared += first != j ? (double)count * count : 0;
        columns[parent].open = ++columns[first].length < CHAIN + count / ROWS_PER_LINK ? first : -1;
    }
    return spared;
}

/* A leaf has no fill, so a chain's rows are those of the matrix's own entries. */
static void count_rows(const twi_analysis *analysis, column *columns)
{
    for (int i = 0; i < analysis->order; i++) {
        int previous = i;
        for (int p = analysis->start[i]; p < analysis->start[i + 1]; p++) {
            int j = analysis->earlier[p], first = columns[j].first;
            if (first == previous || j == i)
                continue;
            columns[first].n_below +=
                columns[first].last != i ? twi_supervariable_size(analysis, i) : 0;
            columns[first].last = i;
            previous = first;
        }
    }
}

static void link_chains(twi_analysis *analysis, column *columns)
{
    for (int step = 0; step < analysis->order; step++) {
        int j = analysis->sequence[step], before = analysis->count[j];
        column *chain = &columns[columns[j].first];
        if (chain->length == 0)
            continue;
        if (columns[j].first != j)
            analysis->parent[chain->last] = j;
        chain->last = j;
        int count = analysis->count[j] = chain->length-- + chain->n_below;
        analysis->n_factor += (size_t)(count - before);
        analysis->flops += (double)count * count - (double)before * before;
    }
}

void twi_tie_leaves(twi_analysis *analysis, twi_scratch *scratch)
{
    if (analysis->flops < LEAST_TIED_FLOPS)
        return;
    column *columns = twi_scratch_take(scratch, (size_t)analysis->order, sizeof *columns);
    if (columns && form_chains(analysis, columns) > TIED_FRACTION * analysis->flops) {
        count_rows(analysis, columns);
        link_chains(analysis, columns);
    }
    twi_scratch_drop(scratch, columns);
}

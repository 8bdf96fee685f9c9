/* The matrix is assembled where L will be: the simplicial columns, and then the fronts' panels.
 * One sweep over the rows, in the order of their elimination, appends each row to the nodes that
 * have it. So while row i is the current one, its slot in any column is the last so far. */
#include "linalg/ldl/plan.h"

#include <limits.h>

typedef struct {
    int *rows;
    int n_rows; /* so far */
    int last;   /* the row that was appended last */
} node_rows;

typedef struct {
    const twi_ldl_plan *plan;
    node_rows *nodes;
    int *top;     /* [order] the slot of the first row in an index's column */
    int *targets; /* [n_columns] where a column's targets start */
    int *reached; /* the nodes that have the current row, but for its own */
    int n_reached;
} sweep;

/* The slot of the current row in column j. */
static int slot_in(const sweep *s, int j)
{
    return s->top[j] + s->nodes[s->plan->node[j]].n_rows - 1;
}

static void append(node_rows *node, int i)
{
    node->rows[node->n_rows++] = i;
    node->last = i;
}

static void append_path(sweep *s, int j, int i)
{
    for (int node = s->plan->node[j]; s->nodes[node].last != i; node = s->plan->parent[node]) {
        append(&s->nodes[node], i);
        s->reached[s->n_reached++] = node;
    }
}

/* Appends row i to the nodes on the paths from its leader's entries up to its own node, and gives a
 * leader's entries their slots. */
static void append_row(sweep *s, const twi_analysis *analysis, int i, int leader, int *slots)
{
    s->n_reached = 0;
    append(&s->nodes[s->plan->node[i]], i);
    append_path(s, leader, i);
    for (int p = analysis->start[leader]; p < analysis->start[leader + 1]; p++) {
        append_path(s, analysis->earlier[p], i);
        if (i == leader)
            slots[analysis->entry[p]] = slot_in(s, analysis->earlier[p]);
    }
}

/* Row i has the leader of the last row, and so goes wherever that went. */
static void repeat_row(sweep *s, int i)
{
    const int *node = s->plan->node;
    if (node[i] != node[i - 1])
        s->reached[s->n_reached++] = node[i - 1];
    append(&s->nodes[node[i]], i);
    for (int k = 0; k < s->n_reached; k++)
        append(&s->nodes[s->reached[k]], i);
}

/* A simplicial column that has the current row updates it in the columns of all its rows so far. */
static void list_targets(const sweep *s, int *targets)
{
    for (int k = 0; k < s->n_reached; k++) {
        int column = s->reached[k];
        const node_rows *node = &s->nodes[column];
        for (int i = 1; column < s->plan->n_columns && i < node->n_rows; i++)
            targets[s->targets[column]++] = slot_in(s, node->rows[i]);
    }
}

/* Sizes the arrays of both kernels. Returns false if an int cannot index them. */
static bool measure(twi_ldl *ldl, const twi_ldl_plan *plan, const twi_analysis *analysis)
{
    twi_multifrontal *tree = &ldl->tree;
    ldl->columns.n_columns = plan->n_columns;
    for (int j = 0; j < plan->n_columns; j++) {
        int length = analysis->count[analysis->sequence[j]];
        ldl->n_values += (size_t)length;
        ldl->columns.longest = length > ldl->columns.longest ? length : ldl->columns.longest;
        ldl->columns.n_targets += twi_triangle(length - 1);
    }
    tree->n_fronts = plan->n_fronts;
    tree->stack_size = plan->stack_size;
    tree->first_slot = ldl->n_values;
    for (int f = 0; f < plan->n_fronts; f++) {
        const twi_front *front = &plan->fronts[f];
        size_t work_size = twi_front_work_size(front->n_rows, front->n_pivots);
        tree->work_size = work_size > tree->work_size ? work_size : tree->work_size;
        tree->n_rows += (size_t)front->n_rows;
        ldl->n_values += (size_t)front->n_rows * (size_t)front->n_pivots;
    }
    ldl->n_values += plan->n_fronts > 0 ? TWI_FRONT_PADDING : 0;
    return ldl->n_values <= INT_MAX && ldl->columns.n_targets <= INT_MAX;
}

static void start_columns(const sweep *s, twi_simplicial *columns, const twi_analysis *analysis)
{
    int slot = 0, target = 0;
    for (int node = 0; node < columns->n_columns; node++) {
        int j = analysis->sequence[node];
        columns->start[node] = s->top[j] = slot;
        s->targets[node] = target;
        s->nodes[node] = (node_rows){.rows = columns->rows + slot, .last = -1};
        slot += analysis->count[j];
        target += (int)twi_triangle(analysis->count[j] - 1);
    }
    columns->start[columns->n_columns] = slot;
}

static void start_fronts(const sweep *s, const twi_multifrontal *tree, const int *sequence)
{
    int slot = (int)tree->first_slot, row = 0, step = s->plan->n_columns;
    for (int f = 0; f < tree->n_fronts; f++) {
        twi_front *front = &tree->fronts[f];
        *front = s->plan->fronts[f];
        front->first_slot = slot;
        front->first_row = row;
        s->nodes[s->plan->n_columns + f] = (node_rows){.rows = tree->rows + row, .last = -1};
        row += front->n_rows;
        for (int k = 0; k < front->n_pivots; k++, slot += front->n_rows)
            s->top[sequence[step++]] = slot;
    }
}

tw_status twi_ldl_lay_out(twi_ldl *ldl, const twi_ldl_plan *plan, const twi_analysis *analysis,
                          int *slots, twi_scratch *scratch)
{
    if (!measure(ldl, plan, analysis))
        return TW_TOO_LARGE;
    size_t order = (size_t)ldl->order, n_columns = (size_t)plan->n_columns;
    ldl->diagonal_slot = twi_scratch_ints(scratch, order);
    ldl->columns.start = twi_scratch_ints(scratch, n_columns + 1);
    ldl->columns.rows = twi_scratch_ints(scratch, ldl->tree.first_slot);
    ldl->columns.targets = twi_scratch_ints(scratch, ldl->columns.n_targets);
    ldl->tree.rows = twi_scratch_ints(scratch, ldl->tree.n_rows);
    ldl->tree.fronts = twi_scratch_take(scratch, (size_t)plan->n_fronts, sizeof(twi_front));
    sweep s = {.plan = plan};
    s.nodes = twi_scratch_take(scratch, n_columns + (size_t)plan->n_fronts, sizeof *s.nodes);
    s.top = twi_scratch_ints(scratch, 2 * order + n_columns);
    if (scratch->failed)
        return TW_OUT_OF_MEMORY;
    s.targets = s.top + order;
    s.reached = s.targets + n_columns;

    start_columns(&s, &ldl->columns, analysis);
    start_fronts(&s, &ldl->tree, analysis->sequence);
    for (int step = 0; step < ldl->order; step++) {
        int i = analysis->sequence[step];
        int leader = analysis->leader ? analysis->leader[i] : i;
        if (leader != i && analysis->sequence[step - 1] == i - 1)
            repeat_row(&s, i);
        else
            append_row(&s, analysis, i, leader, slots);
        list_targets(&s, ldl->columns.targets);
        ldl->diagonal_slot[i] = slot_in(&s, i);
    }
    twi_scratch_drop(scratch, s.top);
    twi_scratch_drop(scratch, s.nodes);
    return TW_OK;
}

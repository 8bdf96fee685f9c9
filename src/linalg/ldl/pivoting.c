#include "linalg/ldl/pivoting.h"

#include "linalg/ldl/scaling.h"

#include <string.h>

/* The reserve lets L grow fourfold, as a zero block beside a mesh's equations can nearly make it
 * do, and more where it is very sparse. In a small L the
 * delays weigh more, so it gets a bonus in proportion, of at most a megabyte. */
enum { RESERVE_PER_VALUE = 3, RESERVE_PER_INDEX = 8, BONUS_PER_VALUE = 12, MAX_BONUS = 1 << 17 };

/* Each delay also takes a row index. There is one in reserve for this many values. */
enum { VALUES_PER_ROW = 8 };

/* What a factorisation has not used yet. */
typedef struct {
    double *panels, *stack, *coupling;
    int *rows;
    size_t reserve, row_reserve;
    const int *targets;
} supply;

void twi_pivoting_place(twi_pivoting *pivoting, const twi_nodes *matrix, size_t n_values,
                        twi_arena *arena)
{
    size_t order = (size_t)matrix->order;
    size_t bonus = n_values < MAX_BONUS / BONUS_PER_VALUE ? BONUS_PER_VALUE * n_values : MAX_BONUS;
    /* A simplicial column keeps the room of its delays, which grows as its update does. A leaf
     * receives few delays, so most of its rows do not count. */
    size_t size = n_values + matrix->columns->n_targets;
    for (const twi_front *f = matrix->tree->fronts;
         f < matrix->tree->fronts + matrix->tree->n_fronts; f++)
        size -= f->child < 0 ? (size_t)(f->n_rows - f->n_pivots) * f->n_pivots / 8 * 7 : 0;
    pivoting->reserve = RESERVE_PER_VALUE * size + RESERVE_PER_INDEX * order + bonus;
    size_t n_rows =
        matrix->tree->first_slot + matrix->tree->n_rows + pivoting->reserve / VALUES_PER_ROW;
    size_t longest = (size_t)matrix->columns->longest;

    pivoting->nodes = twi_arena_take(arena, (size_t)matrix->n_nodes, sizeof *pivoting->nodes);
    pivoting->node_of = twi_take_ints(arena, order);
    pivoting->n_values = n_values + pivoting->reserve + TWI_FRONT_PADDING;
    pivoting->panels = twi_take_doubles(arena, pivoting->n_values);
    pivoting->coupling = twi_take_doubles(arena, order);
    /* No front needs more work than its panel has values. */
    size_t work_size = twi_front_work_size(matrix->order, matrix->order);
    pivoting->work =
        twi_take_doubles(arena, work_size < pivoting->n_values ? work_size : pivoting->n_values);
    pivoting->update = twi_take_doubles(arena, longest * longest + TWI_FRONT_PADDING);
    pivoting->rows = twi_take_ints(arena, n_rows);
    pivoting->scale = twi_take_doubles(arena, order);
    pivoting->position = twi_take_ints(arena, 2 * order);
}

static void start_nodes(const twi_pivoting *pivoting, const twi_nodes *matrix)
{
    for (int node = 0; node < matrix->n_nodes; node++) {
        twi_panel own = twi_node_panel(matrix, node);
        pivoting->nodes[node] = (twi_pivoted_node){.child = -1};
        for (int j = 0; j < own.n_pivots; j++)
            pivoting->node_of[own.rows[j]] = node;
    }
}

/* A panel with the delayed candidates first, which are still zero, and then the node's own. */
static twi_panel open_panel(const twi_pivoting *pivoting, const twi_pivoted_node *node,
                            const twi_panel *own, supply *left)
{
    int n_delayed = node->n_delayed, *rows = left->rows;
    twi_panel panel = {left->panels, rows, own->n_rows + n_delayed, own->n_pivots + n_delayed,
                       left->coupling};
    size_t size = (size_t)panel.n_rows * (size_t)panel.n_pivots;
    left->panels += size;
    left->rows += panel.n_rows;

    for (int child = node->child; child >= 0; child = pivoting->nodes[child].sibling) {
        const twi_pivoted_front *front = &pivoting->nodes[child].front;
        for (int j = front->n_done; j < front->panel.n_pivots; j++)
            *rows++ = front->panel.rows[j];
    }
    memcpy(rows, own->rows, (size_t)own->n_rows * sizeof *rows);
    twi_zero(size + TWI_FRONT_PADDING, panel.values);
    for (int j = 0; j < own->n_pivots; j++)
        twi_copy(own->n_rows, twi_panel_column(own, j),
                 twi_panel_column(&panel, n_delayed + j) + n_delayed);
    return panel;
}

/* Passes the candidates that are left to the node's parent, if the reserve allows. */
static bool delay(const twi_pivoting *pivoting, const twi_nodes *matrix, int node, supply *left)
{
    twi_pivoted_node *child = &pivoting->nodes[node];
    const twi_panel *panel = &child->front.panel;
    if (panel->n_rows == panel->n_pivots)
        return false;
    int above = pivoting->node_of[panel->rows[panel->n_pivots]];
    twi_pivoted_node *parent = &pivoting->nodes[above];
    twi_panel own = twi_node_panel(matrix, above);
    size_t count = (size_t)(panel->n_pivots - child->front.n_done);
    size_t growth =
        count * (count + (size_t)own.n_rows + (size_t)own.n_pivots + 2 * (size_t)parent->n_delayed);
    if (growth > left->reserve || count > left->row_reserve)
        return false;
    left->reserve -= growth;
    left->row_reserve -= count;
    parent->n_delayed += (int)count;
    child->delayed = twi_panel_column(panel, child->front.n_done);
    child->sibling = parent->child;
    parent->child = node;
    return true;
}

static void assemble(const twi_pivoting *pivoting, const twi_nodes *matrix, int node,
                     const twi_assembly *assembly, supply *left)
{
    const twi_front *fronts = matrix->tree->fronts;
    int first = matrix->columns->n_columns;
    twi_assembly_start(assembly);
    for (int k = node < first ? -1 : fronts[node - first].child; k >= 0; k = fronts[k].sibling) {
        const twi_pivoted_front *done = &pivoting->nodes[first + k].front;
        twi_assemble_child(assembly, matrix->tree, &fronts[k], &done->panel, done->n_done,
                           pivoting->work);
    }
    for (int k = pivoting->nodes[node].child; k >= 0; k = pivoting->nodes[k].sibling) {
        const twi_pivoted_front *child = &pivoting->nodes[k].front;
        twi_trapezoid block = twi_panel_block(&child->panel, child->n_done, child->panel.n_pivots);
        block.values = pivoting->nodes[k].delayed + child->n_done;
        twi_assemble(assembly, block, child->panel.rows + child->n_done);
        if (k >= matrix->columns->n_columns) {
            size_t size = (size_t)block.n_columns * (size_t)block.stride;
            left->stack += size;
            left->reserve += size;
        }
    }
}

/* A simplicial column's update goes straight to the slots of its targets. */
static void scatter(twi_trapezoid update, double *values, supply *left)
{
    for (int i = 0; i < update.n_rows; i++)
        for (int j = 0; j <= i; j++)
            values[*left->targets++] += update.values[(size_t)j * (size_t)update.stride + i];
}

/* Moves a front's delayed columns to a stack at the far end of the panels, whence its parent takes
 * them and returns their room to the reserve. Simplicial columns are not in postorder, and leave
 * theirs in place. */
static void stack_delayed(twi_pivoted_node *node, supply *left)
{
    const twi_panel *panel = &node->front.panel;
    size_t size = (size_t)(panel->n_pivots - node->front.n_done) * (size_t)panel->n_rows;
    left->panels -= size;
    left->stack -= size;
    node->delayed = memmove(left->stack, left->panels, size * sizeof(double));
}

static bool eliminate(const twi_pivoting *pivoting, const twi_nodes *matrix, int node, supply *left,
                      twi_pivots *pivots)
{
    twi_pivoted_front *front = &pivoting->nodes[node].front;
    twi_panel own = twi_node_panel(matrix, node);
    int f = node - matrix->columns->n_columns, size = own.n_rows - own.n_pivots;
    size = f >= 0 && matrix->tree->fronts[f].child < 0 ? 0 : size; /* a leaf's update waits */
    double *update =
        f < 0 ? pivoting->update : matrix->tree->stack + matrix->tree->fronts[f].update;
    front->panel = open_panel(pivoting, &pivoting->nodes[node], &own, left);
    twi_assembly assembly = {front->panel,
                             {update, size, size, size},
                             pivoting->position,
                             pivoting->position + matrix->order};
    assemble(pivoting, matrix, node, &assembly, left);

    twi_front_pivot(front, pivots, pivoting->work);
    if (front->n_done < front->panel.n_pivots && !delay(pivoting, matrix, node, left) &&
        !twi_front_force(front, matrix->order - pivots->max_negative, pivots))
        return false;
    left->coupling += front->n_done;
    twi_front_update(&front->panel, 0, front->n_done, assembly.update, pivoting->work);
    if (f < 0)
        scatter(assembly.update, matrix->values, left);
    else
        stack_delayed(&pivoting->nodes[node], left);
    return true;
}

bool twi_pivoting_factor(const twi_pivoting *pivoting, const twi_nodes *matrix, twi_pivots *pivots)
{
    if (!twi_scale_by_matching(matrix, pivoting->scale, pivoting->panels))
        return false;
    supply left = {.panels = pivoting->panels,
                   .stack = pivoting->panels + pivoting->n_values,
                   .coupling = pivoting->coupling,
                   .rows = pivoting->rows,
                   .reserve = pivoting->reserve,
                   .row_reserve = pivoting->reserve / VALUES_PER_ROW,
                   .targets = matrix->columns->targets};
    start_nodes(pivoting, matrix);
    for (int node = 0; node < matrix->n_nodes; node++)
        if (!eliminate(pivoting, matrix, node, &left, pivots))
            return false;
    return true;
}

static twi_panel eliminated(const twi_pivoted_node *node)
{
    twi_panel panel = node->front.panel;
    panel.n_pivots = node->front.n_done;
    return panel;
}

void twi_pivoting_solve(const twi_pivoting *pivoting, const twi_nodes *matrix, double *b)
{
    for (int i = 0; i < matrix->order; i++)
        b[i] *= pivoting->scale[i];
    for (int node = 0; node < matrix->n_nodes; node++) {
        twi_panel panel = eliminated(&pivoting->nodes[node]);
        if (panel.n_pivots == 1)
            twi_column_forward(panel.values, panel.rows, panel.n_rows, b);
        else if (panel.n_pivots > 1)
            twi_front_forward(&panel, b, pivoting->work);
    }
    for (int node = matrix->n_nodes - 1; node >= 0; node--) {
        twi_panel panel = eliminated(&pivoting->nodes[node]);
        if (panel.n_pivots == 1)
            twi_column_backward(panel.values, panel.rows, panel.n_rows, b);
        else if (panel.n_pivots > 1)
            twi_front_backward(&panel, b, pivoting->work);
    }
    for (int i = 0; i < matrix->order; i++)
        b[i] *= pivoting->scale[i];
}

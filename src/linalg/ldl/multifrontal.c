#include "linalg/ldl/multifrontal.h"

void twi_multifrontal_place(twi_multifrontal *tree, int order, twi_arena *arena)
{
    if (tree->n_fronts == 0)
        return;
    tree->fronts = twi_arena_keep(arena, tree->fronts, (size_t)tree->n_fronts, sizeof(twi_front));
    tree->rows = twi_keep_ints(arena, tree->rows, tree->n_rows);
    tree->position = twi_take_ints(arena, (size_t)order);
    tree->relative = twi_take_ints(arena, (size_t)order);
    tree->stack = twi_take_doubles(arena, tree->stack_size + TWI_FRONT_PADDING);
    tree->work = twi_take_doubles(arena, tree->work_size);
}

/* Zeroes the lower triangle, and as much above it as a vector loop may read. A small square is
 * quicker done whole. */
static void clear(twi_trapezoid update)
{
    enum { SMALL = 64 };
    size_t size = (size_t)update.n_rows;
    if (size <= SMALL) {
        twi_zero(size * size, update.values);
        return;
    }
    for (size_t j = 0; j < size; j++) {
        size_t top = j > TWI_FRONT_PADDING ? j - TWI_FRONT_PADDING : 0;
        twi_zero(size - top, update.values + j * size + top);
    }
}

void twi_assembly_start(const twi_assembly *assembly)
{
    for (int i = 0; i < assembly->panel.n_rows; i++)
        assembly->position[assembly->panel.rows[i]] = i;
    clear(assembly->update);
}

/* If `count` rows from i stay neighbours, adds them as a vector. */
TWI_INLINE bool add_run(int count, int i, int n_rows, const int *relative,
                        const double *restrict from, double *restrict to)
{
    if (i + count > n_rows || relative[i + count - 1] - relative[i] != count - 1)
        return false;
    TWI_SIMD()
    for (int a = 0; a < count; a++)
        to[a] += from[i + a];
    return true;
}

/* to[relative[i] - shift] += from[i] for i from `top` on. */
TWI_INLINE void add_column(int top, int n_rows, const int *relative, int shift,
                           const double *restrict from, double *restrict to)
{
    enum { LANES = 8 };
    for (int i = top; i < n_rows;) {
        double *run = to + (relative[i] - shift);
        if (add_run(LANES, i, n_rows, relative, from, run))
            i += LANES;
        else if (add_run(LANES / 2, i, n_rows, relative, from, run))
            i += LANES / 2;
        else
            *run += from[i++];
    }
}

TWI_VECTORISED_EXTERN(twi_assemble)
void twi_assemble(const twi_assembly *assembly, twi_trapezoid block, const int *rows)
{
    const twi_panel *panel = &assembly->panel;
    twi_trapezoid update = assembly->update;
    int *relative = assembly->relative;
    for (int i = 0; i < block.n_rows; i++)
        relative[i] = assembly->position[rows[i]];
    for (int j = 0; j < block.n_columns; j++) {
        const double *from = block.values + (size_t)j * (size_t)block.stride;
        int shift = relative[j] < panel->n_pivots ? 0 : panel->n_pivots;
        double *to = shift ? update.values + (size_t)(relative[j] - shift) * (size_t)update.stride
                           : twi_panel_column(panel, relative[j]);
        add_column(j, block.n_rows, relative, shift, from, to);
    }
}

void twi_assemble_child(const twi_assembly *assembly, const twi_multifrontal *tree,
                        const twi_front *child, const twi_panel *panel, int n_done, double *work)
{
    twi_trapezoid update = twi_update_of(tree, child);
    if (child->child < 0) {
        clear(update);
        twi_front_update(panel, 0, n_done, update, work);
    }
    twi_assemble(assembly, update, tree->rows + child->first_row + child->n_pivots);
}

bool twi_multifrontal_factor(const twi_multifrontal *tree, double *values, twi_pivots *pivots)
{
    for (const twi_front *front = tree->fronts; front < tree->fronts + tree->n_fronts; front++) {
        twi_panel panel = twi_front_panel(tree, front, values);
        twi_assembly assembly = {panel, twi_update_of(tree, front), tree->position, tree->relative};
        if (front->child >= 0)
            twi_assembly_start(&assembly);
        for (int k = front->child; k >= 0; k = tree->fronts[k].sibling) {
            twi_panel done = twi_front_panel(tree, &tree->fronts[k], values);
            twi_assemble_child(&assembly, tree, &tree->fronts[k], &done, done.n_pivots, tree->work);
        }
        if (!twi_front_factor(&panel, pivots, tree->work))
            return false;
        if (front->child >= 0)
            twi_front_update(&panel, 0, panel.n_pivots, assembly.update, tree->work);
    }
    return true;
}

void twi_multifrontal_solve(const twi_multifrontal *tree, double *values, double *b, double *c)
{
    for (int f = 0; f < tree->n_fronts; f++) {
        twi_panel panel = twi_front_panel(tree, &tree->fronts[f], values);
        twi_front_forward(&panel, b, tree->work);
        if (c)
            twi_front_forward(&panel, c, tree->work);
    }
    for (int f = tree->n_fronts - 1; f >= 0; f--) {
        twi_panel panel = twi_front_panel(tree, &tree->fronts[f], values);
        twi_front_backward(&panel, b, tree->work);
        if (c)
            twi_front_backward(&panel, c, tree->work);
    }
}

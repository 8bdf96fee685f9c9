#include "linalg/multifrontal.h"

#include <string.h>

void twi_multifrontal_place(twi_multifrontal *tree, int order, twi_arena *arena)
{
    if (tree->n_fronts == 0)
        return;
    tree->fronts = twi_arena_keep(arena, tree->fronts, (size_t)tree->n_fronts, sizeof(twi_front));
    tree->rows = twi_keep_ints(arena, tree->rows, tree->n_rows);
    tree->position = twi_take_ints(arena, (size_t)order);
    tree->relative = twi_take_ints(arena, (size_t)order);
    tree->stack = twi_take_doubles(arena, tree->stack_size);
    tree->work = twi_take_doubles(arena, tree->work_size);
}

static twi_trapezoid update_of(const twi_multifrontal *tree, const twi_front *front)
{
    int size = front->n_rows - front->n_pivots;
    return (twi_trapezoid){tree->stack + front->update, size, size, size};
}

/* Adds a child's update to its parent's panel and update. */
static void extend_add(const twi_multifrontal *tree, const twi_front *child, const twi_panel *panel,
                       twi_trapezoid update)
{
    twi_trapezoid source = update_of(tree, child);
    const int *rows = tree->rows + child->first_row + child->n_pivots;
    int *relative = tree->relative;
    for (int i = 0; i < source.n_rows; i++)
        relative[i] = tree->position[rows[i]];
    for (int j = 0; j < source.n_rows; j++) {
        const double *from = source.values + (size_t)j * (size_t)source.stride;
        int shift = relative[j] < panel->n_pivots ? 0 : panel->n_pivots;
        double *to = shift ? update.values + (size_t)(relative[j] - shift) * (size_t)update.stride
                           : twi_panel_column(panel, relative[j]);
        for (int i = j; i < source.n_rows; i++)
            to[relative[i] - shift] += from[i];
    }
}

bool twi_multifrontal_factor(const twi_multifrontal *tree, double *values, twi_pivots *pivots)
{
    for (int f = 0; f < tree->n_fronts; f++) {
        const twi_front *front = &tree->fronts[f];
        twi_panel panel = twi_front_panel(tree, front, values);
        twi_trapezoid update = update_of(tree, front);
        memset(update.values, 0, (size_t)update.stride * (size_t)update.n_columns * sizeof(double));
        for (int i = 0; i < panel.n_rows; i++)
            tree->position[panel.rows[i]] = i;
        for (int child = front->child; child >= 0; child = tree->fronts[child].sibling)
            extend_add(tree, &tree->fronts[child], &panel, update);
        if (!twi_front_factor(&panel, pivots, tree->work))
            return false;
        twi_front_update(&panel, 0, panel.n_pivots, update, tree->work);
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

/* The kernel for long columns (Duff and Reid, 1983). Columns with nearly the same rows form a dense
 * front, which passes the Schur complement of its pivots, its update, to its parent. A leaf's
 * update is formed only when its parent takes it, so thousands of leaves share one array. */
#ifndef TWI_LDL_MULTIFRONTAL_H
#define TWI_LDL_MULTIFRONTAL_H

#include "base/arena.h"
#include "linalg/ldl/front.h"

typedef struct {
    int n_rows, n_pivots;
    int first_slot, first_row; /* where its panel starts in the values, and in `rows` */
    int child, sibling;        /* its first child, and its parent's next; -1 for none */
    size_t update;             /* where its square update starts on the stack */
} twi_front;

typedef struct {
    int n_fronts;
    twi_front *fronts; /* [n_fronts] in postorder */
    size_t first_slot; /* of the first panel */
    size_t n_rows, stack_size, work_size;
    int *rows;                /* [n_rows] of every front, in the order of their elimination */
    int *position, *relative; /* see twi_assembly */
    double *stack, *work;
} twi_multifrontal;

static inline size_t twi_update_size(const twi_front *front)
{
    size_t size = (size_t)(front->n_rows - front->n_pivots);
    return size * size;
}

static inline twi_trapezoid twi_update_of(const twi_multifrontal *tree, const twi_front *front)
{
    int size = front->n_rows - front->n_pivots;
    return (twi_trapezoid){tree->stack + front->update, size, size, size};
}

static inline twi_panel twi_front_panel(const twi_multifrontal *tree, const twi_front *front,
                                        double *values)
{
    return (twi_panel){values + front->first_slot, tree->rows + front->first_row, front->n_rows,
                       front->n_pivots, NULL};
}

/* A front while blocks are added to it. */
typedef struct {
    twi_panel panel;
    twi_trapezoid update;
    int *position; /* [order] of an index among the panel's rows */
    int *relative; /* [order] of a block's rows among them */
} twi_assembly;

/* Finds the positions, and zeroes the update. */
void twi_assembly_start(const twi_assembly *assembly);

/* Adds a block whose rows[block.n_rows] are among the front's, and in the same order. */
void twi_assemble(const twi_assembly *assembly, twi_trapezoid block, const int *rows);

/* Adds a child's update. A leaf's is formed here, from the first n_done pivots of its panel. */
void twi_assemble_child(const twi_assembly *assembly, const twi_multifrontal *tree,
                        const twi_front *child, const twi_panel *panel, int n_done, double *work);

void twi_multifrontal_place(twi_multifrontal *tree, int order, twi_arena *arena);

bool twi_multifrontal_factor(const twi_multifrontal *tree, double *values, twi_pivots *pivots);

/* Solves with the fronts' part of L D L', for b and, unless it is NULL, for c. */
void twi_multifrontal_solve(const twi_multifrontal *tree, double *values, double *b, double *c);

#endif

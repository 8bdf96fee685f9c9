/* The Jacobian's pattern in the solver's own order, and its products.
 *
 * Terms come before constraints, and within each the rows are sorted into groups of one shape and
 * width, so that a loop over a group has a fixed stride. Values lie row after row. They are kept
 * apart from the pattern, for a method holds the Jacobian at more than one point. */
#ifndef TWI_ROWS_H
#define TWI_ROWS_H

#include "base/arena.h"
#include "base/compiler.h"
#include "base/scratch.h"

#include <thalweg/thalweg.h>

/* A row with more variables than this would fill too much with its outer product. */
enum { TWI_NARROW_LIMIT = 32 };

typedef enum {
    TWI_NARROW, /* few variables a row: its outer product is scattered */
    TWI_BLOCK,  /* many rows over the same variables, padded with zeros: BLAS 3 */
    TWI_WIDE,   /* too many variables for an outer product: it borders the matrix */
    TWI_PILED   /* terms too many for either of those: their outer products are summed in panels */
} twi_shape;

typedef struct {
    int first, count, width; /* rows first to first + count - 1 have `width` entries each */
    twi_shape shape;
    bool linear;
    bool has_runs; /* its rows' columns rise, and mostly by 1 */
    bool is_short; /* a block of linear terms with fewer rows than columns: it borders the matrix */
    int stack;     /* narrow rows come so many at a time with the same columns, as a vector's do */
    int entry;     /* where its values start */
    int column;    /* where its columns start in `cols`; a block lists them once */
} twi_group;

typedef enum { TWI_TERMS, TWI_CONSTRAINTS, TWI_ALL_ROWS } twi_part;

typedef struct {
    int n_cols, n_terms, n_rows;
    int n_entries;
    int n_groups, n_term_groups;
    twi_group *groups;
    int n_col_indices;
    int *cols;
    int block_width; /* of the widest block */
    bool linear;     /* every row is */

    int *caller_row; /* [n_rows] */
    bool in_order;   /* that is the identity */
    int n_caller_entries;
    int *entry_slot; /* [n_caller_entries] where each of them adds; NULL: in place */

    double *work; /* [2][block_width] */
} twi_rows;

/* The caller's Jacobian, compressed by rows and counted from 0. */
typedef struct {
    int n_cols, n_terms, n_rows;
    const int *starts;    /* [n_rows + 1] */
    const int *cols;      /* NULL if every row has every column, in order */
    const int *position;  /* each entry's place in the caller's order; NULL if it is the same */
    const int *is_linear; /* [n_rows], or NULL */
    const bool *borders;  /* [n_rows - n_terms]: an equality, or a row with links, joins no block */
    bool whole_elements;  /* every nonlinear row is narrow, for its Hessian arrives whole */
    bool may_pile;
} twi_row_source;

/* Returns TW_OK, TW_OUT_OF_MEMORY or TW_TOO_LARGE. */
tw_status twi_rows_analyse(twi_rows *rows, const twi_row_source *source, twi_scratch *scratch);
void twi_rows_place(twi_rows *rows, twi_arena *arena);

static inline const twi_group *twi_first_group(const twi_rows *rows, twi_part part)
{
    return rows->groups + (part == TWI_CONSTRAINTS ? rows->n_term_groups : 0);
}

static inline const twi_group *twi_end_group(const twi_rows *rows, twi_part part)
{
    return rows->groups + (part == TWI_TERMS ? rows->n_term_groups : rows->n_groups);
}

/* The view of one group, for a product with it alone. */
static inline twi_rows twi_only_group(const twi_rows *rows, const twi_group *group)
{
    twi_rows view = *rows;
    view.groups = rows->groups + (group - rows->groups);
    view.n_groups = 1;
    return view;
}

/* The columns of a group's r-th row, and the place of its first value. */
static inline const int *twi_row_cols(const twi_rows *rows, const twi_group *group, int r)
{
    return rows->cols + group->column + (group->shape == TWI_BLOCK ? 0 : r * group->width);
}

static inline int twi_row_entry(const twi_group *group, int r)
{
    return group->entry + r * group->width;
}

/* One row, found by its number. */
typedef struct {
    int width, entry;
    const int *cols;
} twi_row;

static inline const twi_group *twi_rows_group(const twi_rows *rows, int row)
{
    const twi_group *group = rows->groups;
    for (int count = rows->n_groups; count > 1; count -= count / 2)
        group += group[count / 2].first <= row ? count / 2 : 0;
    return group;
}

static inline twi_row twi_rows_find(const twi_rows *rows, int row)
{
    const twi_group *group = twi_rows_group(rows, row);
    int r = row - group->first;
    return (twi_row){group->width, twi_row_entry(group, r), twi_row_cols(rows, group, r)};
}

static inline double twi_row_dot(twi_row row, const double *entries, const double *x)
{
    double sum = 0;
    for (int e = 0; e < row.width; e++)
        sum += entries[e] * x[row.cols[e]];
    return sum;
}

/* The row and the column of one of the values. */
typedef struct {
    int row, col;
} twi_position;

twi_position twi_rows_locate(const twi_rows *rows, int entry);

/* In these products y has all n_rows entries, of which only `part` is touched. */

/* y = J x */
void twi_rows_multiply(const twi_rows *rows, twi_part part, const double *jacobian, const double *x,
                       double *y);

/* x += J' y */
void twi_rows_add_transposed(const twi_rows *rows, twi_part part, const double *jacobian,
                             const double *y, double *x);

/* x += |J|' |y|: the size of what cancels in J' y. */
void twi_rows_add_sizes(const twi_rows *rows, twi_part part, const double *jacobian,
                        const double *y, double *x);

/* Both of these, in one pass. */
void twi_rows_add_transposed_and_sizes(const twi_rows *rows, twi_part part, const double *jacobian,
                                       const double *y, double *x, double *sizes);

/* y = |J| |x| */
void twi_rows_multiply_sizes(const twi_rows *rows, twi_part part, const double *jacobian,
                             const double *x, double *y);

/* The largest entry in size of each row, norms[n_rows]. */
void twi_rows_norms(const twi_rows *rows, const double *jacobian, double *norms);

/* Raises norms[n_cols] to the largest entry in size of each column, with each row multiplied by its
 * weight, or by 1 if `weights` is NULL. */
void twi_rows_raise_column_norms(const twi_rows *rows, const double *jacobian,
                                 const double *weights, double *norms);

/* Multiplies row i, or column i, by factors[i]. */
void twi_rows_scale(const twi_rows *rows, const double *factors, double *jacobian);
void twi_rows_scale_columns(const twi_rows *rows, const double *factors, double *jacobian);

/* Calls kernel(width, ...) with the common widths as constants, so that an inlined kernel's loops
 * unroll. */
#define TWI_BY_WIDTH(width, kernel, ...)                                                           \
    do {                                                                                           \
        if ((width) < 1 || (width) > 7)                                                            \
            kernel(width, __VA_ARGS__);                                                            \
        else                                                                                       \
            TWI_WITH_CONSTANT(known, width, kernel(known, __VA_ARGS__));                           \
    } while (0)

/* The same for stacks, whose rows commonly join blocks of 3, 6 or 9 variables. */
#define TWI_BY_STACK_WIDTH(width, kernel, ...)                                                     \
    do {                                                                                           \
        if ((width) == 9)                                                                          \
            kernel(9, __VA_ARGS__);                                                                \
        else if ((width) == 12)                                                                    \
            kernel(12, __VA_ARGS__);                                                               \
        else                                                                                       \
            TWI_BY_WIDTH(width, kernel, __VA_ARGS__);                                              \
    } while (0)

#endif

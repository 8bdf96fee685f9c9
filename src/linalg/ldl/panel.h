/* How one front of the multifrontal kernel is stored. */
#ifndef TWI_LDL_PANEL_H
#define TWI_LDL_PANEL_H

#include <stddef.h>

/* Vector loops may read, and then ignore, this many doubles past the end of a panel. */
enum { TWI_FRONT_PADDING = 16 };

/* The columns of a front that hold its pivots. Once eliminated they hold L below the diagonal and
 * the diagonal of D's inverse on it. What lies above the diagonal means nothing. */
typedef struct {
    double *values; /* [n_rows * n_pivots] by columns */
    int *rows;      /* [n_rows] the matrix's indices, those of the pivots first */
    int n_rows, n_pivots;
    double *coupling; /* [n_pivots] the subdiagonal of D's inverse; NULL if D is diagonal */
} twi_panel;

/* The lower trapezoid of a matrix that is stored by columns. */
typedef struct {
    double *values;
    int n_rows, n_columns, stride;
} twi_trapezoid;

static inline double *twi_panel_column(const twi_panel *panel, int j)
{
    return panel->values + (size_t)j * (size_t)panel->n_rows;
}

/* Columns [first, last) of a panel, from the diagonal down. */
static inline twi_trapezoid twi_panel_block(const twi_panel *panel, int first, int last)
{
    return (twi_trapezoid){twi_panel_column(panel, first) + first, panel->n_rows - first,
                           last - first, panel->n_rows};
}

#endif

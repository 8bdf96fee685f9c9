/* J'VJ of the piled terms, in memory that follows its own pattern and not the number of rows.
 *
 * Rows that lie near each other form a panel. Their outer products are summed in a dense square
 * over the panel's columns, and then each entry that any of them has goes into the matrix once. */
#ifndef TWI_PANELS_H
#define TWI_PANELS_H

#include "linalg/rows.h"

/* Each count is where the next panel's part of that array begins. */
typedef struct {
    int rows, cols, entries;
} twi_panel_end;

typedef struct {
    int count, widest;
    twi_panel_end *ends; /* [count] */
    int *rows, *cols;
    int *entries; /* a * width + b, for b <= a, in the panel's own columns */

    int *place;     /* [n_cols] */
    int *local;     /* [widest] */
    double *square; /* [widest][widest] */
} twi_panels;

/* Returns TW_OK, TW_OUT_OF_MEMORY or TW_TOO_LARGE. */
tw_status twi_panels_analyse(twi_panels *panels, const twi_rows *rows, twi_scratch *scratch);
void twi_panels_place(twi_panels *panels, int n_cols, twi_arena *arena);

static inline int twi_panels_entries(const twi_panels *panels)
{
    return panels->count > 0 ? panels->ends[panels->count - 1].entries : 0;
}

/* The two variables of entry e, which is in panel k. */
static inline twi_position twi_panel_entry(const twi_panels *panels, int k, int e)
{
    int first = k > 0 ? panels->ends[k - 1].cols : 0;
    int width = panels->ends[k].cols - first;
    return (twi_position){panels->cols[first + panels->entries[e] / width],
                          panels->cols[first + panels->entries[e] % width]};
}

/* Adds each entry to its slot in the matrix. */
void twi_panels_add(const twi_panels *panels, const twi_rows *rows, const double *jacobian,
                    const double *weights, const int *slots, double *matrix);

#endif

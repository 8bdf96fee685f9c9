#include "linalg/sums.h"

#include "base/vector.h"

#include <math.h>

/* Lists the columns of span k that are not marked with it yet, unless `cols` is NULL. Returns how
 * many there are. */
static int unite_columns(const twi_sums *sums, int k, const twi_rows *rows, int *mark, int *cols)
{
    const twi_span *span = &sums->spans[k];
    const int *last = mark; /* no row's */
    int width = 0;
    for (int i = span->first; i < span->first + span->count; i++) {
        twi_row row = twi_rows_find(rows, sums->row_of[i]);
        for (int e = 0; row.cols != last && e < row.width; e++)
            if (mark[row.cols[e]] != k) {
                mark[row.cols[e]] = k;
                if (cols)
                    cols[width] = row.cols[e];
                width++;
            }
        last = row.width > 0 ? row.cols : last; /* a block's rows share theirs */
    }
    return width;
}

/* The pattern of the spans listed. With `cols` NULL it only finds starts[count + 1]. */
static void list_rows(const twi_sums *sums, int count, const int *listed, const twi_rows *rows,
                      int *mark, int *starts, int *cols)
{
    for (int j = 0; j < rows->n_cols; j++)
        mark[j] = -1;
    starts[0] = 0;
    for (int r = 0; r < count; r++)
        starts[r + 1] =
            starts[r] + unite_columns(sums, listed[r], rows, mark, cols ? cols + starts[r] : NULL);
}

static tw_status analyse_kind(const twi_sums *sums, twi_span_kind kind, const twi_rows *rows,
                              twi_rows *own, twi_scratch *scratch)
{
    int *listed = twi_scratch_ints(scratch, sums->count);
    int *starts = twi_scratch_ints(scratch, (size_t)sums->count + 1);
    int *mark = twi_scratch_ints(scratch, rows->n_cols);
    if (scratch->failed)
        return TW_OUT_OF_MEMORY;
    int count = 0;
    for (int k = 0; k < sums->count; k++)
        if (sums->spans[k].kind == kind)
            listed[count++] = k;
    list_rows(sums, count, listed, rows, mark, starts, NULL);
    int *cols = twi_scratch_ints(scratch, starts[count]);
    if (scratch->failed)
        return TW_OUT_OF_MEMORY;
    list_rows(sums, count, listed, rows, mark, starts, cols);
    twi_row_source source = {
        .n_cols = rows->n_cols, .n_terms = count, .n_rows = count, .starts = starts, .cols = cols};
    tw_status status = twi_rows_analyse(own, &source, scratch);
    for (int r = 0; status == TW_OK && r < count; r++)
        own->caller_row[r] = listed[own->caller_row[r]];
    twi_scratch_drop(scratch, own->entry_slot);
    twi_scratch_drop(scratch, cols);
    own->entry_slot = NULL;
    return status;
}

tw_status twi_sums_analyse(twi_sums *sums, int count, twi_span *spans, const twi_rows *rows,
                           twi_scratch *scratch)
{
    *sums = (twi_sums){.count = count,
                       .spans = spans,
                       .n_terms = rows->n_terms,
                       .row_of = twi_scratch_ints(scratch, rows->n_rows)};
    if (scratch->failed)
        return TW_OUT_OF_MEMORY;
    for (int i = 0; i < rows->n_rows; i++)
        sums->row_of[rows->caller_row[i]] = i;
    for (int k = 0; k < count; k++) {
        spans[k].at = sums->n_coefficients;
        sums->n_coefficients += spans[k].count;
        sums->overlap |= k > 0 && spans[k].first <= spans[k - 1].first;
    }
    tw_status status = analyse_kind(sums, TWI_ADDED, rows, &sums->added.rows, scratch);
    if (status == TW_OK)
        status = analyse_kind(sums, TWI_REMOVED, rows, &sums->removed.rows, scratch);
    return status == TW_OK ? analyse_kind(sums, TWI_LINKED, rows, &sums->linked.rows, scratch)
                           : status;
}

static void place_kind(twi_sum_rows *own, twi_arena *arena)
{
    twi_rows_place(&own->rows, arena);
    own->values = twi_take_doubles(arena, own->rows.n_entries);
}

void twi_sums_place(twi_sums *sums, const twi_rows *rows, twi_arena *arena)
{
    if (sums->count == 0)
        return;
    sums->spans = twi_arena_keep(arena, sums->spans, sums->count, sizeof *sums->spans);
    sums->coefficients = twi_take_doubles(arena, sums->n_coefficients);
    sums->weights = twi_take_doubles(arena, sums->count);
    sums->along = twi_take_doubles(arena, sums->count);
    sums->row_of = twi_keep_ints(arena, sums->row_of, rows->n_rows);
    sums->dense = twi_take_doubles(arena, rows->n_cols);
    place_kind(&sums->added, arena);
    place_kind(&sums->removed, arena);
    place_kind(&sums->linked, arena);
}

void twi_sums_combine(const twi_sums *sums, int k, const twi_rows *rows, const double *jacobian,
                      double factor, double *dense)
{
    const twi_span *span = &sums->spans[k];
    for (int i = 0; factor != 0 && i < span->count; i++) {
        twi_row row = twi_rows_find(rows, sums->row_of[span->first + i]);
        double weight = factor * sums->coefficients[span->at + i];
        for (int e = 0; e < row.width; e++)
            dense[row.cols[e]] += weight * jacobian[row.entry + e];
    }
}

static void form_kind(const twi_sums *sums, const twi_sum_rows *own, const twi_rows *rows,
                      const double *jacobian)
{
    double *values = own->values;
    for (const twi_group *g = own->rows.groups; g < own->rows.groups + own->rows.n_groups; g++)
        for (int r = 0; r < g->count; r++) {
            int k = own->rows.caller_row[g->first + r];
            const int *cols = twi_row_cols(&own->rows, g, r);
            twi_sums_combine(sums, k, rows, jacobian, sqrt(fabs(sums->weights[k])), sums->dense);
            for (int e = 0; e < g->width; e++) {
                *values++ = sums->dense[cols[e]];
                sums->dense[cols[e]] = 0;
            }
        }
}

void twi_sums_form(const twi_sums *sums, const twi_rows *rows, const double *jacobian)
{
    twi_zero(rows->n_cols, sums->dense);
    form_kind(sums, &sums->added, rows, jacobian);
    form_kind(sums, &sums->removed, rows, jacobian);
    form_kind(sums, &sums->linked, rows, jacobian);
}

void twi_sums_multiply(const twi_sums *sums, int n_terms, const double *diagonal, const double *dy,
                       double *y)
{
    for (int k = 0; k < sums->count; k++) {
        const twi_span *span = &sums->spans[k];
        double sum = 0;
        for (int i = 0; sums->weights[k] != 0 && i < span->count; i++)
            sum += sums->coefficients[span->at + i] * y[sums->row_of[span->first + i]];
        if (span->kind == TWI_LINKED) {
            y[twi_span_row(sums, span)] += sum;
            sum = dy[twi_span_row(sums, span) - n_terms];
        }
        sums->along[k] = sums->weights[k] * sum;
    }
    twi_multiply_entries(n_terms, diagonal, y, y);
    for (int k = 0; k < sums->count; k++) {
        const twi_span *span = &sums->spans[k];
        for (int i = 0; sums->along[k] != 0 && i < span->count; i++)
            y[sums->row_of[span->first + i]] += sums->along[k] * sums->coefficients[span->at + i];
    }
}

#include "linalg/panels.h"

#include "base/vector.h"

#include <limits.h>

/* A panel has up to so many columns, whose square stays in the cache; or so many rows' worth. */
enum { PANEL_WIDTH = 192, ROWS_ACROSS = 4 };

/* One panel takes every row if its square is no larger than those of many would be, nor than so
 * many times the rows' outer products. */
static const double WHOLE_EXCESS = 2;

static twi_panel_end start_of(const twi_panels *panels, int k)
{
    return k > 0 ? panels->ends[k - 1] : (twi_panel_end){0, 0, 0};
}

static int mean_column(twi_row row)
{
    double sum = 0;
    for (int e = 0; e < row.width; e++)
        sum += row.cols[e];
    return (int)(sum / row.width);
}

/* What the piled rows come to. */
typedef struct {
    int count, widest;
    double products;
} pile;

/* Counts them by their mean columns into next[n_cols + 1]; and with `listed`, lists them so. */
static pile sort_rows(const twi_rows *rows, int *next, int *listed)
{
    pile found = {0};
    for (const twi_group *g = rows->groups; g < twi_end_group(rows, TWI_TERMS); g++)
        for (int r = 0; g->shape == TWI_PILED && r < g->count; r++) {
            int key = mean_column((twi_row){g->width, 0, twi_row_cols(rows, g, r)});
            if (listed)
                listed[next[key]++] = g->first + r;
            else
                next[key + 1]++;
            found = (pile){found.count + 1, g->width > found.widest ? g->width : found.widest,
                           found.products + (double)twi_triangle(g->width)};
        }
    return found;
}

/* Cuts the listed rows into panels of at most `limit` columns. It lists those, and the ends, once
 * there are arrays for them. Returns the last end. mark[n_cols]. */
static twi_panel_end cut_panels(twi_panels *panels, const twi_rows *rows, int n_piled, int limit,
                                int *mark)
{
    twi_panel_end end = {0, 0, 0};
    int first_col = 0;
    panels->count = 1;
    memset(mark, 0, (size_t)rows->n_cols * sizeof *mark);
    for (; end.rows < n_piled; end.rows++) {
        twi_row row = twi_rows_find(rows, panels->rows[end.rows]);
        if (end.cols - first_col + row.width > limit) {
            panels->count++;
            first_col = end.cols;
        }
        for (int e = 0; e < row.width; e++)
            if (mark[row.cols[e]] != panels->count) {
                mark[row.cols[e]] = panels->count;
                if (panels->cols)
                    panels->cols[end.cols] = row.cols[e];
                end.cols++;
            }
        panels->widest = (int)twi_max(end.cols - first_col, panels->widest);
        if (panels->ends)
            panels->ends[panels->count - 1] = (twi_panel_end){end.rows + 1, end.cols, 0};
    }
    return end;
}

/* Numbers panel k's columns in `place`, and returns how many it has. */
static int number_columns(const twi_panels *panels, int k)
{
    int first = start_of(panels, k).cols;
    for (int c = first; c < panels->ends[k].cols; c++)
        panels->place[panels->cols[c]] = c - first;
    return panels->ends[k].cols - first;
}

static void localise(const twi_panels *panels, twi_row row)
{
    for (int e = 0; e < row.width; e++)
        panels->local[e] = panels->place[row.cols[e]];
}

/* The pattern of panel k, as bits: bits[a] has the columns that share a row with column a. */
static void mark_pattern(const twi_panels *panels, int k, const twi_rows *rows, size_t words,
                         uint64_t *bits)
{
    uint64_t *own = bits + words * panels->widest;
    memset(bits, 0, words * panels->widest * sizeof *bits);
    for (int r = start_of(panels, k).rows; r < panels->ends[k].rows; r++) {
        twi_row row = twi_rows_find(rows, panels->rows[r]);
        localise(panels, row);
        memset(own, 0, words * sizeof *own);
        for (int e = 0; e < row.width; e++)
            own[panels->local[e] / 64] |= (uint64_t)1 << panels->local[e] % 64;
        for (int e = 0; e < row.width; e++)
            for (size_t w = 0; w <= (size_t)panels->local[e] / 64; w++)
                bits[words * panels->local[e] + w] |= own[w];
    }
}

/* Counts the entries, and lists them once there is an array. False if an int cannot count them. */
static bool list_entries(twi_panels *panels, const twi_rows *rows, size_t words, uint64_t *bits)
{
    size_t count = 0;
    for (int k = 0; k < panels->count && count <= INT_MAX; k++) {
        int width = number_columns(panels, k);
        mark_pattern(panels, k, rows, words, bits);
        for (int a = 0; a < width; a++)
            for (int b = 0; b <= a; b++)
                if (bits[words * a + b / 64] >> b % 64 & 1) {
                    if (panels->entries)
                        panels->entries[count] = a * width + b;
                    count++;
                }
        panels->ends[k].entries = (int)count;
    }
    return count <= INT_MAX;
}

static tw_status find_entries(twi_panels *panels, const twi_rows *rows, twi_scratch *scratch)
{
    size_t words = ((size_t)panels->widest + 63) / 64;
    uint64_t *bits = twi_scratch_take(scratch, words * (panels->widest + 1), sizeof *bits);
    panels->local = twi_scratch_ints(scratch, panels->widest);
    if (scratch->failed)
        return TW_OUT_OF_MEMORY;
    if ((double)panels->widest * panels->widest > INT_MAX ||
        !list_entries(panels, rows, words, bits))
        return TW_TOO_LARGE;
    panels->entries = twi_scratch_ints(scratch, twi_panels_entries(panels));
    if (scratch->failed)
        return TW_OUT_OF_MEMORY;
    list_entries(panels, rows, words, bits);
    twi_scratch_drop(scratch, bits);
    return TW_OK;
}

tw_status twi_panels_analyse(twi_panels *panels, const twi_rows *rows, twi_scratch *scratch)
{
    *panels = (twi_panels){0};
    const twi_group *g = rows->groups;
    while (g < twi_end_group(rows, TWI_TERMS) && g->shape != TWI_PILED)
        g++;
    if (g == twi_end_group(rows, TWI_TERMS))
        return TW_OK;
    int *work = panels->place = twi_scratch_zeros(scratch, (size_t)rows->n_cols + 1, sizeof(int));
    if (!work)
        return TW_OUT_OF_MEMORY;
    pile piled = sort_rows(rows, work, NULL);
    panels->rows = twi_scratch_ints(scratch, piled.count);
    if (scratch->failed)
        return TW_OUT_OF_MEMORY;
    for (int j = 0; j < rows->n_cols; j++)
        work[j + 1] += work[j];
    sort_rows(rows, work, panels->rows);
    int limit = (int)twi_max(PANEL_WIDTH, ROWS_ACROSS * (double)piled.widest);
    twi_panel_end end = cut_panels(panels, rows, piled.count, limit, work);
    double squares = (double)end.cols * limit;
    if ((double)rows->n_cols * rows->n_cols <= twi_min(squares, WHOLE_EXCESS * piled.products)) {
        end = cut_panels(panels, rows, piled.count, limit = INT_MAX, work);
        for (int r = 0, i = 0; r < piled.count; i++) /* in their own order, which streams */
            if (twi_rows_group(rows, i)->shape == TWI_PILED)
                panels->rows[r++] = i;
    }
    panels->ends = twi_scratch_take(scratch, panels->count, sizeof *panels->ends);
    panels->cols = twi_scratch_ints(scratch, end.cols);
    if (scratch->failed)
        return TW_OUT_OF_MEMORY;
    cut_panels(panels, rows, piled.count, limit, work);
    return find_entries(panels, rows, scratch);
}

void twi_panels_place(twi_panels *panels, int n_cols, twi_arena *arena)
{
    if (panels->count == 0)
        return;
    twi_panel_end end = panels->ends[panels->count - 1];
    panels->ends = twi_arena_keep(arena, panels->ends, panels->count, sizeof *panels->ends);
    panels->rows = twi_keep_ints(arena, panels->rows, end.rows);
    panels->cols = twi_keep_ints(arena, panels->cols, end.cols);
    panels->entries = twi_keep_ints(arena, panels->entries, end.entries);
    panels->place = twi_take_ints(arena, n_cols);
    panels->local = twi_take_ints(arena, panels->widest);
    panels->square = twi_take_doubles(arena, (size_t)panels->widest * panels->widest);
}

/* A row's columns come in any order, so a product lands on either side of the diagonal. Two lines
 * of the square are taken at a time, which share their loads. */
TWI_VECTORISED static void add_row(int count, const int *local, const double *g, double weight,
                                   size_t width, double *restrict square)
{
    int a = count % 2;
    if (a == 1)
        square[local[0] * (width + 1)] += weight * g[0] * g[0];
    for (; a < count; a += 2) {
        double *upper = square + local[a] * width;
        double *lower = square + local[a + 1] * width;
        double first = weight * g[a];
        double second = weight * g[a + 1];
        TWI_UNROLL
        for (int b = 0; b <= a; b++) {
            upper[local[b]] += first * g[b];
            lower[local[b]] += second * g[b];
        }
        lower[local[a + 1]] += second * g[a + 1];
    }
}

void twi_panels_add(const twi_panels *panels, const twi_rows *rows, const double *jacobian,
                    const double *weights, const int *slots, double *matrix)
{
    for (int k = 0; k < panels->count; k++) {
        twi_panel_end start = start_of(panels, k);
        size_t width = number_columns(panels, k);
        twi_zero(width * width, panels->square);
        for (int r = start.rows; r < panels->ends[k].rows; r++) {
            twi_row row = twi_rows_find(rows, panels->rows[r]);
            localise(panels, row);
            add_row(row.width, panels->local, jacobian + row.entry, weights[panels->rows[r]], width,
                    panels->square);
        }
        for (int e = start.entries; e < panels->ends[k].entries; e++) {
            size_t a = panels->entries[e] / width;
            size_t b = panels->entries[e] % width;
            matrix[slots[e]] +=
                panels->square[a * width + b] + (a == b ? 0 : panels->square[b * width + a]);
        }
    }
}

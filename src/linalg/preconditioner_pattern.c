/* The analysis and the layout of the matrix in preconditioner_gram.h. */
#include "linalg/preconditioner_gram.h"

#include "base/vector.h"

#include <limits.h>
#include <math.h>

/* A vector is dense if its outer product alone gives each row this many entries on average. */
enum { DENSE_FILL = 16 };

/* Woodbury's formula pays only while the order is this many times the number of dense vectors. */
enum { WOODBURY_GAIN = 4 };

static twi_lines take_lines(int count, int n_entries, twi_scratch *scratch)
{
    twi_lines lines = {count, n_entries, NULL, NULL, NULL};
    lines.start = twi_scratch_zeros(scratch, (size_t)count + 2, sizeof(int));
    lines.index = twi_scratch_ints(scratch, n_entries);
    lines.entry = twi_scratch_ints(scratch, n_entries);
    return lines;
}

static void transpose(const twi_lines *from, twi_lines *to)
{
    memset(to->start, 0, ((size_t)to->count + 2) * sizeof(int));
    for (int q = 0; q < from->n_entries; q++)
        to->start[from->index[q] + 2]++;
    for (int i = 0; i < to->count; i++)
        to->start[i + 2] += to->start[i + 1];
    for (int k = 0; k < from->count; k++)
        for (int q = from->start[k]; q < from->start[k + 1]; q++) {
            int place = to->start[from->index[q] + 1]++;
            to->index[place] = k;
            to->entry[place] = from->entry[q];
        }
}

static bool list_lines(twi_gram *gram, const twi_rows *rows, bool of_rows, twi_scratch *scratch)
{
    const twi_group *first = rows->groups + rows->n_term_groups;
    int p = rows->n_rows - rows->n_terms;
    int n_entries = p > 0 ? rows->n_entries - first->entry : 0;
    twi_lines by_row = take_lines(p, n_entries, scratch);
    twi_lines by_col = take_lines(rows->n_cols, n_entries, scratch);
    if (scratch->failed)
        return false;
    int q = 0;
    for (const twi_group *g = first; g < rows->groups + rows->n_groups; g++)
        for (int r = 0; r < g->count; r++) {
            for (int a = 0; a < g->width; a++, q++) {
                by_row.index[q] = twi_row_cols(rows, g, r)[a];
                by_row.entry[q] = twi_row_entry(g, r) + a;
            }
            by_row.start[g->first + r - rows->n_terms + 1] = q;
        }
    transpose(&by_row, &by_col);
    transpose(&by_col, &by_row);
    gram->vectors = of_rows ? by_row : by_col;
    gram->across = of_rows ? by_col : by_row;
    return true;
}

static int list_dense(twi_gram *gram)
{
    gram->n_dense = 0;
    for (int k = 0; k < gram->vectors.count; k++)
        if (twi_line_length(&gram->vectors, k) > gram->longest)
            gram->dense[gram->n_dense++] = k;
    return gram->n_dense;
}

/* Counts the entries left of the diagonal, and lists them if there is an `index`. Returns -1 if
 * there are more than `most`. mark[order] is work. */
static int list_pairs(const twi_gram *gram, int most, int *mark)
{
    const twi_lines *vectors = &gram->vectors, *across = &gram->across;
    int count = 0;
    for (int i = 0; i < across->count; i++) {
        mark[i] = i;
        for (int q = across->start[i]; q < across->start[i + 1]; q++) {
            int k = across->index[q];
            if (twi_line_length(vectors, k) > gram->longest)
                continue;
            for (const int *j = vectors->index + vectors->start[k]; *j < i; j++) {
                if (mark[*j] == i)
                    continue;
                if (count == most)
                    return -1;
                if (gram->index) {
                    gram->slots[count] = i;
                    gram->index[count] = *j;
                }
                mark[*j] = i;
                count++;
            }
        }
        gram->start[i + 1] = count;
    }
    return count;
}

static tw_status analyse_sparse_part(twi_gram *gram, twi_gram_needs needs, twi_scratch *scratch)
{
    int order = gram->across.count;
    int *mark = twi_scratch_ints(scratch, order);
    gram->start = twi_scratch_zeros(scratch, (size_t)order + 1, sizeof(int));
    if (scratch->failed)
        return TW_OUT_OF_MEMORY;
    gram->n_pairs = list_pairs(gram, INT_MAX - needs.n_other, mark);
    if (gram->n_pairs < 0)
        return TW_TOO_LARGE;
    gram->n_slots = gram->n_pairs + needs.n_other;
    gram->slots = twi_scratch_ints(scratch, gram->n_slots);
    gram->index = twi_scratch_ints(scratch, gram->n_slots);
    if (scratch->failed)
        return TW_OUT_OF_MEMORY;
    list_pairs(gram, gram->n_pairs, mark);
    for (int k = 0; k < needs.n_other; k++) {
        gram->slots[gram->n_pairs + k] = needs.other_rows[k];
        gram->index[gram->n_pairs + k] = needs.other_cols[k];
    }
    twi_ldl_pattern pattern = {.order = order,
                               .n_entries = gram->n_slots,
                               .rows = gram->slots,
                               .cols = gram->index,
                               .ordering = needs.ordering,
                               .kernel = needs.incomplete || order == 0 ? TWI_KERNEL_INCOMPLETE
                                                                        : TWI_KERNEL_AUTO};
    return twi_ldl_analyse(&gram->ldl, &pattern, gram->slots, scratch);
}

static tw_status analyse_capacitance(twi_gram *gram, twi_scratch *scratch)
{
    size_t count = twi_triangle(gram->n_dense);
    if (count > INT_MAX)
        return TW_TOO_LARGE;
    int *rows = gram->capacitance_slots = twi_scratch_ints(scratch, count);
    int *cols = twi_scratch_ints(scratch, count);
    if (scratch->failed)
        return TW_OUT_OF_MEMORY;
    for (int i = 0, k = 0; i < gram->n_dense; i++)
        for (int j = 0; j <= i; j++, k++) {
            rows[k] = i;
            cols[k] = j;
        }
    twi_ldl_pattern full = {
        .order = gram->n_dense, .n_entries = (int)count, .rows = rows, .cols = cols};
    return twi_ldl_analyse(&gram->capacitance, &full, rows, scratch);
}

tw_status twi_gram_analyse(twi_gram *gram, const twi_rows *rows, twi_gram_needs needs,
                           twi_scratch *scratch)
{
    *gram = (twi_gram){0};
    if (!list_lines(gram, rows, needs.of_rows, scratch))
        return TW_OUT_OF_MEMORY;
    gram->dense = twi_scratch_ints(scratch, gram->vectors.count);
    if (scratch->failed)
        return TW_OUT_OF_MEMORY;
    int order = gram->across.count;
    gram->longest = (int)sqrt((double)DENSE_FILL * order);
    while (list_dense(gram) > order / WOODBURY_GAIN)
        gram->longest = gram->longest < order / 2 ? 2 * gram->longest : order;
    tw_status status = analyse_sparse_part(gram, needs, scratch);
    return status == TW_OK && gram->n_dense > 0 ? analyse_capacitance(gram, scratch) : status;
}

static void place_lines(twi_lines *lines, twi_arena *arena)
{
    lines->start = twi_keep_ints(arena, lines->start, (size_t)lines->count + 1);
    lines->index = twi_keep_ints(arena, lines->index, lines->n_entries);
    lines->entry = twi_keep_ints(arena, lines->entry, lines->n_entries);
}

void twi_gram_place(twi_gram *gram, twi_arena *arena)
{
    size_t order = gram->across.count;
    place_lines(&gram->vectors, arena);
    place_lines(&gram->across, arena);
    gram->weights = twi_take_doubles(arena, gram->vectors.count);
    gram->start = twi_keep_ints(arena, gram->start, order + 1);
    gram->index = twi_keep_ints(arena, gram->index, gram->n_pairs);
    gram->slots = twi_keep_ints(arena, gram->slots, gram->n_slots);
    gram->other_slots = gram->slots + gram->n_pairs;
    gram->work = twi_take_doubles(arena, order);
    twi_ldl_place(&gram->ldl, arena);
    gram->dense = twi_keep_ints(arena, gram->dense, gram->n_dense);
    gram->dense_work = twi_take_doubles(arena, gram->n_dense);
    gram->capacitance_slots =
        twi_keep_ints(arena, gram->capacitance_slots, twi_triangle(gram->n_dense));
    twi_ldl_place(&gram->capacitance, arena);
}

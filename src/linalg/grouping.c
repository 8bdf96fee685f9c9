/* The analysis of the Jacobian: finds each row's shape, and sorts the rows into groups. */
#include "linalg/rows.h"

#include <limits.h>
#include <stdint.h>
#include <string.h>

/* Below this width, scattering outer products is as fast as the BLAS. */
enum { LEAST_BLOCK_WIDTH = 5 };

/* A block may be padded with zeros until this part of it is true entries. */
static const double LEAST_BLOCK_DENSITY = 0.4;

/* A block fills its part of the matrix. Nonlinear terms may be this many times fewer than their
 * columns; constraints could border it instead, and must be this many times more. */
static const double BLOCK_ASPECT = 4;

/* Linear terms form a block however few they are. It is short if they are less than this fraction
 * of its columns, and those are more than the second number. */
static const double SHORT_BLOCK = 0.7, LEAST_SHORT_WIDTH = 100;

/* Terms are piled from this width, if their outer products have more entries than this in all. One
 * that is so many times wider than the others is not. A piled term has no element of its own, so a
 * nonlinear one must be twice as wide. */
enum { LEAST_PILED_WIDTH = 9, PILED_ENTRIES = 1 << 23, WIDEST_PILED = 8 };

/* Rows sort by part, then linearity, then class: a narrow row's width, or one of these. */
enum {
    BLOCK_CLASS = TWI_NARROW_LIMIT + 1,
    LONG_CLASS,
    PILED_CLASS,
    N_CLASSES,
    N_KEYS = 4 * N_CLASSES
};

typedef struct {
    const twi_row_source *source;
    int *width;          /* [n_rows] of distinct columns */
    unsigned char *key;  /* [n_rows] */
    int *mark;           /* [n_cols] */
    int *block_place[2]; /* [n_cols] by part: a column's place in the block, or -1 */
    int block_width[2];
    bool has_short_block;
    bool rises; /* so do the columns of each row that is wide enough for a block */
} census;

static int column_of(const twi_row_source *source, int row, int k)
{
    return source->cols ? source->cols[k] : k - source->starts[row];
}

static bool is_linear(const census *s, int row)
{
    return s->width[row] == 0 || (s->source->is_linear && s->source->is_linear[row]);
}

static bool must_be_narrow(const census *s, int row)
{
    return s->source->whole_elements && !is_linear(s, row);
}

static void clear_marks(int count, int *marks)
{
    for (int j = 0; j < count; j++)
        marks[j] = -1;
}

TWI_VECTORISED static bool rises(int count, const int *cols)
{
    int falls = 0;
    for (int k = 1; k < count; k++)
        falls += cols[k] <= cols[k - 1];
    return falls == 0;
}

static void count_widths(census *s)
{
    const twi_row_source *source = s->source;
    clear_marks(source->n_cols, s->mark);
    for (int i = 0; i < source->n_rows; i++) {
        int count = source->starts[i + 1] - source->starts[i];
        bool is_plain = !source->cols || (count >= LEAST_BLOCK_WIDTH &&
                                          rises(count, source->cols + source->starts[i]));
        int width = is_plain ? count : 0;
        s->rises &= is_plain || count < LEAST_BLOCK_WIDTH;
        for (int k = source->starts[i]; !is_plain && k < source->starts[i + 1]; k++) {
            width += s->mark[source->cols[k]] != i;
            s->mark[source->cols[k]] = i;
        }
        s->width[i] = width;
    }
}

static bool may_join_block(const census *s, int row, int least_width)
{
    int constraint = row - s->source->n_terms;
    return s->width[row] >= least_width && !must_be_narrow(s, row) &&
           (constraint < 0 || !s->source->borders[constraint]);
}

/* Numbers the columns of the candidates for a block, and returns how many there are. */
static int unite_columns(census *s, twi_part part, const int range[2], int least_width)
{
    const twi_row_source *source = s->source;
    int *place = s->block_place[part];
    clear_marks(source->n_cols, place);
    int missing = source->n_cols;
    for (int i = range[0]; i < range[1] && missing > 0; i++)
        if (may_join_block(s, i, least_width))
            for (int k = source->starts[i]; k < source->starts[i + 1]; k++) {
                missing -= place[column_of(source, i, k)] < 0;
                place[column_of(source, i, k)] = 0;
            }
    int width = 0;
    for (int j = 0; j < source->n_cols; j++)
        if (place[j] == 0)
            place[j] = width++;
    return width;
}

/* The widest rows form a block if they are many and nearly share their columns. Constraints must
 * be more, for in a block they are eliminated without pivoting. Returns the least width in it. */
static int find_block(census *s, twi_part part, const int range[2])
{
    int least_width = LEAST_BLOCK_WIDTH;
    for (int i = range[0]; i < range[1]; i++)
        if (s->width[i] / 4 > least_width && may_join_block(s, i, least_width))
            least_width = s->width[i] / 4;
    double count = 0;
    double entries = 0;
    bool linear = true;
    for (int i = range[0]; i < range[1]; i++)
        if (may_join_block(s, i, least_width)) {
            count++;
            linear = linear && is_linear(s, i);
            entries += s->width[i];
        }
    if (count < LEAST_BLOCK_WIDTH)
        return INT_MAX;
    int width = s->block_width[part] = unite_columns(s, part, range, least_width);
    bool many = part == TWI_TERMS ? BLOCK_ASPECT * count >= width : count >= BLOCK_ASPECT * width;
    if (part == TWI_TERMS && linear && count < SHORT_BLOCK * width && width > LEAST_SHORT_WIDTH)
        many = s->has_short_block = true;
    return many && entries >= LEAST_BLOCK_DENSITY * count * width ? least_width : INT_MAX;
}

static void assign_keys(census *s, twi_part part)
{
    const twi_row_source *source = s->source;
    const int range[2] = {part == TWI_TERMS ? 0 : source->n_terms,
                          part == TWI_TERMS ? source->n_terms : source->n_rows};
    int least_block_width = find_block(s, part, range);
    for (int i = range[0]; i < range[1]; i++) {
        int category = s->width[i] > TWI_NARROW_LIMIT ? LONG_CLASS : s->width[i];
        if (may_join_block(s, i, least_block_width)) {
            category = BLOCK_CLASS;
            s->width[i] = s->block_width[part];
        }
        s->key[i] = (unsigned char)((2 * (int)part + is_linear(s, i)) * N_CLASSES + category);
    }
}

static bool may_pile(const census *s, int row, int least_width)
{
    return s->width[row] >= least_width && s->key[row] % N_CLASSES != BLOCK_CLASS &&
           (is_linear(s, row) || s->width[row] >= 2 * LEAST_PILED_WIDTH) && !must_be_narrow(s, row);
}

/* The widest term that is to be piled, of those from this width; or 0. With fewer rows than half of
 * their columns, a border is the smaller. */
static double widest_piled(census *s, int least_width, double least_entries)
{
    const twi_row_source *source = s->source;
    double count = 0;
    double widths = 0;
    double entries = 0;
    int columns = 0;
    clear_marks(source->n_cols, s->mark);
    for (int i = 0; i < source->n_terms; i++) {
        if (!may_pile(s, i, least_width))
            continue;
        count++;
        widths += s->width[i];
        entries += 0.5 * s->width[i] * s->width[i];
        for (int k = source->starts[i]; k < source->starts[i + 1]; k++) {
            columns += s->mark[column_of(source, i, k)] < 0;
            s->mark[column_of(source, i, k)] = 0;
        }
    }
    return 2 * count >= columns && entries > least_entries ? WIDEST_PILED * widths / count : 0;
}

static void pile_terms(census *s)
{
    int least_width = LEAST_PILED_WIDTH;
    double widest = widest_piled(s, least_width, PILED_ENTRIES);
    if (widest == 0)
        widest = widest_piled(s, least_width = TWI_NARROW_LIMIT + 1, 0);
    for (int i = 0; widest > 0 && i < s->source->n_terms; i++)
        if (may_pile(s, i, least_width) && s->width[i] <= widest)
            s->key[i] = (unsigned char)(s->key[i] / N_CLASSES * N_CLASSES + PILED_CLASS);
}

static void sort_rows(const census *s, int *order)
{
    int next[N_KEYS + 1] = {0};
    for (int i = 0; i < s->source->n_rows; i++)
        next[s->key[i] + 1]++;
    for (int key = 0; key < N_KEYS; key++)
        next[key + 1] += next[key];
    for (int i = 0; i < s->source->n_rows; i++)
        order[next[s->key[i]]++] = i;
}

static bool starts_group(const census *s, const int *order, int i)
{
    return i == 0 || s->key[order[i]] != s->key[order[i - 1]] ||
           s->width[order[i]] != s->width[order[i - 1]];
}

static int count_groups(const census *s, const int *order)
{
    int count = 0;
    for (int i = 0; i < s->source->n_rows; i++)
        count += starts_group(s, order, i);
    return count;
}

/* Rows that come in a few long runs stay as they are, and their values then need no reordering. */
static void order_rows(const census *s, int *order)
{
    enum { FEW_RUNS = 8, LONG_RUN = 64 };
    int n_rows = s->source->n_rows;
    int block_runs = 0;
    for (int i = 0; i < n_rows; i++) {
        order[i] = i;
        block_runs += s->key[i] % N_CLASSES == BLOCK_CLASS && starts_group(s, order, i);
    }
    int runs = count_groups(s, order);
    if (runs > 1 && (block_runs > 1 || runs > FEW_RUNS || runs * LONG_RUN > n_rows))
        sort_rows(s, order);
}

static twi_shape shape_of(const census *s, int row)
{
    int category = s->key[row] % N_CLASSES;
    if (category == BLOCK_CLASS || category == PILED_CLASS)
        return category == BLOCK_CLASS ? TWI_BLOCK : TWI_PILED;
    return category == LONG_CLASS && !must_be_narrow(s, row) ? TWI_WIDE : TWI_NARROW;
}

static void form_groups(twi_rows *rows, const census *s)
{
    twi_group *group = NULL;
    for (int i = 0; i < rows->n_rows; i++) {
        int row = rows->caller_row[i];
        if (!group || starts_group(s, rows->caller_row, i)) {
            group = group ? group + 1 : rows->groups;
            *group = (twi_group){.first = i,
                                 .width = s->width[row],
                                 .shape = shape_of(s, row),
                                 .linear = is_linear(s, row)};
            group->is_short = group->shape == TWI_BLOCK && i < rows->n_terms && s->has_short_block;
            rows->n_term_groups += i < rows->n_terms;
        }
        group->count++;
    }
}

/* Gives each group its offsets. False if they overflow. */
static bool lay_out_groups(twi_rows *rows)
{
    rows->linear = true;
    for (twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++) {
        int64_t entries = (int64_t)g->count * g->width;
        if (entries > INT_MAX - rows->n_entries)
            return false;
        g->entry = rows->n_entries;
        g->column = rows->n_col_indices;
        rows->n_entries += (int)entries;
        rows->n_col_indices += g->shape == TWI_BLOCK ? g->width : (int)entries;
        if (g->shape == TWI_BLOCK && g->width > rows->block_width)
            rows->block_width = g->width;
        rows->linear = rows->linear && g->linear;
    }
    return true;
}

static void map_block(twi_rows *rows, const census *s, const twi_group *g)
{
    const twi_row_source *source = s->source;
    const int *place = s->block_place[g->first < rows->n_terms ? TWI_TERMS : TWI_CONSTRAINTS];
    for (int j = 0; j < rows->n_cols; j++)
        if (place[j] >= 0)
            rows->cols[g->column + place[j]] = j;
    for (int r = 0; rows->entry_slot && r < g->count; r++) {
        int row = rows->caller_row[g->first + r];
        for (int k = source->starts[row]; k < source->starts[row + 1]; k++)
            rows->entry_slot[source->position ? source->position[k] : k] =
                twi_row_entry(g, r) + place[column_of(source, row, k)];
    }
}

/* A row's columns keep the order of their first entries. mark[j] is column j's latest slot. */
static void map_sparse(twi_rows *rows, const census *s, const twi_group *g)
{
    const twi_row_source *source = s->source;
    int next = g->entry;
    for (int r = 0; r < g->count; r++) {
        int row = rows->caller_row[g->first + r];
        int row_entry = next;
        for (int k = source->starts[row]; k < source->starts[row + 1]; k++) {
            int j = column_of(source, row, k);
            if (s->mark[j] < row_entry) {
                rows->cols[g->column + (next - g->entry)] = j;
                s->mark[j] = next++;
            }
            if (rows->entry_slot)
                rows->entry_slot[source->position ? source->position[k] : k] = s->mark[j];
        }
    }
}

static bool is_identity(int count, const int *map)
{
    for (int k = 0; k < count; k++)
        if (map[k] != k)
            return false;
    return true;
}

static bool has_runs(const twi_rows *rows, const twi_group *g)
{
    enum { LEAST_RUN = 8 };
    int64_t steps = 0;
    for (int r = 0; g->shape != TWI_BLOCK && g->width > LEAST_RUN && r < g->count; r++) {
        const int *cols = twi_row_cols(rows, g, r);
        for (int k = 1; k < g->width; k++) {
            if (cols[k] < cols[k - 1])
                return false;
            steps += cols[k] == cols[k - 1] + 1;
        }
    }
    return steps * LEAST_RUN > (int64_t)(LEAST_RUN - 1) * g->count * g->width;
}

/* The greatest common divisor of the lengths of the runs of rows that have the same columns. */
static int stack_of(const twi_rows *rows, const twi_group *g)
{
    size_t bytes = (size_t)g->width * sizeof *rows->cols;
    int stack =
        g->shape == TWI_NARROW && g->width > 1 && g->width <= TWI_NARROW_LIMIT ? g->count : 1;
    for (int r = 1; r < g->count && stack > 1; r++)
        if (r % stack != 0 &&
            memcmp(twi_row_cols(rows, g, r - 1), twi_row_cols(rows, g, r), bytes) != 0)
            for (int other = r, left = 0; other > 0; stack = other, other = left)
                left = stack % other;
    return stack;
}

/* Whether the caller's entries are the groups' own, so that they need no map. */
static bool is_in_place(const twi_rows *rows, const census *s)
{
    const twi_row_source *source = s->source;
    if (source->position || !rows->in_order || rows->n_entries != rows->n_caller_entries)
        return false;
    for (const twi_group *g = rows->groups; source->cols && g < rows->groups + rows->n_groups; g++)
        for (int r = 0; r < g->count; r++)
            if (source->starts[g->first + r] != twi_row_entry(g, r) ||
                (g->shape == TWI_BLOCK && !s->rises))
                return false;
    return true;
}

static tw_status map_entries(twi_rows *rows, census *s, twi_scratch *scratch)
{
    rows->cols = twi_scratch_ints(scratch, rows->n_col_indices);
    if (!is_in_place(rows, s))
        rows->entry_slot = twi_scratch_ints(scratch, rows->n_caller_entries);
    if (scratch->failed)
        return TW_OUT_OF_MEMORY;
    clear_marks(rows->n_cols, s->mark);
    for (twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++) {
        (g->shape == TWI_BLOCK ? map_block : map_sparse)(rows, s, g);
        g->has_runs = has_runs(rows, g);
        g->stack = stack_of(rows, g);
    }
    if (rows->entry_slot && rows->n_entries == rows->n_caller_entries &&
        is_identity(rows->n_entries, rows->entry_slot)) {
        twi_scratch_drop(scratch, rows->entry_slot);
        rows->entry_slot = NULL;
    }
    return TW_OK;
}

tw_status twi_rows_analyse(twi_rows *rows, const twi_row_source *source, twi_scratch *scratch)
{
    *rows = (twi_rows){.n_cols = source->n_cols,
                       .n_terms = source->n_terms,
                       .n_rows = source->n_rows,
                       .n_caller_entries = source->starts[source->n_rows],
                       .caller_row = twi_scratch_ints(scratch, source->n_rows)};
    census s = {.source = source,
                .rises = true,
                .width = twi_scratch_ints(scratch, source->n_rows),
                .key = twi_scratch_take(scratch, source->n_rows, 1),
                .mark = twi_scratch_ints(scratch, 3 * (size_t)source->n_cols)};
    if (scratch->failed)
        return TW_OUT_OF_MEMORY;
    s.block_place[TWI_TERMS] = s.mark + source->n_cols;
    s.block_place[TWI_CONSTRAINTS] = s.block_place[TWI_TERMS] + source->n_cols;

    count_widths(&s);
    assign_keys(&s, TWI_TERMS);
    assign_keys(&s, TWI_CONSTRAINTS);
    if (source->may_pile && source->cols)
        pile_terms(&s);
    order_rows(&s, rows->caller_row);
    rows->in_order = is_identity(rows->n_rows, rows->caller_row);
    rows->n_groups = count_groups(&s, rows->caller_row);
    rows->groups = twi_scratch_take(scratch, rows->n_groups, sizeof *rows->groups);
    if (scratch->failed)
        return TW_OUT_OF_MEMORY;
    form_groups(rows, &s);
    tw_status status = lay_out_groups(rows) ? map_entries(rows, &s, scratch) : TW_TOO_LARGE;
    twi_scratch_drop(scratch, s.width);
    twi_scratch_drop(scratch, s.mark);
    return status;
}

void twi_rows_place(twi_rows *rows, twi_arena *arena)
{
    rows->groups = twi_arena_keep(arena, rows->groups, rows->n_groups, sizeof *rows->groups);
    rows->cols = twi_keep_ints(arena, rows->cols, rows->n_col_indices);
    rows->caller_row = twi_keep_ints(arena, rows->caller_row, rows->n_rows);
    rows->entry_slot = twi_keep_ints(arena, rows->entry_slot, rows->n_caller_entries);
    rows->work = twi_take_doubles(arena, 2 * (size_t)rows->block_width);
}

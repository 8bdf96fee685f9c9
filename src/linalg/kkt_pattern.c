/* The pattern of the factorised matrix, and its arrays. The entries come in this order: for each
 * group its triangles and then its border; the summed Hessian; the panels; the sums; and the links.
 */
#include "linalg/kkt_matrix.h"
#include "linalg/supervariables.h"

#include <limits.h>

static const twi_sums NO_SUMS;

static void take_parts(twi_kkt *kkt, twi_kkt_parts parts)
{
    kkt->rows = parts.rows;
    kkt->curvature = parts.curvature;
    kkt->sums = parts.sums ? parts.sums : &NO_SUMS;
}

/* A walk over the entries. It counts those between leaders, and lists them if it has `first` and
 * `second`. If it has `slots`, `first` holds the slots of those, and it lists every entry's. */
typedef struct {
    const twi_kkt *kkt;
    const int *leader; /* NULL if each index is its own */
    double n_listed, n_slots;
    int *first, *second, *slots;
} walk;

static int leader_of(const walk *w, int i)
{
    return w->leader ? w->leader[i] : i;
}

static void list(walk *w, int i, int j)
{
    w->n_listed++;
    if (w->second) {
        *w->first++ = i;
        *w->second++ = j;
    }
}

static void visit_entry(walk *w, int i, int j)
{
    w->n_slots++;
    if (w->slots)
        *w->slots++ = twi_ldl_slot(&w->kkt->ldl, w->leader, *w->first++, i, j);
    else
        list(w, leader_of(w, i), leader_of(w, j));
}

/* A row has all of a supervariable or none, and in order; unless that row has only one entry. */
static void find_triangle_slots(walk *w, int width, const int *cols)
{
    const int *leader = w->leader;
    const int *own = w->first;
    for (int a = 0; a < width; a++) {
        own = a == 0 || leader[cols[a]] == cols[a] ? w->first : own;
        const int *block = own;
        for (int b = 0; b <= a; b++) {
            block += b > 0 && leader[cols[b]] == cols[b];
            *w->slots++ = twi_ldl_slot(&w->kkt->ldl, leader, *block, cols[a], cols[b]);
        }
        w->first += block + 1 - w->first;
    }
}

static void visit_triangle(walk *w, int width, const int *cols)
{
    w->n_slots += (double)twi_triangle(width);
    if (w->slots)
        find_triangle_slots(w, width, cols);
    else if (!w->leader && !w->second)
        w->n_listed += (double)twi_triangle(width);
    else
        for (int a = 0; a < width; a++)
            for (int b = 0; b <= a && (a == 0 || leader_of(w, cols[a]) == cols[a]); b++)
                if (b == 0 || leader_of(w, cols[b]) == cols[b])
                    list(w, leader_of(w, cols[a]), leader_of(w, cols[b]));
}

/* The group's rows are the unknowns from `index`, and so many of them have slots. */
static void visit_border(walk *w, const twi_rows *rows, const twi_group *g, int index, int count)
{
    for (int r = 0; r < count; r++)
        for (int a = 0; a < g->width; a++)
            visit_entry(w, index + r, twi_row_cols(rows, g, r)[a]);
}

static int visit_sums(walk *w, const twi_rows *rows, int index)
{
    for (int k = 0; k < rows->n_groups; k++) {
        const twi_group *g = &rows->groups[k];
        if (g->shape == TWI_WIDE) {
            visit_border(w, rows, g, index, g->count);
            index += g->count;
        }
        for (int r = 0; g->shape != TWI_WIDE && r < (g->shape == TWI_BLOCK ? 1 : g->count); r++)
            visit_triangle(w, g->width, twi_row_cols(rows, g, r));
    }
    return index;
}

/* `end` follows the last constraint's unknown. A block of constraints has none, nor any links. */
static void visit_links(walk *w, int end)
{
    const twi_rows *rows = w->kkt->rows;
    const twi_sums *sums = w->kkt->sums;
    const twi_rows *links = &sums->linked.rows;
    const twi_group *blocks[2]; /* a nonlinear one, and a linear one */
    int n_blocks = 0;
    for (const twi_group *g = twi_first_group(rows, TWI_CONSTRAINTS);
         g < twi_end_group(rows, TWI_CONSTRAINTS); g++)
        if (g->shape == TWI_BLOCK)
            blocks[n_blocks++] = g;
    for (const twi_group *g = links->groups; g < links->groups + links->n_groups; g++)
        for (int r = 0; r < g->count; r++) {
            int row = twi_span_row(sums, &sums->spans[links->caller_row[g->first + r]]);
            int index = end - (rows->n_rows - row);
            for (int k = 0; k < n_blocks; k++)
                index += blocks[k]->first > row ? blocks[k]->count : 0;
            for (int a = 0; a < g->width; a++)
                visit_entry(w, index, twi_row_cols(links, g, r)[a]);
        }
}

static void visit_panels(walk *w, const twi_panels *panels)
{
    for (int k = 0, e = 0; k < panels->count; k++)
        for (; e < panels->ends[k].entries; e++) {
            twi_position at = twi_panel_entry(panels, k, e);
            visit_entry(w, at.row, at.col);
        }
}

static void visit_entries(walk *w)
{
    const twi_kkt *kkt = w->kkt;
    const twi_rows *rows = kkt->rows;
    int index = kkt->n + kkt->n_levels;
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++) {
        for (int k = 0, count = twi_kkt_triangle_count(kkt, g); k < count; k++)
            visit_triangle(w, g->width, twi_row_cols(rows, g, k * g->stack));
        visit_border(w, rows, g, index, twi_kkt_border_count(kkt, g));
        index += twi_kkt_borders(kkt, g) ? g->count : 0;
    }
    for (int k = 0; k < kkt->curvature->n_summed; k++)
        visit_entry(w, kkt->curvature->summed_rows[k], kkt->curvature->summed_cols[k]);
    visit_panels(w, &kkt->panels);
    visit_sums(w, &kkt->sums->added.rows, index);
    visit_sums(w, &kkt->sums->removed.rows, kkt->n);
    if (kkt->sums->linked.rows.n_rows > 0)
        visit_links(w, index);
}

static int count_wide_rows(const twi_rows *rows)
{
    int count = 0;
    for (int k = 0; k < rows->n_groups; k++)
        count += rows->groups[k].shape == TWI_WIDE ? rows->groups[k].count : 0;
    return count;
}

static int count_border(const twi_kkt *kkt)
{
    const twi_rows *rows = kkt->rows;
    int count = count_wide_rows(&kkt->sums->added.rows);
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++)
        count += twi_kkt_borders(kkt, g) ? g->count : 0;
    return count;
}

tw_status twi_kkt_analyse(twi_kkt *kkt, twi_kkt_parts parts, twi_kkt_needs needs,
                          twi_scratch *scratch)
{
    const twi_rows *rows = parts.rows;
    *kkt = (twi_kkt){.weighted_terms = needs.weighted_terms,
                     .keeps_factors = needs.keeps_factors,
                     .n = rows->n_cols,
                     .size = rows->n_cols + rows->n_rows - rows->n_terms};
    take_parts(kkt, parts);
    kkt->n_levels = count_wide_rows(&kkt->sums->removed.rows);
    tw_status status =
        needs.weighted_terms ? twi_panels_analyse(&kkt->panels, rows, scratch) : TW_OK;
    if (status != TW_OK)
        return status;
    int border = count_border(kkt);
    int order = kkt->n + kkt->n_levels + border;
    const int *leader = twi_find_supervariables(kkt, order, scratch);
    walk counted = {.kkt = kkt, .leader = leader};
    visit_entries(&counted);
    if (counted.n_slots > INT_MAX)
        return TW_TOO_LARGE;
    kkt->n_slots = (int)counted.n_slots;
    int *listed = kkt->slots = twi_scratch_ints(scratch, (size_t)counted.n_listed);
    int *cols = twi_scratch_ints(scratch, (size_t)counted.n_listed);
    if (scratch->failed)
        return TW_OUT_OF_MEMORY;
    visit_entries(&(walk){.kkt = kkt, .leader = leader, .first = listed, .second = cols});
    twi_ldl_pattern pattern = {.order = order,
                               .n_negative = border,
                               .n_entries = (int)counted.n_listed,
                               .rows = listed,
                               .cols = cols,
                               .leader = leader,
                               .ordering = needs.ordering,
                               .pivoting = needs.pivoting || border > 0};
    status = twi_ldl_analyse(&kkt->ldl, &pattern, listed, scratch);
    twi_scratch_drop(scratch, cols);
    if (status != TW_OK || !leader)
        return status;
    kkt->slots = twi_scratch_ints(scratch, kkt->n_slots);
    if (!kkt->slots)
        return TW_OUT_OF_MEMORY;
    visit_entries(&(walk){.kkt = kkt, .leader = leader, .first = listed, .slots = kkt->slots});
    twi_scratch_drop(scratch, listed);
    return TW_OK;
}

bool twi_kkt_is_plain(const twi_kkt *kkt)
{
    const twi_rows *rows = kkt->rows;
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++)
        if (twi_kkt_borders(kkt, g) == (g->first < rows->n_terms))
            return false;
    return kkt->ldl.order == kkt->size;
}

void twi_kkt_place(twi_kkt *kkt, twi_kkt_parts parts, twi_arena *arena)
{
    const twi_rows *rows = parts.rows;
    take_parts(kkt, parts);
    size_t width =
        (size_t)twi_max(kkt->sums->added.rows.block_width, kkt->sums->removed.rows.block_width);
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++)
        if (g->shape == TWI_BLOCK && twi_kkt_condenses(kkt, g) && (size_t)g->width > width)
            width = g->width;
    kkt->diagonal = twi_take_doubles(arena, kkt->n);
    kkt->row_diagonal = twi_take_doubles(arena, rows->n_rows);
    kkt->slots = twi_keep_ints(arena, kkt->slots, kkt->n_slots);
    kkt->block_work = twi_take_doubles(arena, width * (width + TWI_BLOCK_CHUNK));
    kkt->bordered = twi_take_doubles(arena, twi_kkt_is_plain(kkt) ? 0 : 2 * (size_t)kkt->ldl.order);

    kkt->low_rank_work =
        twi_take_doubles(arena, kkt->curvature->max_rank > 0 ? 2 * (size_t)kkt->size : 0);
    bool refines = kkt->keeps_factors || !twi_kkt_is_definite(kkt);
    kkt->row_work = twi_take_doubles(arena, refines ? rows->n_rows : 0);
    twi_gcr_place(&kkt->gcr, refines ? kkt->size : 0, TWI_GCR_STEPS, arena);
    twi_panels_place(&kkt->panels, kkt->n, arena);
    twi_ldl_place(&kkt->ldl, arena);
    twi_basis_place(&kkt->basis, rows, kkt->weighted_terms,
                    kkt->sums->overlap || kkt->sums->linked.rows.n_rows > 0, arena);
    bool has_dual = rows->linear && kkt->size == kkt->n && kkt->sums->count == 0 &&
                    kkt->weighted_terms && kkt->basis.qr.n == 0;
    twi_dual_cg_place(&kkt->dual_cg, rows, has_dual ? kkt->ldl.flops : 0, arena);
}

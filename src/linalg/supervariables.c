#include "linalg/supervariables.h"

/* Of each variable j, in the rows that have more than one entry. */
typedef struct {
    int rows;       /* that it is in */
    int follows;    /* those in which it comes just after j - 1 */
    bool is_filled; /* one of those has a triangle in the matrix */
} tally;

static void count_rows(const twi_rows *rows, const twi_group *g, bool has_triangles, tally *tallies)
{
    int count = g->width < 2 ? 0 : g->shape == TWI_BLOCK ? 1 : g->count;
    for (int r = 0; r < count; r += g->stack) {
        const int *cols = twi_row_cols(rows, g, r);
        for (int k = 0; k < g->width; k++) {
            tally *own = &tallies[cols[k]];
            own->rows++;
            own->follows += k > 0 && cols[k - 1] == cols[k] - 1;
            own->is_filled |= has_triangles;
        }
    }
}

static void count_all_rows(const twi_kkt *kkt, tally *tallies)
{
    const twi_rows *rows = kkt->rows;
    const twi_rows *sums[] = {&kkt->sums->added.rows, &kkt->sums->removed.rows,
                              &kkt->sums->linked.rows};
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++)
        count_rows(rows, g, twi_kkt_triangle_count(kkt, g) > 0, tallies);
    for (int kind = 0; kind < 3; kind++)
        for (int k = 0; k < sums[kind]->n_groups; k++)
            count_rows(sums[kind], &sums[kind]->groups[k], false, tallies);
}

static int join(const tally *tallies, int n, int *leader)
{
    int n_joined = 0;
    for (int j = 0; j < n; j++) {
        const tally *own = &tallies[j];
        bool joins = own->is_filled && own->follows == own->rows && own[-1].rows == own->rows;
        leader[j] = joins ? leader[j - 1] : j;
        n_joined += joins;
    }
    return n_joined;
}

/* An entry of the summed Hessian between two supervariables takes its variables out of both. */
static void separate(const twi_curvature *curvature, const int *leader, tally *tallies)
{
    for (int k = 0; k < curvature->n_summed; k++) {
        int i = curvature->summed_rows[k];
        int j = curvature->summed_cols[k];
        if (leader[i] != leader[j])
            tallies[i].rows = tallies[j].rows = -1;
    }
}

/* The rows of a short block fill their own part of the factor, so they are one supervariable. */
static bool join_short_block(const twi_kkt *kkt, int *leader)
{
    const twi_rows *rows = kkt->rows;
    int index = kkt->n + kkt->n_levels;
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++) {
        if (!twi_kkt_borders(kkt, g))
            continue;
        for (int r = 0; g->is_short && r < g->count; r++)
            leader[index + r] = index;
        if (g->is_short)
            return true;
        index += g->count;
    }
    return false;
}

const int *twi_find_supervariables(const twi_kkt *kkt, int order, twi_scratch *scratch)
{
    int *leader = twi_scratch_ints(scratch, order);
    tally *tallies = twi_scratch_zeros(scratch, kkt->n, sizeof *tallies);
    if (scratch->failed)
        return NULL;
    count_all_rows(kkt, tallies);
    int n_joined = join(tallies, kkt->n, leader);
    if (n_joined > 0) {
        separate(kkt->curvature, leader, tallies);
        n_joined = join(tallies, kkt->n, leader);
    }
    twi_scratch_drop(scratch, tallies);
    for (int i = kkt->n; i < order; i++)
        leader[i] = i;
    return join_short_block(kkt, leader) || 3 * (double)n_joined > order ? leader : NULL;
}

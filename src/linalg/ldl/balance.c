/* The spine is the path from the deepest leaf to its root. The columns of L on it are cliques, and
 * each index lies in an unbroken run of them. So the upper part of the spine can just as well be
 * eliminated from the root down, with each index taken where its run ends. */
#include "linalg/ldl/balance.h"

#include <string.h>

/* A rotation must shorten the spine by this many columns, and by this fraction of all, to repay a
 * second analysis. Long columns hide their own latency, and gain nothing. */
enum { LEAST_GAIN = 32 };
static const double LEAST_FRACTION = 0.08;
static const double MAX_FLOPS_PER_COLUMN = 100;

/* Returns the deepest leaf. */
static int find_depths(const twi_analysis *analysis, int *depth)
{
    int leaf = analysis->sequence[analysis->order - 1];
    for (int step = analysis->order - 1; step >= 0; step--) {
        int j = analysis->sequence[step], parent = analysis->parent[j];
        depth[j] = parent < 0 ? 0 : depth[parent] + 1;
        leaf = depth[j] > depth[leaf] ? j : leaf;
    }
    return leaf;
}

/* fork[j] is the depth at which j's path to the root meets the spine. Returns the depth on the
 * spine that is as far from the leaf as from any other. */
static int find_centre(const twi_analysis *analysis, int leaf, const int *depth, int *fork)
{
    int beyond_root = 0;
    memset(fork, -1, (size_t)analysis->order * sizeof *fork);
    for (int j = leaf; j >= 0; j = analysis->parent[j])
        fork[j] = depth[j];
    for (int step = analysis->order - 1; step >= 0; step--) {
        int j = analysis->sequence[step];
        if (fork[j] < 0 && analysis->parent[j] >= 0)
            fork[j] = fork[analysis->parent[j]];
        if (depth[j] - fork[j] - fork[j] > beyond_root)
            beyond_root = depth[j] - fork[j] - fork[j];
    }
    return (depth[leaf] - beyond_root) / 2;
}

/* The deepest column of the spine, down to the centre, that has row i. */
static int end_of_run(const twi_analysis *analysis, int i, const int *fork, int centre)
{
    int end = fork[i];
    for (int p = analysis->start[i]; p < analysis->start[i + 1]; p++)
        end = fork[analysis->earlier[p]] > end ? fork[analysis->earlier[p]] : end;
    return end < centre ? end : centre;
}

/* Moves the spine above the centre to the end of the sequence, sorted by the ends of the runs. */
static void rotate(twi_analysis *analysis, const int *depth, const int *fork, int centre, int *work)
{
    int *spine = work, *next = work + centre, n_kept = 0;
    memset(next, 0, ((size_t)centre + 2) * sizeof *next);
    for (int step = 0; step < analysis->order; step++) {
        int j = analysis->sequence[step];
        if (fork[j] == depth[j] && depth[j] < centre) {
            spine[depth[j]] = j;
            next[end_of_run(analysis, j, fork, centre) + 1]++;
        } else {
            analysis->sequence[n_kept++] = j;
        }
    }
    for (int end = 0; end < centre; end++)
        next[end + 1] += next[end];
    for (int k = centre - 1; k >= 0; k--)
        analysis->sequence[n_kept + next[end_of_run(analysis, spine[k], fork, centre)]++] =
            spine[k];
}

bool twi_balance_tree(twi_analysis *analysis, twi_scratch *scratch)
{
    size_t order = (size_t)analysis->order;
    if (order < LEAST_GAIN || analysis->flops > MAX_FLOPS_PER_COLUMN * analysis->order)
        return false;
    int *depth = twi_scratch_ints(scratch, 3 * order + 2);
    if (!depth)
        return false;
    int *fork = depth + order;
    int centre = find_centre(analysis, find_depths(analysis, depth), depth, fork);
    bool pays = centre >= LEAST_GAIN && centre >= LEAST_FRACTION * analysis->order;
    if (pays)
        rotate(analysis, depth, fork, centre, fork + order);
    twi_scratch_drop(scratch, depth);
    return pays;
}

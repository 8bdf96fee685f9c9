#include "linalg/ldl/plan.h"

#include <limits.h>
#include <string.h>

/* Beyond this length a column is eliminated faster in a front. Beyond the second, if its parent is
 * over twice as long, and so would not share that front. */
enum { SHORT_COLUMN = 12, LONE_COLUMN = 24 };

/* What a front costs over a factorisation and its few solves, in units of one entry of its panel:
 * for being there at all, for each row and each entry of its update, and for a multiplication. */
static const double FRONT_COST = 80, ROW_COST = 4, UPDATE_COST = 0.6, PRODUCT_COST = 0.05;

/* A set of columns on its way to being a front. It is kept under its last column. */
typedef struct {
    int n_pivots;
    int owner;     /* the column whose group it has joined, or itself */
    int size;      /* fronts in its subtree, and later the next free number for them */
    int n_entries; /* that are not known to be zero */
} group;

/* Keeps the simplicial columns in the sequence, and lists the others in `rest`, with node -1. */
static int choose_columns(twi_ldl_plan *plan, twi_analysis *analysis, int longest, int *rest)
{
    int n_rest = 0;
    memset(plan->node, 0, (size_t)analysis->order * sizeof *plan->node);
    for (int step = 0; step < analysis->order; step++) {
        int j = analysis->sequence[step];
        int count = analysis->count[j], parent = analysis->parent[j];
        bool lone = longest > 0 && count <= LONE_COLUMN && parent >= 0 &&
                    analysis->count[parent] > 2 * count;
        if (plan->node[j] == 0 && (count <= longest || lone)) {
            analysis->sequence[plan->n_columns++] = j;
        } else {
            plan->node[j] = -1;
            rest[n_rest++] = j;
            if (analysis->parent[j] >= 0)
                plan->node[analysis->parent[j]] = -1;
        }
    }
    return n_rest;
}

/* Sorts from[count] into to[count] by key, which is below n_keys, and keeps the order of equals. */
static void sort_by(const int *key, int n_keys, const int *from, int *to, int count, int *next)
{
    memset(next, 0, ((size_t)n_keys + 1) * sizeof *next);
    for (int k = 0; k < count; k++)
        next[key[from[k]] + 1]++;
    for (int value = 0; value < n_keys; value++)
        next[value + 1] += next[value];
    for (int k = 0; k < count; k++)
        to[next[key[from[k]]]++] = from[k];
}

/* Numbers the simplicial columns by levels, the deepest first, so that neighbours do not wait for
 * each other; and within a level by length, so that the kernel's branches can be predicted. */
static bool schedule_columns(twi_ldl_plan *plan, twi_analysis *analysis, twi_scratch *scratch)
{
    int n_columns = plan->n_columns, *sequence = analysis->sequence, *level = plan->node;
    int deepest = 0, longest = 0;
    for (int k = n_columns - 1; k >= 0; k--) {
        int j = sequence[k], parent = analysis->parent[j];
        level[j] = parent < 0 ? 0 : level[parent] + 1;
        deepest = level[j] > deepest ? level[j] : deepest;
        longest = analysis->count[j] > longest ? analysis->count[j] : longest;
    }
    for (int k = 0; k < n_columns; k++)
        level[sequence[k]] = deepest - level[sequence[k]];
    int *sorted = twi_scratch_ints(scratch, (size_t)n_columns + (size_t)(deepest + longest) + 2);
    if (!sorted)
        return false;
    sort_by(analysis->count, longest + 1, sequence, sorted, n_columns, sorted + n_columns);
    sort_by(level, deepest + 1, sorted, sequence, n_columns, sorted + n_columns);
    for (int k = 0; k < n_columns; k++)
        plan->node[sequence[k]] = k;
    twi_scratch_drop(scratch, sorted);
    return true;
}

static void join(group *groups, int child, int parent)
{
    groups[child].owner = parent;
    groups[parent].n_pivots += groups[child].n_pivots;
    groups[parent].n_entries += groups[child].n_entries;
}

/* Supernodes: a column joins its parent if it has all of the parent's rows, and is the first. */
static void find_supernodes(group *groups, const twi_analysis *analysis, const int *rest,
                            int n_rest)
{
    for (int k = 0; k < n_rest; k++) {
        int j = rest[k];
        groups[j] = (group){.n_pivots = 1, .owner = j, .n_entries = analysis->count[j]};
    }
    for (int k = 0; k < n_rest; k++) {
        int j = rest[k], parent = analysis->parent[j];
        if (parent >= 0 && analysis->count[j] == analysis->count[parent] + 1 &&
            groups[parent].n_pivots == 1)
            join(groups, j, parent);
    }
}

/* Makes each owner the last column of its group. */
static void flatten(group *groups, const int *rest, int n_rest)
{
    for (int k = n_rest - 1; k >= 0; k--)
        groups[rest[k]].owner = groups[groups[rest[k]].owner].owner;
}

/* The group above the one that ends with column j, or -1. */
static int group_above(const group *groups, const twi_analysis *analysis, int j)
{
    return analysis->parent[j] < 0 ? -1 : groups[analysis->parent[j]].owner;
}

/* Relaxed supernodes (Ashcraft and Grimes, 1989). A group joins its parent if the zeros that its
 * columns then have, old and new, cost less than its own front. Along a chain this balances the
 * two costs, which is where their sum is least. */
static void amalgamate(group *groups, const twi_analysis *analysis, const int *rest, int n_rest)
{
    for (int k = 0; k < n_rest; k++) {
        int j = rest[k], above = group_above(groups, analysis, j);
        if (groups[j].owner != j || above < 0)
            continue;
        double n_pivots = groups[j].n_pivots, n_below = analysis->count[j] - 1;
        double n_merged = groups[above].n_pivots + analysis->count[above] - 1;
        double n_zeros = n_pivots * (n_merged + (n_pivots + 1) / 2) - groups[j].n_entries;
        if (n_zeros * (1 + PRODUCT_COST * (n_below + n_merged) / 2) <=
            FRONT_COST + n_below * (ROW_COST + UPDATE_COST * n_below / 2))
            join(groups, j, above);
    }
}

/* Counts the fronts in each subtree, and in all. */
static int count_fronts(group *groups, const twi_analysis *analysis, const int *rest, int n_rest)
{
    int n_fronts = 0;
    for (int k = 0; k < n_rest; k++) {
        int j = rest[k], above = group_above(groups, analysis, j);
        if (groups[j].owner != j)
            continue;
        n_fronts++;
        groups[j].size++;
        if (above >= 0)
            groups[above].size += groups[j].size;
    }
    return n_fronts;
}

/* Numbers the fronts in postorder: from the roots down, each takes the last number of a range. */
static void number_fronts(twi_ldl_plan *plan, group *groups, const twi_analysis *analysis,
                          const int *rest, int n_rest)
{
    int roots_end = plan->n_fronts;
    for (int k = n_rest - 1; k >= 0; k--) {
        int j = rest[k], above = group_above(groups, analysis, j);
        if (groups[j].owner != j) {
            plan->node[j] = plan->node[groups[j].owner];
            continue;
        }
        int *end = above < 0 ? &roots_end : &groups[above].size;
        int f = *end - 1;
        *end -= groups[j].size;
        groups[j].size = f;
        plan->node[j] = plan->n_columns + f;
        plan->parent[plan->node[j]] = above < 0 ? -1 : plan->node[above];
        plan->fronts[f] = (twi_front){.n_rows = groups[j].n_pivots + analysis->count[j] - 1,
                                      .n_pivots = groups[j].n_pivots,
                                      .child = -1,
                                      .sibling = -1};
    }
}

/* Completes the sequence, front by front. */
static void sequence_fronts(const twi_ldl_plan *plan, int *sequence, const int *rest, int n_rest,
                            int *next)
{
    for (int f = 0, step = plan->n_columns; f < plan->n_fronts; f++) {
        next[f] = step;
        step += plan->fronts[f].n_pivots;
    }
    for (int k = 0; k < n_rest; k++)
        sequence[next[plan->node[rest[k]] - plan->n_columns]++] = rest[k];
}

/* Links each front to its children, and gives it the side that is opposite to its parent's. */
static void link_fronts(const twi_ldl_plan *plan, int *side)
{
    for (int f = plan->n_fronts - 1; f >= 0; f--) {
        int parent = plan->parent[plan->n_columns + f] - plan->n_columns;
        side[f] = parent >= 0 && !side[parent];
        if (parent >= 0) {
            plan->fronts[f].sibling = plan->fronts[parent].child;
            plan->fronts[parent].child = f;
        }
    }
}

/* The stack grows from both ends. An update is formed at one end while those of its children are
 * on top at the other, so none is ever moved. The leaves share one array, after the stack. */
static void stack_updates(twi_ldl_plan *plan, const int *side)
{
    size_t height[2] = {0, 0}, leaf = 0;
    for (int f = 0; f < plan->n_fronts; f++) {
        twi_front *front = &plan->fronts[f];
        size_t size = twi_update_size(front);
        if (front->child < 0) {
            leaf = size > leaf ? size : leaf;
            continue;
        }
        front->update = height[side[f]] + (side[f] ? size : 0);
        height[side[f]] += size;
        if (height[0] + height[1] > plan->stack_size)
            plan->stack_size = height[0] + height[1];
        for (int k = front->child; k >= 0; k = plan->fronts[k].sibling)
            height[side[k]] -= plan->fronts[k].child < 0 ? 0 : twi_update_size(&plan->fronts[k]);
    }
    for (int f = 0; f < plan->n_fronts; f++)
        if (side[f] || plan->fronts[f].child < 0)
            plan->fronts[f].update = plan->stack_size - plan->fronts[f].update;
    plan->stack_size += leaf;
}

static bool plan_fronts(twi_ldl_plan *plan, twi_analysis *analysis, const int *rest, int n_rest,
                        twi_scratch *scratch)
{
    group *groups = twi_scratch_take(scratch, (size_t)analysis->order, sizeof *groups);
    if (!groups)
        return false;
    find_supernodes(groups, analysis, rest, n_rest);
    flatten(groups, rest, n_rest);
    amalgamate(groups, analysis, rest, n_rest);
    flatten(groups, rest, n_rest);
    plan->n_fronts = count_fronts(groups, analysis, rest, n_rest);
    plan->fronts = twi_scratch_take(scratch, (size_t)plan->n_fronts, sizeof *plan->fronts);
    int *work = twi_scratch_ints(scratch, (size_t)plan->n_fronts);
    if (scratch->failed)
        return false;
    number_fronts(plan, groups, analysis, rest, n_rest);
    sequence_fronts(plan, analysis->sequence, rest, n_rest, work);
    link_fronts(plan, work);
    stack_updates(plan, work);
    twi_scratch_drop(scratch, work);
    twi_scratch_drop(scratch, groups);
    return true;
}

bool twi_ldl_make_plan(twi_ldl_plan *plan, twi_analysis *analysis, twi_kernel kernel,
                       twi_scratch *scratch)
{
    static const int longest[] = {[TWI_KERNEL_AUTO] = SHORT_COLUMN,
                                  [TWI_KERNEL_SIMPLICIAL] = INT_MAX,
                                  [TWI_KERNEL_MULTIFRONTAL] = 0};
    *plan = (twi_ldl_plan){0};
    plan->node = twi_scratch_ints(scratch, (size_t)analysis->order);
    plan->parent = twi_scratch_ints(scratch, (size_t)analysis->order);
    int *rest = twi_scratch_ints(scratch, (size_t)analysis->order);
    if (scratch->failed)
        return false;
    int n_rest = choose_columns(plan, analysis, longest[kernel], rest);
    if (!schedule_columns(plan, analysis, scratch))
        return false;
    if (n_rest > 0 && !plan_fronts(plan, analysis, rest, n_rest, scratch))
        return false;
    for (int node = 0; node < plan->n_columns; node++) {
        int parent = analysis->parent[analysis->sequence[node]];
        plan->parent[node] = parent < 0 ? -1 : plan->node[parent];
    }
    twi_scratch_drop(scratch, rest);
    return true;
}

#include "linalg/ldl/analysis.h"

#include "linalg/ldl/balance.h"
#include "linalg/ldl/leaves.h"

#include <cholmod.h>
#include <limits.h>
#include <math.h>
#include <string.h>

/* No ordering can make L smaller than the matrix. So the natural order stands if its L is within
 * this factor of it, give or take the few entries that cost less than a call of AMD. */
static const double NATURAL_FILL = 1.25;
static const double NEGLIGIBLE_FILL = 256;

/* METIS takes as long as about 1e4 flops for each entry of the matrix. It saves about half of each
 * factorisation, and a solver makes a dozen or more. */
static const double DISSECTION_FLOPS_PER_ENTRY = 4e3;

/* A row stands far out with more entries than the first, and than the second times the mean. The
 * third is AMD's own limit. */
static const double LEAST_DENSE = 200, DENSE_EXCESS = 10, AMD_DENSE = 10;

/* Sorts the entries by the index that comes last in the sequence. */
static void list_entries(twi_analysis *analysis, const twi_ldl_pattern *pattern, int *rank)
{
    const int *rows = pattern->rows, *cols = pattern->cols;
    int *start = analysis->start;
    for (int step = 0; step < pattern->order; step++)
        rank[analysis->sequence[step]] = step;
    memset(start, 0, ((size_t)pattern->order + 1) * sizeof *start);
    for (int k = 0; k < pattern->n_entries; k++)
        start[rank[rows[k]] > rank[cols[k]] ? rows[k] : cols[k]]++;
    for (int i = 0; i < pattern->order; i++)
        start[i + 1] += start[i];
    for (int k = pattern->n_entries - 1; k >= 0; k--) {
        int i = rows[k], j = cols[k];
        int later = rank[i] > rank[j] ? i : j;
        int position = --start[later];
        analysis->earlier[position] = i ^ j ^ later;
        analysis->entry[position] = k;
    }
}

/* The listed entries without the diagonal and the duplicates: a triangle for CHOLMOD. */
static cholmod_sparse distinct_entries(const twi_analysis *analysis, int *seen,
                                       twi_scratch *scratch)
{
    int order = analysis->order, size = 0;
    int *start = twi_scratch_ints(scratch, (size_t)order + 1);
    int *rows = twi_scratch_ints(scratch, (size_t)analysis->start[order] + 1);
    if (scratch->failed)
        return (cholmod_sparse){0};
    for (int i = 0; i < order; i++) {
        start[i] = size;
        seen[i] = i;
        for (int p = analysis->start[i]; p < analysis->start[i + 1]; p++) {
            int j = analysis->earlier[p];
            rows[size] = j;
            size += seen[j] != i;
            seen[j] = i;
        }
    }
    start[order] = size;
    return (cholmod_sparse){.nrow = (size_t)order,
                            .ncol = (size_t)order,
                            .nzmax = (size_t)size,
                            .p = start,
                            .i = rows,
                            .stype = 1,
                            .itype = CHOLMOD_INT,
                            .xtype = CHOLMOD_PATTERN,
                            .dtype = CHOLMOD_DOUBLE,
                            .packed = true};
}

/* Row i of L is the union of the tree's paths from the row's entries up to i (Liu, 1986).
 * Gives up as soon as L has more than `limit` entries. Leaders stand for their supervariables. */
static bool grow_tree(twi_analysis *analysis, double limit, int *seen)
{
    int *parent = analysis->parent, *count = analysis->count;
    size_t n_factor = (size_t)analysis->order;
    for (int step = 0; step < analysis->order; step++) {
        int i = analysis->sequence[step], size = twi_supervariable_size(analysis, i);
        parent[i] = -1;
        count[i] = size;
        seen[i] = i;
        for (int p = analysis->start[i]; p < analysis->start[i + 1]; p++)
            for (int j = analysis->earlier[p]; seen[j] != i; j = parent[j]) {
                if (parent[j] < 0)
                    parent[j] = i;
                seen[j] = i;
                count[j] += size;
                n_factor++;
            }
        if ((double)n_factor > limit)
            return false;
    }
    analysis->n_factor = 0;
    analysis->flops = 0;
    for (int j = 0; j < analysis->order; j++) {
        if (analysis->leader && analysis->leader[j] != j) {
            count[j] = count[j - 1] - 1;
            parent[j] = parent[j - 1];
            parent[j - 1] = j;
        }
        analysis->n_factor += (size_t)count[j];
        analysis->flops += (double)count[j] * count[j];
    }
    return (double)analysis->n_factor <= limit;
}

/* Replaces the sequence by METIS's, if CHOLMOD has METIS and it needs fewer flops than given.
 * Returns the entries of its L, or 0 if the sequence stays. */
static double dissect(cholmod_sparse *matrix, double flops, int *sequence, cholmod_common *common)
{
    common->nmethods = 1;
    common->method[0].ordering = CHOLMOD_METIS;
    common->metis_memory = 2; /* METIS exits when memory runs out, so CHOLMOD tries for it first */
    cholmod_factor *factor = cholmod_analyze(matrix, common);
    bool better = factor && common->fl < flops;
    if (better)
        memcpy(sequence, factor->Perm, matrix->nrow * sizeof *sequence);
    cholmod_free_factor(&factor, common);
    return better ? common->lnz : 0;
}

/* Each index stands for `weight` columns, so each entry for the cube of that in flops. */
static tw_status order_with(cholmod_sparse *matrix, tw_ordering ordering, double weight,
                            int *sequence, cholmod_common *common)
{
    double n_factor = 0;
    if (ordering == TW_ORDERING_NESTED_DISSECTION)
        n_factor = dissect(matrix, HUGE_VAL, sequence, common);
    if (n_factor == 0) {
        if (!cholmod_amd(matrix, NULL, 0, sequence, common))
            return common->status == CHOLMOD_TOO_LARGE ? TW_TOO_LARGE : TW_OUT_OF_MEMORY;
        n_factor = common->lnz;
        double entries = (double)(matrix->nzmax + matrix->nrow);
        if (ordering == TW_ORDERING_AUTO &&
            weight * weight * weight * common->fl > DISSECTION_FLOPS_PER_ENTRY * entries) {
            double dissected = dissect(matrix, common->fl, sequence, common);
            n_factor = dissected > 0 ? dissected : n_factor;
        }
    }
    return n_factor > INT_MAX ? TW_TOO_LARGE : TW_OK;
}

/* AMD indexes both triangles, a fifth more and eight vectors with ints. */
static bool amd_can_index(int order, size_t n_entries)
{
    return 2.4 * (double)n_entries + 8.0 * order <= INT_MAX;
}

/* AMD leaves to the end any row of more than this many times sqrt(order) entries. A row somewhat
 * shorter costs it the square of its length. So the limit is lowered if the rows that stand far out
 * are few enough for their own dense factor to cost less than that. degrees[order]. */
static double dense_limit(const cholmod_sparse *matrix, int *degrees)
{
    const int *start = matrix->p, *rows = matrix->i;
    int order = (int)matrix->nrow;
    for (int i = 0; i < order; i++) {
        degrees[i] = start[i + 1] - start[i];
        for (int p = start[i]; p < start[i + 1]; p++)
            degrees[rows[p]]++;
    }
    double limit = fmax(LEAST_DENSE, DENSE_EXCESS * 2 * (double)matrix->nzmax / order);
    double count = 0, squares = 0;
    for (int i = 0; i < order; i++) {
        count += degrees[i] > limit;
        squares += degrees[i] > limit ? (double)degrees[i] * degrees[i] : 0;
    }
    return count * count * count <= squares ? fmin(limit / sqrt(order), AMD_DENSE) : AMD_DENSE;
}

static tw_status reduce_fill(cholmod_sparse *matrix, tw_ordering ordering, double weight,
                             int *sequence)
{
    if (!amd_can_index((int)matrix->nrow, matrix->nzmax))
        return TW_TOO_LARGE;
    cholmod_common common;
    cholmod_start(&common);
    common.print = 0;
    common.method[0].prune_dense = dense_limit(matrix, sequence);
    common.supernodal = CHOLMOD_SIMPLICIAL;
    tw_status status = order_with(matrix, ordering, weight, sequence, &common);
    cholmod_finish(&common);
    return status;
}

static tw_status follow_sequence(twi_analysis *analysis, const twi_ldl_pattern *pattern, int *work)
{
    list_entries(analysis, pattern, work);
    return grow_tree(analysis, INT_MAX, work) ? TW_OK : TW_TOO_LARGE;
}

static bool take_arrays(twi_analysis *analysis, const twi_ldl_pattern *pattern,
                        twi_scratch *scratch)
{
    size_t order = (size_t)pattern->order, n_entries = (size_t)pattern->n_entries;
    *analysis = (twi_analysis){.order = pattern->order};
    analysis->sequence = twi_scratch_ints(scratch, order);
    analysis->parent = twi_scratch_ints(scratch, order);
    analysis->count = twi_scratch_ints(scratch, order);
    analysis->start = twi_scratch_ints(scratch, order + 1);
    analysis->earlier = twi_scratch_ints(scratch, n_entries);
    analysis->entry = twi_scratch_ints(scratch, n_entries);
    return !scratch->failed;
}

static tw_status order_indices(twi_analysis *analysis, const twi_ldl_pattern *pattern,
                               double weight, int *work, twi_scratch *scratch)
{
    if (!take_arrays(analysis, pattern, scratch))
        return TW_OUT_OF_MEMORY;
    for (int i = 0; i < pattern->order; i++)
        analysis->sequence[i] = i;
    list_entries(analysis, pattern, work);
    cholmod_sparse matrix = distinct_entries(analysis, work, scratch);
    if (scratch->failed)
        return TW_OUT_OF_MEMORY;
    analysis->n_distinct = matrix.nzmax + matrix.nrow;

    double little_fill = NATURAL_FILL * (double)analysis->n_distinct + NEGLIGIBLE_FILL;
    bool natural = grow_tree(analysis, scratch->arena ? INT_MAX : fmin(little_fill, INT_MAX), work);
    if (!natural && scratch->arena) /* CHOLMOD would use the heap */
        return TW_TOO_LARGE;
    tw_status status =
        natural ? TW_OK : reduce_fill(&matrix, pattern->ordering, weight, analysis->sequence);
    twi_scratch_drop(scratch, matrix.p);
    twi_scratch_drop(scratch, matrix.i);
    if (!natural && status == TW_OK)
        status = follow_sequence(analysis, pattern, work);
    if (status == TW_OK && twi_balance_tree(analysis, scratch))
        status = follow_sequence(analysis, pattern, work);
    return status;
}

/* Orders the graph of the supervariables, and keeps the members of each together. */
static tw_status order_supervariables(twi_analysis *analysis, const twi_ldl_pattern *pattern,
                                      int *work, twi_scratch *scratch)
{
    int *size = twi_scratch_zeros(scratch, (size_t)pattern->order, sizeof *size);
    int *first = twi_scratch_ints(scratch, (size_t)pattern->order);
    int *ends = twi_scratch_ints(scratch, 2 * (size_t)pattern->n_entries);
    if (!take_arrays(analysis, pattern, scratch))
        return TW_OUT_OF_MEMORY;
    twi_ldl_pattern graph = {.n_entries = pattern->n_entries,
                             .rows = ends,
                             .cols = ends + pattern->n_entries,
                             .ordering = pattern->ordering};
    for (int i = 0; i < pattern->order; i++)
        if (size[pattern->leader[i]]++ == 0)
            first[work[i] = graph.order++] = i;
    for (int k = 0; k < pattern->n_entries; k++) {
        ends[k] = work[pattern->rows[k]];
        ends[pattern->n_entries + k] = work[pattern->cols[k]];
    }
    twi_analysis coarse;
    tw_status status =
        order_indices(&coarse, &graph, (double)pattern->order / graph.order, work, scratch);
    if (status != TW_OK)
        return status;
    for (int k = 0, step = 0; k < graph.order; k++)
        for (int i = first[coarse.sequence[k]], end = i + size[i]; i < end; i++)
            analysis->sequence[step++] = i;
    analysis->leader = pattern->leader;
    analysis->size = size;
    return follow_sequence(analysis, pattern, work);
}

tw_status twi_analyse(twi_analysis *analysis, const twi_ldl_pattern *pattern, twi_scratch *scratch)
{
    if (!amd_can_index(pattern->order, 0))
        return TW_TOO_LARGE;
    int *work = twi_scratch_ints(scratch, (size_t)pattern->order);
    tw_status status = pattern->leader ? order_supervariables(analysis, pattern, work, scratch)
                                       : order_indices(analysis, pattern, 1, work, scratch);
    if (status == TW_OK && pattern->kernel == TWI_KERNEL_AUTO)
        twi_tie_leaves(analysis, scratch);
    twi_scratch_drop(scratch, work);
    return status;
}

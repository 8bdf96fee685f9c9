/* From the caller's pieces to the objective's, and their arrays. */
#include "objective/objective.h"

static const tw_loss PLAIN_LOSSES[] = {[TW_MINIMAX] = TW_LOSS_MAX,
                                       [TW_MINIMAX_ABS] = TW_LOSS_MAX_ABS,
                                       [TW_L1] = TW_LOSS_ABS,
                                       [TW_NLP] = TW_LOSS_SUM};

tw_kind twi_plain_kind(const tw_problem *problem)
{
    if (problem->kind != TW_COMPOSITE)
        return problem->kind;
    const tw_piece *piece = problem->pieces;
    if (problem->n_pieces != 1 || piece->weights ||
        (twi_loss_of(piece->loss)->is_grouped && piece->n_groups > 1))
        return TW_COMPOSITE;
    for (int kind = TW_MINIMAX; kind <= TW_NLP; kind++)
        if (piece->loss == PLAIN_LOSSES[kind])
            return (tw_kind)kind;
    return TW_COMPOSITE;
}

static twi_piece piece_for(const tw_piece *given, int first)
{
    const twi_loss *loss = twi_loss_of(given->loss);
    return (twi_piece){.loss = loss,
                       .first = first,
                       .count = given->n_terms,
                       .n_groups = loss->is_grouped && given->n_groups > 0 ? given->n_groups : 1,
                       .group_size = given->n_groups > 0 ? given->n_terms / given->n_groups : 0,
                       .is_ragged = loss->is_grouped && given->group_sizes,
                       .scale = 1};
}

static size_t state_size(const twi_piece *piece)
{
    return (size_t)piece->loss->term_state * piece->count +
           (size_t)piece->loss->group_state * piece->n_groups;
}

static int cone_count(const twi_piece *piece)
{
    return piece->loss->axis_sign != 0 ? piece->n_groups : 0;
}

static void count_needs(twi_objective *objective)
{
    objective->is_nonnegative = true;
    for (int k = 0; k < objective->n_pieces; k++) {
        const twi_piece *piece = &objective->pieces[k];
        const twi_loss *loss = piece->loss;
        objective->is_fit |= piece->count > 0 && !loss->is_linear;
        objective->is_soft |= piece->count > 0 && loss->is_soft;
        objective->is_curved |= objective->is_soft || piece->loss->axis_sign != 0;
        objective->is_nonnegative &= piece->count == 0 || loss->is_nonnegative;
        objective->n_pairs += twi_pair_count(piece);
        objective->n_starts += piece->is_ragged ? (size_t)piece->n_groups + 1 : 0;
        objective->n_state += state_size(piece);
        objective->n_levels += twi_level_count(piece);
    }
}

twi_objective twi_absolute_sum(twi_piece *piece, int count)
{
    twi_objective objective = {.count = count, .n_pieces = count > 0, .pieces = piece, .scale = 1};
    *piece = piece_for(&(tw_piece){.loss = TW_LOSS_ABS, .n_terms = count}, 0);
    count_needs(&objective);
    return objective;
}

static void list_starts(twi_objective *objective, const tw_piece *given)
{
    int *starts = objective->starts;
    for (int k = 0; k < objective->n_pieces; k++) {
        twi_piece *piece = &objective->pieces[k];
        if (!piece->is_ragged)
            continue;
        piece->starts = starts;
        starts[0] = 0;
        for (int g = 0; g < piece->n_groups; g++)
            starts[g + 1] = starts[g] + given[k].group_sizes[g];
        starts += piece->n_groups + 1;
    }
}

/* The level of the most terms; but one of cones first, for that spares its terms a second sum. */
static int choose_outer_level(const twi_objective *objective)
{
    int outer = -1;
    double best = 0;
    for (int k = 0; k < objective->n_pieces; k++) {
        const twi_piece *piece = &objective->pieces[k];
        double merit = (double)piece->count + (cone_count(piece) > 0 ? objective->count : 0);
        if (twi_level_count(piece) == 1 && merit > best) {
            outer = k;
            best = merit;
        }
    }
    return outer;
}

static int inner_levels(const twi_objective *objective, int k)
{
    return k == objective->outer_index ? 0 : twi_level_count(&objective->pieces[k]);
}

/* A piece's sums are its cones' axes, and then its inner levels. */
static tw_status analyse_sums(twi_objective *objective, const twi_rows *rows, twi_scratch *scratch)
{
    int count = 0;
    for (int k = 0; k < objective->n_pieces; k++)
        count += cone_count(&objective->pieces[k]) + inner_levels(objective, k);
    if (count == 0)
        return TW_OK;
    twi_span *spans = twi_scratch_take(scratch, count, sizeof *spans);
    if (!spans)
        return TW_OUT_OF_MEMORY;
    twi_span *span = spans;
    for (int k = 0; k < objective->n_pieces; k++) {
        const twi_piece *piece = &objective->pieces[k];
        int cones = cone_count(piece);
        for (int g = 0; g < cones + inner_levels(objective, k); g++) {
            twi_run run = g < cones ? twi_group_of(piece, g) : twi_level_run(piece, g - cones);
            *span++ = (twi_span){.first = piece->first + run.first,
                                 .count = run.count,
                                 .is_negative = g >= cones || piece->loss->axis_sign < 0};
        }
    }
    return twi_sums_analyse(&objective->sums, count, spans, rows, scratch);
}

/* One piece with one group, and no numbers that are a term's own, takes its terms in any order. */
static bool must_reorder(const twi_objective *objective, const twi_rows *rows)
{
    return !rows->in_order &&
           (objective->n_pieces > 1 || objective->sums.count > 0 || objective->is_soft);
}

static bool are_nonlinear_rows_soft(const twi_objective *objective, const tw_problem *problem)
{
    const twi_piece *piece = objective->pieces;
    for (int i = 0; i < problem->n_terms + problem->n_constraints; i++) {
        while (i < problem->n_terms && i >= piece->first + piece->count)
            piece++;
        bool is_soft = i < problem->n_terms && piece->loss->is_soft;
        if (!is_soft && !(problem->is_linear && problem->is_linear[i]))
            return false;
    }
    return true;
}

tw_status twi_objective_analyse(twi_objective *objective, const tw_problem *problem,
                                const twi_rows *rows, twi_scratch *scratch)
{
    bool composite = problem->kind == TW_COMPOSITE;
    tw_piece plain = {.loss = composite ? TW_LOSS_SUM : PLAIN_LOSSES[problem->kind],
                      .n_terms = problem->n_terms};
    const tw_piece *given = composite ? problem->pieces : &plain;
    int count = composite ? problem->n_pieces : 1;
    *objective = (twi_objective){
        .count = problem->n_terms, .n_pieces = count, .scale = 1, .may_weigh = composite};
    objective->pieces = twi_scratch_take(scratch, objective->n_pieces, sizeof(twi_piece));
    if (scratch->failed)
        return TW_OUT_OF_MEMORY;
    for (int k = 0, first = 0; k < count; first += given[k++].n_terms)
        objective->pieces[k] = piece_for(&given[k], first);
    count_needs(objective);
    objective->is_squares = !rows->linear && are_nonlinear_rows_soft(objective, problem);
    if (objective->n_starts > 0 &&
        !(objective->starts = twi_scratch_ints(scratch, objective->n_starts)))
        return TW_OUT_OF_MEMORY;
    list_starts(objective, given);
    objective->outer_index = choose_outer_level(objective);
    tw_status status = analyse_sums(objective, rows, scratch);
    objective->reorders = must_reorder(objective, rows);
    return status;
}

void twi_objective_place(twi_objective *objective, const twi_rows *rows, twi_arena *arena)
{
    objective->pieces =
        twi_arena_keep(arena, objective->pieces, objective->n_pieces, sizeof(twi_piece));
    objective->starts = twi_keep_ints(arena, objective->starts, objective->n_starts);
    objective->order = rows->caller_row;
    objective->factors = twi_take_doubles(arena, objective->may_weigh ? objective->count : 0);
    for (int k = 0; k < TWI_OBJECTIVE_BUFFERS; k++) {
        bool used = objective->reorders || (k == 0 && objective->may_weigh);
        objective->buffers[k] = twi_take_doubles(arena, used ? objective->count : 0);
    }
    objective->state = twi_take_doubles(arena, objective->n_state);
    objective->levels = twi_arena_take(arena, objective->n_levels, sizeof(twi_level));
    twi_sums_place(&objective->sums, rows, arena);
}

/* Hands out the next `count` of an array's doubles. */
static double *next_part(double **array, size_t count)
{
    double *part = count > 0 ? *array : NULL;
    *array = count > 0 ? part + count : *array;
    return part;
}

void twi_objective_bind(twi_objective *objective)
{
    const int *starts = objective->starts;
    twi_level *levels = objective->levels;
    double *state = objective->state;
    double *coefficients = objective->sums.coefficients;
    double *weights = objective->sums.weights;
    for (int k = 0; k < objective->n_pieces; k++) {
        twi_piece *piece = &objective->pieces[k];
        int inner = inner_levels(objective, k);
        if (piece->is_ragged) {
            piece->starts = starts;
            starts += piece->n_groups + 1;
        }
        piece->levels = levels;
        levels += twi_level_count(piece);
        piece->state = state;
        next_part(&state, state_size(piece));
        piece->axes = next_part(&coefficients, cone_count(piece) > 0 ? piece->count : 0);
        piece->axis_weights = next_part(&weights, cone_count(piece));
        piece->coupling = next_part(&coefficients, inner > 0 ? piece->count : 0);
        piece->level_weights = next_part(&weights, inner);
    }
    objective->outer =
        objective->outer_index < 0 ? NULL : &objective->pieces[objective->outer_index];
}

void twi_objective_weigh(twi_objective *objective, const tw_piece *given)
{
    for (int k = 0; k < objective->n_pieces; k++) {
        twi_piece *piece = &objective->pieces[k];
        piece->loss->weigh(piece, &given[k], objective->factors + piece->first);
    }
    bool weighted = false;
    bool zero = false;
    for (int i = 0; i < objective->count; i++) {
        weighted |= objective->factors[i] != 1;
        zero |= objective->factors[i] == 0;
    }
    objective->is_weighted = weighted;
    objective->has_zero_weight = zero;
}

void twi_objective_set_scale(twi_objective *objective, double scale)
{
    objective->scale = scale;
    for (int k = 0; k < objective->n_pieces; k++)
        objective->pieces[k].scale = scale;
}

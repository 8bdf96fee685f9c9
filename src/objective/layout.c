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
    if (problem->n_pieces != 1 || piece->weights || piece->role != TW_IN_OBJECTIVE ||
        twi_given_groups(piece) > 1)
        return TW_COMPOSITE;
    for (int kind = TW_MINIMAX; kind <= TW_NLP; kind++)
        if (piece->loss == PLAIN_LOSSES[kind])
            return (tw_kind)kind;
    return TW_COMPOSITE;
}

static twi_piece piece_for(const tw_piece *given, int first)
{
    const twi_loss *loss = twi_loss_of(given->loss, given->role);
    int groups = twi_given_groups(given);
    return (twi_piece){.loss = loss,
                       .first = first,
                       .count = given->n_terms,
                       .given_first = first,
                       .role = given->role,
                       .n_groups = groups,
                       .group_size = groups > 0 ? given->n_terms / groups : 0,
                       .is_ragged = twi_is_ragged(given),
                       .scale = 1,
                       .graduation.widening = 1};
}

static twi_piece *end_of_all(const twi_objective *objective)
{
    return objective->pieces + objective->n_pieces + objective->constrained.n_pieces;
}

static size_t state_size(const twi_piece *piece)
{
    return (size_t)piece->loss->term_state * piece->count +
           (size_t)piece->loss->group_state * piece->n_groups;
}

static size_t given_softness_size(const twi_piece *piece)
{
    return piece->role != TW_IN_OBJECTIVE && piece->loss->is_soft ? piece->count : 0;
}

/* A smooth loss of single terms has a diagonal Hessian. */
static int axis_count(const twi_piece *piece)
{
    bool is_diagonal = !piece->loss->radial && piece->n_groups == piece->count;
    return piece->loss->axis_sign != 0 && !is_diagonal ? piece->n_groups : 0;
}

static void count_constrained_needs(twi_objective *objective, const twi_piece *piece)
{
    objective->constrained.is_smooth |=
        piece->count > 0 && piece->loss->family == &twi_smooth_family;
    objective->constrained.n_pairs += twi_pair_count(piece);
    for (int k = 0;
         piece->loss->radial && piece->role == TW_IN_EACH_CONSTRAINT && k < piece->n_groups; k++) {
        size_t size = state_size(&(twi_piece){
            .loss = piece->loss, .count = twi_group_of(piece, k).count, .n_groups = 1});
        if (size > objective->constrained.part_state)
            objective->constrained.part_state = size;
    }
}

static void count_needs(twi_objective *objective)
{
    objective->is_nonnegative = objective->is_empty = true;
    for (const twi_piece *piece = objective->pieces; piece < end_of_all(objective); piece++) {
        const twi_loss *loss = piece->loss;
        objective->is_curved |= piece->count > 0 && (loss->is_soft || loss->radial);
        objective->has_cones |= loss->radial != NULL;
        objective->n_state += state_size(piece) + given_softness_size(piece);
        objective->n_levels += twi_level_count(piece);
        if (piece->role != TW_IN_OBJECTIVE)
            count_constrained_needs(objective, piece);
        if (piece->role != TW_IN_OBJECTIVE || piece->count == 0)
            continue;
        objective->is_empty = false;
        objective->is_fit |= !loss->is_linear;
        objective->is_soft |= loss->is_soft;
        objective->has_squares |= loss->is_soft && loss->name != TW_LOSS_LOGISTIC;
        objective->is_smooth |= loss->family == &twi_smooth_family;
        objective->is_nonconvex |= loss->is_nonconvex;
        objective->is_nonnegative &= loss->is_nonnegative;
        objective->n_pairs += twi_pair_count(piece);
    }
}

twi_objective twi_absolute_sum(twi_piece *piece, int count)
{
    twi_objective objective = {.count = count, .n_pieces = count > 0, .pieces = piece, .scale = 1};
    *piece = piece_for(&(tw_piece){.loss = TW_LOSS_ABS, .n_terms = count}, 0);
    count_needs(&objective);
    return objective;
}

/* The objective's pieces come first. */
static void list_pieces(twi_objective *objective, int count, const tw_piece *given, int base)
{
    for (int k = 0; k < count; k++)
        objective->n_pieces += given[k].role == TW_IN_OBJECTIVE;
    twi_piece *own = objective->pieces;
    for (int k = 0, first = 0; k < count; first += given[k++].n_terms) {
        twi_piece *piece = given[k].role == TW_IN_OBJECTIVE ? own++ : end_of_all(objective);
        *piece = piece_for(&given[k], first);
        piece->index = k;
        objective->n_starts += piece->is_ragged ? (size_t)piece->n_groups + 1 : 0;
        if (piece->role == TW_IN_OBJECTIVE)
            continue;
        piece->constraint = given[k].constraint - base;
        piece->first = objective->constrained.count;
        objective->constrained.count += piece->count;
        objective->constrained.n_pieces++;
    }
}

static void list_starts(twi_objective *objective, const tw_piece *given)
{
    int *starts = objective->starts;
    for (twi_piece *piece = objective->pieces; piece < end_of_all(objective); piece++) {
        if (!piece->is_ragged)
            continue;
        piece->starts = starts;
        starts[0] = 0;
        for (int g = 0; g < piece->n_groups; g++)
            starts[g + 1] = starts[g] + given[piece->index].group_sizes[g];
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
        double merit = (double)piece->count + (piece->loss->radial ? objective->count : 0);
        if (twi_level_count(piece) == 1 && merit > best) {
            outer = k;
            best = merit;
        }
    }
    return outer;
}

static int inner_levels(const twi_objective *objective, const twi_piece *piece)
{
    return piece - objective->pieces == objective->outer_index ? 0 : twi_level_count(piece);
}

static twi_span span_of(const twi_piece *piece, twi_run run, int cell, twi_span_kind kind)
{
    return (twi_span){.first = piece->given_first + run.first,
                      .count = run.count,
                      .kind = kind,
                      .constraint =
                          piece->constraint + (piece->role == TW_IN_EACH_CONSTRAINT ? cell : 0)};
}

/* A piece's sums are its groups' axes, and then its inner levels. The parts' links come last. */
static tw_status analyse_sums(twi_objective *objective, const twi_rows *rows, twi_scratch *scratch)
{
    int count = 0;
    for (const twi_piece *p = objective->pieces; p < end_of_all(objective); p++) {
        int own = axis_count(p) + inner_levels(objective, p);
        *(p->role == TW_IN_OBJECTIVE ? &objective->constrained.first_sum
                                     : &objective->constrained.n_sums) += own;
        count += own + twi_part_count(p);
    }
    if (count == 0)
        return TW_OK;
    twi_span *spans = twi_scratch_take(scratch, count, sizeof *spans);
    if (!spans)
        return TW_OUT_OF_MEMORY;
    twi_span *span = spans;
    for (const twi_piece *p = objective->pieces; p < end_of_all(objective); p++) {
        for (int g = 0; g < axis_count(p); g++)
            *span++ =
                span_of(p, twi_group_of(p, g), g, p->loss->axis_sign < 0 ? TWI_REMOVED : TWI_ADDED);
        for (int k = 0; k < inner_levels(objective, p); k++)
            *span++ = span_of(p, twi_level_run(p, k), k, TWI_REMOVED);
    }
    for (const twi_piece *p = objective->pieces; p < end_of_all(objective); p++)
        for (int k = 0; k < twi_part_count(p); k++)
            *span++ = span_of(p, twi_part_of(p, k), k, TWI_LINKED);
    return twi_sums_analyse(&objective->sums, count, spans, rows, scratch);
}

/* One piece with one group, and no numbers that are a term's own, takes its terms in any order. */
static bool must_reorder(const twi_objective *objective, const twi_rows *rows)
{
    return !rows->in_order &&
           (objective->n_pieces > 1 || objective->sums.count > 0 || objective->is_soft);
}

static int nonlinear_rows(const tw_problem *problem, int first, int count)
{
    int found = count;
    for (int i = first; problem->is_linear && i < first + count; i++)
        found -= problem->is_linear[i] != 0;
    return found;
}

static bool are_nonlinear_rows_soft(const twi_objective *objective, const tw_problem *problem)
{
    int others = nonlinear_rows(problem, 0, problem->n_terms + problem->n_constraints);
    for (const twi_piece *p = objective->pieces; p < objective->pieces + objective->n_pieces; p++)
        others -= p->loss->is_soft ? nonlinear_rows(problem, p->first, p->count) : 0;
    return others == 0;
}

tw_status twi_objective_analyse(twi_objective *objective, const tw_problem *problem,
                                const twi_rows *rows, twi_scratch *scratch)
{
    bool composite = problem->kind == TW_COMPOSITE;
    tw_piece plain = {.loss = composite ? TW_LOSS_SUM : PLAIN_LOSSES[problem->kind],
                      .n_terms = problem->n_terms};
    const tw_piece *given = composite ? problem->pieces : &plain;
    int count = composite ? problem->n_pieces : 1;
    *objective = (twi_objective){.count = problem->n_terms, .scale = 1, .may_weigh = composite};
    objective->pieces = twi_scratch_take(scratch, count, sizeof(twi_piece));
    if (scratch->failed)
        return TW_OUT_OF_MEMORY;
    list_pieces(objective, count, given, problem->index_base);
    if (objective->n_starts > 0 &&
        !(objective->starts = twi_scratch_ints(scratch, objective->n_starts)))
        return TW_OUT_OF_MEMORY;
    list_starts(objective, given);
    count_needs(objective);
    objective->is_squares = !rows->linear && are_nonlinear_rows_soft(objective, problem);
    objective->outer_index = choose_outer_level(objective);
    tw_status status = analyse_sums(objective, rows, scratch);
    objective->reorders = must_reorder(objective, rows);
    return status;
}

void twi_objective_place(twi_objective *objective, const twi_rows *rows, twi_arena *arena)
{
    objective->pieces = twi_arena_keep(
        arena, objective->pieces, end_of_all(objective) - objective->pieces, sizeof(twi_piece));
    objective->starts = twi_keep_ints(arena, objective->starts, objective->n_starts);
    objective->order = rows->caller_row;
    objective->factors = twi_take_doubles(arena, objective->may_weigh ? objective->count : 0);
    for (int k = 0; k < TWI_OBJECTIVE_BUFFERS; k++) {
        bool used =
            objective->reorders || objective->is_nonconvex || (k == 0 && objective->may_weigh);
        objective->buffers[k] = twi_take_doubles(arena, used ? objective->count : 0);
    }
    objective->state = twi_take_doubles(arena, objective->n_state);
    objective->levels = twi_arena_take(arena, objective->n_levels, sizeof(twi_level));
    objective->constrained.sum_weights = twi_take_doubles(arena, objective->constrained.n_sums);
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
    for (twi_piece *piece = objective->pieces; piece < end_of_all(objective); piece++) {
        int inner = inner_levels(objective, piece);
        if (piece == objective->pieces + objective->n_pieces)
            weights = objective->constrained.sum_weights;
        if (piece->is_ragged) {
            piece->starts = starts;
            starts += piece->n_groups + 1;
        }
        piece->levels = levels;
        levels += twi_level_count(piece);
        piece->state = state;
        next_part(&state, state_size(piece));
        piece->given_softness = next_part(&state, given_softness_size(piece));
        piece->axes = next_part(&coefficients, axis_count(piece) > 0 ? piece->count : 0);
        piece->axis_weights = next_part(&weights, axis_count(piece));
        piece->coupling = next_part(&coefficients, inner > 0 ? piece->count : 0);
        piece->level_weights = next_part(&weights, inner);
    }
    objective->outer =
        objective->outer_index < 0 ? NULL : &objective->pieces[objective->outer_index];
}

void twi_objective_weigh(twi_objective *objective, const tw_piece *given)
{
    for (twi_piece *piece = objective->pieces; piece < end_of_all(objective); piece++) {
        piece->loss->weigh(piece, &given[piece->index], objective->factors + piece->given_first);
        if (piece->given_softness)
            twi_copy(piece->count, piece->state, piece->given_softness);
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

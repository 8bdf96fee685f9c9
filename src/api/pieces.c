#include "api/pieces.h"

#include "api/roles.h"
#include "base/error.h"

/* A piece, with its name in messages. */
typedef struct {
    const tw_piece *piece;
    int number, base;
} numbered;

static tw_status check_parameter(numbered at, tw_error *error)
{
    double value = at.piece->parameter;
    if (at.piece->loss == TW_LOSS_QUANTILE && !(value >= 0 && value <= 1))
        return twi_fail(error, TW_BAD_INPUT,
                        "pieces[%d].parameter is %g; a quantile's tau must be from 0 to 1",
                        at.number, value);
    bool is_huber = at.piece->loss == TW_LOSS_HUBER || at.piece->loss == TW_LOSS_HUBER_NORM;
    bool has_c = at.piece->loss == TW_LOSS_CAUCHY || at.piece->loss == TW_LOSS_TUKEY;
    if ((is_huber || has_c) && !(value > 0 && isfinite(value)))
        return twi_fail(error, TW_BAD_INPUT,
                        "pieces[%d].parameter is %g; %s must be finite and above 0", at.number,
                        value, is_huber ? "Huber's delta" : "the loss's c");
    return TW_OK;
}

static tw_status check_group_sizes(numbered at, tw_error *error)
{
    double sum = 0;
    for (int g = 0; g < twi_given_groups(at.piece); g++) {
        if (at.piece->group_sizes[g] < 1)
            return twi_fail(error, TW_BAD_INPUT,
                            "pieces[%d].group_sizes[%d] is %d; a group must not be empty",
                            at.number, g + at.base, at.piece->group_sizes[g]);
        sum += at.piece->group_sizes[g];
    }
    if (sum != at.piece->n_terms)
        return twi_fail(error, TW_BAD_INPUT,
                        "pieces[%d].group_sizes add up to %.0f, but its n_terms is %d", at.number,
                        sum, at.piece->n_terms);
    return TW_OK;
}

static tw_status check_groups(numbered at, tw_error *error)
{
    const tw_piece *piece = at.piece;
    if (piece->n_groups < 0)
        return twi_fail(error, TW_BAD_INPUT, "pieces[%d].n_groups is %d; it must be at least 0",
                        at.number, piece->n_groups);
    if (piece->n_groups == 0 && twi_loss_of(piece->loss, piece->role)->is_soft)
        return TW_OK; /* each term is a group */
    if (piece->group_sizes)
        return check_group_sizes(at, error);
    if (twi_given_groups(piece) > piece->n_terms)
        return twi_fail(error, TW_BAD_INPUT,
                        "pieces[%d].n_groups is %d and its n_terms is %d, so a group is empty",
                        at.number, piece->n_groups, piece->n_terms);
    if (piece->n_terms % twi_given_groups(piece) != 0)
        return twi_fail(error, TW_BAD_INPUT,
                        "pieces[%d].n_groups is %d, which does not divide its n_terms, %d; give "
                        "group_sizes",
                        at.number, piece->n_groups, piece->n_terms);
    return TW_OK;
}

static tw_status check_weights(numbered at, int count, tw_error *error)
{
    const double *weights = at.piece->weights;
    for (int k = 0; weights && k < count; k++)
        if (!(weights[k] >= 0 && isfinite(weights[k])))
            return twi_fail(error, TW_BAD_INPUT,
                            "pieces[%d].weights[%d] is %g; it must be finite and at least 0",
                            at.number, k + at.base, weights[k]);
    return TW_OK;
}

static tw_status check_piece(numbered at, tw_error *error)
{
    const tw_piece *piece = at.piece;
    if (piece->loss < TW_LOSS_SUM || piece->loss > TW_LOSS_TUKEY)
        return twi_fail(error, TW_BAD_INPUT,
                        "pieces[%d].loss is %d; it must be one of TW_LOSS_SUM to TW_LOSS_TUKEY",
                        at.number, (int)piece->loss);
    if (piece->n_terms < 0)
        return twi_fail(error, TW_BAD_INPUT, "pieces[%d].n_terms is %d; it must be at least 0",
                        at.number, piece->n_terms);
    bool grouped = twi_loss_of(piece->loss, piece->role)->is_grouped;
    tw_status status = check_parameter(at, error);
    if (status == TW_OK && grouped)
        status = check_groups(at, error);
    return status != TW_OK
               ? status
               : check_weights(at, grouped ? twi_given_groups(piece) : piece->n_terms, error);
}

tw_status twi_check_pieces(const tw_problem *problem, tw_error *error)
{
    int base = problem->index_base;
    if (problem->n_pieces < 0)
        return twi_fail(error, TW_BAD_INPUT, "n_pieces is %d; it must be at least 0",
                        problem->n_pieces);
    if (problem->n_pieces > 0 && !problem->pieces)
        return twi_fail(error, TW_BAD_INPUT, "pieces is NULL, but n_pieces is %d",
                        problem->n_pieces);
    double sum = 0;
    for (int k = 0; k < problem->n_pieces; k++) {
        sum += problem->pieces[k].n_terms;
        if (sum > problem->n_terms) /* before its weights are read */
            return twi_fail(error, TW_BAD_INPUT,
                            "pieces[%d].n_terms is %d, which makes the pieces' terms add up to "
                            "%.0f; n_terms is %d",
                            k + base, problem->pieces[k].n_terms, sum, problem->n_terms);
        tw_status status = check_piece((numbered){&problem->pieces[k], k + base, base}, error);
        if (status == TW_OK)
            status = twi_check_role(problem, k, error);
        if (status != TW_OK)
            return status;
    }
    if (problem->n_pieces == 0 && problem->n_terms > 0)
        return twi_fail(error, TW_BAD_INPUT,
                        "kind is 5, TW_COMPOSITE, but n_pieces is 0; its %d terms need pieces",
                        problem->n_terms);
    if (sum < problem->n_terms)
        return twi_fail(
            error, TW_BAD_INPUT,
            "the pieces' n_terms add up to %.0f with pieces[%d], the last; n_terms is %d", sum,
            problem->n_pieces - 1 + base, problem->n_terms);
    return TW_OK;
}

/* The field in which they differ, or NULL. */
static const char *changed_field(const tw_piece *given, const twi_piece *piece, int base)
{
    if (given->loss != piece->loss->name)
        return "loss";
    if (given->role != piece->role)
        return "role";
    if (given->role != TW_IN_OBJECTIVE && given->constraint - base != piece->constraint)
        return "constraint";
    if (given->n_terms != piece->count)
        return "n_terms";
    if (!piece->loss->is_grouped)
        return NULL;
    if (twi_given_groups(given) != piece->n_groups)
        return "n_groups";
    for (int g = 0; g < piece->n_groups; g++)
        if (twi_group_of(piece, g).count !=
            (twi_is_ragged(given) ? given->group_sizes[g] : piece->count / piece->n_groups))
            return "group_sizes";
    return NULL;
}

tw_status twi_check_shapes(const tw_problem *problem, const twi_objective *objective,
                           tw_error *error)
{
    for (const twi_piece *p = objective->pieces; p < objective->pieces + problem->n_pieces; p++) {
        const char *field = changed_field(&problem->pieces[p->index], p, problem->index_base);
        if (field)
            return twi_fail(error, TW_BAD_INPUT,
                            "pieces[%d].%s has changed; only parameters and weights may",
                            p->index + problem->index_base, field);
    }
    return TW_OK;
}

#include "api/roles.h"

#include "api/problem.h"
#include "base/error.h"

int twi_constraints_of(const tw_piece *piece)
{
    if (piece->role != TW_IN_EACH_CONSTRAINT)
        return piece->role == TW_IN_CONSTRAINT;
    return twi_loss_of(piece->loss, piece->role)->is_grouped ? twi_given_groups(piece)
                                                             : piece->n_terms;
}

/* The piece's constraints are `count`, from `first`, which counts from 0. */
static tw_status check_lower_bounds(const tw_problem *problem, int index, int first, int count,
                                    tw_error *error)
{
    int base = problem->index_base;
    for (int i = first; i < first + count; i++)
        if (twi_bound(problem->c_lower, i, -1) > -HUGE_VAL)
            return twi_fail(error, TW_BAD_INPUT,
                            "c_lower[%d] is %g, but pieces[%d] is in constraint %d, and a "
                            "constraint with pieces has no lower bound",
                            i + base, problem->c_lower[i], index + base, i + base);
    return TW_OK;
}

tw_status twi_check_role(const tw_problem *problem, int index, tw_error *error)
{
    const tw_piece *piece = &problem->pieces[index];
    int base = problem->index_base;
    if (piece->role == TW_IN_OBJECTIVE)
        return TW_OK;
    if (piece->role != TW_IN_CONSTRAINT && piece->role != TW_IN_EACH_CONSTRAINT)
        return twi_fail(error, TW_BAD_INPUT,
                        "pieces[%d].role is %d; it must be TW_IN_OBJECTIVE, TW_IN_CONSTRAINT or "
                        "TW_IN_EACH_CONSTRAINT",
                        index + base, (int)piece->role);
    if (twi_loss_of(piece->loss, piece->role)->is_nonconvex)
        return twi_fail(error, TW_BAD_INPUT,
                        "pieces[%d] is in constraint %d, but its loss, %s, is not convex; it can "
                        "stand only in the objective",
                        index + base, piece->constraint,
                        piece->loss == TW_LOSS_CAUCHY ? "TW_LOSS_CAUCHY" : "TW_LOSS_TUKEY");
    if (piece->loss == TW_LOSS_MAX_NORM && piece->role == TW_IN_EACH_CONSTRAINT)
        return twi_fail(error, TW_BAD_INPUT,
                        "pieces[%d].role is TW_IN_EACH_CONSTRAINT, from constraint %d, but "
                        "TW_LOSS_MAX_NORM has one value for all of its groups; use TW_LOSS_NORM",
                        index + base, piece->constraint);
    int count = twi_constraints_of(piece);
    if (piece->constraint < base || piece->constraint - base > problem->n_constraints - count)
        return twi_fail(error, TW_BAD_INPUT,
                        "pieces[%d].constraint is %d, and the piece needs %d from that one on; "
                        "n_constraints is %d, and they count from %d",
                        index + base, piece->constraint, count, problem->n_constraints, base);
    return check_lower_bounds(problem, index, piece->constraint - base, count, error);
}

tw_status twi_check_lower_bounds(const tw_problem *problem, const twi_objective *objective,
                                 tw_error *error)
{
    tw_status status = TW_OK;
    for (int k = 0; status == TW_OK && k < objective->constrained.n_pieces; k++) {
        const twi_piece *piece = &objective->pieces[objective->n_pieces + k];
        int count = piece->role == TW_IN_CONSTRAINT ? 1 : twi_part_count(piece);
        status = check_lower_bounds(problem, piece->index, piece->constraint, count, error);
    }
    return status;
}

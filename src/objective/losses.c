/* The losses: each one's family and shape, and how its weights go into its terms. */
#include "objective/piece.h"

/* A larger delta would overflow in M, and is as good as none. */
static const double LARGEST_DELTA = 1e50;

/* A barrier that leans further has no way back where a bound puts most terms on its light side. */
static const double MOST_LEAN = 0.8;

static double weight_of(const tw_piece *given, int k)
{
    return given->weights ? given->weights[k] : 1;
}

static void weigh_terms(twi_piece *piece, const tw_piece *given, double *factors)
{
    for (int i = 0; i < piece->count; i++)
        factors[i] = weight_of(given, i);
}

static void weigh_squares(twi_piece *piece, const tw_piece *given, double *factors)
{
    for (int i = 0; i < piece->count; i++)
        factors[i] = sqrt(weight_of(given, i));
}

/* max(tau f, (tau - 1) f) = |f / 2| + (2 tau - 1) f / 2 */
static void weigh_quantile(twi_piece *piece, const tw_piece *given, double *factors)
{
    piece->tilt = 2 * given->parameter - 1;
    piece->lean =
        piece->role == TW_IN_OBJECTIVE ? twi_clamp(piece->tilt, -MOST_LEAN, MOST_LEAN) : 0;
    for (int i = 0; i < piece->count; i++)
        factors[i] = weight_of(given, i) / 2;
}

/* For the term w delta f, Y is [-1, 1] and M is w delta^2, which the state begins with. */
static void weigh_huber(twi_piece *piece, const tw_piece *given, double *factors)
{
    double delta = twi_min(given->parameter, LARGEST_DELTA);
    for (int i = 0; i < piece->count; i++) {
        factors[i] = weight_of(given, i) * delta;
        piece->state[i] = factors[i] * delta;
    }
}

static void weigh_groups(twi_piece *piece, const tw_piece *given, double *factors)
{
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run group = twi_group_of(piece, g);
        for (int i = 0; i < group.count; i++)
            factors[group.first + i] = weight_of(given, g);
    }
}

/* For the terms w c f, M is w c^2. The logistic has c = 1. */
static void weigh_smooth(twi_piece *piece, const tw_piece *given, double *factors)
{
    double c =
        piece->loss->is_grouped ? twi_clamp(given->parameter, 1 / LARGEST_DELTA, LARGEST_DELTA) : 1;
    weigh_groups(piece, given, factors);
    for (int i = 0; i < piece->count; i++) {
        factors[i] *= c;
        piece->state[i] = twi_max(factors[i] * c, TWI_NO_SOFTNESS);
    }
}

static void weigh_smooth_squares(twi_piece *piece, const tw_piece *given, double *factors)
{
    weigh_squares(piece, given, factors);
    twi_fill(piece->count, 1, piece->state);
}

#define SMOOTH                                                                                     \
    &twi_smooth_family, .is_nonnegative = true, .is_soft = true, .term_state = 5, .group_state = 4
#define SMOOTH_NORM SMOOTH, .is_grouped = true, .axis_sign = -1, .weigh = weigh_smooth

/* In a constraint each square may have an M of its own. */
static const twi_loss CONSTRAINED_SQUARE = {TW_LOSS_SQUARE, SMOOTH, .weigh = weigh_smooth_squares};

static const twi_loss LOSSES[] = {
    [TW_LOSS_SUM] = {TW_LOSS_SUM, &twi_sum_family, .is_linear = true, .weigh = weigh_terms},
    [TW_LOSS_SQUARE] = {TW_LOSS_SQUARE, &twi_square_family, .is_nonnegative = true, .is_soft = true,
                        .term_state = 2, .weigh = weigh_squares},
    [TW_LOSS_ABS] = {TW_LOSS_ABS, &twi_interval_family, .is_nonnegative = true, .sides = 2,
                     .weigh = weigh_terms},
    [TW_LOSS_QUANTILE] = {TW_LOSS_QUANTILE, &twi_interval_family, .is_nonnegative = true,
                          .sides = 2, .weigh = weigh_quantile},
    [TW_LOSS_HUBER] = {TW_LOSS_HUBER, &twi_interval_family, .is_nonnegative = true, .is_soft = true,
                       .sides = 2, .term_state = 3, .weigh = weigh_huber},
    [TW_LOSS_MAX] = {TW_LOSS_MAX, &twi_simplex_family, .is_grouped = true, .sides = 1,
                     .levels = TWI_GROUP_LEVELS, .weigh = weigh_groups},
    [TW_LOSS_MAX_ABS] = {TW_LOSS_MAX_ABS, &twi_simplex_family, .is_grouped = true,
                         .is_nonnegative = true, .sides = 2, .levels = TWI_GROUP_LEVELS,
                         .weigh = weigh_groups},
    [TW_LOSS_NORM] = {TW_LOSS_NORM, &twi_ball_family, .is_grouped = true, .is_nonnegative = true,
                      .axis_sign = -1, .term_state = 2, .group_state = 7,
                      .radial = &LOSSES[TW_LOSS_ABS], .weigh = weigh_groups},
    [TW_LOSS_MAX_NORM] = {TW_LOSS_MAX_NORM, &twi_ball_family, .is_grouped = true,
                          .is_nonnegative = true, .levels = TWI_ONE_LEVEL, .axis_sign = 1,
                          .term_state = 2, .group_state = 7, .radial = &LOSSES[TW_LOSS_MAX_ABS],
                          .weigh = weigh_groups},
    [TW_LOSS_LOGISTIC] = {TW_LOSS_LOGISTIC, SMOOTH, .weigh = weigh_smooth},
    [TW_LOSS_HUBER_NORM] = {TW_LOSS_HUBER_NORM, SMOOTH_NORM},
    [TW_LOSS_CAUCHY] = {TW_LOSS_CAUCHY, SMOOTH_NORM, .is_nonconvex = true},
    [TW_LOSS_TUKEY] = {TW_LOSS_TUKEY, SMOOTH_NORM, .is_nonconvex = true},
};

const twi_loss *twi_loss_of(tw_loss loss, tw_role role)
{
    return loss == TW_LOSS_SQUARE && role != TW_IN_OBJECTIVE ? &CONSTRAINED_SQUARE : &LOSSES[loss];
}

int twi_given_groups(const tw_piece *given)
{
    const twi_loss *loss = twi_loss_of(given->loss, given->role);
    if (loss->is_grouped && given->n_groups > 0)
        return given->n_groups;
    return loss->family == &twi_smooth_family ? given->n_terms : 1;
}

bool twi_is_ragged(const tw_piece *given)
{
    const twi_loss *loss = twi_loss_of(given->loss, given->role);
    return loss->is_grouped && given->group_sizes && (given->n_groups > 0 || !loss->is_soft);
}

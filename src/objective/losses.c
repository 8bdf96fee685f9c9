/* The nine losses: each one's family and shape, and how its weights go into its terms. */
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
    piece->lean = twi_clamp(piece->tilt, -MOST_LEAN, MOST_LEAN);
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
};

const twi_loss *twi_loss_of(tw_loss loss)
{
    return &LOSSES[loss];
}

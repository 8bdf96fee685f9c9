/* The two members of the interval family that have no ends to keep away from, and so no pairs. A
 * sum has y = 1. Squares have any y, with the equation f = M y, where M is the piece's scale. */
#include "objective/piece.h"

static double sum_value(const twi_piece *piece, const double *f, double scale)
{
    (void)scale;
    return twi_sum(piece->count, f);
}

TWI_VECTORISED static double sum_change(const twi_piece *piece, const double *before,
                                        const double *after, const double *predicted)
{
    double sum = 0;
    TWI_SIMD(reduction(+ : sum))
    for (int i = 0; i < piece->count; i++)
        sum += twi_term_change(before[i], after[i], predicted[i]);
    return sum;
}

static double sum_recession(const twi_piece *piece, const double *d)
{
    return twi_sum(piece->count, d);
}

static twi_judgement sum_judge(const twi_piece *piece, const double *f, const double *y)
{
    (void)f;
    double worst = 0;
    for (int i = 0; i < piece->count; i++)
        worst = twi_max(fabs(y[i] - 1), worst);
    return (twi_judgement){.dual_error = worst};
}

/* Its value may be any constant, and says nothing. */
static double sum_size(const twi_piece *piece, const double *f, double reach)
{
    return twi_min(fabs(twi_sum(piece->count, f)), piece->count * reach);
}

static twi_barrier sum_barrier(twi_piece *piece, const double *f, const double *change, double mu,
                               double *slacks)
{
    (void)f, (void)mu, (void)slacks;
    return (twi_barrier){.slope = change ? twi_sum(piece->count, change) : 0};
}

static void sum_multipliers(const twi_piece *piece, double *y)
{
    twi_fill(piece->count, 1, y);
}

static void sum_weights(const twi_piece *piece, double *weights)
{
    twi_zero(piece->count, weights);
}

static void sum_estimates(const twi_piece *piece, const double *f, double *estimates)
{
    (void)f;
    twi_fill(piece->count, 1, estimates);
}

const twi_family twi_sum_family = {.value = sum_value,
                                   .change = sum_change,
                                   .recession = sum_recession,
                                   .judge = sum_judge,
                                   .size = sum_size,
                                   .barrier = sum_barrier,
                                   .multipliers = sum_multipliers,
                                   .weights = sum_weights,
                                   .estimates = sum_estimates};

/* Squares. The state is y and its step. So y is what the last step foretold of f / M: it balances
 * the gradient however noisy f is, and leaves G out where the fit can be exact. */

TWI_VECTORISED static double value(const twi_piece *piece, const double *f, double scale)
{
    double sum = 0;
    double inverse = 1 / scale;
    TWI_SIMD(reduction(+ : sum))
    for (int i = 0; i < piece->count; i++)
        sum += f[i] * (inverse * f[i]);
    return sum / 2;
}

TWI_VECTORISED static double change(const twi_piece *piece, const double *before,
                                    const double *after, const double *predicted)
{
    double sum = 0;
    double inverse = 1 / piece->scale;
    TWI_SIMD(reduction(+ : sum))
    for (int i = 0; i < piece->count; i++) {
        double moved = twi_term_change(before[i], after[i], predicted[i]);
        sum += moved * (inverse * (before[i] + moved / 2));
    }
    return sum;
}

static double recession(const twi_piece *piece, const double *d)
{
    return twi_norm_inf(piece->count, d) > 0 ? HUGE_VAL : 0;
}

/* The true gap is the square of y's error, and would pass one of half the digits. */
TWI_VECTORISED static twi_judgement judge(const twi_piece *piece, const double *f, const double *y)
{
    double gap = 0;
    double softness = piece->scale;
    TWI_SIMD(reduction(+ : gap))
    for (int i = 0; i < piece->count; i++) {
        double miss = fabs(twi_beyond_rounding(f[i] - softness * y[i], 2 * f[i]));
        gap += miss * (fabs(y[i]) + miss / (2 * softness));
    }
    return (twi_judgement){.gap = gap};
}

static double size(const twi_piece *piece, const double *f, double reach)
{
    (void)reach;
    return value(piece, f, piece->scale);
}

static twi_steepness steepness(const twi_piece *piece, const double *f, const double *norms)
{
    twi_steepness most = {0, 0};
    for (int i = 0; i < piece->count; i++) {
        double pull = (fabs(f[i]) + norms[i]) / piece->scale;
        most = (twi_steepness){twi_max(pull * fabs(f[i]), most.value),
                               twi_max(pull * norms[i], most.slope)};
    }
    return most;
}

static void estimates(const twi_piece *piece, const double *f, double *y)
{
    twi_copy(piece->count, f, y);
    twi_scale(piece->count, 1 / piece->scale, y);
}

static twi_barrier barrier(twi_piece *piece, const double *f, const double *along, double mu,
                           double *slacks)
{
    (void)mu, (void)slacks;
    return (twi_barrier){.slope = along ? twi_dot(piece->count, f, along) / piece->scale : 0};
}

static void centre(twi_piece *piece, const double *f, const double *y, double mu, double spread)
{
    (void)y, (void)mu, (void)spread;
    estimates(piece, f, piece->state);
}

static void multipliers(const twi_piece *piece, double *y)
{
    twi_copy(piece->count, piece->state, y);
}

static void weights(const twi_piece *piece, double *weight)
{
    twi_fill(piece->count, 1 / piece->scale, weight);
}

TWI_VECTORISED static void recover(twi_piece *piece, const double *f, const double *q)
{
    const double *y = piece->state;
    double *step = piece->state + piece->count;
    double inverse = 1 / piece->scale;
    TWI_SIMD()
    for (int i = 0; i < piece->count; i++)
        step[i] = (inverse * f[i] - y[i]) + inverse * q[i];
}

static void advance(twi_piece *piece, twi_lengths step)
{
    twi_axpy(piece->count, step.primal, piece->state + piece->count, piece->state);
}

const twi_family twi_square_family = {.value = value,
                                      .change = change,
                                      .recession = recession,
                                      .judge = judge,
                                      .size = size,
                                      .steepness = steepness,
                                      .barrier = barrier,
                                      .centre = centre,
                                      .multipliers = multipliers,
                                      .weights = weights,
                                      .estimates = estimates,
                                      .recover = recover,
                                      .advance = advance};

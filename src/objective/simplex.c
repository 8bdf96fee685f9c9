/* Y is a simplex for each group: the largest f, or the largest |f|.
 *
 * A group has one epigraph variable, its level z. Each side of a term is  sigma f - z + s = 0,
 * with sigma = +1, and for |f| also -1; and the multipliers of a group's sides add up to 1. With
 * v = u / s a term has the weight v+ + v-, and the coupling v+ - v-. A group's pairs are its +
 * sides, then its - sides. */
#include "objective/piece.h"

/* The search for z ends when the multipliers sum to 1 within this. It then takes one more Newton
 * step, which squares the error, and B's error is the square of that. */
static const double SUM_TOLERANCE = 1e-4;
enum { MAX_NEWTON_STEPS = 60 };

TWI_INLINE bool is_absolute(const twi_piece *piece)
{
    return piece->loss->sides == 2;
}

TWI_INLINE size_t first_pair(const twi_piece *piece, twi_run run)
{
    return (size_t)piece->loss->sides * run.first;
}

TWI_INLINE twi_pairs side_of(const twi_piece *piece, twi_run run, int side)
{
    return twi_pairs_slice(&piece->pairs, first_pair(piece, run) + (size_t)side * run.count,
                           run.count);
}

TWI_INLINE double sign_of(int side)
{
    return side == 0 ? 1 : -1;
}

/* Measures */

TWI_INLINE double top_of(const twi_piece *piece, twi_run run, const double *f)
{
    double top = -HUGE_VAL;
    double mirror = is_absolute(piece) ? -1 : 1;
    TWI_SIMD(reduction(max : top))
    for (int i = run.first; i < run.first + run.count; i++)
        top = twi_max(twi_max(f[i], mirror * f[i]), top);
    return top;
}

TWI_VECTORISED static double recession(const twi_piece *piece, const double *d)
{
    double sum = 0;
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        sum += top_of(piece, run, d);
    }
    return sum;
}

static double value(const twi_piece *piece, const double *f, double scale)
{
    (void)scale;
    return recession(piece, f);
}

TWI_VECTORISED static double change(const twi_piece *piece, const double *before,
                                    const double *after, const double *predicted)
{
    (void)predicted;
    double sum = 0;
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        sum += top_of(piece, run, after) - top_of(piece, run, before);
    }
    return sum;
}

TWI_VECTORISED static twi_judgement judge(const twi_piece *piece, const double *f, const double *y)
{
    twi_judgement found = {0};
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        double top = top_of(piece, run, f);
        double gap = 0;
        double total = 0;
        double wrong = 0;
        TWI_SIMD(reduction(+ : gap, total, wrong))
        for (int i = run.first; i < run.first + run.count; i++) {
            gap += fabs(y[i] * (top - (y[i] < 0 ? -f[i] : f[i])));
            total += fabs(y[i]);
            wrong += fabs(y[i]) - y[i];
        }
        found.gap += gap + (is_absolute(piece) ? top * twi_max(1 - total, 0) : 0);
        found.dual_error =
            twi_max(is_absolute(piece) ? total - 1 : fabs(total - 1) + wrong, found.dual_error);
        found.resolution += fabs(top);
    }
    return found;
}

/* A constant that a group's terms share is no part of their size. */
static double size(const twi_piece *piece, const double *f, double reach)
{
    double sum = 0;
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        const double *own = f + run.first;
        double mean = twi_norm_1(run.count, own) / run.count;
        if (!is_absolute(piece) && twi_norm_inf(run.count, own) > TWI_WILD * reach)
            mean = twi_min(
                twi_largest(run.count, own) - twi_sum(run.count, own) / run.count + reach, mean);
        sum += mean;
    }
    return sum;
}

static void project(const twi_piece *piece, double *y)
{
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        double *own = y + run.first;
        for (int i = 0; i < run.count; i++)
            own[i] = twi_clamp(own[i], is_absolute(piece) ? -1 : 0, 1);
        double total = twi_norm_1(run.count, own);
        if (!is_absolute(piece) && total == 0)
            twi_fill(run.count, 1.0 / run.count, own);
        else if (!is_absolute(piece) || total > 1)
            twi_scale(run.count, 1 / total, own);
    }
}

/* The barrier */

/* Solves sum u = 1, with u = mu / (offset + gap), for the offset z - max f. That lies between mu
 * and count mu. 1 / sum u is concave and nearly straight, so Newton's steps rise to the root. */
TWI_INLINE double find_offset(int count, double mu, double guess, const double *gaps)
{
    double offset = twi_clamp(guess, mu, count * mu);
    double sum = 0;
    for (int step = 0; step < MAX_NEWTON_STEPS && !(fabs(sum - 1) <= SUM_TOLERANCE); step++) {
        double squares = 0;
        sum = 0;
        TWI_SIMD(reduction(+ : sum, squares))
        for (int k = 0; k < count; k++) {
            double u = mu / (offset + gaps[k]);
            sum += u;
            squares += u * u;
        }
        offset = twi_clamp(offset + mu * sum * (sum - 1) / squares, mu, count * mu);
    }
    return offset;
}

/* Returns the offset. */
TWI_INLINE double central_slacks(const twi_piece *piece, twi_run run, const double *f, double mu,
                                 double guess, double *slacks)
{
    int count = piece->loss->sides * run.count;
    double top = top_of(piece, run, f);
    for (int side = 0; side < piece->loss->sides; side++) {
        double sigma = sign_of(side);
        TWI_SIMD()
        for (int i = 0; i < run.count; i++)
            slacks[side * run.count + i] = top - sigma * f[run.first + i];
    }
    double offset = find_offset(count, mu, guess, slacks);
    TWI_SIMD()
    for (int k = 0; k < count; k++)
        slacks[k] += offset;
    return offset;
}

TWI_VECTORISED static twi_barrier barrier(twi_piece *piece, const double *f, const double *along,
                                          double mu, double *slacks)
{
    twi_barrier found = {0, 0};
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        double *own = slacks + first_pair(piece, run);
        found.excess += central_slacks(piece, run, f, mu, piece->offset * mu, own);
        for (int side = 0; along && side < piece->loss->sides; side++, own += run.count) {
            double slope = 0;
            TWI_SIMD(reduction(+ : slope))
            for (int i = 0; i < run.count; i++)
                slope += along[run.first + i] / own[i];
            found.slope += sign_of(side) * mu * slope;
        }
    }
    piece->offset = piece->n_groups == 1 ? found.excess / mu : 0;
    found.excess -= mu * twi_log_sum(piece->loss->sides * piece->count, slacks);
    return found;
}

/* The step */

/* Makes a group's multipliers sum to 1, which rounding undoes. */
TWI_INLINE void normalise(const twi_piece *piece, twi_run run)
{
    double *u = piece->pairs.dual + first_pair(piece, run);
    int count = piece->loss->sides * run.count;
    double sum = 0;
    TWI_SIMD(reduction(+ : sum))
    for (int k = 0; k < count; k++)
        sum += u[k];
    double inverse = 1 / sum;
    TWI_SIMD()
    for (int k = 0; k < count; k++)
        u[k] *= inverse;
}

TWI_VECTORISED static void centre(twi_piece *piece, const double *f, const double *y, double mu,
                                  double spread)
{
    twi_zero(piece->pairs.count, piece->pairs.dual);
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        double *slacks = piece->pairs.slack + first_pair(piece, run);
        central_slacks(piece, run, f, mu, 0, slacks);
        piece->levels[g].value = f[run.first] + slacks[0];
        for (int side = 0; spread > 1 && side < piece->loss->sides; side++)
            for (int i = 0; i < run.count; i++)
                side_of(piece, run, side).dual[i] = sign_of(side) * y[run.first + i];
    }
    twi_pairs_confine(&piece->pairs, mu, spread);
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        normalise(piece, run);
    }
}

TWI_VECTORISED static void multipliers(const twi_piece *piece, double *y)
{
    if (!is_absolute(piece)) {
        twi_copy(piece->count, piece->pairs.dual, y);
        return;
    }
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        const double *u = side_of(piece, run, 0).dual;
        TWI_SIMD()
        for (int i = 0; i < run.count; i++)
            y[run.first + i] = u[i] - u[run.count + i];
    }
}

/* combined = v+ + sign v-. Returns sum v. */
TWI_INLINE double combine_sides(const twi_piece *piece, twi_run run, double sign, double *combined)
{
    const twi_pairs a = side_of(piece, run, 0);
    const double *s = a.slack;
    const double *u = a.dual;
    int count = run.count;
    double sum = 0;
    if (!is_absolute(piece)) {
        TWI_SIMD(reduction(+ : sum))
        for (int i = 0; i < count; i++) {
            combined[i] = u[i] / s[i];
            sum += combined[i];
        }
        return sum;
    }
    TWI_SIMD(reduction(+ : sum))
    for (int i = 0; i < count; i++) {
        double inverse = 1 / (s[i] * s[count + i]);
        double plus = u[i] * s[count + i] * inverse;
        double minus = u[count + i] * s[i] * inverse;
        combined[i] = plus + sign * minus;
        sum += plus + minus;
    }
    return sum;
}

TWI_VECTORISED static void weights(const twi_piece *piece, double *weight)
{
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        combine_sides(piece, run, 1, weight + run.first);
    }
}

TWI_VECTORISED static void coupling(const twi_piece *piece, double *coupled, double *pivots)
{
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        pivots[g] = combine_sides(piece, run, -1, coupled + run.first);
    }
}

/* The slack knows finer digits than f and z do. */
TWI_INLINE double side_residual(double signed_f, double z, double slack)
{
    return twi_beyond_rounding(signed_f - z + slack, z);
}

TWI_VECTORISED static void estimates(const twi_piece *piece, const double *f, double *y)
{
    twi_zero(piece->count, y);
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        double z = piece->levels[g].value;
        double sum = 0;
        for (int side = 0; side < piece->loss->sides; side++) {
            const twi_pairs p = side_of(piece, run, side);
            double sigma = sign_of(side);
            TWI_SIMD(reduction(+ : sum))
            for (int i = 0; i < p.count; i++) {
                double miss = side_residual(sigma * f[run.first + i], z, p.slack[i]);
                double u = (p.target[i] + p.dual[i] * miss) / p.slack[i];
                y[run.first + i] += sigma * u;
                sum += u;
            }
        }
        piece->levels[g].excess = sum - 1;
    }
}

TWI_VECTORISED static void recover(twi_piece *piece, const double *f, const double *q)
{
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        for (int side = 0; side < piece->loss->sides; side++) {
            const twi_pairs p = side_of(piece, run, side);
            const twi_level level = piece->levels[g];
            double sigma = sign_of(side);
            TWI_SIMD()
            for (int i = 0; i < p.count; i++)
                p.slack_step[i] = (level.step - sigma * q[run.first + i]) -
                                  side_residual(sigma * f[run.first + i], level.value, p.slack[i]);
        }
    }
}

TWI_VECTORISED static void advance(twi_piece *piece, twi_lengths step)
{
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        normalise(piece, run);
        piece->levels[g].value += step.primal * piece->levels[g].step;
    }
}

TWI_VECTORISED static double residual(const twi_piece *piece, const double *f)
{
    double sum = 0;
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        for (int side = 0; side < piece->loss->sides; side++) {
            const twi_pairs p = side_of(piece, run, side);
            double z = piece->levels[g].value;
            double sigma = sign_of(side);
            TWI_SIMD(reduction(+ : sum))
            for (int i = 0; i < p.count; i++)
                sum += p.dual[i] * fabs(side_residual(sigma * f[run.first + i], z, p.slack[i]));
        }
    }
    return sum;
}

const twi_family twi_simplex_family = {.value = value,
                                       .change = change,
                                       .recession = recession,
                                       .judge = judge,
                                       .size = size,
                                       .project = project,
                                       .barrier = barrier,
                                       .centre = centre,
                                       .multipliers = multipliers,
                                       .weights = weights,
                                       .estimates = estimates,
                                       .recover = recover,
                                       .advance = advance,
                                       .residual = residual,
                                       .coupling = coupling};

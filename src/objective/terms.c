#include "objective/terms.h"

#include "base/compiler.h"
#include "base/vector.h"

#include <float.h>
#include <math.h>

static twi_pairs side_of(const twi_terms *terms, int side)
{
    return twi_pairs_slice(&terms->pairs, side * terms->count, terms->count);
}

static double sign_of(int side)
{
    return side == 0 ? 1 : -1;
}

TWI_VECTORISED void twi_terms_normalise(twi_terms *terms)
{
    int count = terms->count;
    double *u = terms->pairs.dual;
    if (terms->kind != TW_L1) {
        twi_scale(terms->pairs.count, 1 / twi_sum(terms->pairs.count, u), u);
        return;
    }
    TWI_SIMD()
    for (int i = 0; i < count; i++) {
        double inverse = 1 / (u[i] + u[count + i]);
        u[i] *= inverse;
        u[count + i] *= inverse;
    }
}

void twi_terms_centre(twi_terms *terms, const double *f, double mu, double spread)
{
    if (terms->pairs.count == 0)
        return;
    twi_barrier barrier = {.kind = terms->kind, .count = terms->count, .mu = mu};
    twi_barrier_excess(&barrier, f, terms->pairs.slack);
    terms->level = f[0] + terms->pairs.slack[0];
    if (spread == 1)
        twi_zero(terms->pairs.count, terms->pairs.dual);
    twi_pairs_confine(&terms->pairs, mu, spread);
    twi_terms_normalise(terms);
}

void twi_terms_assume(twi_terms *terms, const double *y)
{
    for (int side = 0; side < twi_sides(terms->kind); side++) {
        double *u = side_of(terms, side).dual;
        for (int i = 0; i < terms->count; i++) {
            double own = sign_of(side) * y[i];
            u[i] = twi_max(terms->kind == TW_L1 ? 0.5 * (1 + own) : own, 0);
        }
    }
}

TWI_VECTORISED void twi_terms_multipliers(const twi_terms *terms, double *y)
{
    int count = terms->count;
    const double *u = terms->pairs.dual;
    if (terms->kind == TW_NLP) {
        twi_fill(count, 1, y);
    } else if (terms->kind == TW_MINIMAX) {
        twi_copy(count, u, y);
    } else {
        bool l1 = terms->kind == TW_L1; /* whose quotient is exactly 1 in size far from the kink */
        TWI_SIMD()
        for (int i = 0; i < count; i++)
            y[i] = (u[i] - u[count + i]) / (l1 ? u[i] + u[count + i] : 1);
    }
}

/* v+ + sign v- */
TWI_INLINE void combine_sides(const twi_terms *terms, double sign, double *combined)
{
    int count = terms->count;
    const double *s = terms->pairs.slack;
    const double *u = terms->pairs.dual;
    if (terms->kind == TW_MINIMAX) {
        TWI_SIMD()
        for (int i = 0; i < count; i++)
            combined[i] = u[i] / s[i];
        return;
    }
    TWI_SIMD()
    for (int i = 0; i < count; i++)
        combined[i] = (u[i] * s[count + i] + sign * u[count + i] * s[i]) / (s[i] * s[count + i]);
}

TWI_VECTORISED void twi_terms_weights(const twi_terms *terms, double *weights)
{
    int count = terms->count;
    const double *s = terms->pairs.slack;
    const double *u = terms->pairs.dual;
    if (terms->kind == TW_NLP) {
        twi_zero(count, weights);
    } else if (terms->kind == TW_L1) {
        TWI_SIMD()
        for (int i = 0; i < count; i++)
            weights[i] = 4 * u[i] * u[count + i] / (u[i] * s[count + i] + u[count + i] * s[i]);
    } else {
        combine_sides(terms, 1, weights);
    }
}

TWI_VECTORISED void twi_terms_coupling(const twi_terms *terms, double *coupling)
{
    combine_sides(terms, -1, coupling);
}

/* sigma f - z + s, beyond the rounding of f and z. The slack knows the finer digits. */
TWI_INLINE double side_residual(double signed_f, double z, double slack)
{
    double residual = signed_f - z + slack;
    double rounding = 2 * DBL_EPSILON * fabs(z);
    return residual - twi_clamp(residual, -rounding, rounding);
}

/* For l1, z is the mean of the two slacks, so the + side's residual is f + (s+ - s-) / 2. */
TWI_INLINE double l1_residual(const twi_pairs *plus, const twi_pairs *minus, const double *f, int i)
{
    return f[i] + 0.5 * (plus->slack[i] - minus->slack[i]);
}

TWI_INLINE void l1_estimates(const twi_terms *terms, const double *f, double *estimates)
{
    const twi_pairs a = side_of(terms, 0);
    const twi_pairs b = side_of(terms, 1);
    TWI_SIMD()
    for (int i = 0; i < a.count; i++) {
        double left = a.dual[i] * b.slack[i];
        double right = b.dual[i] * a.slack[i];
        double aimed = b.dual[i] * a.target[i] - a.dual[i] * b.target[i];
        double missed = a.dual[i] * b.dual[i] * l1_residual(&a, &b, f, i);
        estimates[i] = (left - right + 2 * aimed + 4 * missed) / (left + right);
    }
}

TWI_VECTORISED double twi_terms_estimates(const twi_terms *terms, const double *f,
                                          double *estimates)
{
    if (terms->kind == TW_L1) {
        l1_estimates(terms, f, estimates);
        return 0;
    }
    twi_fill(terms->count, terms->kind == TW_NLP ? 1 : 0, estimates);
    double sum = 0;
    double z = terms->level;
    for (int side = 0; side < twi_sides(terms->kind); side++) {
        const twi_pairs p = side_of(terms, side);
        double sigma = sign_of(side);
        TWI_SIMD(reduction(+ : sum))
        for (int i = 0; i < p.count; i++) {
            double u =
                (p.target[i] + p.dual[i] * side_residual(sigma * f[i], z, p.slack[i])) / p.slack[i];
            estimates[i] += sigma * u;
            sum += u;
        }
    }
    return sum - 1;
}

TWI_INLINE void l1_slack_steps(twi_terms *terms, const double *f, const double *change)
{
    const twi_pairs a = side_of(terms, 0);
    const twi_pairs b = side_of(terms, 1);
    TWI_SIMD()
    for (int i = 0; i < a.count; i++) {
        double left = a.dual[i] * b.slack[i];
        double right = b.dual[i] * a.slack[i];
        double inverse = 1 / (left + right);
        double common = a.target[i] * b.slack[i] + (b.target[i] - b.slack[i]) * a.slack[i];
        double moved = 2 * (l1_residual(&a, &b, f, i) + change[i]);
        a.slack_step[i] = (common - right * moved) * inverse;
        b.slack_step[i] = (common + left * moved) * inverse;
    }
}

TWI_VECTORISED void twi_terms_slack_steps(twi_terms *terms, const double *f, const double *change)
{
    if (terms->kind == TW_L1) {
        l1_slack_steps(terms, f, change);
        return;
    }
    double z = terms->level;
    double dz = terms->level_step;
    for (int side = 0; side < twi_sides(terms->kind); side++) {
        const twi_pairs p = side_of(terms, side);
        double sigma = sign_of(side);
        TWI_SIMD()
        for (int i = 0; i < p.count; i++)
            p.slack_step[i] = (dz - sigma * change[i]) - side_residual(sigma * f[i], z, p.slack[i]);
    }
}

TWI_VECTORISED double twi_terms_level_stiffness(const twi_terms *terms, const double *change)
{
    double sum = 0;
    for (int side = 0; side < twi_sides(terms->kind); side++) {
        const twi_pairs p = side_of(terms, side);
        double sigma = sign_of(side);
        TWI_SIMD(reduction(+ : sum))
        for (int i = 0; i < p.count; i++)
            sum += p.dual[i] / p.slack[i] * (sigma * change[i] - 1) * (sigma * change[i] - 1);
    }
    return sum;
}

TWI_VECTORISED double twi_terms_residual(const twi_terms *terms, const double *f)
{
    double sum = 0;
    double z = terms->level;
    if (terms->kind == TW_L1) {
        const twi_pairs a = side_of(terms, 0);
        const twi_pairs b = side_of(terms, 1);
        TWI_SIMD(reduction(+ : sum))
        for (int i = 0; i < a.count; i++)
            sum += fabs(l1_residual(&a, &b, f, i));
        return sum;
    }
    for (int side = 0; side < twi_sides(terms->kind); side++) {
        const twi_pairs p = side_of(terms, side);
        double sigma = sign_of(side);
        TWI_SIMD(reduction(+ : sum))
        for (int i = 0; i < p.count; i++)
            sum += p.dual[i] * fabs(side_residual(sigma * f[i], z, p.slack[i]));
    }
    return sum;
}

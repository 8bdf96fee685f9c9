#include "objective/loss.h"

#include "base/compiler.h"
#include "base/vector.h"

#include <float.h>
#include <math.h>

/* The relative error of a term, which may be a long sum. */
static const double ROUNDING = 64 * DBL_EPSILON;

static bool is_maximum(tw_kind kind)
{
    return kind == TW_MINIMAX || kind == TW_MINIMAX_ABS;
}

static double top_of(tw_kind kind, int count, const double *f)
{
    return kind == TW_MINIMAX ? twi_largest(count, f) : twi_norm_inf(count, f);
}

TWI_VECTORISED double twi_loss_gap(tw_kind kind, int count, const double *f, const double *y)
{
    double gap = 0;
    if (kind == TW_L1) {
        TWI_SIMD(reduction(+ : gap))
        for (int i = 0; i < count; i++)
            gap += fabs(f[i] * (copysign(1, f[i]) - y[i]));
    } else if (is_maximum(kind)) {
        double top = top_of(kind, count, f);
        TWI_SIMD(reduction(+ : gap))
        for (int i = 0; i < count; i++)
            gap += fabs(y[i] * (top - (y[i] < 0 ? -f[i] : f[i])));
        if (kind == TW_MINIMAX_ABS)
            gap += top * twi_max(1 - twi_norm_1(count, y), 0);
    }
    return gap;
}

double twi_loss_dual_error(tw_kind kind, int count, const double *y)
{
    if (kind == TW_L1)
        return twi_max(twi_norm_inf(count, y) - 1, 0);
    double total = twi_norm_1(count, y);
    if (kind == TW_MINIMAX_ABS)
        return twi_max(total - 1, 0);
    if (kind == TW_MINIMAX)
        return fabs(total - 1) + total - twi_sum(count, y);
    double worst = 0;
    for (int i = 0; i < count; i++)
        worst = twi_max(fabs(y[i] - 1), worst);
    return worst;
}

double twi_loss_resolution(tw_kind kind, double value)
{
    return is_maximum(kind) ? fabs(value) : 0;
}

TWI_INLINE double term_change(double before, double after, double predicted)
{
    double rounding = ROUNDING * fabs(before);
    return twi_clamp(predicted, after - before - rounding, after - before + rounding);
}

TWI_VECTORISED double twi_loss_change(tw_kind kind, int count, const double *before,
                                      const double *after, const double *predicted)
{
    if (is_maximum(kind))
        return top_of(kind, count, after) - top_of(kind, count, before);
    double sum = 0;
    bool absolute = kind == TW_L1;
    TWI_SIMD(reduction(+ : sum))
    for (int i = 0; i < count; i++) {
        double change = term_change(before[i], after[i], predicted[i]);
        double away = before[i] < 0 ? -change : change;
        sum += absolute ? twi_max(away, -away - 2 * fabs(before[i])) : change;
    }
    return sum;
}

double twi_loss_blind_spot(tw_kind kind, int count, const double *f)
{
    return is_maximum(kind) ? 0 : ROUNDING * twi_norm_1(count, f);
}

double twi_loss_tame_part(tw_kind kind, int count, const double *f, const double *y, double *work)
{
    const double saturated = 0.99;
    const double wild = 1e3;
    if (kind != TW_L1)
        return HUGE_VAL;
    for (int i = 0; i < count; i++)
        work[i] = fabs(y[i]) > saturated ? f[i] : 0;
    double most = wild * twi_lower_decile(count, work);
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += fabs(work[i]) <= most ? fabs(f[i]) : 0;
    return sum;
}

#include "objective/box.h"

#include "base/compiler.h"
#include "base/vector.h"

#include <float.h>
#include <math.h>

/* Bounds leave no interior to work in if they are within the first of each other, relative to a
 * size of at most 1; or within the second, relative to any size. */
static const double FIXED_WIDTH = 1e-11, FIXED_ROUNDING = 8 * DBL_EPSILON;

/* The same for a bound of 0, which has no size; and the least slack, whose square is not yet 0. */
static const double LEAST_WIDTH = 1e-100, LEAST_SLACK = 1e-150;

/* A slack of at least this part of its bound is taken from w, so that it cannot drift. */
static const double COARSE = 1e-4;

/* No gap is pushed past this part of the distance between two bounds. */
static const double MOST_PUSH = 0.25;

void twi_box_place(twi_box *box, int size, size_t most_pairs, twi_arena *arena)
{
    box->size = size;
    box->lower = twi_take_doubles(arena, size);
    box->upper = twi_take_doubles(arena, size);
    box->fixed = twi_arena_take(arena, size, sizeof *box->fixed);
    box->index = twi_take_ints(arena, most_pairs);
}

int twi_box_list(twi_box *box)
{
    int count = 0;
    for (int j = 0; j < box->size; j++) {
        double width = box->upper[j] - box->lower[j];
        double size = fabs(box->lower[j]);
        box->fixed[j] = isfinite(width) && width <= FIXED_WIDTH * twi_min(size, 1) +
                                                        FIXED_ROUNDING * size + LEAST_WIDTH;
        if (!box->fixed[j] && isfinite(box->lower[j]))
            box->index[count++] = j;
    }
    box->n_lower = count;
    for (int j = 0; j < box->size; j++)
        if (!box->fixed[j] && isfinite(box->upper[j]))
            box->index[count++] = j;
    return count;
}

double twi_box_inside(const twi_box *box, int j, double value, double lower_gap, double upper_gap)
{
    double lower = box->lower[j];
    double upper = box->upper[j];
    if (box->fixed[j])
        return lower + 0.5 * (upper - lower);
    double room = MOST_PUSH * (upper - lower);
    if (isfinite(lower))
        value = twi_max(value, lower + twi_min(lower_gap, room));
    return isfinite(upper) ? twi_min(value, upper - twi_min(upper_gap, room)) : value;
}

/* -1 for a lower bound and +1 for an upper one: s = sign (bound - w). */
static double sign_of(const twi_box *box, int k)
{
    return k < box->n_lower ? -1 : 1;
}

static double bound_of(const twi_box *box, int k)
{
    return (k < box->n_lower ? box->lower : box->upper)[box->index[k]];
}

void twi_box_set_slacks(twi_box *box, const double *w)
{
    for (int k = 0; k < box->pairs.count; k++) {
        double bound = bound_of(box, k);
        box->pairs.slack[k] = twi_max(sign_of(box, k) * (bound - w[box->index[k]]),
                                      DBL_EPSILON * fabs(bound) + LEAST_SLACK);
    }
}

void twi_box_assume(twi_box *box, const double *z)
{
    for (int k = 0; k < box->pairs.count; k++)
        box->pairs.dual[k] = twi_max(sign_of(box, k) * z[box->index[k]], 0);
}

void twi_box_multipliers(const twi_box *box, double *z)
{
    twi_zero(box->size, z);
    for (int k = 0; k < box->n_lower; k++)
        z[box->index[k]] = -box->pairs.dual[k];
    for (int k = box->n_lower; k < box->pairs.count; k++)
        z[box->index[k]] += box->pairs.dual[k];
}

/* sum[j] = lower_sign top / s of j's lower bound, plus top / s of its upper one. */
TWI_VECTORISED static void sum_ratios(const twi_box *box, const double *top, double lower_sign,
                                      double *restrict sum)
{
    const double *s = box->pairs.slack;
    const int *index = box->index;
    int n_lower = box->n_lower;
    int count = box->pairs.count;
    twi_zero(box->size, sum);
    TWI_SIMD()
    for (int k = 0; k < n_lower; k++)
        sum[index[k]] = lower_sign * top[k] / s[k];
    TWI_SIMD()
    for (int k = n_lower; k < count; k++)
        sum[index[k]] += top[k] / s[k];
}

void twi_box_diagonal(const twi_box *box, double *diagonal)
{
    sum_ratios(box, box->pairs.dual, 1, diagonal);
}

void twi_box_estimates(const twi_box *box, double *estimates)
{
    sum_ratios(box, box->pairs.target, -1, estimates);
}

TWI_VECTORISED_EXTERN(twi_box_add_damping)
void twi_box_add_damping(const twi_box *box, double mu, double *restrict estimates)
{
    const double *s = box->pairs.slack;
    TWI_SIMD()
    for (int k = 0; k < box->n_lower; k++)
        estimates[box->index[k]] += 2 * mu / (s[k] + box->limits[k]);
    TWI_SIMD()
    for (int k = box->n_lower; k < box->pairs.count; k++)
        estimates[box->index[k]] -= 2 * mu / (s[k] + box->limits[k]);
}

TWI_VECTORISED_EXTERN(twi_box_barrier)
double twi_box_barrier(const twi_box *box, const double *slacks)
{
    enum { CHUNK = 512 };
    double damped[CHUNK];
    double sum = 0;
    for (int first = 0; first < box->pairs.count; first += CHUNK) {
        int count = box->pairs.count - first < CHUNK ? box->pairs.count - first : CHUNK;
        const double *s = slacks + first;
        const double *limits = box->limits + first;
        TWI_SIMD()
        for (int k = 0; k < count; k++) {
            double nearness = limits[k] / (s[k] + limits[k]);
            damped[k] = s[k] * nearness * nearness;
        }
        sum -= twi_log_sum(count, damped);
    }
    return sum;
}

void twi_box_slack_steps(twi_box *box, const double *step)
{
    for (int k = 0; k < box->n_lower; k++)
        box->pairs.slack_step[k] = step[box->index[k]];
    for (int k = box->n_lower; k < box->pairs.count; k++)
        box->pairs.slack_step[k] = -step[box->index[k]];
}

TWI_VECTORISED static void move_inside(const twi_box *box, const double *w, double length,
                                       const double *step, double *moved)
{
    const double *lower = box->lower;
    const double *upper = box->upper;
    int size = box->size;
    TWI_SIMD()
    for (int j = 0; j < size; j++)
        moved[j] = twi_clamp(w[j] + length * step[j], twi_max(lower[j], -DBL_MAX),
                             twi_min(upper[j], DBL_MAX));
}

void twi_box_move(const twi_box *box, const double *w, double length, const double *step,
                  double *moved, double *slacks)
{
    move_inside(box, w, length, step, moved);
    for (int k = 0; k < box->pairs.count; k++) {
        double bound = bound_of(box, k);
        double shown = sign_of(box, k) * (bound - moved[box->index[k]]);
        double carried = box->pairs.slack[k] + length * box->pairs.slack_step[k];
        slacks[k] = shown > COARSE * fabs(bound) ? shown : carried;
    }
}

/* A logarithm gains little however far its slack grows, and a search must not be promised more. */
TWI_VECTORISED_EXTERN(twi_box_slope)
double twi_box_slope(const twi_box *box)
{
    const double most_growth = 1e6;
    const twi_pairs p = box->pairs;
    double slope = 0;
    TWI_SIMD(reduction(+ : slope))
    for (int k = 0; k < p.count; k++)
        slope -= twi_min(p.slack_step[k] / p.slack[k], most_growth) *
                 (box->limits[k] - p.slack[k]) / (box->limits[k] + p.slack[k]);
    return slope;
}

/* Y is a ball for each group: a sum of Euclidean norms, or the largest of them.
 *
 * A group has a slack (t, v) with v = f and t >= |v|, and a multiplier (u, y) with u >= |y|. Its
 * axis e is the direction of y. After each step v is projected on that axis, and what this leaves
 * of f - v is a residual like any other. So along its axis a cone is the term |e'f| of an interval
 * or a simplex, with that family's two pairs; and across it, a square of weight u / t.
 *
 * That is Newton's step for  t y = u v.  The scaling of Nesterov and Todd only halves the angle
 * between y and f in a step, and so leaves x with half of its digits. */
#include "objective/piece.h"

/* A direction is known to so many roundings of a term. */
static const double TURN_ROUNDING = 32;

/* A step that ends on a cone's side could not turn again, so its turning counts this many times. */
static const double TURN_MARGIN = 1.1;

/* A norm below this part of mu has no direction worth keeping. */
static const double TIP = 0.01;

static bool shares_level(const twi_piece *piece)
{
    return piece->loss->levels != TWI_NO_LEVEL;
}

/* The state. Across the axis, dy = weight dv + aim. */

static double *aims_of(const twi_piece *piece)
{
    return piece->state;
}

static double *steps_of(const twi_piece *piece)
{
    return piece->state + piece->count;
}

static double *weights_of(const twi_piece *piece)
{
    return piece->state + 2 * (size_t)piece->count;
}

/* One of six arrays with an entry for each group. The first three hold nothing between calls. */
static double *scratch_of(const twi_piece *piece, int k)
{
    return weights_of(piece) + (size_t)(k + 1) * piece->n_groups;
}

/* Calls kernel(size, piece, ...), where a size that is not 0 is that of every group. The loops of
 * plane and solid cones then unroll, and run over several cones at once. */
#define BY_SIZE(kernel, piece, ...)                                                                \
    (has_size(piece, 2)   ? kernel(2, piece, __VA_ARGS__)                                          \
     : has_size(piece, 3) ? kernel(3, piece, __VA_ARGS__)                                          \
                          : kernel(0, piece, __VA_ARGS__))

static bool has_size(const twi_piece *piece, int size)
{
    return !piece->is_ragged && piece->count / size == piece->n_groups && piece->count % size == 0;
}

TWI_INLINE twi_run cone_of(int size, const twi_piece *piece, int g)
{
    return size > 0 ? (twi_run){g * size, size} : twi_group_of(piece, g);
}

TWI_INLINE void dots_of(int size, const twi_piece *piece, const double *a, const double *b,
                        double *dots)
{
    int count = piece->n_groups;
    TWI_SIMD()
    for (int g = 0; g < count; g++)
        dots[g] = twi_run_dot(cone_of(size, piece, g), a, b);
}

TWI_VECTORISED static double *along_axes(const twi_piece *piece, const double *f, int k)
{
    BY_SIZE(dots_of, piece, piece->axes, f, scratch_of(piece, k));
    return scratch_of(piece, k);
}

TWI_VECTORISED static double *norms_of(const twi_piece *piece, const double *f, int k)
{
    double *norms = scratch_of(piece, k);
    BY_SIZE(dots_of, piece, f, f, norms);
    for (int g = 0; g < piece->n_groups; g++)
        norms[g] = sqrt(norms[g]);
    return norms;
}

/* The piece that has one term for each group. */
static twi_piece radial_piece(const twi_piece *piece)
{
    return (twi_piece){.loss = piece->loss->radial,
                       .count = piece->n_groups,
                       .n_groups = 1,
                       .pairs = piece->pairs,
                       .levels = piece->levels,
                       .offset = piece->offset};
}

/* Measures */

static double recession(const twi_piece *piece, const double *d)
{
    twi_piece radial = radial_piece(piece);
    return radial.loss->family->recession(&radial, norms_of(piece, d, 0));
}

static double value(const twi_piece *piece, const double *f, double scale)
{
    (void)scale;
    return recession(piece, f);
}

/* |f + c| - |f| = (2 f + c)'c / (|f + c| + |f|) */
static double change(const twi_piece *piece, const double *before, const double *after,
                     const double *predicted)
{
    const double *from = norms_of(piece, before, 0);
    const double *to = norms_of(piece, after, 1);
    double *rises = scratch_of(piece, 2);
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        double rise = 0;
        for (int i = run.first; i < run.first + run.count; i++) {
            double moved = twi_term_change(before[i], after[i], predicted[i]);
            rise += (2 * before[i] + moved) * moved;
        }
        rises[g] = from[g] + to[g] > 0 ? rise / (from[g] + to[g]) : 0;
    }
    twi_piece radial = radial_piece(piece);
    return radial.loss->family->change(&radial, from, to, rises);
}

/* To the radial gap, an angle a between y and f adds |y| |f| (1 - cos a). */
static twi_judgement judge(const twi_piece *piece, const double *f, const double *y)
{
    const double *norms = norms_of(piece, f, 0);
    double *pulls = norms_of(piece, y, 1);
    double turned = 0;
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        double ratio = norms[g] > 0 ? pulls[g] / norms[g] : 0;
        double squares = 0;
        for (int i = run.first; ratio > 0 && i < run.first + run.count; i++) {
            double miss = twi_beyond_rounding(y[i] - ratio * f[i], 2 * TURN_ROUNDING * pulls[g]);
            squares += miss * miss;
        }
        turned += squares > 0 ? squares / (2 * ratio) : 0;
        pulls[g] = twi_beyond_rounding(pulls[g] - 1, TURN_ROUNDING) == 0 ? 1 : pulls[g];
    }
    twi_piece radial = radial_piece(piece);
    twi_judgement found = radial.loss->family->judge(&radial, norms, pulls);
    found.gap += turned;
    return found;
}

/* A cone far beyond the others would creep along its boundary at the mu of their mean. */
static double size(const twi_piece *piece, const double *f, double reach)
{
    if (shares_level(piece))
        return recession(piece, f);
    twi_piece radial = radial_piece(piece);
    return radial.loss->family->size(&radial, norms_of(piece, f, 0), reach);
}

/* The barrier is -mu log(t^2 - |f|^2). */
static twi_barrier barrier(twi_piece *piece, const double *f, const double *along, double mu,
                           double *slacks)
{
    const double *norms = norms_of(piece, f, 0);
    double *rates = along ? scratch_of(piece, 1) : NULL;
    for (int g = 0; along && g < piece->n_groups; g++)
        rates[g] = norms[g] > 0 ? twi_run_dot(twi_group_of(piece, g), f, along) / norms[g] : 0;
    twi_piece radial = radial_piece(piece);
    twi_barrier found = radial.loss->family->barrier(&radial, norms, rates, mu, slacks);
    piece->offset = radial.offset;
    return found;
}

/* The step */

static void centre(twi_piece *piece, const double *f, const double *y, double mu, double spread)
{
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        const double *guide = spread > 1 && sqrt(twi_run_dot(run, f, f)) < TIP * mu ? y : f;
        double norm = sqrt(twi_run_dot(run, guide, guide));
        for (int i = run.first; i < run.first + run.count; i++)
            piece->axes[i] = norm > 0 ? guide[i] / norm : i == run.first;
    }
    twi_piece radial = radial_piece(piece);
    radial.loss->family->centre(&radial, along_axes(piece, f, 0),
                                spread > 1 ? along_axes(piece, y, 1) : NULL, mu, spread);
}

/* out = along e */
static void spread_along(const twi_piece *piece, const double *along, double *out)
{
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        for (int i = run.first; i < run.first + run.count; i++)
            out[i] = along[g] * piece->axes[i];
    }
}

static void multipliers(const twi_piece *piece, double *y)
{
    twi_piece radial = radial_piece(piece);
    radial.loss->family->multipliers(&radial, scratch_of(piece, 0));
    spread_along(piece, scratch_of(piece, 0), y);
}

/* The weight across is kept on that side of the one along which gives the rank one its sign. */
static void weights(const twi_piece *piece, double *weight)
{
    const double *s = piece->pairs.slack;
    const double *u = piece->pairs.dual;
    double *along = scratch_of(piece, 0);
    twi_piece radial = radial_piece(piece);
    radial.loss->family->weights(&radial, along);
    for (int g = 0, far = piece->n_groups; g < piece->n_groups; g++, far++) {
        twi_run run = twi_group_of(piece, g);
        double across = run.count == 1 ? along[g] : 2 * (u[g] + u[far]) / (s[g] + s[far]);
        across = shares_level(piece) ? twi_min(across, along[g]) : twi_max(across, along[g]);
        weights_of(piece)[g] = across;
        piece->axis_weights[g] = along[g] - across;
        for (int i = run.first; i < run.first + run.count; i++)
            weight[i] = across;
    }
}

static void coupling(const twi_piece *piece, double *coupled, double *pivots)
{
    twi_piece radial = radial_piece(piece);
    radial.loss->family->coupling(&radial, scratch_of(piece, 0), pivots);
    spread_along(piece, scratch_of(piece, 0), coupled);
}

static void respond(const twi_piece *piece, const double *f, twi_response out)
{
    twi_piece radial = radial_piece(piece);
    radial.loss->family->respond(&radial, along_axes(piece, f, 0),
                                 (twi_response){scratch_of(piece, 1), out.levels, out.softness});
    spread_along(piece, scratch_of(piece, 1), out.slopes);
}

static void grow(twi_piece *piece, const double *r)
{
    twi_piece radial = radial_piece(piece);
    radial.loss->family->grow(&radial, r);
}

/* An entry of f across the axis, given e'f. */
TWI_INLINE double miss_of(double f, double along, double axis)
{
    return twi_beyond_rounding(f - along * axis, TURN_ROUNDING * along);
}

TWI_INLINE void estimates_of(int size, const twi_piece *piece, const double *f, double *y)
{
    const double *along = scratch_of(piece, 0);
    const double *pulls = scratch_of(piece, 1);
    const double *weight = weights_of(piece);
    const double *aims = aims_of(piece);
    const double *axes = piece->axes;
    int count = piece->n_groups;
    TWI_SIMD()
    for (int g = 0; g < count; g++) {
        twi_run run = cone_of(size, piece, g);
        for (int i = run.first; i < run.first + run.count; i++)
            y[i] = pulls[g] * axes[i] + weight[g] * miss_of(f[i], along[g], axes[i]) + aims[i];
    }
}

TWI_VECTORISED static void estimates(const twi_piece *piece, const double *f, double *y)
{
    twi_piece radial = radial_piece(piece);
    radial.loss->family->estimates(&radial, along_axes(piece, f, 0), scratch_of(piece, 1));
    BY_SIZE(estimates_of, piece, f, y);
}

/* The inner products of each cone's steps across its axis. */
typedef struct {
    double *vv, *vy, *yy;
} turnings;

static turnings turnings_of(const twi_piece *piece)
{
    return (turnings){scratch_of(piece, 3), scratch_of(piece, 4), scratch_of(piece, 5)};
}

TWI_INLINE void recover_of(int size, const twi_piece *piece, const double *f, const double *q)
{
    const double *along = scratch_of(piece, 0);
    const double *moved = scratch_of(piece, 1);
    const double *weight = weights_of(piece);
    const double *aims = aims_of(piece);
    const double *axes = piece->axes;
    double *steps = steps_of(piece);
    turnings turns = turnings_of(piece);
    int count = piece->n_groups;
    TWI_SIMD()
    for (int g = 0; g < count; g++) {
        twi_run run = cone_of(size, piece, g);
        double vv = 0;
        double vy = 0;
        double yy = 0;
        for (int i = run.first; i < run.first + run.count; i++) {
            double dv = miss_of(f[i], along[g], axes[i]) + (q[i] - moved[g] * axes[i]);
            double dy = weight[g] * dv + aims[i];
            steps[i] = dv;
            vv += dv * dv;
            vy += dv * dy;
            yy += dy * dy;
        }
        turns.vv[g] = vv;
        turns.vy[g] = vy;
        turns.yy[g] = yy;
    }
}

TWI_VECTORISED static void recover(twi_piece *piece, const double *f, const double *q)
{
    twi_piece radial = radial_piece(piece);
    radial.loss->family->recover(&radial, along_axes(piece, f, 0), along_axes(piece, q, 1));
    BY_SIZE(recover_of, piece, f, q);
}

/* The second-order terms of  t u - v'y = 2 mu  and  t y = u v  that the pairs do not know of. */
static void aim(twi_piece *piece, double correction)
{
    const twi_pairs *p = &piece->pairs;
    double *aims = aims_of(piece);
    if (correction == 0) {
        twi_zero(piece->count, aims);
        return;
    }
    for (int g = 0, far = piece->n_groups; g < piece->n_groups; g++, far++) {
        twi_run run = twi_group_of(piece, g);
        double factor = 2 * correction / (p->slack[g] + p->slack[far]);
        double dt = (p->slack_step[g] + p->slack_step[far]) / 2;
        double du = p->dual_step[g] + p->dual_step[far];
        double product = turnings_of(piece).vy[g];
        for (int i = run.first; i < run.first + run.count; i++) {
            double dv = steps_of(piece)[i];
            double dy = weights_of(piece)[g] * dv + aims[i];
            aims[i] = factor * (du * dv - dt * dy);
        }
        p->target[g] += correction * product / 2;
        p->target[far] += correction * product / 2;
    }
}

/* 1 / the length at which  (1 + length near) (1 + length far) = length^2 squares. */
TWI_INLINE double loss_of(double near, double far, double squares)
{
    return (sqrt((near - far) * (near - far) + 4 * squares) - (near + far)) / 2;
}

TWI_VECTORISED static twi_lengths reach(const twi_piece *piece)
{
    const twi_pairs *p = &piece->pairs;
    double slack_loss = 0;
    double dual_loss = 0;
    turnings turns = turnings_of(piece);
    int count = piece->n_groups;
    TWI_SIMD(reduction(max : slack_loss, dual_loss))
    for (int g = 0; g < count; g++) {
        int far = count + g;
        double s = 1 / (p->slack[g] * p->slack[far]);
        double u = 1 / (p->dual[g] * p->dual[far]);
        slack_loss =
            twi_max(loss_of(p->slack_step[g] * p->slack[far] * s,
                            p->slack_step[far] * p->slack[g] * s, TURN_MARGIN * turns.vv[g] * s),
                    slack_loss);
        dual_loss =
            twi_max(loss_of(p->dual_step[g] * p->dual[far] * u, p->dual_step[far] * p->dual[g] * u,
                            TURN_MARGIN * turns.yy[g] * u / 4),
                    dual_loss);
    }
    return (twi_lengths){slack_loss > 0 ? 1 / slack_loss : HUGE_VAL,
                         dual_loss > 0 ? 1 / dual_loss : HUGE_VAL};
}

static double product_after(const twi_piece *piece, twi_lengths step)
{
    return -step.primal * step.dual * twi_sum(piece->n_groups, turnings_of(piece).vy);
}

/* The pairs have moved along the old axis. This turns the axis to the new y, and finds the pairs
 * along that in a way that does not cancel. */
static void turn_axis(twi_piece *piece, int g, twi_lengths step)
{
    twi_run run = twi_group_of(piece, g);
    turnings turns = turnings_of(piece);
    double *s = piece->pairs.slack;
    double *u = piece->pairs.dual;
    int far = piece->n_groups + g;
    double squares = step.dual * step.dual * turns.yy[g];
    double along = u[g] - u[far];
    double norm = sqrt(along * along + squares);
    if (!(squares > DBL_MIN))
        return;
    for (int i = run.first; i < run.first + run.count; i++) {
        double dy = weights_of(piece)[g] * steps_of(piece)[i] + aims_of(piece)[i];
        piece->axes[i] = along * piece->axes[i] + step.dual * dy;
    }
    double inverse = 1 / sqrt(twi_run_dot(run, piece->axes, piece->axes));
    for (int i = run.first; i < run.first + run.count; i++)
        piece->axes[i] *= inverse;
    double lost = squares / (2 * norm * (norm + fabs(along))); /* (1 - |cos|) / 2 */
    double gained = step.primal * step.dual * turns.vy[g] / norm;
    double near_slack = along > 0 ? s[g] : s[far];
    double far_slack = along > 0 ? s[far] : s[g];
    double product = u[g] * u[far];
    s[g] = twi_max(near_slack + lost * (far_slack - near_slack) - gained, DBL_EPSILON * near_slack);
    s[far] = twi_max(far_slack - lost * (far_slack - near_slack) + gained, DBL_EPSILON * far_slack);
    u[g] = (u[g] + u[far] + norm) / 2;
    u[far] = twi_max(product - squares / 4, DBL_EPSILON * product) / u[g];
}

static void advance(twi_piece *piece, twi_lengths step)
{
    for (int g = 0; g < piece->n_groups; g++)
        turn_axis(piece, g, step);
    twi_piece radial = radial_piece(piece);
    radial.loss->family->advance(&radial, step);
}

static double residual(const twi_piece *piece, const double *f)
{
    const double *along = along_axes(piece, f, 0);
    const double *u = piece->pairs.dual;
    twi_piece radial = radial_piece(piece);
    double sum = radial.loss->family->residual(&radial, along);
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        double squares = 0;
        for (int i = run.first; i < run.first + run.count; i++) {
            double miss = miss_of(f[i], along[g], piece->axes[i]);
            squares += miss * miss;
        }
        sum += twi_min(weights_of(piece)[g] * squares / 2,
                       (u[g] + u[piece->n_groups + g]) * sqrt(squares));
    }
    return sum;
}

const twi_family twi_ball_family = {.value = value,
                                    .change = change,
                                    .recession = recession,
                                    .judge = judge,
                                    .size = size,
                                    .barrier = barrier,
                                    .centre = centre,
                                    .multipliers = multipliers,
                                    .weights = weights,
                                    .estimates = estimates,
                                    .recover = recover,
                                    .advance = advance,
                                    .residual = residual,
                                    .respond = respond,
                                    .grow = grow,
                                    .coupling = coupling,
                                    .aim = aim,
                                    .reach = reach,
                                    .product_after = product_after};

/* Y = [tilt - 1, tilt + 1] for each term: absolute values, quantiles and Huber's loss.
 *
 * A term has an epigraph variable z of its own, and two sides  +-(f - M y) - z + s = 0,  whose
 * multipliers add up to 1 and give y = tilt + u+ - u-. With v = u / s, eliminating z leaves the
 * weight 1 / (M + 1 / V), where V = 4 v+ v- / (v+ + v-). The pairs are the + sides, then the -.
 *
 * The barrier weighs the sides by 1 - lean and 1 + lean, and a pair holds its multiplier over that
 * weight. With the tilt for the lean, a term at 0 has the central y = 0. So the path of a quantile
 * begins at least squares, as the median's does, and not far off to one side.
 *
 * Only Huber's loss has an M, and it has no tilt. Its state is M, y and y's step: u+ - u- cannot
 * show a y that is tiny, as it is beside a large delta. */
#include "objective/piece.h"

/* Newton's steps for a soft term's central y, from a start within a factor of 2. */
enum { CENTRING_STEPS = 4 };

/* Calls a kernel with `soft` as a constant, so that a hard term pays nothing for it. */
#define BY_SOFTNESS(kernel, piece, ...)                                                            \
    ((piece)->loss->is_soft ? kernel(true, piece, __VA_ARGS__) : kernel(false, piece, __VA_ARGS__))

static twi_pairs side_of(const twi_piece *piece, int side)
{
    return twi_pairs_slice(&piece->pairs, side * piece->count, piece->count);
}

TWI_INLINE double softness_of(const twi_piece *piece, int i)
{
    return piece->scale * piece->state[i];
}

static double *own_multipliers(const twi_piece *piece)
{
    return piece->state + piece->count;
}

static double *own_steps(const twi_piece *piece)
{
    return piece->state + 2 * (size_t)piece->count;
}

/* Measures */

TWI_INLINE double huber(double f, double softness)
{
    return fabs(f) < softness ? f * (f / softness) / 2 : fabs(f) - softness / 2;
}

TWI_INLINE double tilted(double f, double tilt)
{
    return twi_max((tilt + 1) * f, (tilt - 1) * f);
}

TWI_INLINE double value_of(bool soft, const twi_piece *piece, const double *f, double scale)
{
    double sum = 0;
    double tilt = piece->tilt;
    TWI_SIMD(reduction(+ : sum))
    for (int i = 0; i < piece->count; i++)
        sum += soft ? huber(f[i], scale * piece->state[i]) : tilted(f[i], tilt);
    return sum;
}

TWI_VECTORISED static double value(const twi_piece *piece, const double *f, double scale)
{
    return BY_SOFTNESS(value_of, piece, f, scale);
}

TWI_VECTORISED static double recession(const twi_piece *piece, const double *d)
{
    return value_of(false, piece, d, 1);
}

TWI_INLINE double huber_change(double f, double moved, double softness)
{
    double g = f + moved;
    if (twi_max(fabs(f), fabs(g)) < softness)
        return moved * ((f + moved / 2) / softness);
    if (twi_min(f, g) >= softness || twi_max(f, g) <= -softness)
        return f + g > 0 ? moved : -moved;
    return huber(g, softness) - huber(f, softness);
}

TWI_INLINE double change_of(bool soft, const twi_piece *piece, const double *before,
                            const double *after, const double *predicted)
{
    double sum = 0;
    double tilt = piece->tilt;
    TWI_SIMD(reduction(+ : sum))
    for (int i = 0; i < piece->count; i++) {
        double moved = twi_term_change(before[i], after[i], predicted[i]);
        double away = before[i] < 0 ? -moved : moved;
        sum += soft ? huber_change(before[i], moved, softness_of(piece, i))
                    : twi_max(away, -away - 2 * fabs(before[i])) + tilt * moved;
    }
    return sum;
}

TWI_VECTORISED static double change(const twi_piece *piece, const double *before,
                                    const double *after, const double *predicted)
{
    return BY_SOFTNESS(change_of, piece, before, after, predicted);
}

/* Within M the true gap is the square of y's error. A part in proportion to it is added. */
TWI_INLINE double huber_gap(double f, double y, double softness)
{
    double room = fabs(copysign(1, f) - y);
    double miss = fabs(twi_beyond_rounding(f - softness * y, 2 * f));
    if (fabs(f) < softness)
        return miss * (miss / (2 * softness) + fabs(y) * room);
    return room * (fabs(f) - softness + softness * room * (0.5 + fabs(y)));
}

TWI_INLINE twi_judgement judge_of(bool soft, const twi_piece *piece, const double *f,
                                  const double *y)
{
    double gap = 0;
    double error = 0;
    double low = piece->tilt - 1;
    double high = piece->tilt + 1;
    TWI_SIMD(reduction(+ : gap) reduction(max : error))
    for (int i = 0; i < piece->count; i++) {
        gap += soft ? huber_gap(f[i], y[i], softness_of(piece, i))
                    : fabs(f[i] * ((f[i] > 0 ? high : low) - y[i]));
        error = twi_max(twi_max(y[i] - high, low - y[i]), error);
    }
    return (twi_judgement){.gap = gap, .dual_error = error};
}

TWI_VECTORISED static twi_judgement judge(const twi_piece *piece, const double *f, const double *y)
{
    return BY_SOFTNESS(judge_of, piece, f, y);
}

static double term_size(const twi_piece *piece, const double *f, int i)
{
    return piece->loss->is_soft ? huber(f[i], softness_of(piece, i)) : fabs(f[i]);
}

/* An outlier counts as one of the others. */
static double size(const twi_piece *piece, const double *f, double reach)
{
    double whole =
        piece->loss->is_soft ? value(piece, f, piece->scale) : twi_norm_1(piece->count, f);
    if (twi_norm_inf(piece->count, f) <= TWI_WILD * reach)
        return whole;
    double most = TWI_WILD * twi_max(reach, twi_lower_decile(piece->count, f));
    double sum = 0;
    int count = 0;
    for (int i = 0; i < piece->count; i++)
        if (fabs(f[i]) <= most) {
            sum += term_size(piece, f, i);
            count++;
        }
    return sum > 0 ? sum / count * piece->count : whole;
}

static twi_steepness steepness(const twi_piece *piece, const double *f, const double *norms)
{
    if (!piece->loss->is_soft)
        return (twi_steepness){twi_norm_inf(piece->count, f), twi_norm_inf(piece->count, norms)};
    return twi_soft_steepness(piece, f, norms, 0, 1);
}

static void project(const twi_piece *piece, double *y)
{
    for (int i = 0; i < piece->count; i++)
        y[i] = twi_clamp(y[i], piece->tilt - 1, piece->tilt + 1);
}

/* The barrier */

/* Solves g + M y(g) = f for g >= 0, where y(g) = g / (mu + sqrt(mu^2 + g^2)) is a hard term's
 * central multiplier. With g / (mu + g) for y the root is a little lower, and the start. */
TWI_INLINE double hard_part(double f, double softness, double mu)
{
    double b = mu + softness - f;
    double root = sqrt(b * b + 4 * f * mu);
    double g = b > 0 ? 2 * f * mu / (b + root) : (root - b) / 2;
    TWI_UNROLL
    for (int k = 0; k < CENTRING_STEPS; k++) {
        double radius = sqrt(mu * mu + g * g);
        double z = mu + radius;
        g += radius * ((f - g) * z - softness * g) / (radius * z + softness * mu);
    }
    return twi_max(g, 0);
}

/* z = mu + sqrt(mu^2 + g^2 - 2 mu lean g). The slacks' product is 2 mu (z - lean g). The smaller
 * is z - |g|, which the excess is the sum of, but for the logarithms and what M makes up. */
TWI_INLINE twi_barrier central_slacks(bool soft, const twi_piece *piece, const double *f,
                                      const double *along, double mu, double *slacks)
{
    int count = piece->count;
    double tilt = piece->tilt;
    double lean = piece->lean;
    double excess = 0;
    double slope = 0;
    TWI_SIMD(reduction(+ : excess, slope))
    for (int i = 0; i < count; i++) {
        double softness = soft ? softness_of(piece, i) : 0;
        double g = soft ? hard_part(fabs(f[i]), softness, mu) : fabs(f[i]);
        double bias = f[i] > 0 ? lean * g : -lean * g;
        double z = mu + sqrt(mu * mu + g * g - 2 * mu * bias);
        double larger = z + g;
        double inverse = 1 / (larger * (z - bias));
        double smaller = 2 * mu * (z - bias) * ((z - bias) * inverse);
        slacks[i] = f[i] > 0 ? smaller : larger;
        slacks[count + i] = f[i] > 0 ? larger : smaller;
        excess += smaller;
        slope += (tilt + (copysign(g, f[i]) - lean * z) * (larger * inverse)) * along[i];
        if (soft) {
            double room = smaller / z;
            excess += fabs(f[i]) < softness ? g * (room - g / (2 * softness))
                                            : softness * room * room / 2;
        }
    }
    return (twi_barrier){excess, slope};
}

TWI_VECTORISED static twi_barrier barrier(twi_piece *piece, const double *f, const double *along,
                                          double mu, double *slacks)
{
    twi_barrier found = BY_SOFTNESS(central_slacks, piece, f, along ? along : f, mu, slacks);
    found.excess -= mu * ((1 - piece->lean) * twi_log_sum(piece->count, slacks) +
                          (1 + piece->lean) * twi_log_sum(piece->count, slacks + piece->count));
    return found;
}

/* The step */

/* Far from the kink this is an end of Y exactly. */
TWI_INLINE double multiplier_of(double plus, double minus, double tilt)
{
    double room = 2 * twi_min(plus, minus) / (plus + minus);
    return plus > minus ? (tilt + 1) - room : (tilt - 1) + room;
}

TWI_INLINE void multipliers_of(bool soft, const twi_piece *piece, double *y)
{
    const double *u = piece->pairs.dual;
    const double *own = soft ? own_multipliers(piece) : NULL;
    int count = piece->count;
    double tilt = piece->tilt;
    double lean = piece->lean;
    TWI_SIMD()
    for (int i = 0; i < count; i++) {
        double sided = multiplier_of((1 - lean) * u[i], (1 + lean) * u[count + i], tilt);
        y[i] = soft && fabs(sided) < 0.5 ? own[i] : sided;
    }
}

TWI_VECTORISED static void multipliers(const twi_piece *piece, double *y)
{
    BY_SOFTNESS(multipliers_of, piece, y);
}

TWI_VECTORISED static void centre(twi_piece *piece, const double *f, const double *y, double mu,
                                  double spread)
{
    int count = piece->count;
    const double *s = piece->pairs.slack;
    double *u = piece->pairs.dual;
    double lean = piece->lean;
    BY_SOFTNESS(central_slacks, piece, f, f, mu, piece->pairs.slack);
    twi_zero(piece->pairs.count, u);
    for (int i = 0; spread > 1 && i < count; i++) {
        u[i] = (1 + (y[i] - piece->tilt)) / (2 * (1 - lean));
        u[count + i] = (1 - (y[i] - piece->tilt)) / (2 * (1 + lean));
    }
    twi_pairs_confine(&piece->pairs, mu, spread);
    TWI_SIMD()
    for (int i = 0; i < count; i++) {
        double inverse = 1 / ((1 - lean) * u[i] + (1 + lean) * u[count + i]);
        u[i] *= inverse;
        u[count + i] *= inverse;
    }
    for (int i = 0; piece->loss->is_soft && i < count; i++)
        own_multipliers(piece)[i] =
            spread > 1 ? u[i] - u[count + i]
                       : f[i] / (softness_of(piece, i) + (s[i] + s[count + i]) / 2);
}

/* A term's Newton equations, with z eliminated: y = (pull + stiffness (residual + q)) / total. */
typedef struct {
    double left, right; /* u+ s- and u- s+ */
    double pull, stiffness, total;
    double residual; /* f + (s+ - s-) / 2, for z is the mean of the slacks */
} equations;

TWI_INLINE equations equations_of(const twi_pairs *a, const twi_pairs *b, double lean, double f,
                                  double softness, int i)
{
    double both = 1 - lean * lean;
    equations e = {.left = (1 - lean) * a->dual[i] * b->slack[i],
                   .right = (1 + lean) * b->dual[i] * a->slack[i],
                   .stiffness = 4 * both * a->dual[i] * b->dual[i],
                   .residual = f + (a->slack[i] - b->slack[i]) / 2};
    e.pull = e.left - e.right + 2 * both * (b->dual[i] * a->target[i] - a->dual[i] * b->target[i]);
    e.total = e.left + e.right + softness * e.stiffness;
    return e;
}

TWI_INLINE void weights_of(bool soft, const twi_piece *piece, double *weight)
{
    const twi_pairs a = side_of(piece, 0);
    const twi_pairs b = side_of(piece, 1);
    double lean = piece->lean;
    TWI_SIMD()
    for (int i = 0; i < a.count; i++) {
        equations e = equations_of(&a, &b, lean, 0, soft ? softness_of(piece, i) : 0, i);
        weight[i] = e.stiffness / e.total;
    }
}

TWI_VECTORISED static void weights(const twi_piece *piece, double *weight)
{
    BY_SOFTNESS(weights_of, piece, weight);
}

TWI_INLINE void estimates_of(bool soft, const twi_piece *piece, const double *f, double *y)
{
    const twi_pairs a = side_of(piece, 0);
    const twi_pairs b = side_of(piece, 1);
    double tilt = piece->tilt;
    double lean = piece->lean;
    TWI_SIMD()
    for (int i = 0; i < a.count; i++) {
        equations e = equations_of(&a, &b, lean, f[i], soft ? softness_of(piece, i) : 0, i);
        y[i] = tilt + (e.pull + e.stiffness * e.residual) / e.total;
    }
}

TWI_VECTORISED static void estimates(const twi_piece *piece, const double *f, double *y)
{
    BY_SOFTNESS(estimates_of, piece, f, y);
}

TWI_INLINE void recover_of(bool soft, const twi_piece *piece, const double *f, const double *q)
{
    const twi_pairs a = side_of(piece, 0);
    const twi_pairs b = side_of(piece, 1);
    const double *own = soft ? own_multipliers(piece) : NULL;
    double *own_step = soft ? own_steps(piece) : NULL;
    double lean = piece->lean;
    TWI_SIMD()
    for (int i = 0; i < a.count; i++) {
        double softness = soft ? softness_of(piece, i) : 0;
        equations e = equations_of(&a, &b, lean, f[i], softness, i);
        double moved = e.residual + q[i];
        if (soft) {
            own_step[i] = (e.pull + e.stiffness * moved) / e.total - own[i];
            moved = (moved * (e.left + e.right) - softness * e.pull) / e.total;
        }
        double inverse = 1 / (e.left + e.right);
        double common = (1 - lean) * a.target[i] * b.slack[i] +
                        ((1 + lean) * b.target[i] - b.slack[i]) * a.slack[i];
        a.slack_step[i] = (common - 2 * e.right * moved) * inverse;
        b.slack_step[i] = (common + 2 * e.left * moved) * inverse;
    }
}

TWI_VECTORISED static void recover(twi_piece *piece, const double *f, const double *q)
{
    BY_SOFTNESS(recover_of, piece, f, q);
}

/* A hard term has the slope (v+ - v-) / (v+ + v-). A soft one is a hard one on f - M y, plus
 * M y^2 / 2. A piece in a constraint does not lean. */
TWI_INLINE void respond_of(bool soft, const twi_piece *piece, const double *f, twi_response out)
{
    const twi_pairs a = side_of(piece, 0);
    const twi_pairs b = side_of(piece, 1);
    const double *own = soft ? own_multipliers(piece) : NULL;
    double tilt = piece->tilt;
    TWI_SIMD()
    for (int i = 0; i < a.count; i++) {
        double softness = soft ? softness_of(piece, i) : 0;
        equations e = equations_of(&a, &b, 0, f[i], softness, i);
        double inverse = 1 / (e.left + e.right);
        double slope = tilt + (e.left - e.right) * inverse;
        out.slopes[i] = slope;
        out.softness[i] = a.slack[i] * b.slack[i] * inverse;
        out.levels[i] =
            slope * f[i] + (a.target[i] * b.slack[i] + b.target[i] * a.slack[i]) * inverse;
        if (soft) {
            double y = own[i];
            double estimate = (e.pull + e.stiffness * e.residual) / e.total;
            out.slopes[i] = (e.left - e.right + softness * e.stiffness * y) / e.total;
            out.softness[i] += softness * (slope - y) * (out.slopes[i] - y);
            out.levels[i] += softness * ((y - slope) * estimate - y * y / 2);
        }
    }
}

TWI_VECTORISED static void respond(const twi_piece *piece, const double *f, twi_response out)
{
    BY_SOFTNESS(respond_of, piece, f, out);
}

TWI_INLINE void grow_of(bool soft, const twi_piece *piece, const double *r)
{
    const twi_pairs a = side_of(piece, 0);
    const twi_pairs b = side_of(piece, 1);
    const double *own = soft ? own_multipliers(piece) : NULL;
    double *own_step = soft ? own_steps(piece) : NULL;
    TWI_SIMD()
    for (int i = 0; i < a.count; i++) {
        double softness = soft ? softness_of(piece, i) : 0;
        equations e = equations_of(&a, &b, 0, 0, softness, i);
        double inverse = 1 / (e.left + e.right);
        double common = r[i] * a.slack[i] * b.slack[i];
        double step = soft ? r[i] * (e.left - e.right - (e.left + e.right) * own[i]) / e.total : 0;
        a.slack_step[i] -= (common - 2 * e.right * softness * step) * inverse;
        b.slack_step[i] -= (common + 2 * e.left * softness * step) * inverse;
        if (soft)
            own_step[i] += step;
    }
}

TWI_VECTORISED static void grow(twi_piece *piece, const double *r)
{
    BY_SOFTNESS(grow_of, piece, r);
}

/* In a constraint M y is a primal variable, which u+ - u- meets only as lambda settles. */
static void advance(twi_piece *piece, twi_lengths step)
{
    if (piece->loss->is_soft)
        twi_axpy(piece->count, piece->role == TW_IN_OBJECTIVE ? step.dual : step.primal,
                 own_steps(piece), own_multipliers(piece));
}

/* A term's two residuals are equal in size. A soft one's moves y, by no more than it over M. */
TWI_INLINE double residual_of(bool soft, const twi_piece *piece, const double *f)
{
    const double *s = piece->pairs.slack;
    const double *y = soft ? own_multipliers(piece) : NULL;
    int count = piece->count;
    double sum = 0;
    TWI_SIMD(reduction(+ : sum))
    for (int i = 0; i < count; i++) {
        double softness = soft ? softness_of(piece, i) : 0;
        double miss = f[i] + (s[i] - s[count + i]) / 2 - (soft ? softness * y[i] : 0);
        sum += soft ? huber(twi_beyond_rounding(miss, f[i]), softness) : fabs(miss);
    }
    return sum;
}

TWI_VECTORISED static double residual(const twi_piece *piece, const double *f)
{
    return BY_SOFTNESS(residual_of, piece, f);
}

const twi_family twi_interval_family = {.value = value,
                                        .change = change,
                                        .recession = recession,
                                        .judge = judge,
                                        .size = size,
                                        .steepness = steepness,
                                        .project = project,
                                        .barrier = barrier,
                                        .centre = centre,
                                        .multipliers = multipliers,
                                        .weights = weights,
                                        .estimates = estimates,
                                        .recover = recover,
                                        .advance = advance,
                                        .residual = residual,
                                        .respond = respond,
                                        .grow = grow};

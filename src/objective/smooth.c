/* The losses that need no barrier: phi = M psi(t) for each group, where t = |f| / M. They are
 * Huber's on a norm, Cauchy's and Tukey's; the logistic, which is such a loss plus f / 2; and
 * squares in a constraint.
 *
 * The gradient is psi'(t) f / |f|. The Hessian is psi' / (t M) across f, and psi'' / M along it.
 * Taking the first for both is reweighting, which is safe anywhere, and converges slowly. So y is
 * carried as an unknown, and the weight along f goes from the first to the second as y comes to
 * agree with the gradient (Chan, Golub and Mulet). */
#include "objective/piece.h"

/* A loss that is not convex is graduated: its c is at least this many times the median |f|. */
static const double MEDIANS = 3;

/* But c falls at least to this fraction of itself in each step, unless the steps are growing. */
static const double NARROWING = 0.7;

/* A norm that has moved by this many times itself is reweighted, for it may be back within c next.
 */
static const double FAR_MOVE = 10;

/* The state. Newton's equations give y = offset + V f + V q. */
typedef struct {
    double *softness, *y, *step, *offset, *estimate; /* [count] */
    double *across, *along;                          /* [n_groups] the weights of V */
    double *excess;                                  /* [n_groups] of `along` over the true one */
    double *moves;                                   /* [n_groups] |q|^2 of the last step */
} state;

static state state_of(const twi_piece *piece)
{
    double *terms = piece->state;
    size_t n = piece->count;
    size_t k = piece->n_groups;
    double *groups = terms + 5 * n;
    return (state){terms,  terms + n,  terms + 2 * n,  terms + 3 * n, terms + 4 * n,
                   groups, groups + k, groups + 2 * k, groups + 3 * k};
}

/* psi, as a function of u = t^2 */

/* psi(u + du) - psi(u), without cancellation. */
TWI_INLINE double rise_of(tw_loss loss, double u, double du)
{
    double v = u + du;
    if (loss == TW_LOSS_CAUCHY)
        return 2 * du > -(1 + u) ? log1p(du / (1 + u)) / 2 : log((1 + twi_max(v, 0)) / (1 + u)) / 2;
    if (loss == TW_LOSS_TUKEY) {
        double a = twi_max(1 - u, 0);
        double b = twi_max(1 - v, 0);
        return (a > 0 && b > 0 ? du : a - b) * (a * a + a * b + b * b) / 6;
    }
    if (loss == TW_LOSS_SQUARE || twi_max(u, v) <= 1)
        return du / 2;
    if (twi_min(u, v) >= 1)
        return du / (sqrt(u) + sqrt(v));
    return u < 1 ? sqrt(v) - (1 + u) / 2 : (1 + v) / 2 - sqrt(u);
}

TWI_INLINE double psi_of(tw_loss loss, double t)
{
    if (t <= 1 || loss == TW_LOSS_SQUARE || loss == TW_LOSS_TUKEY)
        return rise_of(loss, 0, t * t);
    return loss == TW_LOSS_CAUCHY ? log(hypot(1, t)) : t - 0.5;
}

/* A wild reading's square may overflow. */
TWI_INLINE double norm_of(twi_run run, const double *f)
{
    double squares = twi_run_dot(run, f, f);
    double norm = 0;
    for (int i = run.first; squares == HUGE_VAL && i < run.first + run.count; i++)
        norm = hypot(norm, f[i]);
    return squares == HUGE_VAL ? norm : sqrt(squares);
}

static double softplus(double t)
{
    return twi_max(t, 0) + log1p(exp(-fabs(t)));
}

/* The gradient is shift + slope f / M. */
typedef struct {
    double shift, slope;
    double across, along; /* psi' / t and psi'' */
} derivatives;

TWI_INLINE derivatives logistic_at(double t)
{
    double odds = exp(-fabs(t));
    double larger = 1 / (1 + odds);
    double along = odds * larger * larger;
    return (derivatives){.shift = t > 0 ? larger : odds * larger,
                         .across = twi_clamp((larger - 0.5) / fabs(t), along, 0.25),
                         .along = along};
}

TWI_INLINE derivatives derivatives_at(tw_loss loss, twi_run run, const double *f, double width)
{
    if (loss == TW_LOSS_LOGISTIC)
        return logistic_at(f[run.first] / width);
    double u = twi_run_dot(run, f, f) / width / width;
    double w = loss == TW_LOSS_CAUCHY ? 1 / (1 + u) : twi_max(1 - u, 0);
    if (loss == TW_LOSS_CAUCHY)
        return (derivatives){0, w, w, w * (2 * w - 1)};
    if (loss == TW_LOSS_TUKEY)
        return (derivatives){0, w * w, w * w, w * (5 * w - 4)};
    if (loss == TW_LOSS_SQUARE || u <= 1)
        return (derivatives){0, 1, 1, 1};
    w = width / norm_of(run, f);
    return (derivatives){0, w, w, 0};
}

/* Measures */

TWI_INLINE double softness_of(const twi_piece *piece, twi_run run)
{
    return piece->scale * piece->state[run.first];
}

static double value(const twi_piece *piece, const double *f, double scale)
{
    tw_loss loss = piece->loss->name;
    double sum = 0;
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        double softness = scale * piece->state[run.first];
        sum += softness * (loss == TW_LOSS_LOGISTIC ? softplus(f[g] / softness)
                                                    : psi_of(loss, norm_of(run, f) / softness));
    }
    return sum;
}

static double logistic_rise(double t, double dt)
{
    return fabs(dt) < 1 ? log1p(logistic_at(t).shift * expm1(dt)) : softplus(t + dt) - softplus(t);
}

/* Tukey's loss has no pull beyond c, so a variable whose readings all lie there would never move.
 * It is graduated as Cauchy's. */
static tw_loss graduated_loss(const twi_piece *piece)
{
    return piece->graduation.is_under_way ? TW_LOSS_CAUCHY : piece->loss->name;
}

/* Of the graduated loss. */
static double change(const twi_piece *piece, const double *before, const double *after,
                     const double *predicted)
{
    tw_loss loss = graduated_loss(piece);
    double sum = 0;
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        double width = piece->graduation.widening * softness_of(piece, run);
        double u = 0;
        double du = 0;
        double dt = 0;
        for (int i = run.first; i < run.first + run.count; i++) {
            double t = before[i] / width;
            dt = twi_term_change(before[i], after[i], predicted[i]) / width;
            u += t * t;
            du += (2 * t + dt) * dt;
        }
        sum += width * (loss == TW_LOSS_LOGISTIC ? logistic_rise(before[g] / width, dt)
                                                 : rise_of(loss, u, du));
    }
    return piece->graduation.widening * sum;
}

static double recession(const twi_piece *piece, const double *d)
{
    tw_loss loss = piece->loss->name;
    double sum = 0;
    for (int g = 0; !piece->loss->is_nonconvex && g < piece->n_groups; g++)
        sum += loss == TW_LOSS_LOGISTIC ? twi_max(d[g], 0)
                                        : sqrt(twi_run_dot(twi_group_of(piece, g), d, d));
    return loss == TW_LOSS_SQUARE && sum > 0 ? HUGE_VAL : sum;
}

/* Near the gradient g the true gap is of the order of |y - g|^2, and further off |y - g| |f|. A
 * loss that is not convex has no gap, and its distant terms count as if they were at c. */
static twi_judgement judge(const twi_piece *piece, const double *f, const double *y)
{
    tw_loss loss = piece->loss->name;
    twi_judgement found = {0};
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        double softness = softness_of(piece, run);
        derivatives at = derivatives_at(loss, run, f, softness);
        for (int i = run.first; i < run.first + run.count; i++) {
            double gradient = at.shift + at.slope * f[i] / softness;
            double error = fabs(twi_beyond_rounding(y[i] - gradient, 4 * gradient));
            double size = piece->loss->is_nonconvex ? twi_min(fabs(f[i]), softness) : fabs(f[i]);
            found.gap += error * (twi_max(softness * fabs(gradient), size) + softness * error / 2);
        }
        double outside = loss == TW_LOSS_LOGISTIC     ? fabs(y[g] - 0.5) - 0.5
                         : loss == TW_LOSS_HUBER_NORM ? sqrt(twi_run_dot(run, y, y)) - 1
                                                      : 0;
        found.dual_error = twi_max(outside, found.dual_error);
    }
    return found;
}

static double size(const twi_piece *piece, const double *f, double reach)
{
    (void)reach;
    return value(piece, f, piece->scale);
}

static twi_steepness steepness(const twi_piece *piece, const double *f, const double *norms)
{
    tw_loss loss = piece->loss->name;
    return twi_soft_steepness(piece, f, norms, loss == TW_LOSS_LOGISTIC,
                              loss == TW_LOSS_SQUARE ? HUGE_VAL : 1);
}

/* The step */

/* out = base + V q */
static void add_product(const twi_piece *piece, const double *base, const double *q, double *out)
{
    state own = state_of(piece);
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        double weight = piece->axes ? own.across[g] : own.along[g];
        double turn = piece->axes ? (own.along[g] - weight) * twi_run_dot(run, piece->axes, q) : 0;
        for (int i = run.first; i < run.first + run.count; i++)
            out[i] = base[i] + weight * q[i] + (piece->axes ? turn * piece->axes[i] : 0);
    }
}

/* The weight along f is t max(psi'', 0) + (1 - t) times that across it. The trust t is y'f over the
 * gradient's product with f, within [0, 1], and less after a long move; without `trusts` it is 0.
 */
static void linearise(twi_piece *piece, const double *f, bool trusts)
{
    state own = state_of(piece);
    double middle = piece->loss->name == TW_LOSS_LOGISTIC ? 0.5 : 0;
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        double softness = softness_of(piece, run);
        derivatives at =
            derivatives_at(graduated_loss(piece), run, f, piece->graduation.widening * softness);
        double squares = twi_run_dot(run, f, f);
        double pull = at.across * squares / softness;
        double carried = trusts ? twi_run_dot(run, own.y, f) - middle * f[run.first] : 0;
        double trust = pull > 0 ? twi_clamp(carried / pull, 0, 1) *
                                      twi_max(1 - sqrt(own.moves[g] / squares) / FAR_MOVE, 0)
                                : 1;
        double along = trust * twi_max(at.along, 0) + (1 - trust) * at.across;
        own.across[g] = at.across / softness;
        own.along[g] = along / softness;
        own.excess[g] = (along - at.along) / softness;
        for (int i = run.first; i < run.first + run.count; i++) {
            own.estimate[i] = at.shift + at.slope * f[i] / softness;
            own.offset[i] = own.estimate[i] - own.along[g] * f[i];
            if (piece->axes)
                piece->axes[i] = squares > 0 ? f[i] / sqrt(squares) : 0;
        }
    }
}

/* Groups of no weight have no say in the median. */
static void narrow(twi_piece *piece, const double *f, double widest)
{
    double *lengths = state_of(piece).step;
    int count = 0;
    for (int g = 0; widest > 1 && g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        lengths[count] = norm_of(run, f) / softness_of(piece, run);
        count += piece->state[run.first] != TWI_NO_SOFTNESS;
    }
    piece->graduation.widening =
        twi_clamp(MEDIANS * twi_median(count, lengths), 1, twi_max(widest, 1));
}

/* Steps that grow are held back by a radius, and have yet to reach the readings. Cauchy's loss is
 * graduated until c is the caller's, and Tukey's until a step moves no group by c as well. */
static void graduate(twi_piece *piece, const double *f)
{
    const double *moves = state_of(piece).moves;
    double move = 0;
    for (int g = 0; g < piece->n_groups; g++)
        move = twi_max(sqrt(moves[g]) / softness_of(piece, twi_group_of(piece, g)), move);
    bool is_growing = NARROWING * move > piece->graduation.last_move;
    narrow(piece, f, (is_growing ? 1 : NARROWING) * piece->graduation.widening);
    piece->graduation.last_move = move;
    piece->graduation.is_under_way =
        piece->graduation.widening > 1 ||
        (piece->loss->name == TW_LOSS_TUKEY && (is_growing || move > 1));
}

/* A warm start is not graduated, and begins with Newton's weights. */
static void centre(twi_piece *piece, const double *f, const double *y, double mu, double spread)
{
    (void)mu;
    state own = state_of(piece);
    piece->graduation.is_under_way &= spread == 1;
    narrow(piece, f, piece->graduation.is_under_way ? piece->graduation.widening : 1);
    twi_zero(piece->n_groups, own.moves);
    if (spread > 1)
        twi_copy(piece->count, y, own.y);
    linearise(piece, f, spread > 1);
    twi_copy(piece->count, own.estimate, own.y);
}

static void follow(twi_piece *piece, const double *f)
{
    bool was_graduated =
        piece->graduation.widening > 1 || graduated_loss(piece) != piece->loss->name;
    if (piece->graduation.is_under_way)
        graduate(piece, f);
    linearise(piece, f, !was_graduated);
}

static twi_barrier barrier(twi_piece *piece, const double *f, const double *along, double mu,
                           double *slacks)
{
    (void)f, (void)mu, (void)slacks;
    return (twi_barrier){.slope =
                             along ? twi_dot(piece->count, state_of(piece).estimate, along) : 0};
}

static void multipliers(const twi_piece *piece, double *y)
{
    twi_copy(piece->count, state_of(piece).y, y);
}

static void weights(const twi_piece *piece, double *weight)
{
    state own = state_of(piece);
    if (!piece->axes)
        twi_copy(piece->count, own.along, weight);
    for (int g = 0; piece->axes && g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        piece->axis_weights[g] = twi_min(own.along[g] - own.across[g], 0);
        for (int i = run.first; i < run.first + run.count; i++)
            weight[i] = own.across[g];
    }
}

static void estimates(const twi_piece *piece, const double *f, double *y)
{
    state own = state_of(piece);
    add_product(piece, own.offset, f, own.estimate);
    twi_copy(piece->count, own.estimate, y);
}

static void recover(twi_piece *piece, const double *f, const double *q)
{
    (void)f;
    state own = state_of(piece);
    add_product(piece, own.estimate, q, own.step);
    twi_axpy(piece->count, -1, own.y, own.step);
    for (int g = 0; piece->loss->is_grouped && g < piece->n_groups; g++)
        own.moves[g] = twi_run_dot(twi_group_of(piece, g), q, q);
}

static void advance(twi_piece *piece, twi_lengths step)
{
    state own = state_of(piece);
    twi_axpy(piece->count, step.primal, own.step, own.y);
}

static void overstated(const twi_piece *piece, const double *q, double *product)
{
    const double *excess = state_of(piece).excess;
    for (int g = 0; g < piece->n_groups; g++) {
        twi_run run = twi_group_of(piece, g);
        double along = excess[g] * (piece->axes ? twi_run_dot(run, piece->axes, q) : q[g]);
        for (int i = run.first; i < run.first + run.count; i++)
            product[i] = piece->axes ? along * piece->axes[i] : along;
    }
}

const twi_family twi_smooth_family = {.value = value,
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
                                      .advance = advance,
                                      .follow = follow,
                                      .overstated = overstated};

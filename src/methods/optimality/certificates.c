#include "methods/optimality/certificates.h"

/* Parts cancel if their sum is below this fraction of their sizes. */
static const double CANCELLATION = 2e-10;

/* Entries that have no part in a certificate are small but not 0. So it is tried without those
 * below each of these fractions of the largest. */
static const double THRESHOLDS[] = {1e-1, 1e-3, 1e-5, 1e-8, 1e-11, 1e-14, 0};

/* The objective falls along a ray if it does so by this fraction of its parts. */
static const double LEAST_FALL = 1e-8;

static double cancellation_level(const twi_certificate *certificate)
{
    return twi_max(CANCELLATION, twi_gradients_margin(certificate->scaling->gradients));
}

/* Puts y / max |y| in weights[n_rows], less the entries below the threshold, and returns
 * weights'(c - the bounds that their signs name). Pieces count by the linear bound on them that
 * their multipliers give, which is phi less the gap that the verdict found. */
static double weigh_constraints(const twi_certificate *certificate, const double *y,
                                double threshold, double *weights, int *count)
{
    const twi_gate *gate = certificate->scaling->gate;
    const twi_rows *rows = gate->rows;
    double largest = twi_norm_inf(rows->n_rows - rows->n_terms, y + rows->n_terms);
    double sum = 0;
    for (int i = rows->n_terms; i < rows->n_rows; i++) {
        double bound = (y[i] > 0 ? gate->upper : gate->lower)[twi_bound_index(rows, i)];
        bool counts = fabs(y[i]) > threshold * largest && isfinite(bound);
        *count += counts;
        weights[i] = counts ? y[i] / largest : 0;
        double value = twi_gate_total(gate, certificate->at, i) -
                       (certificate->at.losses ? certificate->piece_gaps[i - rows->n_terms] : 0);
        sum += counts ? weights[i] * (value - gate->row_scale[i] * bound) : 0;
    }
    twi_zero(gate->composite.p > 0 ? rows->n_terms : 0, weights);
    twi_composite_spread(&gate->composite, y, weights);
    return sum;
}

/* What x can take off the weighted sum of the constraints, within its bounds. A variable moves by
 * no more than its size if its slope is only rounding, or if the constraints are nonlinear. But
 * there a leading slope that nothing cancels, however slight, goes on until curvature turns it. */
static double possible_gain(const twi_certificate *certificate, double *weights,
                            const double *curvatures)
{
    const twi_gate *gate = certificate->scaling->gate;
    int n = gate->rows->n_cols;
    double *slopes = certificate->direction;
    double level = cancellation_level(certificate);
    double gain = 0;
    twi_zero(n, slopes);
    twi_zero(n, certificate->sizes);
    twi_rows_add_transposed_and_sizes(gate->rows, twi_gate_constraining(gate),
                                      certificate->at.jacobian, weights, slopes,
                                      certificate->sizes);
    if (gate->composite.p > 0) { /* at a kink, a multiplier is itself what has cancelled */
        twi_composite_spread(&gate->composite, NULL, weights);
        twi_rows_add_sizes(gate->rows, TWI_TERMS, certificate->at.jacobian, weights,
                           certificate->sizes);
    }
    double leading = THRESHOLDS[1] * twi_norm_inf(n, certificate->sizes);
    for (int j = 0; j < n; j++) {
        double x = certificate->at.x[j];
        double room = slopes[j] > 0 ? x - gate->lower[j] : gate->upper[j] - x;
        bool is_leading = fabs(slopes[j]) > twi_max(certificate->sizes[j] / 2, leading);
        double turn =
            is_leading && curvatures ? fabs(slopes[j]) / twi_max(curvatures[j], DBL_MIN) : 0;
        if (curvatures)
            room = twi_min(room, twi_max(twi_max(fabs(x), gate->length[j]), turn));
        else if (fabs(slopes[j]) <= level * certificate->sizes[j] + TWI_TERM_ROUNDING)
            room = twi_min(room, twi_min(fabs(x), 1));
        gain += fabs(slopes[j]) * room;
    }
    return gain;
}

/* For |y| <= 1, the sum of the violations is at least y'(c - bounds), less what x can gain. */
double twi_least_violation(const twi_certificate *certificate, const double *y,
                           const double *curvatures)
{
    double least = 0;
    int last = 0;
    for (size_t k = 0; k < sizeof THRESHOLDS / sizeof *THRESHOLDS; k++) {
        int count = 0;
        double sum = weigh_constraints(certificate, y, THRESHOLDS[k], certificate->change, &count);
        if (sum > least && count > last)
            least =
                twi_max(sum - possible_gain(certificate, certificate->change, curvatures), least);
        last = count;
    }
    return least;
}

/* Fills the certificate's change and sizes. A square rises without limit unless its term is
 * constant, so a change whose parts cancel counts as none. */
static double fall_along(const twi_certificate *certificate, const double *jacobian,
                         const double *direction)
{
    const twi_gate *gate = certificate->scaling->gate;
    double *change = certificate->change;
    double level = cancellation_level(certificate);
    twi_rows_multiply(gate->rows, TWI_ALL_ROWS, jacobian, direction, change);
    twi_rows_multiply_sizes(gate->rows, TWI_ALL_ROWS, jacobian, direction, certificate->sizes);
    for (int i = 0; i < gate->rows->n_rows; i++)
        change[i] = fabs(change[i]) > level * certificate->sizes[i] ? change[i] : 0;
    twi_composite_add_recession(&gate->composite, change);
    twi_composite_add_sizes(&gate->composite, NULL, NULL, certificate->sizes);
    for (int i = gate->rows->n_terms; gate->composite.p > 0 && i < gate->rows->n_rows; i++)
        change[i] = fabs(change[i]) > level * certificate->sizes[i] ? change[i] : 0;
    return -twi_objective_recession(gate->objective, change);
}

static bool is_blocked(const twi_gate *gate, int k, double move)
{
    return move != 0 && isfinite(move > 0 ? gate->upper[k] : gate->lower[k]);
}

/* With `may_curve`, nonlinear equalities do not block the direction: a path can follow them. */
static bool is_free_of_constraints(const twi_certificate *certificate, bool may_curve)
{
    const twi_gate *gate = certificate->scaling->gate;
    for (int i = gate->rows->n_terms; i < gate->rows->n_rows; i++) {
        int k = twi_bound_index(gate->rows, i);
        bool curves =
            may_curve && gate->lower[k] == gate->upper[k] && !twi_rows_group(gate->rows, i)->linear;
        if (!curves && is_blocked(gate, k, certificate->change[i]))
            return false;
    }
    return true;
}

static double find_ray(const twi_certificate *certificate, const double *displacement,
                       bool may_curve)
{
    const twi_gate *gate = certificate->scaling->gate;
    int n = gate->rows->n_cols;
    double size = twi_norm_inf(n, displacement);
    double whole = fall_along(certificate, certificate->at.jacobian, displacement);
    for (size_t k = 0; k < sizeof THRESHOLDS / sizeof *THRESHOLDS; k++) {
        for (int j = 0; j < n; j++) {
            double move = displacement[j];
            bool counts = fabs(move) > THRESHOLDS[k] * size && !is_blocked(gate, j, move);
            certificate->direction[j] = counts ? move : 0;
        }
        double fall = fall_along(certificate, certificate->at.jacobian, certificate->direction);
        double doubt = LEAST_FALL * twi_norm_inf(gate->rows->n_terms, certificate->sizes) +
                       TWI_TERM_ROUNDING * twi_norm_inf(n, certificate->direction);
        if (fall > twi_max(doubt, TWI_KEPT_FALL * whole) &&
            is_free_of_constraints(certificate, may_curve))
            return fall;
    }
    return 0;
}

double twi_find_ray(const twi_certificate *certificate, const double *displacement)
{
    return find_ray(certificate, displacement, false);
}

bool twi_is_diverging(const twi_certificate *certificate, const twi_verdict *verdict, twi_point to,
                      const double *step)
{
    const twi_gate *gate = certificate->scaling->gate;
    int n = gate->rows->n_cols;
    double size =
        twi_max(twi_norm_inf(n, to.x), twi_min(-verdict->objective, verdict->objective_size));
    if (gate->objective->is_nonnegative || size <= TW_INFINITY)
        return false;
    double fall = find_ray(certificate, step, true);
    bool is_outward = verdict->objective < 0 || twi_dot(n, certificate->direction, to.x) > 0;
    return is_outward && fall > LEAST_FALL * verdict->objective_size &&
           fall_along(certificate, to.jacobian, certificate->direction) > fall / 2;
}

bool twi_is_feasible_far_out(const twi_certificate *certificate, twi_point at, double acceptable)
{
    const twi_gate *gate = certificate->scaling->gate;
    for (int i = gate->rows->n_terms; i < gate->rows->n_rows; i++)
        if (twi_gate_excess(gate, i, twi_gate_total(gate, at, i)) >
            acceptable * gate->row_scale[i] + 2 * CANCELLATION * certificate->sizes[i])
            return false;
    return true;
}

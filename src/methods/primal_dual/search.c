#include "methods/primal_dual/search.h"

/* A step leaves this fraction of the way to the boundary, or as much as the optimality if that is
 * less, down to the second number. */
static const double MARGIN = 0.01, NARROWEST_MARGIN = 1e-6;

/* After a cut, the radius is this many times the step that was taken. */
static const double RADIUS_AFTER_CUT = 6;

/* An NLP's step may go so many radii until one has been cut, and any far from feasibility. */
static const double NEWTON_FREEDOM = 1e3;

/* A step of more radii than this is damped, and found again. */
static const double MOST_RADII = 3;

/* There are at most so many second-order corrections at each length. */
enum { MOST_CORRECTIONS = 8 };

/* Each must lower the violation, or the rise of the merit, to this fraction for another to follow.
 */
static const double CORRECTION_GAIN = 0.99;

/* A step that is cut to less than this fraction gives way to the last resort. */
static const double LEAST_FRACTION = 1e-3;

/* Whatever its slope, no step may raise phi by this many times its size and the violation's price.
 */
static const double LARGEST_RISE = 100;

/* Linear rows are as predicted within this fraction of the largest change. */
static const double LINEAR_ACCURACY = 1e-3;

/* Gauss-Newton's first radius is the size of x, as Moré's is. */
void twi_pd_search_reset(pd_search *search)
{
    const pd_iterate *iterate = search->system->iterate;
    const twi_model *model = iterate->model;
    *search = (pd_search){.system = search->system, .radius = 1, .reach = {1, 1}};
    if (model->objective.is_squares)
        search->radius = twi_max(twi_gate_size_of(&model->gate, iterate->point.x), 1);
    search->first = search->planned = search->length = 1;
    search->step.from.violation =
        twi_pd_has_filter(iterate) ? twi_pd_violation(iterate, iterate->point) : 0;
    twi_filter_start(&search->filter, search->step.from.violation);
}

void twi_pd_search_measure(pd_search *search, twi_lengths ends)
{
    const pd_iterate *iterate = search->system->iterate;
    const twi_model *model = iterate->model;
    double fraction = 1 - twi_clamp(model->verdict.optimality, NARROWEST_MARGIN, MARGIN);
    search->reach =
        (twi_lengths){twi_min(fraction * ends.primal, 1), twi_min(fraction * ends.dual, 1)};
    search->size = twi_gate_size_of(&model->gate, iterate->step);
}

/* Such steps go mainly to meet the constraints. Damping cannot shorten them: it only inflates the
 * multipliers. */
static bool is_far_from_feasible(const pd_search *search)
{
    return search->step.from.violation > search->filter.small_violation;
}

static double radius_of(const pd_search *search)
{
    const pd_iterate *iterate = search->system->iterate;
    bool is_trusted = !iterate->model->objective.is_fit && !search->has_failed &&
                      (twi_pd_has_filter(iterate) || !search->system->modification.is_modified);
    if (!iterate->policy.has_radius)
        return HUGE_VAL;
    return (is_trusted || is_far_from_feasible(search) ? NEWTON_FREEDOM : 1) * search->radius;
}

/* (k - 1) |slope| / |dx|^2 shortens the step by a factor k, if it is an eigenvector. */
double twi_pd_search_damping(pd_search *search, double mu)
{
    pd_iterate *iterate = search->system->iterate;
    const twi_model *model = iterate->model;
    double radii = search->size * search->reach.primal / radius_of(search);
    if (!(radii > MOST_RADII) || is_far_from_feasible(search))
        return 0;
    double squares = 0;
    for (int j = 0; j < model->n; j++)
        squares += pow(iterate->step[j] / model->gate.length[j], 2);
    double damping = (radii - 1) * fabs(twi_pd_measure_descent(iterate, mu).slope) / squares;
    return isfinite(damping) ? damping : 0;
}

static twi_search_advice try_length(pd_search *search, double length)
{
    pd_iterate *iterate = search->system->iterate;
    double bound = iterate->model->options.max_step;
    if (bound > 0)
        length = twi_min(length, bound / twi_gate_length_of(&iterate->model->gate, iterate->step));
    search->length = length;
    twi_box_move(&iterate->box, iterate->point.x, length, iterate->step, iterate->trial.x,
                 iterate->trial_slacks);
    return TWI_SEARCH_TRY;
}

static twi_search_advice try_uncorrected(pd_search *search, bool is_correctable)
{
    search->corrections = 0;
    search->last_excess = is_correctable ? HUGE_VAL : 0;
    return try_length(search, search->planned);
}

twi_search_advice twi_pd_search_begin(pd_search *search, double mu, bool is_last_resort)
{
    if (mu != search->mu)
        twi_filter_clear(&search->filter);
    twi_filter_allow(&search->filter,
                     TWI_PD_NOTABLE *
                         twi_norm_inf(search->system->kkt.n, search->system->iterate->point.x));
    search->mu = mu;
    search->is_last_resort = is_last_resort;
    if (search->size == HUGE_VAL)
        return TWI_SEARCH_FAIL;
    search->step = twi_pd_measure_descent(search->system->iterate, mu);
    search->first = search->planned =
        twi_min(search->reach.primal, radius_of(search) / search->size);
    return try_uncorrected(search, true);
}

static void solve_again(pd_search *search, double *values)
{
    twi_pd_search_measure(search, twi_pd_newton_step(search->system, values, search->mu, true));
}

/* Solves again with the rows' values moved by what the linear model missed at the trial point, so
 * that a step of the planned length allows for their curvature. False if the boundary cuts that
 * step short, or it leaves the radius far behind. */
static bool correct(pd_search *search)
{
    pd_iterate *iterate = search->system->iterate;
    const double *values = iterate->point.values;
    double *moved = iterate->trial.values;
    double weight = search->planned / (search->length * search->length);
    twi_composite_add_errors(twi_pd_composite(iterate), moved, iterate->row_work,
                             moved + iterate->model->m);
    for (int i = 0; i < iterate->model->rows.n_rows; i++)
        moved[i] =
            values[i] + weight * (moved[i] - values[i] - search->length * iterate->change[i]);
    search->corrections++;
    solve_again(search, moved);
    return search->size < HUGE_VAL &&
           search->planned * search->size <= MOST_RADII * radius_of(search) &&
           MOST_RADII * search->reach.primal >= search->planned;
}

/* A correction mends only what the rows' curvature did to the violation or to a fit. */
static bool may_correct(const pd_search *search, double excess)
{
    const twi_model *model = search->system->iterate->model;
    if ((model->rows.linear && !model->objective.constrained.is_smooth) ||
        (model->p == 0 && !model->objective.is_fit))
        return false;
    if (search->trial.violation < search->step.from.violation && search->corrections == 0)
        return false;
    return search->corrections < MOST_CORRECTIONS && excess < CORRECTION_GAIN * search->last_excess;
}

static bool is_hopeless(const pd_search *search)
{
    bool ascends = search->step.slope >= 0 && search->step.from.violation == 0;
    if (!search->is_last_resort && (ascends || search->planned < LEAST_FRACTION * search->first))
        return true;
    return !(search->planned * search->size >= TWI_ROUNDING) ||
           search->planned < DBL_EPSILON * DBL_EPSILON * search->first ||
           search->planned < twi_filter_least_length(&search->filter, &search->step);
}

static twi_search_advice back_off(pd_search *search, bool is_evaluated)
{
    search->planned /= 2;
    if (search->corrections > 0)
        solve_again(search, search->system->iterate->point.values);
    if (is_hopeless(search))
        return TWI_SEARCH_FAIL;
    return try_uncorrected(search,
                           is_evaluated && search->planned > TWI_PD_NOTABLE * search->first);
}

/* predicted[n_rows] are the rows' changes, by a model of them. */
static bool is_acceptable(pd_search *search, const double *predicted)
{
    pd_iterate *iterate = search->system->iterate;
    search->composite_rise = twi_pd_composite_rise(iterate, search->length, predicted, search->mu);
    search->trial = twi_pd_score_trial(iterate, search->mu);
    search->rise = twi_objective_change(iterate->terms, iterate->point.values,
                                        iterate->trial.values, predicted);
    search->trial.merit += search->rise + search->composite_rise;
    double worth = search->step.size + search->step.price + fabs(search->step.from.merit);
    return search->rise <= LARGEST_RISE * worth &&
           twi_filter_accepts(&search->filter, &search->step, search->planned, search->trial);
}

/* Whether the rows that are taken to be linear have changed as such. */
static bool is_as_predicted(const pd_iterate *iterate, const double *predicted)
{
    const twi_model *model = iterate->model;
    const double *values = iterate->point.values;
    double allowed =
        LINEAR_ACCURACY * twi_norm_inf(model->rows.n_rows, predicted) + model->verdict.noise;
    bool is_linear = twi_pd_is_linear(iterate->problem->forms);
    for (int i = 0; i < model->rows.n_rows; i++)
        if ((is_linear || twi_gate_constrains(&model->gate, i)) &&
            fabs(iterate->trial.values[i] - values[i] - predicted[i]) >
                allowed + TWI_TERM_ROUNDING * fabs(values[i]))
            return false;
    return true;
}

twi_search_advice twi_pd_search_judge(pd_search *search, bool is_evaluated)
{
    pd_iterate *iterate = search->system->iterate;
    twi_model *model = iterate->model;
    double *predicted = iterate->row_work;
    if (!is_evaluated)
        return back_off(search, false);
    twi_copy(model->rows.n_rows, iterate->change, predicted);
    twi_scale(model->rows.n_rows, search->length, predicted);
    if (is_acceptable(search, predicted) ||
        (iterate->policy.follows_path && is_as_predicted(iterate, predicted)))
        return TWI_SEARCH_ACCEPT;
    if (search->corrections == 0)
        twi_mismatch_note(&model->mismatch, &model->rows, iterate->point, iterate->trial.values,
                          predicted, search->length * search->size);
    double excess = twi_pd_has_filter(iterate) ? search->trial.violation
                                               : search->trial.merit - search->step.from.merit;
    if (!may_correct(search, excess))
        return back_off(search, true);
    search->last_excess = excess;
    return correct(search) ? try_length(search, twi_min(search->planned, search->reach.primal))
                           : back_off(search, true);
}

/* Far from the data an exponential underflows, and the plateau there would pass for a minimum. */
bool twi_pd_has_reached_plateau(const pd_search *search)
{
    const pd_iterate *iterate = search->system->iterate;
    const twi_model *model = iterate->model;
    double *before = iterate->work;
    double *after = iterate->more_work;
    if (!model->objective.is_nonnegative || model->rows.linear ||
        search->length * search->size <= 1)
        return false;
    twi_zero(model->n, before);
    twi_zero(model->n, after);
    twi_rows_raise_column_norms(&model->rows, iterate->point.jacobian, NULL, before);
    twi_rows_raise_column_norms(&model->rows, iterate->trial.jacobian, NULL, after);
    for (int j = 0; j < model->n; j++)
        if (after[j] < sqrt(DBL_EPSILON) * before[j])
            return true;
    return false;
}

/* A cut within rounding, or by a filter, says nothing of the radius. */
void twi_pd_search_accept(pd_search *search)
{
    double taken = search->length * search->size;
    double gain = search->step.from.merit - search->trial.merit;
    twi_filter_take(&search->filter, &search->step, search->planned);
    twi_filter_shift(&search->filter, search->rise + search->composite_rise);
    if (twi_pd_was_cut(search) && gain > search->step.noise.merit &&
        !twi_pd_has_filter(search->system->iterate)) {
        search->radius = RADIUS_AFTER_CUT * taken;
        search->has_failed = true;
    } else {
        bool was_damped = search->system->modification.damping > 0;
        search->radius = twi_max(2 * taken, (was_damped ? 2 : 1) * search->radius);
    }
}

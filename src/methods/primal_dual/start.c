#include "methods/primal_dual/start.h"

#include "methods/primal_dual/mehrotra.h"
#include "methods/primal_dual/room.h"

/* A cold start is pushed inside its bounds by this fraction of their size. */
static const double PUSH = 0.1;

/* A bound or a length above this is more likely an offset than a size. */
static const double LARGEST_SIZE = 100;

/* After a failed evaluation the push shrinks by PUSH again, at most so many times. */
enum { MOST_FAILURES = 8 };

/* x is moved by this fraction of its size: off a point where the Jacobian fails, and off a line of
 * symmetry if the curvature is limited-memory BFGS, which cannot find a saddle. */
static const double PERTURBATION = 1e-5;

/* At most so many sweeps of differences go to finding the scales. */
enum { MOST_SWEEPS = 6 };

/* A bound's first multiplier times its slack is at most this; so is an equality's estimate, for a
 * larger one comes from dependent rows. */
static const double LARGEST_MULTIPLIER = 1e3;

/* A warm start's mu is this fraction of its error for each pair. With no kinks it applies twice. */
static const double WARM_FRACTION = 1e-2;

/* The damped barrier lets a slack grow by so many of its variable's lengths. */
static const double SLACK_GROWTH = 30;

/* Restoration's first mu, over the largest violation. */
static const double RESTORATION_BARRIER = 1e-2;

static pd_iterate *iterate_of(const pd_start *start)
{
    return start->barrier->system->iterate;
}

/* x and the slacks */

/* A variable that the caller put inside its bounds shows its own size, and is hardly moved: least
 * of all before its unit is known. */
static double cold_gap(const pd_start *start, int j, double bound)
{
    const pd_iterate *iterate = iterate_of(start);
    double least = start->phase == PD_SCALE_VARIABLES ? 0 : TWI_LEAST_SIZE;
    const twi_box *box = &iterate->box;
    double value = iterate->point.x[j];
    double size = twi_clamp(fabs(bound), 1, LARGEST_SIZE);
    bool shows_size =
        j < iterate->model->n && value > box->lower[j] && value < box->upper[j] &&
        (!twi_pd_is_convex(iterate->problem->forms) || iterate->model->objective.is_nonconvex);
    if (shows_size)
        size = PUSH * twi_clamp(twi_max(fabs(value), fabs(bound)), least, 1);
    return PUSH * twi_min(size, box->upper[j] - box->lower[j]);
}

/* Just so far that the slack times its multiplier can be mu. */
static double warm_gap(double mu, double multiplier)
{
    return mu / twi_max(multiplier, sqrt(mu));
}

/* A push is a step, and is cut back like one. */
static void push_inside(pd_start *start, int first, int end)
{
    pd_iterate *iterate = iterate_of(start);
    const twi_box *box = &iterate->box;
    const double *z = iterate->bound_multipliers;
    double *w = iterate->point.x;
    double mu = start->phase == PD_SET_MULTIPLIERS ? start->barrier->mu : PERTURBATION;
    double length = first == 0 ? pow(PUSH, start->failures) : 1;
    bool is_warm = iterate->problem->is_warm;
    for (int j = first; j < end; j++) {
        if (box->lower[j] == -HUGE_VAL && box->upper[j] == HUGE_VAL)
            continue;
        double lower = is_warm ? warm_gap(mu, -z[j]) : cold_gap(start, j, box->lower[j]);
        double upper = is_warm ? warm_gap(mu, z[j]) : cold_gap(start, j, box->upper[j]);
        w[j] = twi_box_inside(box, j, w[j], length * lower, length * upper);
    }
}

static void perturb(pd_iterate *iterate)
{
    for (int j = 0; j < iterate->model->n; j++) {
        double x = iterate->point.x[j];
        double room = twi_min(x - iterate->box.lower[j], iterate->box.upper[j] - x);
        double size = x != 0 ? twi_min(fabs(x), 1) : 1;
        iterate->point.x[j] += PERTURBATION * twi_irregular(j) * twi_min(size, room);
    }
}

/* The origin itself is evaluated at a warm start, and where the constants of linear rows are to set
 * the scales. Returns whether x has moved. */
static bool place(pd_start *start)
{
    pd_iterate *iterate = iterate_of(start);
    const twi_model *model = iterate->model;
    const pd_subproblem *problem = iterate->problem;
    double *x = iterate->point.x;
    bool stays = problem->is_warm ? start->phase != PD_SET_MULTIPLIERS
                                  : start->phase == PD_SCALE_VARIABLES && start->is_unpushed;
    twi_copy(model->n, x, iterate->trial.x);
    for (int j = 0; j < model->n; j++)
        x[j] = start->origin[j] / twi_variable_scale(&model->gate, j);
    if (!stays || start->failures > 0)
        push_inside(start, 0, model->n);
    if (start->is_perturbed || (model->hessian.shared.limited && !problem->is_warm))
        perturb(iterate);
    return memcmp(x, iterate->trial.x, (size_t)model->n * sizeof *x) != 0;
}

void twi_pd_start_from(pd_start *start, const double *origin)
{
    pd_iterate *iterate = iterate_of(start);
    bool is_scaled = iterate->model->scaling.is_chosen && !iterate->problem->is_warm;
    *start = (pd_start){.barrier = start->barrier,
                        .origin = start->origin,
                        .failures = iterate->problem->is_cautious ? MOST_FAILURES / 2 : 0,
                        .is_unpushed = twi_pd_is_linear(iterate->problem->forms),
                        .phase = is_scaled ? PD_MOVE : PD_SCALE_VARIABLES};
    twi_copy(iterate->model->n, origin, start->origin);
    twi_pd_set_bounds(iterate);
    twi_zero(iterate->box.size, iterate->point.x);
    twi_zero(iterate->box.size, iterate->bound_multipliers);
    place(start);
}

bool twi_pd_start_back_off(pd_start *start, bool has_values)
{
    twi_model *model = iterate_of(start)->model;
    if (has_values && start->sweeps > 0 && start->sweeps < MOST_SWEEPS) {
        start->sweeps = MOST_SWEEPS; /* the steps of the differences were too long */
        twi_scaling_forget_lengths(&model->scaling);
        return true;
    }
    if (has_values && !start->is_perturbed)
        start->is_perturbed = true;
    else if (start->failures++ == MOST_FAILURES)
        return false;
    return place(start);
}

/* The scales */

/* A cold start whose objective is within the tolerance of 0 would pass for a solution. */
static bool is_hidden(const pd_iterate *iterate)
{
    const twi_model *model = iterate->model;
    return model->objective.is_nonnegative && model->p == 0 && !iterate->problem->is_warm &&
           twi_objective_value(&model->objective, iterate->point.values) <
               TWI_LEAST_SIZE * model->options.tolerance;
}

static pd_start_advice scale_variables(pd_start *start)
{
    pd_iterate *iterate = iterate_of(start);
    twi_model *model = iterate->model;
    twi_scaling_point point = twi_pd_scaling_point(iterate, start->origin, iterate->problem->forms);
    point.is_magnified |= is_hidden(iterate);
    if (model->objective.is_fit && model->gradients.by_differences && !start->is_unpushed &&
        !twi_scaling_sees_data(&model->scaling, &point)) {
        start->is_unpushed = true;
        if (place(start))
            return PD_NEEDS_VALUES;
    }
    bool is_differenced = model->gradients.by_differences;
    bool repeats = !start->has_scaled && start->sweeps < MOST_SWEEPS / 2 &&
                   twi_scaling_lengthen_steps(&model->scaling, &point);
    if (!repeats) {
        bool changed = twi_scale_variables(&model->scaling, &point);
        repeats = start->sweeps < MOST_SWEEPS && (is_differenced || !point.is_linear) &&
                  (changed || (!start->has_scaled && start->sweeps > 0));
        start->has_scaled = true;
        start->phase = repeats ? PD_SCALE_VARIABLES : PD_SCALE_ROWS;
        if (changed) {
            twi_hessian_reset(&model->hessian);
            twi_pd_set_bounds(iterate);
        }
    }
    start->sweeps += repeats;
    start->has_jacobian = model->rows.linear && !repeats;
    if (repeats)
        twi_gradients_reset(&model->gradients);
    bool has_moved = place(start);
    start->phase = has_moved || is_differenced ? start->phase : PD_SCALE_ROWS;
    return has_moved ? PD_NEEDS_VALUES : repeats && is_differenced ? PD_NEEDS_JACOBIAN : PD_STARTED;
}

/* Equilibrated rows weigh the violation in another way, whose local minima are elsewhere. */
static void scale_rows(pd_iterate *iterate)
{
    twi_model *model = iterate->model;
    if (!twi_scale_rows(&model->scaling, iterate->point,
                        iterate->problem->is_equilibrated || iterate->problem->goal == PD_ELASTIC,
                        iterate->row_work))
        return;
    twi_hessian_reset(&model->hessian);
    twi_incumbent_rank_again(&model->incumbent);
    twi_pd_set_bounds(iterate);
}

/* The multipliers */

static bool has_nonlinear_equalities(const pd_iterate *iterate)
{
    const twi_model *model = iterate->model;
    for (int i = 0; i < model->p; i++)
        if (iterate->box.fixed[model->n + i] && !twi_rows_group(&model->rows, model->m + i)->linear)
            return true;
    return false;
}

/* The equalities' multipliers that leave the least gradient. They matter through G alone. */
static void estimate_multipliers(pd_system *system)
{
    pd_iterate *iterate = system->iterate;
    const twi_model *model = iterate->model;
    double *gradient = iterate->work;
    if (!twi_pd_has_filter(iterate) || !has_nonlinear_equalities(iterate))
        return;
    twi_copy(model->n, iterate->bound_multipliers, gradient);
    twi_zero(model->p, gradient + model->n);
    twi_rows_add_transposed(&model->rows, TWI_ALL_ROWS, iterate->point.jacobian,
                            iterate->multipliers, gradient);
    if (!twi_pd_project(system, gradient, false) ||
        twi_norm_inf(model->p, gradient + model->n) > LARGEST_MULTIPLIER)
        return;
    twi_axpy(model->p, -1, gradient + model->n, iterate->multipliers + model->m);
    twi_pd_gather_multipliers(iterate);
}

/* The bounds' multipliers are central; but at a smooth objective's cold start they are of its size,
 * and in restoration at most 1. */
static void set_central_multipliers(pd_start *start, double mu, bool is_cold)
{
    pd_iterate *iterate = iterate_of(start);
    const twi_model *model = iterate->model;
    const twi_pairs *bounds = &iterate->box.pairs;
    const double *charges = twi_pd_elastic_values(iterate, iterate->point);
    if (twi_pd_is_restoring(iterate))
        mu = twi_max(RESTORATION_BARRIER * twi_norm_inf(model->p, charges), DBL_EPSILON);
    for (int k = 0; k < bounds->count; k++) {
        bounds->dual[k] = mu / bounds->slack[k];
        if (twi_pd_is_restoring(iterate))
            bounds->dual[k] = twi_min(bounds->dual[k], 1);
        else if (is_cold && !twi_pd_has_kinks(iterate) && iterate->problem->goal == PD_OBJECTIVE)
            bounds->dual[k] = mu / pow(PUSH, 1 + start->failures) *
                              twi_min(1, LARGEST_MULTIPLIER / bounds->slack[k]);
    }
    twi_zero(model->rows.n_rows, iterate->multipliers);
    mu = twi_pd_start_room(iterate, mu, 0, is_cold && !twi_pd_is_restoring(iterate));
    twi_pd_barrier_start(start->barrier, mu);
    twi_pd_centre(iterate, mu, 1);
    estimate_multipliers(start->barrier->system);
}

void twi_pd_start_in_place(pd_start *start, double mu)
{
    twi_pd_set_terms(iterate_of(start));
    set_central_multipliers(start, mu, false);
}

static void set_mehrotra_multipliers(pd_start *start)
{
    pd_iterate *iterate = iterate_of(start);
    double cold = twi_pd_cold_barrier(iterate);
    twi_terms_centre(iterate->terms, iterate->point.values, iterate->multipliers, cold, 1);
    twi_terms_multipliers(iterate->terms, iterate->multipliers);
    twi_zero(iterate->model->p, iterate->multipliers + iterate->model->m);
    twi_composite_spread(twi_pd_composite(iterate), NULL, iterate->multipliers);
    double mu = twi_pd_mehrotra_dual(start->barrier->system, start->has_factors);
    mu = twi_pd_has_kinks(iterate) || mu == 0 ? twi_max(mu, cold) : mu;
    mu = twi_pd_start_room(iterate, mu, mu, true);
    twi_pd_barrier_start(start->barrier, mu);
    twi_pd_centre(iterate, mu, 1);
}

static void take_given_multipliers(pd_iterate *iterate)
{
    const twi_model *model = iterate->model;
    twi_warm_multipliers(model, iterate->multipliers, iterate->bound_multipliers);
    for (int i = 0; !model->objective.is_fit && i < model->m; i++)
        iterate->multipliers[i] =
            twi_gate_constrains(&model->gate, i) ? iterate->multipliers[i] : 1;
    twi_copy(model->p, iterate->multipliers + model->m, iterate->bound_multipliers + model->n);
}

/* A solution keeps the multipliers that it was given. Its pairs serve to test its curvature. */
static void set_warm_multipliers(pd_start *start)
{
    pd_iterate *iterate = iterate_of(start);
    const twi_pairs *bounds = &iterate->box.pairs;
    double mu = start->barrier->mu;
    twi_box_assume(&iterate->box, iterate->bound_multipliers);
    for (int k = 0; k < bounds->count; k++)
        bounds->dual[k] = twi_max(bounds->dual[k], mu / (TWI_PD_SPREAD * bounds->slack[k]));
    twi_pd_fit_room(iterate, mu);
    twi_pd_centre(iterate, mu, TWI_PD_SPREAD);
    if (twi_verdict_is_solved(&iterate->model->verdict))
        take_given_multipliers(iterate);
}

/* Finds the mu that suits the caller's point and multipliers. Returns whether x has to move. */
static bool judge_warm_start(pd_start *start)
{
    pd_iterate *iterate = iterate_of(start);
    twi_model *model = iterate->model;
    const twi_verdict *verdict = &model->verdict;
    take_given_multipliers(iterate);
    twi_judge(model, iterate->point, twi_pd_multipliers(iterate), false);
    double error = verdict->gap + twi_dot(model->n, verdict->gradient, verdict->gradient);
    for (int i = model->m; i < model->rows.n_rows; i++)
        error += pow(twi_max(twi_gate_excess(&model->gate, i,
                                             twi_gate_total(&model->gate, iterate->point, i)),
                             0),
                     2);
    double fraction = WARM_FRACTION * (twi_pd_has_kinks(iterate) ? 1 : WARM_FRACTION);
    double mu =
        twi_min(fraction * error / twi_max(iterate->pairs.count, 1), twi_pd_cold_barrier(iterate));
    twi_pd_barrier_start(start->barrier,
                         twi_max(mu, twi_least_barrier(model, iterate->pairs.count)));
    return !twi_verdict_is_solved(verdict) && place(start);
}

static bool takes_mehrotra(const pd_iterate *iterate)
{
    const pd_subproblem *problem = iterate->problem;
    return problem->is_equilibrated && !problem->is_warm && problem->goal != PD_ELASTIC;
}

/* mu shrinks with the push. Where there is no slope, nothing but mu would move x. */
static double first_barrier(const pd_start *start)
{
    pd_iterate *iterate = iterate_of(start);
    double mu = twi_pd_cold_barrier(iterate) * pow(PUSH, start->failures);
    return iterate->model->p == 0 && twi_pd_is_flat(iterate) ? DBL_EPSILON * mu : mu;
}

static void set_pairs(pd_start *start)
{
    pd_iterate *iterate = iterate_of(start);
    twi_model *model = iterate->model;
    twi_box *box = &iterate->box;
    if (iterate->point.levels)
        twi_copy(model->p, iterate->point.losses, iterate->point.levels);
    if (!takes_mehrotra(iterate)) {
        for (int i = 0; i < model->p; i++)
            iterate->point.x[model->n + i] = twi_pd_constraint(model, iterate->point, i);
        push_inside(start, model->n, box->size);
    }
    twi_box_set_slacks(box, iterate->point.x);
    if (!twi_pd_is_convex(iterate->problem->forms))
        twi_scaling_follow(&model->scaling, iterate->point, iterate->row_work);
    for (int k = 0; k < box->pairs.count; k++) {
        int j = box->index[k];
        box->limits[k] =
            box->pairs.slack[k] + SLACK_GROWTH * (j < model->n ? model->gate.length[j] : 1);
        if (j >= model->n && twi_is_composite(&model->gate.composite, j - model->n + model->m))
            box->limits[k] = 1 / TWI_NEGLIGIBLE; /* undamped, so that its multiplier is lambda */
    }
    if (iterate->problem->is_warm)
        set_warm_multipliers(start);
    else if (takes_mehrotra(iterate) && !twi_pd_is_restoring(iterate))
        set_mehrotra_multipliers(start);
    else
        set_central_multipliers(start, first_barrier(start), true);
}

pd_start_advice twi_pd_start_continue(pd_start *start)
{
    pd_iterate *iterate = iterate_of(start);
    pd_start_advice advice =
        start->phase == PD_SCALE_VARIABLES ? scale_variables(start) : PD_STARTED;
    if (advice != PD_STARTED)
        return advice;
    start->has_jacobian = iterate->model->rows.linear;
    if (start->phase == PD_SCALE_ROWS)
        scale_rows(iterate);
    if (start->phase != PD_SET_MULTIPLIERS) {
        start->phase = PD_SET_MULTIPLIERS;
        if (takes_mehrotra(iterate))
            start->has_factors = twi_pd_mehrotra_primal(start->barrier->system);
        if (takes_mehrotra(iterate) || (iterate->problem->is_warm && judge_warm_start(start)))
            return PD_NEEDS_VALUES;
    }
    set_pairs(start);
    return PD_STARTED;
}

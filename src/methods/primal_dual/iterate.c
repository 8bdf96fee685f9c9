#include "methods/primal_dual/iterate.h"

/* A bound's multiplier stays within this factor of mu / slack (Wächter and Biegler). */
static const double LARGEST_SPREAD = 1e10;

static twi_point take_point(const twi_model *model, double *jacobian, twi_arena *arena)
{
    twi_point point;
    point.jacobian = jacobian ? jacobian : twi_take_doubles(arena, model->rows.n_entries);
    point.x = twi_take_doubles(arena, (size_t)model->n + model->p);
    point.values = twi_take_doubles(arena, model->rows.n_rows);
    point.given = twi_take_doubles(arena, model->objective.may_weigh ? model->m : 0);
    size_t composite = model->gate.composite.p;
    point.losses = composite > 0 ? twi_take_doubles(arena, composite) : NULL;
    point.levels = composite > 0 ? twi_take_doubles(arena, composite) : NULL;
    return point;
}

void twi_pd_iterate_place(pd_iterate *iterate, twi_arena *arena)
{
    const twi_model *model = iterate->model;
    size_t size = (size_t)model->n + model->p;
    size_t bounds = model->bound_room + 2 * (size_t)model->p;
    size_t pairs = bounds + 2 * (size_t)model->p + model->objective.n_pairs +
                   model->objective.constrained.n_pairs;
    iterate->point = take_point(model, NULL, arena);
    iterate->trial = take_point(model, model->rows.linear ? iterate->point.jacobian : NULL, arena);
    iterate->multipliers = twi_take_doubles(arena, model->rows.n_rows);
    iterate->bound_multipliers = twi_take_doubles(arena, size);
    twi_pairs_place(&iterate->pairs, pairs, arena);
    twi_box_place(&iterate->box, (int)size, bounds, arena);
    iterate->box.limits = twi_take_doubles(arena, bounds);
    iterate->elastic.values = twi_take_doubles(arena, model->p);
    iterate->elastic.estimates = twi_take_doubles(arena, model->p);
    iterate->elastic.change = twi_take_doubles(arena, model->p);
    iterate->elastic.softness = twi_take_doubles(arena, model->p);
    iterate->step = twi_take_doubles(arena, size);
    iterate->multiplier_step = twi_take_doubles(arena, model->p);
    iterate->change = twi_take_doubles(arena, model->rows.n_rows);
    iterate->trial_slacks = twi_take_doubles(arena, pairs);
    iterate->work = twi_take_doubles(arena, size);
    iterate->more_work = twi_take_doubles(arena, size);
    iterate->row_work = twi_take_doubles(arena, model->rows.n_rows);
}

/* Nothing but the barrier would move a variable that is in no row. */
static void fix_unused(pd_iterate *iterate)
{
    const twi_model *model = iterate->model;
    twi_box *box = &iterate->box;
    memset(box->fixed, true, (size_t)model->n);
    for (int k = 0; k < model->rows.n_col_indices; k++)
        box->fixed[model->rows.cols[k]] = false;
    for (int j = 0; j < model->n; j++)
        if (box->fixed[j])
            box->lower[j] = box->upper[j] = model->x0[j] / twi_variable_scale(&model->gate, j);
}

void twi_pd_set_bounds(pd_iterate *iterate)
{
    const twi_model *model = iterate->model;
    twi_box *box = &iterate->box;
    twi_scaled_bounds(model, box->lower, box->upper);
    fix_unused(iterate);
    box->pairs = twi_pairs_slice(&iterate->pairs, 0, twi_box_list(box));
    for (int i = 0, j = model->n; i < model->p; i++, j++) {
        double shift = iterate->problem->relaxations[i] * model->gate.row_scale[model->m + i];
        box->lower[j] += box->fixed[j] ? shift : twi_min(shift, 0);
        box->upper[j] += box->fixed[j] ? shift : twi_max(shift, 0);
    }
    iterate->freedoms = model->n;
    for (int j = 0; j < box->size; j++)
        iterate->freedoms -= box->fixed[j];
    iterate->has_fixed_variables = memchr(box->fixed, true, (size_t)model->n) != NULL;
    twi_pd_set_terms(iterate);
}

/* Gives the terms the next of the pairs. */
static void append_pairs(pd_iterate *iterate, twi_objective *terms)
{
    twi_pairs rest = twi_pairs_slice(&iterate->pairs, iterate->pairs.count, terms->n_pairs);
    twi_terms_use_pairs(terms, &rest);
    iterate->pairs.count += terms->n_pairs;
}

void twi_pd_set_terms(pd_iterate *iterate)
{
    pd_elastic *elastic = &iterate->elastic;
    int count = iterate->problem->goal == PD_OBJECTIVE ? 0 : iterate->model->p;
    iterate->no_terms = (twi_objective){.pieces = &elastic->piece};
    iterate->terms = twi_pd_is_restoring(iterate) ? &iterate->no_terms : &iterate->model->objective;
    elastic->terms = twi_absolute_sum(&elastic->piece, count);
    iterate->pairs.count = iterate->box.pairs.count;
    append_pairs(iterate, iterate->terms);
    append_pairs(iterate, &twi_pd_composite(iterate)->terms);
    append_pairs(iterate, &elastic->terms);
}

const double *twi_pd_elastic_values(pd_iterate *iterate, twi_point at)
{
    const twi_model *model = iterate->model;
    pd_elastic *elastic = &iterate->elastic;
    for (int i = 0; i < elastic->terms.count; i++)
        elastic->values[i] = iterate->problem->penalty * twi_pd_residual(model, at, i);
    return elastic->values;
}

double twi_pd_violation(const pd_iterate *iterate, twi_point at)
{
    const twi_model *model = iterate->model;
    double sum = 0;
    for (int i = 0; i < model->p; i++)
        sum += fabs(twi_pd_residual(model, at, i));
    return sum;
}

/* On the central path a composite constraint's slack is mu / lambda, and so is the part of its
 * level that each of its pairs adds. They share the room that there is. At a start they take at
 * least the mean size of the terms, as a fit's slacks do; later lambda only rises, so that they
 * fit. */
static void centre_composite_slacks(pd_iterate *iterate, double mu, bool is_cold)
{
    const twi_model *model = iterate->model;
    const twi_composite *composite = twi_pd_composite(iterate);
    const twi_point *at = &iterate->point;
    twi_box *box = &iterate->box;
    double *sizes = iterate->row_work;
    if (is_cold) {
        twi_rows_multiply_sizes(&model->rows, TWI_TERMS, at->jacobian, model->gate.length, sizes);
        twi_composite_mean_sizes(composite, at->values, sizes);
    }
    for (int k = box->n_lower; k < box->pairs.count; k++) {
        int j = box->index[k];
        int i = j - model->n;
        if (i < 0 || composite->degrees[i] == 0)
            continue;
        double room = box->upper[j] - twi_gate_total(&model->gate, *at, model->m + i);
        double least = is_cold && sizes[model->m + i] > 0 ? sizes[model->m + i] : sqrt(mu);
        double slack = twi_max(room / (composite->degrees[i] + 1), least);
        box->pairs.slack[k] = is_cold ? slack : twi_min(mu / box->pairs.dual[k], slack);
        box->pairs.dual[k] = mu / box->pairs.slack[k];
        at->x[j] = box->upper[j] - box->pairs.slack[k];
    }
    twi_box_multipliers(box, iterate->bound_multipliers);
}

void twi_pd_centre(pd_iterate *iterate, double mu, double spread)
{
    const twi_model *model = iterate->model;
    const twi_point *at = &iterate->point;
    if (at->levels)
        centre_composite_slacks(iterate, mu,
                                model->progress.steps == 0 && !iterate->problem->is_warm);
    twi_terms_centre(iterate->terms, at->values, iterate->multipliers, mu, spread);
    twi_composite_centre(twi_pd_composite(iterate), at->values, iterate->multipliers,
                         iterate->bound_multipliers + model->n, mu, spread, at->levels);
    for (int i = 0, j = model->n; i < model->p; i++, j++) /* nothing holds a free row's slack */
        if (iterate->box.lower[j] == -HUGE_VAL && iterate->box.upper[j] == HUGE_VAL)
            at->x[j] = twi_pd_constraint(model, *at, i);
    twi_terms_centre(&iterate->elastic.terms, twi_pd_elastic_values(iterate, *at), NULL, mu, 1);
    twi_pd_gather_multipliers(iterate);
}

twi_multipliers twi_pd_multipliers(const pd_iterate *iterate)
{
    bool has_bounds = iterate->box.pairs.count > 0 || iterate->has_fixed_variables;
    return (twi_multipliers){iterate->multipliers, has_bounds ? iterate->bound_multipliers : NULL};
}

/* A fixed variable's multiplier is whatever balances the gradient. */
static void balance_fixed(pd_iterate *iterate)
{
    const twi_model *model = iterate->model;
    double *gradient = iterate->more_work;
    twi_zero(model->n, gradient);
    twi_rows_add_transposed(&model->rows, TWI_ALL_ROWS, iterate->point.jacobian,
                            iterate->multipliers, gradient);
    for (int j = 0; j < model->n; j++)
        if (iterate->box.fixed[j])
            iterate->bound_multipliers[j] = -gradient[j];
}

/* Only a filtered equality's multiplier is an unknown of its own. The rest come from the pairs. */
void twi_pd_gather_multipliers(pd_iterate *iterate)
{
    const twi_model *model = iterate->model;
    double *y = iterate->multipliers + model->m;
    twi_box_multipliers(&iterate->box, iterate->bound_multipliers);
    twi_terms_multipliers(iterate->terms, iterate->multipliers);
    twi_terms_multipliers(&iterate->elastic.terms, y);
    twi_scale(iterate->elastic.terms.count, iterate->problem->penalty, y);
    for (int i = 0; twi_pd_has_filter(iterate) && i < model->p; i++)
        if (!iterate->box.fixed[model->n + i])
            y[i] = iterate->bound_multipliers[model->n + i];
    twi_composite_multipliers(twi_pd_composite(iterate), iterate->multipliers);
    if (iterate->has_fixed_variables)
        balance_fixed(iterate);
}

bool twi_pd_is_flat(const pd_iterate *iterate)
{
    const twi_rows *rows = &iterate->model->rows;
    int count =
        iterate->model->p > 0 ? twi_first_group(rows, TWI_CONSTRAINTS)->entry : rows->n_entries;
    return iterate->terms->count > 0 && !iterate->terms->is_empty &&
           twi_norm_inf(count, iterate->point.jacobian) == 0;
}

bool twi_pd_units_fit(pd_iterate *iterate, const double *origin, pd_forms forms)
{
    twi_scaling_point point = twi_pd_scaling_point(iterate, origin, forms);
    return twi_scaling_fits_variables(&iterate->model->scaling, &point, iterate->work);
}

void twi_pd_advance(pd_iterate *iterate, twi_lengths lengths, double mu)
{
    const twi_model *model = iterate->model;
    twi_pairs_advance(&iterate->pairs, lengths);
    twi_terms_advance(iterate->terms, lengths);
    twi_copy(iterate->box.pairs.count, iterate->trial_slacks, iterate->box.pairs.slack);
    twi_pairs_confine(&iterate->box.pairs, mu, LARGEST_SPREAD);
    twi_axpy(model->p, iterate->policy.follows_path ? lengths.dual : lengths.primal,
             iterate->multiplier_step, iterate->multipliers + model->m);
    twi_point left = iterate->point;
    iterate->point = iterate->trial;
    iterate->trial = left;
    twi_terms_follow(iterate->terms, iterate->point.values);
    if (iterate->point.levels)
        twi_box_multipliers(&iterate->box, iterate->bound_multipliers);
    twi_composite_advance(twi_pd_composite(iterate), lengths, iterate->bound_multipliers + model->n,
                          iterate->point.values);
    twi_pd_gather_multipliers(iterate);
}

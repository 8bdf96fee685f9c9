/* The method's analysis, and its arrays in the workspace. */
#include "methods/primal_dual/parts.h"

static const twi_tuning DEFAULT_TUNING = {
#define TUNING(name, value) .name = (value),
#include "methods/primal_dual/tuning_table.h"
#undef TUNING
};

static twi_kkt_parts parts_of(const twi_model *model)
{
    return (twi_kkt_parts){&model->rows, &model->hessian.curvature, &model->objective.sums};
}

tw_status twi_pd_analyse(void *state, twi_model *model, twi_scratch *scratch)
{
    pd_state *pd = state;
    twi_kkt_needs needs = {.weighted_terms = model->objective.is_fit,
                           .ordering = model->options.ordering};
    pd->tuning = DEFAULT_TUNING;
    model->hessian.borrows = true;
    return twi_kkt_analyse(&pd->kkt, parts_of(model), needs, scratch);
}

twi_tuning *twi_pd_tuning(void *state)
{
    return &((pd_state *)state)->tuning;
}

/* Where every row is linear, both points share one Jacobian. */
static void place_points(pd_state *pd, const twi_model *model, size_t size, twi_arena *arena)
{
    const twi_rows *rows = &model->rows;
    pd->point.x = twi_take_doubles(arena, size);
    pd->point.values = twi_take_doubles(arena, rows->n_rows);
    pd->point.jacobian = twi_take_doubles(arena, rows->n_entries);
    pd->point.given = twi_take_doubles(arena, model->objective.may_weigh ? model->m : 0);
    pd->trial.x = twi_take_doubles(arena, size);
    pd->trial.values = twi_take_doubles(arena, rows->n_rows);
    pd->trial.given = twi_take_doubles(arena, model->objective.may_weigh ? model->m : 0);
    pd->trial.jacobian =
        rows->linear ? pd->point.jacobian : twi_take_doubles(arena, rows->n_entries);
}

static void place_constraints(pd_state *pd, const twi_model *model, twi_arena *arena)
{
    size_t n = model->p > 0 ? model->n : 0;
    pd->slack_softness = twi_take_doubles(arena, model->p);
    pd->concessions = twi_take_doubles(arena, model->p);
    pd->elastic.values = twi_take_doubles(arena, model->p);
    pd->elastic.estimates = twi_take_doubles(arena, model->p);
    pd->elastic.change = twi_take_doubles(arena, model->p);
    pd->multiplier_step = twi_take_doubles(arena, model->p);
    pd->elastic.softness = twi_take_doubles(arena, model->p);
    pd->attempts.x0 = twi_take_doubles(arena, n);
}

void twi_pd_place(void *state, twi_model *model, twi_arena *arena)
{
    pd_state *pd = state;
    size_t size = (size_t)model->n + model->p;
    size_t n_rows = model->rows.n_rows;
    size_t bounds = model->bound_room + 2 * (size_t)model->p;
    size_t pairs = bounds + 2 * (size_t)model->p + model->objective.n_pairs;
    bool level = model->objective.outer_index >= 0;
    pd->model = model;
    model->basis = &pd->kkt.basis;
    twi_kkt_place(&pd->kkt, parts_of(model), arena);
    place_points(pd, model, size, arena);
    pd->multipliers = twi_take_doubles(arena, n_rows);
    pd->bound_multipliers = twi_take_doubles(arena, size);
    pd->spare = arena->used;
    twi_pairs_place(&pd->pairs, pairs, arena);
    twi_box_place(&pd->box, (int)size, bounds, arena);
    pd->step = twi_take_doubles(arena, size);
    pd->work = twi_take_doubles(arena, size);
    pd->change = twi_take_doubles(arena, n_rows);
    pd->row_work = twi_take_doubles(arena, n_rows);
    pd->more_work = twi_take_doubles(arena, size);
    pd->matrix.level_column = twi_take_doubles(arena, level ? size : 0);
    pd->matrix.level_solve = twi_take_doubles(arena, level ? size : 0);
    pd->search.slacks = twi_take_doubles(arena, pairs);
    pd->units.sizes = twi_arena_take(arena, model->n, sizeof(float));
    pd->reckoning.x0 = twi_take_doubles(arena, model->rows.linear ? model->n : 0);
    place_constraints(pd, model, arena);
}

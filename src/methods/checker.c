/* One probe along all the variables clears a derivative that is right. Where a range of variables
 * raises an alarm, each half is probed in turn, down to single columns: k faulty columns cost about
 * 2 k log2(n) probes, whatever the pattern. */
#include "methods/checker.h"

#include <math.h>

/* A column is at fault only if both steps give the same error. Truncation and noise would not. */
static const double STEP = 1e-5, CONFIRMING_STEP = 2e-4, SAME_ERROR = 0.25;

/* An entry is wrong beyond this relative error. An alarm needs less, for in a range the other
 * entries of the row dilute it. */
static const double WRONG = 1e-4, ALARM = 1e-7;

/* A linear row allows a long step, along which any bend shows. */
static const double LONG_STEP = 1e-3, BENT = 1e-7;

/* A variable beyond this factor from 1 calls for a second pass, in the variables' own units. */
static const double ORDINARY_RANGE = 100;

/* A pass ends after so many, so that a derivative that is all wrong costs little. */
enum { MOST_FAULTY_COLUMNS = 2 * TW_MAX_FINDINGS };

void twi_checker_place(twi_checker *checker, twi_model *model, twi_arena *arena)
{
    checker->errors =
        twi_borrow_doubles(arena, model->n > model->rows.n_rows ? model->n : model->rows.n_rows);
    twi_probe_place(&checker->probe, model, arena);
}

void twi_checker_start(twi_checker *checker)
{
    checker->stage = TWI_CHECK_BEGUN;
    checker->findings.count = 0;
    checker->probe.of_gradient = false;
    for (checker->root_size = 1; checker->root_size < checker->probe.model->n;)
        checker->root_size *= 2;
}

static void finish(twi_checker *checker)
{
    twi_model *model = checker->probe.model;
    int count = checker->findings.count;
    model->incumbent.best.exists = false; /* the result is the point that was checked */
    if (count == 0) {
        twi_finish(model, TW_OK, "the derivative checker found no fault");
        return;
    }
    tw_finding worst = twi_describe_finding(checker->findings.worst, model->gate.index_base);
    if (count == 1)
        twi_finish(model, TW_BAD_DERIVATIVES, "%s", worst.message);
    else
        twi_finish(model, TW_BAD_DERIVATIVES, "%s; the worst of %s%d faults", worst.message,
                   count == TW_MAX_FINDINGS ? "at least " : "", count);
}

static void begin_pass(twi_checker *checker, twi_probe_aim aim, bool own_units)
{
    twi_probe *probe = &checker->probe;
    probe->own_units = own_units;
    probe->first = checker->faulty_columns = 0;
    probe->size = checker->root_size;
    checker->stage = TWI_CHECK_NODE_ARRIVED;
    checker->aim = aim;
    twi_probe_prepare(probe);
    twi_probe_begin(probe, aim == TWI_SCREENING ? STEP : LONG_STEP);
}

/* The weights bring the rows to one size, so that none hides another's errors. */
static void ask_hessian(twi_checker *checker)
{
    twi_probe *probe = &checker->probe;
    twi_model *model = probe->model;
    twi_rows_norms(&model->rows, probe->at.jacobian, probe->weights);
    for (int i = 0; i < model->rows.n_rows; i++) {
        double size = twi_clamp(probe->weights[i], 1 / (ORDINARY_RANGE * ORDINARY_RANGE), 1e100);
        probe->weights[i] = twi_irregular(model->rows.caller_row[i]) / size;
    }
    if (model->hessian.borrows)
        model->hessian.moved = (twi_point){.x = probe->moved.x, .jacobian = probe->moved.jacobian};
    probe->of_gradient = true;
    checker->stage = TWI_CHECK_HESSIAN_ARRIVED;
    twi_ask_curvature(model, probe->at, probe->weights, false);
}

/* A Hessian is judged by the Jacobian, so that must be the caller's, and right. */
static void end_first_derivatives(twi_checker *checker)
{
    const twi_model *model = checker->probe.model;
    twi_hessian_source source = model->hessian.source;
    bool is_stated = source == TWI_CALLERS_SUM || source == TWI_CALLERS_ELEMENTS ||
                     source == TWI_PATTERN_DIFFERENCES;
    if (is_stated && checker->findings.count == 0 && !model->gradients.by_differences)
        ask_hessian(checker);
    else
        finish(checker);
}

static bool is_unusual(double x)
{
    return fabs(x) > ORDINARY_RANGE || (x != 0 && fabs(x) < 1 / ORDINARY_RANGE);
}

static bool is_flagged(const twi_group *group)
{
    return group->linear && group->width > 0;
}

static void end_pass(twi_checker *checker)
{
    const twi_model *model = checker->probe.model;
    bool any_unusual = false, any_flagged = false;
    for (int j = 0; j < model->n; j++)
        any_unusual |= is_unusual(model->x[j]);
    for (int g = 0; g < model->rows.n_groups; g++)
        any_flagged |= is_flagged(&model->rows.groups[g]);
    if (any_unusual && !checker->probe.own_units)
        begin_pass(checker, TWI_SCREENING, true);
    else if (checker->probe.of_gradient)
        finish(checker);
    else if (any_flagged)
        begin_pass(checker, TWI_TESTING_LINEARITY, false);
    else
        end_first_derivatives(checker);
}

static void judge_linearity(twi_checker *checker)
{
    const twi_model *model = checker->probe.model;
    const twi_rows *rows = &model->rows;
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++)
        for (int i = g->first; is_flagged(g) && i < g->first + g->count; i++)
            if (twi_probe_bends(&checker->probe, i, BENT))
                twi_note_bent_row(&checker->findings, model, i);
    end_first_derivatives(checker);
}

/* The next range is the largest aligned one that starts where this one ends. */
static void leave_range(twi_checker *checker)
{
    twi_probe *probe = &checker->probe;
    checker->aim = TWI_SCREENING;
    probe->first += probe->size;
    probe->size = probe->first & -probe->first;
    if (probe->first < probe->model->n && checker->faulty_columns < MOST_FAULTY_COLUMNS)
        twi_probe_begin(probe, STEP);
    else
        end_pass(checker);
}

/* Of one entry of a lone column, or 0 if it is not wrong. */
static double entry_error(const twi_probe *probe, int i)
{
    double step = probe->direction[probe->first];
    return step != 0 && twi_probe_disagrees(probe, i, WRONG)
               ? (probe->slope[i] - probe->predicted[i]) / step
               : 0;
}

static void report_column(twi_checker *checker)
{
    const twi_probe *probe = &checker->probe;
    bool is_faulty = false;
    for (int i = 0; i < twi_probe_outputs(probe); i++) {
        if (checker->errors[i] == 0)
            continue;
        is_faulty = true;
        double given = probe->predicted[i] / probe->direction[probe->first];
        twi_finding found = {
            .row = i, .col = probe->first, .given = given, .estimate = given + checker->errors[i]};
        (probe->of_gradient ? twi_note_hessian : twi_note_jacobian)(&checker->findings,
                                                                    probe->model, found);
    }
    checker->faulty_columns += is_faulty;
}

static void switch_units(twi_probe *probe)
{
    probe->own_units = !probe->own_units;
    twi_probe_prepare(probe);
}

/* Steps far too long for a variable can agree with each other, on an asymptote. So if its other
 * unit is much shorter, that gets a say. */
static void confirm_column(twi_checker *checker)
{
    twi_probe *probe = &checker->probe;
    for (int i = 0; i < twi_probe_outputs(probe); i++)
        if (!(fabs(entry_error(probe, i) - checker->errors[i]) <
              SAME_ERROR * fabs(checker->errors[i])))
            checker->errors[i] = 0;
    double x = probe->at.x[probe->first];
    if (is_unusual(x) && probe->own_units == (fabs(x) > 1)) {
        checker->aim = TWI_REFUTING;
        switch_units(probe);
        twi_probe_begin(probe, STEP);
    } else {
        report_column(checker);
        leave_range(checker);
    }
}

static void refute_column(twi_checker *checker)
{
    twi_probe *probe = &checker->probe;
    double step = probe->direction[probe->first];
    for (int i = 0; i < twi_probe_outputs(probe); i++) {
        double expected = step * checker->errors[i], miss = probe->slope[i] - probe->predicted[i];
        if (step == 0 ||
            fabs(miss - expected) > SAME_ERROR * fabs(expected) + twi_probe_doubt(probe, i))
            checker->errors[i] = 0;
    }
    report_column(checker);
    switch_units(probe);
    leave_range(checker);
}

static void judge_range(twi_checker *checker)
{
    twi_probe *probe = &checker->probe;
    bool alarm = false;
    for (int i = 0; i < twi_probe_outputs(probe); i++)
        alarm |= twi_probe_disagrees(probe, i, ALARM);
    if (!alarm) {
        leave_range(checker);
    } else if (probe->size > 1) {
        probe->size /= 2;
        twi_probe_begin(probe, STEP);
    } else {
        for (int i = 0; i < twi_probe_outputs(probe); i++)
            checker->errors[i] = entry_error(probe, i);
        checker->aim = TWI_CONFIRMING;
        twi_probe_begin(probe, CONFIRMING_STEP);
    }
}

static void take_node(twi_checker *checker)
{
    if (!twi_probe_resume(&checker->probe))
        return;
    if (checker->aim == TWI_SCREENING)
        judge_range(checker);
    else if (checker->aim == TWI_CONFIRMING)
        confirm_column(checker);
    else if (checker->aim == TWI_REFUTING)
        refute_column(checker);
    else
        judge_linearity(checker);
}

static void take_values(twi_checker *checker)
{
    twi_model *model = checker->probe.model;
    twi_return_best_point(model);
    model->gradients.second_order = true;
    checker->stage = TWI_CHECK_JACOBIAN_ARRIVED;
    twi_ask_jacobian(model, checker->probe.at);
}

void twi_checker_step(twi_checker *checker)
{
    twi_model *model = checker->probe.model;
    if (checker->stage == TWI_CHECK_BEGUN) {
        checker->stage = TWI_CHECK_VALUES_ARRIVED;
        twi_ask_values(model, checker->probe.at);
    } else if (checker->stage == TWI_CHECK_NODE_ARRIVED) {
        take_node(checker);
    } else if (twi_failed(model)) {
        twi_finish_failed(model, "at the point to be checked");
    } else if (checker->stage == TWI_CHECK_VALUES_ARRIVED) {
        take_values(checker);
    } else {
        begin_pass(checker, TWI_SCREENING, false);
    }
}

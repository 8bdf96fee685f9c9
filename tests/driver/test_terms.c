/* An objective that is taken apart, with no solve. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "files.h"
#include "model.h"
#include "problems/pieces.h"
#include "sketches.h"
#include "slopes.h"

enum { MOST_VALUES = 4096, RANDOM_MODELS = 3000 };

static ampl_model open_model(void)
{
    ampl_model model;
    tw_error error;
    ampl_form form = {.objective = 1, .hessian_pattern = true, .takes_losses = true};
    if (ampl_open(&model, "model.nl", form, &error) != TW_OK)
        fail_msg("%s", error.message);
    assert_string_equal(model.obstacle.message, "");
    return model;
}

static ampl_model take_apart(sketch written)
{
    write_text("model.nl", text_of(written));
    return open_model();
}

static void ask(ampl_model *model, tw_task task, const double *x, const double *weights,
                double out[MOST_VALUES])
{
    const tw_problem *problem = &model->problem;
    assert_true(problem->n_terms < MOST_VALUES && problem->jacobian.nnz < MOST_VALUES);
    ampl_evaluate(model, &(tw_request){.task = task, .x = x, .weights = weights, .out = out});
}

/* The objective, and then its gradient. */
static void measure(ampl_model *model, const double *x, double found[3])
{
    static double values[MOST_VALUES], jacobian[MOST_VALUES], slopes[MOST_VALUES];
    const tw_problem *problem = &model->problem;
    ask(model, TW_EVAL_VALUES, x, NULL, values);
    ask(model, TW_EVAL_JACOBIAN, x, NULL, jacobian);
    slopes[0] = 1;
    ampl_find_slopes(problem, values, slopes);
    found[0] = model->sense * (pieces_value(problem, values) + model->offset);
    found[1] = found[2] = 0;
    for (int row = 0; row < problem->n_terms; row++)
        for (int k = problem->jacobian.starts[row]; k < problem->jacobian.starts[row + 1]; k++)
            found[1 + problem->jacobian.cols[k]] += model->sense * slopes[row] * jacobian[k];
}

static void assert_derivatives_pass(ampl_model *model, const double *x, const char *text)
{
    tw_options options = tw_default_options();
    options.derivatives = TW_DERIVATIVES_HESSIAN;
    tw_error error;
    tw_solver *solver = tw_create(&model->problem, &options, &error);
    if (!solver)
        fail_msg("%s in %s", error.message, text);
    tw_start_check(solver, x);
    for (tw_request request; tw_step(solver, &request) != TW_DONE;)
        ampl_evaluate(model, &request);
    if (tw_get_result(solver)->status != TW_OK)
        fail_msg("%s in %s", tw_get_result(solver)->message, text);
    tw_destroy(solver);
}

static void assert_agrees(ampl_model *model, sketch written, const double *x, int measures)
{
    const double step = 1e-6, tolerances[] = {1e-12, 1e-5, 1e-5};
    double found[3], expected[3] = {objective_of(written, x)};
    measure(model, x, found);
    for (int j = 0; j < 2; j++) {
        double above[] = {x[0], x[1]}, below[] = {x[0], x[1]};
        above[j] += step;
        below[j] -= step;
        expected[1 + j] = (objective_of(written, above) - objective_of(written, below)) / step / 2;
    }
    for (int k = 0; k < measures; k++)
        if (!(fabs(found[k] - expected[k]) <=
              tolerances[k] * (1 + fabs(expected[0]) + fabs(expected[k]))))
            fail_msg("measure %d is %.15g, not %.15g, in %s", k, found[k], expected[k],
                     text_of(written));
}

/* ASL has no gradient for a root at 0, and some releases have wrong Hessians for max and min. So
 * derivatives are judged where no kink was left to it. */
static void random_objectives_keep_their_values_and_derivatives(void **state)
{
    (void)state;
    random_stream stream = {1};
    int seen[TW_LOSS_MAX_NORM + 1] = {0};
    for (int k = 0; k < RANDOM_MODELS; k++) {
        sketch written = random_sketch(&stream);
        written.constraint = NULL;
        const double x[] = {random_normal(&stream), random_normal(&stream)};
        (k % 2 ? write_text : write_binary)("model.nl", text_of(written));
        ampl_model model = open_model();
        bool is_smooth = !model.kinks[0];
        assert_agrees(&model, written, x, is_smooth ? 3 : 1);
        if (is_smooth)
            assert_derivatives_pass(&model, x, text_of(written));
        for (int p = 0; is_smooth && p < model.problem.n_pieces; p++)
            seen[model.problem.pieces[p].loss]++;
        ampl_close(&model);
    }
    for (int loss = TW_LOSS_SUM; loss <= TW_LOSS_MAX_NORM; loss++)
        assert_true(loss == TW_LOSS_HUBER || seen[loss] >= 10);
}

/* ASL 20190702 gets most of these wrong as it is written. */
static void named_expressions_keep_their_derivatives(void **state)
{
    (void)state;
    const sketch cases[] = {
        {.objective = SUM(3, ABS(Y) SIN(X) TIMES(X, "v2 ")), .named = SIN(X) ";"},
        {.objective = SUM(3, ABS(Y) TIMES(X, "v2 ") SIN(X)), .named = SIN(X) ";"},
        {.objective = ABS(SIN(PLUS(SIN(X), TIMES(X, "v2 ")))), .named = SIN(X) ";"},
        {.objective = SUM(3, ABS(Y) TIMES(X, "v2 ") "v2 "), .named = PLUS(SIN(X), SIN(Y)) ";"},
        {.objective = SUM(3, ABS(Y) TIMES(X, "v3 ") "v3 "),
         .named = PLUS(Y, N(2.5)) ";" PLUS("v2 ", SIN(Y)) ";"},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        ampl_model model = take_apart(cases[k]);
        assert_derivatives_pass(&model, (double[]){0.3, 0.7}, cases[k].objective);
        assert_derivatives_pass(&model, (double[]){0, 0}, cases[k].objective);
        ampl_close(&model);
    }
}

static void a_linear_l1_fit_is_one_plain_piece_of_linear_rows(void **state)
{
    (void)state;
    ampl_model model = take_apart((sketch){
        .named = PLUS(X, BY(2, Y)) ";",
        .objective = SUM(4, ABS(FROM("v2 ", 1)) ABS(MINUS(OVER("v2 ", N(4)), Y)) ABS(Y) N(7))});
    const tw_problem *problem = &model.problem;
    assert_int_equal(problem->n_pieces, 1);
    assert_int_equal(problem->pieces[0].loss, TW_LOSS_ABS);
    assert_null(problem->pieces[0].weights);
    assert_memory_equal(problem->is_linear, ((int[]){1, 1, 1}), 3 * sizeof(int));
    assert_int_equal(problem->hessian.nnz, 0);
    static double jacobian[MOST_VALUES];
    ask(&model, TW_EVAL_JACOBIAN, (double[]){3, 5}, NULL, jacobian);
    assert_values(jacobian, 0, 1, 2, 0.25, -0.5, 1);
    assert_values(&model.offset, 0, 7);
    ampl_close(&model);
}

static void an_objective_with_nothing_to_take_stays_whole(void **state)
{
    (void)state;
    const sketch cases[] = {
        {.objective = PLUS(POW(X, 2), POW(FROM(Y, 1), 2))},
        {.objective = NEG(ABS(X))},
        {.objective = ABS(X), .maximises = true},
        {.objective = MIN_OF(2, X Y)},
        {.objective = EXP(ABS(X))},
        {.objective = TIMES(Y, ABS(X))},
        {.objective = OVER(N(1), ABS(X))},
        {.objective = OVER(ABS(X), N(0))},
        {.objective = SQRT(MINUS(POW(X, 2), POW(Y, 2)))},
        {.objective = SQRT(FROM(POW(X, 2), 1))},
        {.objective = SQRT(PLUS(POW(X, 2), Y))},
        {.objective = SQRT(TIMES(FROM(X, 1), FROM(X, 2)))},
        {.objective = PLUS(X, ABS(N(-3)))},
        {.objective = MINUS("v2 ", BY(2, "v2 ")), .named = ABS(X) ";"},
        {.objective = X, .constraint = ABS(X)},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        ampl_model model = take_apart(cases[k]);
        if (model.problem.kind != TW_NLP)
            fail_msg("%s was taken apart", cases[k].objective);
        ampl_close(&model);
    }
}

static void an_undefined_term_is_nan_and_later_points_are_unharmed(void **state)
{
    (void)state;
    ampl_model model = take_apart((sketch){.objective = SUM(3, ABS(X) ABS(SQRT(X)) ABS("v2 ")),
                                           .named = LOG(Y) ";",
                                           .constraint = LOG(PLUS(X, N(5)))});
    static double out[MOST_VALUES];
    const double points[][2] = {{-1, 1}, {1, -1}, {-9, 1}};
    for (int k = 0; k < 3; k++) {
        ask(&model, TW_EVAL_VALUES, points[k], NULL, out);
        for (int row = 0; row < 4; row++)
            assert_int_equal(isnan(out[row]) != 0, row == k + 1);
    }
    ask(&model, TW_EVAL_JACOBIAN, (double[]){0, 1}, NULL, out);
    assert_true(!isnan(out[0]) && isnan(out[1]) && !isnan(out[2]));
    ask(&model, TW_EVAL_VALUES, (double[]){4, 1}, NULL, out);
    assert_values(out, 1e-15, 4, 2, 0, log(9));
    ampl_close(&model);
}

/* Under AddressSanitizer or valgrind, this fails unless ASL's memory is zeroed. */
static void a_max_that_asl_drops_does_no_harm(void **state)
{
    (void)state;
    const char *objectives[] = {Y, ABS(Y), PLUS(Y, BY(0, BY(0, MAX_OF(2, X Y))))};
    for (int k = 0; k < 3; k++) {
        ampl_model model = take_apart((sketch){
            .objective = objectives[k], .constraint = PLUS(BY(0, POW(MAX_OF(2, X Y), 2)), X)});
        static double out[MOST_VALUES];
        ask(&model, TW_EVAL_VALUES, (double[]){3, 5}, NULL, out);
        assert_values(out, 0, 5, 3);
        ampl_close(&model);
    }
}

/* The first text, and then `count` variables from v2 on, each between the other two texts. */
static char *repeated(const char *first, const char *before, const char *after, int count)
{
    char *text = NULL;
    size_t length = 0;
    FILE *file = open_memstream(&text, &length);
    fputs(first, file);
    for (int k = 2; k < count + 2; k++)
        fprintf(file, "%sv%d %s", before, k, after);
    fclose(file);
    return text;
}

static double value_at_one(ampl_model *model)
{
    const tw_problem *problem = &model->problem;
    double *values = calloc(problem->n_terms, sizeof *values);
    ampl_evaluate(model,
                  &(tw_request){.task = TW_EVAL_VALUES, .x = (double[]){1, 1}, .out = values});
    double value = pieces_value(problem, values);
    free(values);
    return value;
}

/* v[k + 1] = v[k] + |x| */
static void a_long_chain_of_named_sums_is_opened(void **state)
{
    (void)state;
    char *named = repeated(ABS(X) ";", "o0 ", ABS(X) ";", 100000);
    ampl_model model = take_apart((sketch){.objective = "v100002 ", .named = named});
    assert_int_equal(model.problem.n_terms, 100001);
    assert_values((double[]){value_at_one(&model)}, 0, 100001);
    ampl_close(&model);
    free(named);
}

/* v[k + 1] = v[k] op v[k], so there are 2^100 paths to |x|. */
static void shared_expressions_do_not_multiply_the_terms(void **state)
{
    (void)state;
    const char *operators[] = {"o0", "o12 2"};
    for (int op = 0; op < 2; op++) {
        static char named[FILE_SIZE];
        int length = snprintf(named, sizeof named, ABS(X) ";");
        for (int k = 2; k < 102; k++)
            length += snprintf(named + length, sizeof named - length, "%s v%d v%d ;", operators[op],
                               k, k);
        ampl_model model = take_apart((sketch){.objective = "v102 ", .named = named});
        assert_true(model.problem.n_terms <= (op == 0 ? 1 : 100000));
        assert_values((double[]){value_at_one(&model)}, 0, op == 0 ? ldexp(1, 100) : 1);
        ampl_close(&model);
    }
}

static void the_deepest_sum_that_is_read_is_opened(void **state)
{
    (void)state;
    enum { DEPTH = 19990 };
    static const char link[] = PLUS(ABS(X), "");
    static char sum[DEPTH * (sizeof link - 1) + sizeof N(0)];
    for (size_t k = 0; k < DEPTH; k++)
        snprintf(sum + k * (sizeof link - 1), sizeof link + sizeof N(0) - 1, "%s" N(0), link);
    ampl_model model = take_apart((sketch){.objective = sum});
    assert_values((double[]){value_at_one(&model)}, 0, DEPTH);
    ampl_close(&model);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_objectives_keep_their_values_and_derivatives),
        cmocka_unit_test(named_expressions_keep_their_derivatives),
        cmocka_unit_test(a_linear_l1_fit_is_one_plain_piece_of_linear_rows),
        cmocka_unit_test(an_objective_with_nothing_to_take_stays_whole),
        cmocka_unit_test(an_undefined_term_is_nan_and_later_points_are_unharmed),
        cmocka_unit_test(a_max_that_asl_drops_does_no_harm),
        cmocka_unit_test(a_long_chain_of_named_sums_is_opened),
        cmocka_unit_test(shared_expressions_do_not_multiply_the_terms),
        cmocka_unit_test(the_deepest_sum_that_is_read_is_opened),
    };
    return cmocka_run_group_tests(tests, enter_scratch_folder, leave_scratch_folder);
}

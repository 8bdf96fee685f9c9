/* Bad input about losses in constraints, and the smooth losses: each message names the place. */
#include "sweep.h"

#include <stdio.h>
#include <string.h>

enum { CONSTRAINTS = 4 };

/* Two squares, and then four terms in two cones: the second and third of four constraints. */
typedef struct {
    tw_problem spec;
    tw_piece pieces[2];
    double c_lower[CONSTRAINTS];
} statement;

static tw_piece *state_cones(statement *s, int base)
{
    *s = (statement){
        {TW_COMPOSITE,
         2,
         6,
         CONSTRAINTS,
         base,
         {TW_DENSE_ROWS},
         .c_lower = s->c_lower,
         .n_pieces = 2,
         .pieces = s->pieces},
        {{TW_LOSS_SQUARE, 2},
         {TW_LOSS_NORM, 4, 1, 2, .role = TW_IN_EACH_CONSTRAINT, .constraint = base + 1}},
        {0, -TW_INFINITY, -INFINITY, 0}};
    return &s->pieces[1];
}

static void assert_says(const tw_error *error, const char *words, int number)
{
    char expected[TW_MESSAGE_SIZE];
    snprintf(expected, sizeof expected, "%s%d", words, number);
    assert_int_equal(error->status, TW_BAD_INPUT);
    if (!strstr(error->message, number < 0 ? words : expected))
        fail_msg("\"%s\" lacks \"%s\"", error->message, number < 0 ? words : expected);
}

/* It also checks that the second piece is named. */
static tw_error refusal(const statement *s)
{
    tw_error error;
    assert_int_equal(tw_workspace_size(&s->spec, NULL, NULL), 0);
    assert_null(tw_create(&s->spec, NULL, &error));
    assert_says(&error, "pieces[", s->spec.index_base + 1);
    return error;
}

static void a_lower_bound_is_refused_at_set_up_and_later(void **state)
{
    statement s;
    int base = *(int *)*state;
    state_cones(&s, base);
    tw_solver *solver = tw_create(&s.spec, NULL, NULL);
    assert_non_null(solver);
    s.c_lower[2] = -5;
    tw_error error = refusal(&s);
    assert_says(&error, "constraint ", base + 2);
    tw_set_bounds(solver, NULL, NULL, s.c_lower, NULL, &error);
    assert_says(&error, "pieces[", base + 1);
    assert_says(&error, "constraint ", base + 2);
    tw_destroy(solver);
}

static void a_constraint_out_of_range_is_refused(void **state)
{
    int base = *(int *)*state;
    const int indices[] = {base - 1, base + 3, base + 4, INT32_MAX, INT32_MIN};
    for (int k = 0; k < COUNT_OF(indices); k++) {
        statement s;
        state_cones(&s, base)->constraint = indices[k];
        tw_error error = refusal(&s);
        assert_says(&error, "constraint is ", indices[k]);
    }
}

static void a_loss_is_refused_in_a_role_that_it_cannot_have(void **state)
{
    const struct {
        tw_loss loss;
        tw_role role;
        const char *words;
    } cases[] = {{TW_LOSS_CAUCHY, TW_IN_CONSTRAINT, "TW_LOSS_CAUCHY, is not convex"},
                 {TW_LOSS_TUKEY, TW_IN_EACH_CONSTRAINT, "TW_LOSS_TUKEY, is not convex"},
                 {TW_LOSS_MAX_NORM, TW_IN_EACH_CONSTRAINT, "use TW_LOSS_NORM"}};
    int base = *(int *)*state;
    for (int k = 0; k < COUNT_OF(cases); k++) {
        statement s;
        tw_piece *piece = state_cones(&s, base);
        piece->loss = cases[k].loss;
        piece->role = cases[k].role;
        tw_error error = refusal(&s);
        assert_says(&error, cases[k].words, -1);
        assert_says(&error, "constraint ", base + 1);
    }
}

static void an_unknown_role_is_refused(void **state)
{
    statement s;
    state_cones(&s, *(int *)*state)->role = (tw_role)3;
    tw_error error = refusal(&s);
    assert_says(&error, "role is ", 3);
}

static void a_threshold_must_be_finite_and_positive(void **state)
{
    const double bad[] = {0, -1, NAN, INFINITY};
    for (tw_loss loss = TW_LOSS_HUBER_NORM; loss <= TW_LOSS_TUKEY; loss++)
        for (int k = 0; k < COUNT_OF(bad); k++) {
            statement s;
            *state_cones(&s, *(int *)*state) = (tw_piece){loss, 4, bad[k]};
            tw_error error = refusal(&s);
            assert_says(&error, "parameter", -1);
        }
}

static void roles_and_constraints_cannot_change(void **state)
{
    statement s;
    tw_piece *piece = state_cones(&s, *(int *)*state);
    s.spec.c_lower = NULL;
    tw_solver *solver = tw_create(&s.spec, NULL, NULL);
    tw_error error;
    piece->constraint++;
    tw_set_pieces(solver, s.pieces, &error);
    assert_says(&error, "constraint has changed", -1);
    piece->constraint--;
    piece->role = TW_IN_CONSTRAINT;
    tw_set_pieces(solver, s.pieces, &error);
    assert_says(&error, "role has changed", -1);
    tw_destroy(solver);
}

/* Each of these but for its role, or its loss, is a kind that one of those methods solves. */
static void the_papers_methods_name_the_one_that_can(void **state)
{
    int base = *(int *)*state;
    const tw_piece pieces[] = {{TW_LOSS_ABS, 6, .role = TW_IN_CONSTRAINT, .constraint = base + 1},
                               {TW_LOSS_MAX, 6, .role = TW_IN_CONSTRAINT, .constraint = base + 1},
                               {TW_LOSS_SUM, 6, .role = TW_IN_CONSTRAINT, .constraint = base + 1},
                               {TW_LOSS_LOGISTIC, 6},
                               {TW_LOSS_CAUCHY, 6, 1}};
    tw_options options = tw_default_options();
    for (int k = 0; k < COUNT_OF(pieces); k++)
        for (options.method = TW_METHOD_PRIMAL_LINE_SEARCH;
             options.method <= TW_METHOD_CG_TRUST_REGION; options.method++) {
            statement s;
            state_cones(&s, base);
            s.spec.n_pieces = 1;
            s.spec.pieces = &pieces[k];
            tw_error error;
            assert_null(tw_create(&s.spec, &options, &error));
            assert_says(&error, "primal_dual", -1);
        }
}

static int run_from(int base)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_prestate(a_lower_bound_is_refused_at_set_up_and_later, &base),
        cmocka_unit_test_prestate(a_constraint_out_of_range_is_refused, &base),
        cmocka_unit_test_prestate(a_loss_is_refused_in_a_role_that_it_cannot_have, &base),
        cmocka_unit_test_prestate(an_unknown_role_is_refused, &base),
        cmocka_unit_test_prestate(a_threshold_must_be_finite_and_positive, &base),
        cmocka_unit_test_prestate(roles_and_constraints_cannot_change, &base),
        cmocka_unit_test_prestate(the_papers_methods_name_the_one_that_can, &base),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

int main(void)
{
    return run_from(0) + run_from(1);
}

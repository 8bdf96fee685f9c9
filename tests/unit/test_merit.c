/* The barrier and the smoothing, against the lemmas of the minimax and l1 papers. */
#include "api/solver.h"
#include "methods/primal/state.h"
#include "objective/smoothing.h"
#include "problems/collection.h"
#include "problems/random.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

enum { N = 12, TERMS = 40 };

static const struct {
    tw_kind kind;
    tw_method method;
} merits[] = {{TW_MINIMAX, TW_METHOD_PRIMAL_TRUST_REGION},
              {TW_MINIMAX_ABS, TW_METHOD_PRIMAL_TRUST_REGION},
              {TW_L1, TW_METHOD_PRIMAL_TRUST_REGION},
              {TW_MINIMAX, TW_METHOD_SMOOTHING},
              {TW_MINIMAX_ABS, TW_METHOD_SMOOTHING}};
enum { MERIT_COUNT = sizeof merits / sizeof *merits };

/* A merit of the chained Rosenbrock functions with exact Hessians, and a point and a direction. */
typedef struct {
    test_problem problem;
    tw_solver *solver;
    double x[N], d[N];
} fixture;

static void set_up(fixture *f, int k, random_stream *stream)
{
    f->problem = collection_problem(15, 1, merits[k].kind, N);
    tw_options options = problem_give(&f->problem, GIVE_ELEMENT_HESSIANS);
    options.method = merits[k].method;
    options.dogleg = TW_DOGLEG_BUNCH_PARLETT;
    options.first_barrier = 0.7;
    f->solver = tw_create(&f->problem.spec, &options, NULL);
    assert_non_null(f->solver);
    for (int j = 0; j < N; j++) {
        f->x[j] = random_uniform(stream, -0.5, 0.5);
        f->d[j] = random_normal(stream);
    }
}

static void tear_down(fixture *f)
{
    tw_destroy(f->solver);
    problem_free(&f->problem);
}

/* The merit as the first iterate has it, at x + t d. */
static twi_merit *merit_at(fixture *f, double t)
{
    double x[N];
    for (int j = 0; j < N; j++)
        x[j] = f->x[j] + t * f->d[j];
    tw_start(f->solver, x);
    for (tw_request request; tw_step(f->solver, &request) != TW_NEW_ITERATE;) {
        assert_int_not_equal(request.task, TW_DONE);
        problem_answer(&f->problem, &request);
    }
    twi_merit *merit = &((primal_state *)f->solver->state)->merit;
    twi_merit_assemble(merit, true, 0);
    return merit;
}

static void assert_close(double found, double expected, double tolerance)
{
    if (!(fabs(found - expected) <= tolerance * fmax(1, fabs(expected))))
        fail_msg("%.12g is not %.12g", found, expected);
}

static const double STEP = 1e-5;

/* product = the Hessian times d, by central differences of the gradient. */
static void difference_gradients(fixture *f, double *product)
{
    twi_zero(N, product);
    twi_axpy(N, 0.5 / STEP, merit_at(f, STEP)->gradient, product);
    twi_axpy(N, -0.5 / STEP, merit_at(f, -STEP)->gradient, product);
}

static void gradient_and_hessian_agree_with_differences(void **state)
{
    (void)state;
    random_stream stream = {1};
    for (int trial = 0; trial < 4 * MERIT_COUNT; trial++) {
        fixture f;
        set_up(&f, trial % MERIT_COUNT, &stream);
        double ahead = merit_at(&f, STEP)->value, behind = merit_at(&f, -STEP)->value;
        double product[N];
        difference_gradients(&f, product);
        twi_merit *merit = merit_at(&f, 0);
        assert_close(twi_dot(N, merit->gradient, f.d), (ahead - behind) / (2 * STEP), 1e-5);
        assert_close(twi_merit_curvature(merit, f.d), twi_dot(N, product, f.d), 1e-4);
        tear_down(&f);
    }
}

/* Lemma 2.2 of the minimax paper, and (44) for the smoothing. */
static void bordered_solve_inverts_the_hessian(void **state)
{
    (void)state;
    random_stream stream = {2};
    for (int trial = 0; trial < 3 * 4; trial++) {
        fixture f;
        set_up(&f, trial % 3, &stream);
        double b[N], product[N];
        twi_copy(N, f.d, b);
        twi_merit *merit = merit_at(&f, 0);
        assert_true(twi_merit_factor(merit, TWI_MERIT_BUNCH_PARLETT));
        twi_merit_solve(merit, f.d);
        double length = twi_norm_2(N, f.d);
        twi_scale(N, 1 / length, f.d);
        difference_gradients(&f, product);
        for (int j = 0; j < N; j++)
            assert_close(product[j], b[j] / length, 1e-4);
        tear_down(&f);
    }
}

/* The step descends, and minimises the modified model: there d'Bd = -g'd. */
static void modified_newton_steps_descend(void **state)
{
    (void)state;
    random_stream stream = {3};
    int modified = 0;
    for (int trial = 0; trial < 8 * MERIT_COUNT; trial++) {
        fixture f;
        set_up(&f, trial % MERIT_COUNT, &stream);
        twi_merit *merit = merit_at(&f, 0);
        assert_true(twi_merit_factor(merit, trial % 2 ? TWI_MERIT_SHIFTED : TWI_MERIT_GILL_MURRAY));
        modified += merit->modified;
        twi_copy(N, merit->gradient, f.d);
        twi_merit_solve(merit, f.d);
        double decrement = twi_dot(N, merit->gradient, f.d);
        assert_true(decrement > 0);
        assert_close(twi_merit_curvature(merit, f.d), decrement, 1e-6);
        tear_down(&f);
    }
    assert_true(modified >= 10);
}

/* Half of the time many terms tie for the maximum. */
static double random_terms(random_stream *stream, tw_loss loss, double *f)
{
    int ties = random_below(stream, 2) * random_below(stream, TERMS + 1);
    for (int i = 0; i < TERMS; i++)
        f[i] = i < ties ? 5 : random_normal(stream);
    return loss == TW_LOSS_MAX ? twi_largest(TERMS, f) : twi_norm_inf(TERMS, f);
}

static twi_piece piece_of(tw_loss loss)
{
    return (twi_piece){
        .loss = twi_loss_of(loss, TW_IN_OBJECTIVE), .count = TERMS, .n_groups = 1, .scale = 1};
}

/* Lemma 2.1: F + mu <= z <= F + m mu, and the multipliers sum to 1. */
static void level_solves_its_equation_inside_the_bracket(void **state)
{
    (void)state;
    random_stream stream = {4};
    for (int trial = 0; trial < 400; trial++) {
        double f[TERMS], slacks[2 * TERMS], mu = pow(10, random_uniform(&stream, -14, 3));
        tw_loss loss = trial % 2 ? TW_LOSS_MAX : TW_LOSS_MAX_ABS;
        twi_piece piece = piece_of(loss);
        int sides = piece.loss->sides * TERMS;
        double top = random_terms(&stream, loss, f), sum = 0;
        piece.loss->family->barrier(&piece, f, NULL, mu, slacks);
        assert_true(piece.offset >= 1 && piece.offset <= sides * (1 + DBL_EPSILON));
        for (int k = 0; k < sides; k++) {
            assert_close(slacks[k] + (k < TERMS ? f[k] : -f[k - TERMS]), top + mu * piece.offset,
                         1e-12);
            sum += mu / slacks[k];
        }
        assert_close(sum, 1, 1e-6);
    }
}

/* Lemma 1 of the l1 paper: z = mu + sqrt(mu^2 + f^2), and z^2 - f^2 = 2 mu z. */
static void l1_levels_have_their_closed_form(void **state)
{
    (void)state;
    random_stream stream = {5};
    for (int power = -14; power <= 2; power++) {
        double f[TERMS], slacks[2 * TERMS], mu = pow(10, power);
        random_terms(&stream, TW_LOSS_ABS, f);
        twi_piece piece = piece_of(TW_LOSS_ABS);
        piece.loss->family->barrier(&piece, f, NULL, mu, slacks);
        for (int i = 0; i < TERMS; i++) {
            double z = mu + hypot(mu, f[i]);
            assert_close(slacks[i], z - f[i], 1e-13);
            assert_close(slacks[i] * slacks[TERMS + i] / (2 * mu * z), 1, 1e-13);
        }
    }
}

static void smoothing_is_within_mu_log_m_of_the_maximum(void **state)
{
    (void)state;
    random_stream stream = {6};
    for (int trial = 0; trial < 200; trial++) {
        double f[TERMS], u[2 * TERMS], mu = pow(10, random_uniform(&stream, -12, 3));
        tw_loss loss = trial % 2 ? TW_LOSS_MAX : TW_LOSS_MAX_ABS;
        twi_piece piece = piece_of(loss);
        int sides = piece.loss->sides * TERMS;
        double top = random_terms(&stream, loss, f);
        double value = top + twi_smoothing_excess(&piece, mu, f, u);
        assert_true(value >= top && value <= top + mu * log(sides) + 1e-12);
        assert_close(twi_sum(sides, u), 1, 1e-14);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gradient_and_hessian_agree_with_differences),
        cmocka_unit_test(bordered_solve_inverts_the_hessian),
        cmocka_unit_test(modified_newton_steps_descend),
        cmocka_unit_test(level_solves_its_equation_inside_the_bracket),
        cmocka_unit_test(l1_levels_have_their_closed_form),
        cmocka_unit_test(smoothing_is_within_mu_log_m_of_the_maximum),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The Goldstein search and the dog-leg, against the inequalities that the papers state. */
#include "base/vector.h"
#include "problems/random.h"
#include "step/dogleg.h"
#include "step/goldstein.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

/* Each has the value 0 and the slope -1 at 0. */
typedef double line_function(double t);

static double parabola(double t)
{
    return t * t - t;
}

static double straight(double t)
{
    return -t;
}

static double wall(double t)
{
    return t < 1 ? -t : -t + (t - 1) * (t - 1);
}

static double cliff(double t)
{
    return t <= 1 ? -t : NAN;
}

static double wrong_slope(double t)
{
    return t;
}

/* The length accepted, or NaN. */
static double search_along(line_function *phi, double first, double longest)
{
    twi_goldstein search;
    twi_goldstein_begin(&search, (twi_line){.slope = -1, .shortest = 1e-12, .longest = longest},
                        first);
    twi_search_advice advice = TWI_SEARCH_TRY;
    double tried = NAN;
    while (advice == TWI_SEARCH_TRY) {
        tried = search.length;
        assert_true(tried > 0 && tried <= longest);
        advice = twi_goldstein_judge(&search, phi(tried));
    }
    assert_true(advice == TWI_SEARCH_FAIL || search.length == tried);
    return advice == TWI_SEARCH_ACCEPT ? tried : NAN;
}

static void goldstein_meets_both_conditions_from_either_side(void **state)
{
    (void)state;
    line_function *const functions[] = {parabola, wall};
    for (int k = 0; k < 2; k++)
        for (int power = -3; power <= 3; power++) {
            double t = search_along(functions[k], pow(10, power), 1e9);
            assert_true(functions[k](t) <= -1e-4 * t);
            assert_true(functions[k](t) >= -0.9 * t);
        }
}

static void goldstein_stops_at_the_step_bound(void **state)
{
    (void)state;
    assert_true(search_along(straight, 1, 1000) == 1000);
    assert_true(search_along(parabola, 1, 0.25) == 0.25);
}

static void goldstein_backs_off_where_there_is_no_value(void **state)
{
    (void)state;
    double t = search_along(cliff, 70, 1000);
    assert_true(t > 0.5 && t <= 1);
}

static void goldstein_fails_on_a_wrong_slope(void **state)
{
    (void)state;
    assert_true(isnan(search_along(wrong_slope, 1, 1000)));
}

enum { N = 5 };

/* Q in the basis of B's eigenvectors, which loses nothing: the dog-leg sees only inner products. */
typedef struct {
    double g[N], b[N];
} quadratic;

static double form(const quadratic *q, const double *d)
{
    double sum = 0;
    for (int j = 0; j < N; j++)
        sum += q->b[j] * d[j] * d[j];
    return sum;
}

static double model(const quadratic *q, const double *d)
{
    return twi_dot(N, q->g, d) + 0.5 * form(q, d);
}

static twi_dogleg_case check_dogleg(const quadratic *q, double radius)
{
    double d[N], newton[N];
    for (int j = 0; j < N; j++)
        newton[j] = -q->g[j] / q->b[j];
    twi_dogleg_case step = twi_dogleg_cauchy(N, q->g, form(q, q->g), radius, d);
    double at_cauchy = model(q, d);
    if (step == TWI_DOGLEG_INSIDE)
        step = twi_dogleg(N, newton, radius, d);

    double length = twi_norm_2(N, d), gradient = twi_norm_2(N, q->g);
    assert_true(length <= (1 + 1e-12) * radius);
    if (length < (1 - 1e-12) * radius)
        assert_memory_equal(d, newton, sizeof d);
    double promised = 0.5 * gradient * fmin(radius, gradient / twi_norm_inf(N, q->b));
    assert_true(-model(q, d) >= (1 - 1e-12) * promised);
    assert_true(model(q, d) <= (1 - 1e-10) * at_cauchy);
    return step;
}

static void dogleg_keeps_its_inequalities_in_all_five_steps(void **state)
{
    (void)state;
    random_stream stream = {4};
    int taken[6] = {0};
    for (int trial = 0; trial < 2000; trial++) {
        quadratic q;
        for (int j = 0; j < N; j++) {
            q.g[j] = random_normal(&stream);
            q.b[j] = (random_below(&stream, 5) ? 1 : -1) * exp(random_uniform(&stream, -3, 3));
        }
        taken[check_dogleg(&q, exp(random_uniform(&stream, -4, 5)))]++;
    }
    for (int step = TWI_DOGLEG_CONCAVE; step <= TWI_DOGLEG_AWAY; step++)
        assert_true(taken[step] >= 50);
}

static void dogleg_takes_newtons_step_where_it_is_cauchys(void **state)
{
    (void)state;
    quadratic q = {{0.1, 0.7, -0.3, 1.9, 2.3}, {3, 3, 3, 3, 3}};
    assert_int_equal(check_dogleg(&q, 100), TWI_DOGLEG_NEWTON);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(goldstein_meets_both_conditions_from_either_side),
        cmocka_unit_test(goldstein_stops_at_the_step_bound),
        cmocka_unit_test(goldstein_backs_off_where_there_is_no_value),
        cmocka_unit_test(goldstein_fails_on_a_wrong_slope),
        cmocka_unit_test(dogleg_keeps_its_inequalities_in_all_five_steps),
        cmocka_unit_test(dogleg_takes_newtons_step_where_it_is_cauchys),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

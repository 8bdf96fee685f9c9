/* Solvers do not interfere: interleaved, nested or in threads, they give the bits of lone ones. */
#include "scenarios.h"
#include "small.h"

#include "problems/fits.h"

#include <pthread.h>

enum { N = 10, THREADS = 4 };

/* The same method on another problem. The caller frees its problem. */
static void plant_neighbour(scenario *neighbour, const scenario *setting, int index)
{
    *neighbour = *setting;
    neighbour->plan.seed += 1000 * (index + 1);
    neighbour->planted = plant(neighbour->plan);
    neighbour->problem = &neighbour->planted.problem;
    problem_declare_hessian(neighbour->problem, setting->level);
}

static traced_run start_new(const scenario *setting)
{
    return start_traced(setting->problem,
                        tw_create(&setting->problem->spec, &setting->options, NULL));
}

static int survives_interleaving(scenario *setting)
{
    scenario other;
    plant_neighbour(&other, setting, 0);
    traced_run runs[2] = {start_new(setting), start_new(&other)};
    for (int going[2] = {1, 1}; going[0] || going[1];) {
        tw_request requests[2];
        for (int k = 0; k < 2; k++)
            tw_step(runs[k].solver, &requests[k]);
        for (int k = 0; k < 2; k++)
            going[k] = going[k] && take_traced(&runs[k], &requests[k]);
    }
    int is_true = HOLDS(runs[0].digest == run_traced(setting, NULL).digest) &&
                  HOLDS(runs[1].digest == run_traced(&other, NULL).digest);
    tw_destroy(runs[0].solver);
    tw_destroy(runs[1].solver);
    problem_free(other.problem);
    return is_true;
}

static void interleaved_solvers_give_the_same_bits(void **state)
{
    (void)state;
    assert_int_equal(count_exceptions(survives_interleaving, N, 1), 0);
}

static int survives_nesting(scenario *setting)
{
    scenario inner;
    plant_neighbour(&inner, setting, 0);
    uint64_t inner_digest = run_traced(&inner, NULL).digest;
    traced_run outer = start_new(setting);
    int is_true = 1;
    tw_request request;
    do {
        tw_step(outer.solver, &request);
        if (outer.requests < 6)
            is_true &= HOLDS(run_traced(&inner, NULL).digest == inner_digest);
    } while (take_traced(&outer, &request));
    tw_destroy(outer.solver);
    problem_free(inner.problem);
    return is_true && HOLDS(outer.digest == run_traced(setting, NULL).digest);
}

static void a_solver_inside_an_evaluation_gives_the_same_bits(void **state)
{
    (void)state;
    assert_int_equal(count_exceptions(survives_nesting, N, 1), 0);
}

typedef struct {
    scenario setting;
    uint64_t digest;
} job;

static void *work(void *data)
{
    job *own = data;
    own->digest = run_traced(&own->setting, NULL).digest;
    return NULL;
}

/* It frees the jobs' problems. */
static int run_alike_in_threads(job *jobs)
{
    pthread_t threads[THREADS];
    for (int k = 0; k < THREADS; k++)
        assert_int_equal(pthread_create(&threads[k], NULL, work, &jobs[k]), 0);
    int is_true = 1;
    for (int k = 0; k < THREADS; k++) {
        pthread_join(threads[k], NULL);
        is_true &= HOLDS(jobs[k].digest == run_traced(&jobs[k].setting, NULL).digest);
        problem_free(jobs[k].setting.problem);
    }
    return is_true;
}

static int survives_threads(scenario *setting)
{
    job jobs[THREADS];
    for (int k = 0; k < THREADS; k++)
        plant_neighbour(&jobs[k].setting, setting, k);
    return run_alike_in_threads(jobs);
}

static void solvers_in_threads_give_the_same_bits(void **state)
{
    (void)state;
    assert_int_equal(count_exceptions(survives_threads, N, 1), 0);
}

static void so_do_those_that_call_the_blas(void **state)
{
    (void)state;
    job jobs[THREADS];
    test_problem problems[THREADS];
    for (int k = 0; k < THREADS; k++) {
        problems[k] = k % 2 ? dense_regression(600) : total_variation(3000);
        jobs[k].setting = (scenario){.problem = &problems[k], .options = tw_default_options()};
    }
    assert_true(run_alike_in_threads(jobs));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(interleaved_solvers_give_the_same_bits),
        cmocka_unit_test(a_solver_inside_an_evaluation_gives_the_same_bits),
        cmocka_unit_test(solvers_in_threads_give_the_same_bits),
        cmocka_unit_test(so_do_those_that_call_the_blas),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The caller's workspace: any alignment, any contents, and nothing else. It is small enough to run
 * under Valgrind, which sees any use of the contents that malloc left. */
#include "heap.h"
#include "scenarios.h"
#include "small.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { N = 6, UNTOUCHED = -1, GUARD = 64, MIXTURES = 60 };

/* The scenarios, and then mixtures of pieces, which between them have every loss and role. */
static int count_all_exceptions(int (*claim)(scenario *))
{
    int count = count_exceptions(claim, N, 1);
    unsigned losses = 0, roles = 0;
    for (int seed = 1; seed <= MIXTURES; seed++) {
        planting plan = {TW_COMPOSITE, N, 3 * N, N / 2, .has_bounds = 1, .seed = seed};
        plan.losses = (repertoire)((seed - 1) / (MIXTURES / 3));
        plan.is_convex = plan.losses != SMOOTH_LOSSES;
        scenario mixture = {plan, seed % (GIVE_ELEMENT_HESSIANS + 1), plant(plan)};
        mixture.problem = &mixture.planted.problem;
        mixture.options = problem_give(mixture.problem, mixture.level);
        for (int k = 0; k < mixture.problem->spec.n_pieces; k++) {
            losses |= 1U << (mixture.problem->spec.pieces[k].loss - TW_LOSS_SUM);
            roles |= 1U << mixture.problem->spec.pieces[k].role;
        }
        if (!claim(&mixture)) {
            fprintf(stderr, "  in the mixture with seed %d\n", seed);
            count++;
        }
        problem_free(mixture.problem);
    }
    assert_int_equal(losses, (1U << TW_LOSS_TUKEY) - 1);
    assert_int_equal(roles, (2U << TW_IN_EACH_CONSTRAINT) - 1);
    return count;
}

static int runs_alike_in(const scenario *setting, size_t offset, int fill, uint64_t expected)
{
    size_t bytes = tw_workspace_size(&setting->problem->spec, &setting->options, NULL);
    unsigned char *memory = malloc(offset + bytes + GUARD);
    if (fill != UNTOUCHED)
        memset(memory, fill, offset + bytes + GUARD);
    tw_solver *solver =
        tw_init(memory + offset, bytes, &setting->problem->spec, &setting->options, NULL);
    int is_true = HOLDS(solver && run_traced(setting, solver).digest == expected);
    for (size_t k = 0; fill != UNTOUCHED && k < offset + GUARD; k++)
        is_true &= HOLDS(memory[k < offset ? k : bytes + k] == fill);
    tw_destroy(solver);
    free(memory);
    return is_true;
}

/* The fills make NaNs, huge numbers and tiny ones. */
static int ignores_alignment_and_contents(scenario *setting)
{
    uint64_t expected = run_traced(setting, NULL).digest;
    return runs_alike_in(setting, setting->plan.seed % 64, UNTOUCHED, expected) &&
           runs_alike_in(setting, 1, 0xff, expected) &&
           runs_alike_in(setting, 63, 0x7f, expected) && runs_alike_in(setting, 8, 0x01, expected);
}

static void any_alignment_and_contents_give_the_same_bits(void **state)
{
    (void)state;
    assert_int_equal(count_all_exceptions(ignores_alignment_and_contents), 0);
}

static int heap_requests_to_finish(const test_problem *problem, tw_solver *solver)
{
    int requests = 0;
    for (tw_request request;;) {
        tw_step(solver, &request);
        requests += heap_report().requests;
        if (request.task == TW_DONE)
            return requests;
        problem_answer(problem, &request);
        heap_watch(0, SIZE_MAX);
    }
}

static int allocates_only_in_init(scenario *setting)
{
    const test_problem *problem = setting->problem;
    const tw_problem *spec = &problem->spec;
    size_t bytes = tw_workspace_size(spec, &setting->options, NULL);
    void *workspace = malloc(bytes);
    heap_watch(0, SIZE_MAX);
    tw_solver *solver = tw_init(workspace, bytes, spec, &setting->options, NULL);
    heap_use in_init = heap_report();
    int later = 0, changes = 0;
    for (int run = 0; run < 3; run++) {
        heap_watch(0, SIZE_MAX);
        tw_set_bounds(solver, spec->x_lower, spec->x_upper, spec->c_lower, spec->c_upper, NULL);
        changes += tw_set_pieces(solver, spec->pieces, NULL) == TW_OK;
        if (run == 2)
            tw_warm_start(solver, NULL, NULL, NULL);
        else
            (run == 0 ? tw_start_check : tw_start)(solver, problem->x0);
        later += heap_requests_to_finish(problem, solver);
    }
    free(workspace);
    return HOLDS(in_init.requests > 0 && in_init.live == 0) && HOLDS(later == 0) &&
           HOLDS(changes == (spec->kind == TW_COMPOSITE ? 3 : 0));
}

static void init_frees_what_it_takes_and_nothing_is_taken_later(void **state)
{
    (void)state;
    assert_int_equal(count_all_exceptions(allocates_only_in_init), 0);
}

static int refuses_one_byte_short(scenario *setting)
{
    size_t bytes = tw_workspace_size(&setting->problem->spec, &setting->options, NULL);
    char needed[32], *workspace = allocate(bytes, 1);
    snprintf(needed, sizeof needed, "%zu", bytes);
    tw_error error;
    int is_true =
        HOLDS(!tw_init(workspace, bytes - 1, &setting->problem->spec, &setting->options, &error)) &&
        HOLDS(error.status == TW_SHORT_WORKSPACE && strstr(error.message, needed));
    free(workspace);
    return is_true;
}

static void one_byte_short_is_refused_with_the_size_needed(void **state)
{
    (void)state;
    assert_int_equal(count_all_exceptions(refuses_one_byte_short), 0);
}

static void spoil_pieces(const tw_problem *spec)
{
    for (int k = 0; k < spec->n_pieces; k++) {
        tw_piece *piece = (tw_piece *)&spec->pieces[k];
        if (piece->group_sizes)
            memset((void *)piece->group_sizes, 0xff, piece->n_groups * sizeof(int));
        if (piece->weights)
            memset((void *)piece->weights, 0xff, sizeof(double));
        memset(piece, 0xff, sizeof *piece);
    }
}

static int keeps_no_pointer_to_the_problem(scenario *setting)
{
    planted_problem twin = plant(setting->plan);
    problem_declare_hessian(&twin.problem, setting->level);
    tw_solver *solver = tw_create(&twin.problem.spec, &setting->options, NULL);
    memset((void *)twin.problem.spec.jacobian.cols, 0xff,
           twin.problem.spec.jacobian.nnz * sizeof(int));
    spoil_pieces(&twin.problem.spec);
    problem_free(&twin.problem);
    int is_true = HOLDS(run_traced(setting, solver).digest == run_traced(setting, NULL).digest);
    tw_destroy(solver);
    return is_true;
}

static void the_problems_arrays_may_be_freed_after_init(void **state)
{
    (void)state;
    assert_int_equal(count_all_exceptions(keeps_no_pointer_to_the_problem), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_alignment_and_contents_give_the_same_bits),
        cmocka_unit_test(init_frees_what_it_takes_and_nothing_is_taken_later),
        cmocka_unit_test(one_byte_short_is_refused_with_the_size_needed),
        cmocka_unit_test(the_problems_arrays_may_be_freed_after_init),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

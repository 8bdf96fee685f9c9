/* Neither units nor a warm start change a fit's status or its optimum. `bench families` runs many
 * more seeds of the same mix, against a referee. */
#include "small.h"

#include "problems/mix_planting.h"

#include <stdio.h>

enum { COLD_SEEDS = 300, CHAIN_SEEDS = 40 };

static int is_missed(family_solver *run, const mixed_fit *fit, int seed, int link)
{
    linear_model model;
    known_answer answer = plant_mixed_fit(fit, &model);
    family_result result = family_solve(run, &model);
    if (grade_result(&result, &answer) == GRADE_RIGHT)
        return 0;
    fprintf(stderr, "seed %d, link %d: expected %s, got %s after %d iterations, error %.1e: %s\n",
            seed, link, tw_status_name(answer.status), tw_status_name(result.status),
            result.iterations, family_error(&result, &answer), result.message);
    return 1;
}

/* The planted x moves only with the bounds, so every other link has new bounds as well. */
static int count_misses(family kind, int seed)
{
    mixed_fit fit;
    draw_mixed_fit(&fit, seed);
    family_solver run = {.units = family_units(kind, seed), .options = tw_default_options()};
    int misses = is_missed(&run, &fit, seed, 0);
    for (int link = 1; kind == FAMILY_CHAINS && link <= CHAIN_LINKS; link++) {
        change_mixed_fit(&fit);
        if (link % 2 == 0)
            draw_ranges(&fit);
        misses += is_missed(&run, &fit, seed, link);
    }
    tw_destroy(run.solver);
    return misses;
}

static void the_answer_is_the_planted_one(void **state)
{
    family kind = *(const family *)*state;
    int misses = 0;
    for (int seed = 1; seed <= (kind == FAMILY_CHAINS ? CHAIN_SEEDS : COLD_SEEDS); seed++)
        misses += count_misses(kind, seed);
    assert_int_equal(misses, 0);
}

int main(void)
{
    family kinds[FAMILIES];
    struct CMUnitTest tests[FAMILIES];
    for (family kind = FAMILY_PLAIN; kind < FAMILIES; kind++) {
        kinds[kind] = kind;
        tests[kind] = (struct CMUnitTest){family_names[kind], the_answer_is_the_planted_one, NULL,
                                          NULL, &kinds[kind]};
    }
    return cmocka_run_group_tests(tests, NULL, NULL);
}

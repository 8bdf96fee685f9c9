/* Neither units nor a warm start change a fit's status or its optimum. `bench families` runs many
 * more seeds of the same mix, against a referee. */
#include "small.h"

#include "problems/mix_planting.h"

#include <stdio.h>

enum { COLD_SEEDS = 300, CHAIN_SEEDS = 40 };

typedef struct {
    void (*draw)(mixed_fit *fit, int seed);
    family kind;
    char name[32];
} series;

static int is_missed(family_solver *run, const mixed_fit *fit, int seed, int link)
{
    linear_model model;
    known_answer answer = plant_mixed_fit(fit, &model);
    family_result result = family_solve(run, &model);
    int grade = grade_result(&result, &answer);
    if (grade == GRADE_RIGHT)
        return 0;
    fprintf(stderr, "seed %d, link %d: expected %s, got %s after %d iterations, error %.1e: %s\n",
            seed, link, tw_status_name(answer.status), tw_status_name(result.status),
            result.iterations, family_error(&result, &answer), result.message);
    assert_int_not_equal(grade, GRADE_FALSE);
    return 1;
}

/* The planted x moves only with the bounds, so every other link has new bounds as well. */
static int count_misses(const series *drawn, int seed)
{
    mixed_fit fit;
    family kind = drawn->kind;
    drawn->draw(&fit, seed);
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

/* About one fit in 400 stalls or is slow if its data are tiny or in extreme units, or if a limit
 * leaves no interior; and one in a hundred with both. Rounding decides which. */
static void the_answer_is_the_planted_one(void **state)
{
    const series *drawn = *state;
    int misses = 0;
    for (int seed = 1; seed <= (drawn->kind == FAMILY_CHAINS ? CHAIN_SEEDS : COLD_SEEDS); seed++)
        misses += count_misses(drawn, seed);
    int is_limited = drawn->draw == draw_limited_fit;
    int is_tiny = drawn->kind == FAMILY_SMALL || drawn->kind == FAMILY_EXTREME;
    int allowed = COLD_SEEDS / (is_limited && drawn->kind == FAMILY_EXTREME ? 50 : 100);
    assert_in_range(misses, 0, is_limited || is_tiny ? allowed : 0);
}

int main(void)
{
    series all[2 * FAMILIES];
    struct CMUnitTest tests[2 * FAMILIES];
    for (int k = 0; k < 2 * FAMILIES; k++) {
        int has_limits = k >= FAMILIES;
        all[k] = (series){has_limits ? draw_limited_fit : draw_mixed_fit, k % FAMILIES, ""};
        snprintf(all[k].name, sizeof all[k].name, "%s%s", family_names[k % FAMILIES],
                 has_limits ? " with limits" : "");
        tests[k] =
            (struct CMUnitTest){all[k].name, the_answer_is_the_planted_one, NULL, NULL, &all[k]};
    }
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The same problem, restated, has the same x. `bench random` runs many more seeds. */
#include "small.h"

#include "problems/restatement.h"

#include <stdio.h>

/* Of the plain kinds, and as many of mixtures. */
enum { SEEDS = 100 };

static void x_is_the_planted_one(void **state)
{
    restatement form = *(const restatement *)*state;
    int misses = 0;
    for (int seed = 0; seed < 2 * SEEDS; seed++) {
        restated_trial trial = draw_restatement(form, seed % (GIVE_ELEMENT_HESSIANS + 1), seed,
                                                seed >= SEEDS, NINE_LOSSES);
        restated_outcome outcome = solve_restated(&trial, tw_default_options(), 0);
        if (outcome.result.status == TW_OK && outcome.error <= outcome.tolerance)
            continue;
        fprintf(stderr, "seed %d: x misses by %.1e: %s\n", seed, outcome.error,
                outcome.result.message);
        misses++;
    }
    assert_int_equal(misses, 0);
}

int main(void)
{
    restatement forms[RESTATEMENTS];
    struct CMUnitTest tests[RESTATEMENTS];
    for (restatement form = 0; form < RESTATEMENTS; form++) {
        forms[form] = form;
        tests[form] = (struct CMUnitTest){restatement_names[form], x_is_the_planted_one, NULL, NULL,
                                          &forms[form]};
    }
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The bookkeeping of bench_models. Ipopt's rows come from a table, so the test needs no Ipopt. */
#include <stdio.h>
#include <sys/stat.h>

#include "commands.h"
#include "samples.h"
#include "sketches.h"

#define run(...) run_words((char *[]){BENCH_COMMAND, __VA_ARGS__, NULL})

#define PEER_ROW(model, fit, objective)                                                            \
    "set\t" model "\t" fit "\tipopt\thessian\t1\t1\tok\t5\t6\t6\t5\tnan\t" objective               \
    "\t0\t1\t1\t10\tnan\n"

static int make_set(void **state)
{
    if (enter_scratch_folder(state) != 0 || mkdir("set", S_IRWXU) != 0)
        return -1;
    write_text("set/minimum.nl", sample_minimum);
    write_text("set/maximum.nl", sample_maximum);
    write_text("set/logarithm.nl", sample_logarithm);
    write_text("set/infeasible.nl", sample_infeasible);
    write_bytes("set/cut.nl", sample_minimum, 100);
    write_text("set/notes.txt", "not a model");
    return 0;
}

static void the_summary_counts_solves_and_compares_minima(void **state)
{
    (void)state;
    write_text("peer.tsv", PEER_ROW("minimum", "l1", "99") PEER_ROW("minimum", "none", "11")
                               PEER_ROW("maximum", "none", "12") PEER_ROW("logarithm", "none", "2")
                                   PEER_ROW("infeasible", "none", "0"));
    assert_int_equal(run("--peer", "peer.tsv", "."), 0);
    assert_contains(output.text, "set\tmaximum\tnone\tthalweg\thessian\t3\t4\tok\t");
    assert_contains(errors.text, "solved, of 5: Thalweg 3, Ipopt 4");
    assert_contains(errors.text, "higher 1, lower 1");
    assert_contains(errors.text, "minimum (12, not 11)");
    assert_contains(errors.text, "Solved by Ipopt alone: 1\n  infeasible (infeasible)");
    assert_contains(errors.text, "cut (unreadable)");
    assert_contains(errors.text, "false successes: Thalweg 0");
}

static void the_cap_ends_a_run(void **state)
{
    (void)state;
    assert_int_equal(run("--solvers", "thalweg", "--cap", "1e-12", "set/minimum.nl"), 0);
    assert_contains(output.text, "\ttime_limit\t");
}

/* So loose a tolerance lets the solver accept a point of an infeasible model. */
static void a_success_that_fails_the_recomputation_is_false(void **state)
{
    (void)state;
    assert_int_equal(run("--solvers", "thalweg", "tolerance=1e10", "set/infeasible.nl"), 0);
    assert_contains(output.text, "\tfalse_success\t");
    assert_contains(errors.text, "false successes: Thalweg 1");
}

/* Its rows are the model's one constraint, and its objective has the constant. */
static void an_objective_that_is_taken_apart_is_reported_as_written(void **state)
{
    (void)state;
    sketch model = {.objective = SUM(3, ABS(X) ABS(Y) N(7.5)), .constraint = X, .limit = 1};
    write_text("kinks.nl", text_of(model));
    assert_int_equal(run("--solvers", "thalweg", "kinks.nl"), 0);
    remove("kinks.nl");
    assert_contains(output.text, "\thessian\t2\t1\tok\t");
    assert_contains(output.text, "\t7.5");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_summary_counts_solves_and_compares_minima),
        cmocka_unit_test(an_objective_that_is_taken_apart_is_reported_as_written),
        cmocka_unit_test(the_cap_ends_a_run),
        cmocka_unit_test(a_success_that_fails_the_recomputation_is_false),
    };
    return cmocka_run_group_tests(tests, make_set, leave_scratch_folder);
}

#include "api/options_table.h"

#include <thalweg/thalweg.h>

#include <float.h>
#include <limits.h>
#include <math.h>

/* clang-format off */

#define FIELD(field, kind, text) \
    .name = #field, .offset = offsetof(tw_options, field), .type = (kind), .description = (text)

/* Rows: the field, its default, the values that it takes, and a description. A switch is an int
 * with WORDS("no", "yes"). */
#define REAL(field, value, values, text) \
    {FIELD(field, TWI_REAL_OPTION, text), .default_text = #value, .default_number = (value), values}
#define INTEGER(field, value, values, text) \
    {FIELD(field, TWI_INTEGER_OPTION, text), .default_text = #value, .default_number = (value), values}
#define CHOICE(field, word, values, text) \
    {FIELD(field, TWI_CHOICE_OPTION, text), .default_text = (word), values}

/* Values */
#define RANGE(low, high, words) .least = (low), .most = (high), .range = (words)
#define POSITIVE RANGE(DBL_TRUE_MIN, DBL_MAX, "a finite number above 0")
#define NOT_NEGATIVE RANGE(0, INFINITY, "a number, 0 or more")
#define COUNT RANGE(0, INT_MAX, "a whole number from 0 to 2147483647")
#define WORDS(...) .choices = (const char *const[]){__VA_ARGS__, NULL}

const twi_option twi_options[] = {
    CHOICE(derivatives, "jacobian", WORDS("jacobian", "values", "hessian"),
           "The highest derivative that the caller supplies."),
    CHOICE(method, "primal_dual",
           WORDS("primal_dual", "primal_line_search", "primal_trust_region", "smoothing",
                 "cg_line_search", "cg_trust_region"),
           "The algorithm."),
    CHOICE(ordering, "amd", WORDS("amd", "nested_dissection", "auto"),
           "The fill-reducing ordering. All but amd may call METIS, which touches signal handlers and rand()."),
    CHOICE(curvature, "auto", WORDS("auto", "sr1", "bfgs", "differences"),
           "What stands in for a Hessian that the caller does not supply."),
    REAL(tolerance, 1e-8, POSITIVE,
         "The optimality and violation at which a problem counts as solved."),
    INTEGER(max_iterations, 10000, COUNT,
            "The most iterations of one solve."),
    REAL(max_seconds, INFINITY, NOT_NEGATIVE,
         "The most wall-clock time of one solve, evaluations included."),
    REAL(max_step, 0, NOT_NEGATIVE,
         "A bound on the Euclidean length of a step; 0 leaves it to the method."),
    CHOICE(barrier_update, "auto", WORDS("auto", "every_step", "when_centred"),
           "When a method other than primal_dual lowers the barrier parameter."),
    CHOICE(dogleg, "gill_murray", WORDS("gill_murray", "bunch_parlett"),
           "The factorisation that gives primal_trust_region its Newton step."),
    REAL(barrier_factor, 0, RANGE(0, 1 - DBL_EPSILON / 2, "a number, 0 or more and below 1"),
         "The rate of barrier_update=every_step, or the threshold of when_centred (in the cg_ methods, its rate); 0 leaves it to the method."),
    REAL(first_barrier, 0, RANGE(0, TW_INFINITY, "a number from 0 to 1e20"),
         "The barrier parameter that barrier_update starts from; 0 leaves it to the method."),
    REAL(least_barrier, 0, RANGE(0, TW_INFINITY, "a number from 0 to 1e20"),
         "The barrier parameter that barrier_update ends at; 0 goes as low as the tolerance needs."),
    CHOICE(preconditioner, "first_class", WORDS("first_class", "second_class"),
           "What cg_line_search's preconditioner keeps of the Hessian: its diagonal, or all of it."),
    CHOICE(drop_fill, "no", WORDS("no", "yes"),
           "Whether the cg_ methods factorise their preconditioner incompletely, with no fill."),
    CHOICE(step_strategy, "auto", WORDS("auto", "individual", "separate", "common"),
           "How the cg_ methods shorten a step to keep slacks and multipliers positive."),
    CHOICE(line_search, "backtracking", WORDS("backtracking", "goldstein", "first_step"),
           "How cg_line_search chooses the length of a step."),
    REAL(active_threshold, 0, NOT_NEGATIVE,
         "The ratio of slack to multiplier up to which the cg_ methods call a row active; 0 leaves it to the method."),
    REAL(penalty, 0, RANGE(0, TW_INFINITY, "a number from 0 to 1e20"),
         "The least weight of the squared violation in the cg_ methods' merit function; 0 leaves it to the method."),
};

/* clang-format on */

const int twi_n_options = sizeof twi_options / sizeof *twi_options;

_Static_assert(sizeof(tw_method) == sizeof(int), "a choice is stored as an int");

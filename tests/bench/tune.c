#include "tune.h"

#include "api/solver.h"
#include "methods/primal_dual/tuning.h"

#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#define FIELD(name)                                                                                \
    {                                                                                              \
#name, offsetof(twi_tuning, name)                                                          \
    }

/* clang-format off */
static const struct {
    const char *name;
    size_t offset;
} fields[] = {
    FIELD(push), FIELD(inside_push), FIELD(push_limit), FIELD(largest_size), FIELD(asymmetry),
    FIELD(nlp_barrier), FIELD(term_barrier), FIELD(largest_product), FIELD(largest_estimate),
    FIELD(warm_share), FIELD(warm_nlp_share), FIELD(warm_spread), FIELD(warm_lengths),
    FIELD(warm_floor), FIELD(warm_rise), FIELD(warm_widening), FIELD(error_floor), FIELD(least_fall), FIELD(least_rise),
    FIELD(largest_rise), FIELD(most_rises), FIELD(short_step), FIELD(predictor_trust),
    FIELD(most_correctors), FIELD(short_lengths), FIELD(flip), FIELD(early_iterations),
    FIELD(pivoting_spell), FIELD(proximity), FIELD(drift_damping), FIELD(first_share),
    FIELD(good_ratio),
    FIELD(share_fall), FIELD(share_rise), FIELD(radius_after_cut), FIELD(radius_growth),
    FIELD(newton_freedom), FIELD(severe_cut), FIELD(most_excess), FIELD(most_dampings),
    FIELD(idle_damping), FIELD(margin), FIELD(curved_margin), FIELD(most_corrections),
    FIELD(correction_reach), FIELD(corrected_share), FIELD(least_share), FIELD(square_share),
    FIELD(jammed_steps), FIELD(renewal_budget), FIELD(runaway), FIELD(setback_length),
    FIELD(setback_multiplier), FIELD(most_setbacks), FIELD(most_retries), FIELD(tangency),
    FIELD(restoration_barrier), FIELD(restoration_gain), FIELD(restored_share),
    FIELD(first_penalty), FIELD(penalty_rise),
    FIELD(penalty_spell), FIELD(elastic_barrier)
};
/* clang-format on */
enum { FIELDS = sizeof fields / sizeof *fields };
_Static_assert(FIELDS * sizeof(double) == sizeof(twi_tuning), "a field of twi_tuning is missing");

static bool apply(twi_tuning *tuning, const char *list)
{
    for (char *end = NULL; list && *list; list = end + (*end == ',')) {
        size_t length = strcspn(list, "=");
        int k = 0;
        while (k < FIELDS &&
               !(strlen(fields[k].name) == length && strncmp(fields[k].name, list, length) == 0))
            k++;
        if (k == FIELDS || !list[length])
            return false;
        double value = strtod(list + length + 1, &end);
        if (end == list + length + 1 || (*end && *end != ','))
            return false;
        memcpy((char *)tuning + fields[k].offset, &value, sizeof value);
    }
    return true;
}

bool is_tuning(const char *list)
{
    twi_tuning scratch;
    return apply(&scratch, list);
}

void tune(tw_solver *solver, const char *list)
{
    if (solver->method == &twi_primal_dual)
        apply(twi_pd_tuning(solver->state), list);
}

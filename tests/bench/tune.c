#include "tune.h"

#include "api/solver.h"
#include "methods/primal_dual/tuning.h"

#include <stddef.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *name;
    size_t offset;
} fields[] = {
#define TUNING(name, value) {#name, offsetof(twi_tuning, name)},
#include "methods/primal_dual/tuning_table.h"
#undef TUNING
};
enum { FIELDS = sizeof fields / sizeof *fields };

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

/* The derivative checker: compares the caller's derivatives with differences, and finds the entries
 * at fault by bisection. It runs in place of a method, on arrays borrowed from it. */
#ifndef TWI_CHECKER_H
#define TWI_CHECKER_H

#include "methods/findings.h"
#include "methods/probe.h"

typedef enum {
    TWI_CHECK_BEGUN,
    TWI_CHECK_VALUES_ARRIVED,
    TWI_CHECK_JACOBIAN_ARRIVED,
    TWI_CHECK_HESSIAN_ARRIVED,
    TWI_CHECK_NODE_ARRIVED
} twi_check_stage;

/* What the probe in progress is for. */
typedef enum { TWI_SCREENING, TWI_CONFIRMING, TWI_REFUTING, TWI_TESTING_LINEARITY } twi_probe_aim;

typedef struct {
    twi_check_stage stage;
    twi_probe probe;
    twi_findings findings;
    int root_size;      /* a power of two, and at least n */
    int faulty_columns; /* in this pass */
    twi_probe_aim aim;
    double *errors; /* [outputs] of a lone column's entries, or 0 for those that are cleared */
} twi_checker;

/* Call it after the method has taken its arrays. */
void twi_checker_place(twi_checker *checker, twi_model *model, twi_arena *arena);

/* Begins at model->x, with all scales 1. */
void twi_checker_start(twi_checker *checker);

/* Runs the next stage, as a method's step does. */
void twi_checker_step(twi_checker *checker);

#endif

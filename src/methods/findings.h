/* The worst faults that the derivative checker has found, and their wording. */
#ifndef TWI_FINDINGS_H
#define TWI_FINDINGS_H

#include "methods/model.h"

/* Indices are the caller's, from 0. */
typedef struct {
    tw_fault fault;
    int row, col;
    int entry; /* in the caller's answer, or -1 */
    double given, estimate;
} twi_finding;

typedef struct {
    int count;
    twi_finding worst[TW_MAX_FINDINGS]; /* by relative error, the largest first */
} twi_findings;

/* Each notes one entry, unless it is noted already or all that are kept are worse. `row` is in the
 * solver's order. Where the derivative is differenced, only a missing entry is a fault. */
void twi_note_jacobian(twi_findings *findings, const twi_model *model, twi_finding found);
void twi_note_hessian(twi_findings *findings, const twi_model *model, twi_finding found);
void twi_note_bent_row(twi_findings *findings, const twi_model *model, int row);

tw_finding twi_describe_finding(const twi_finding *found, int index_base);

#endif

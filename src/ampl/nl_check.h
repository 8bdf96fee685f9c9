#ifndef AMPL_NL_CHECK_H
#define AMPL_NL_CHECK_H

#include <stdio.h>

#include <thalweg/thalweg.h>

#include "tree.h"
#include "uses.h"

/* What the check learns of a file. The caller frees the tree, also after a failure. */
typedef struct {
    int objective;     /* given: the one to keep in the tree, counted from 0, or -1 */
    bool is_rewritten; /* given: the driver wrote the file, in forms that ASL reads well */
    bool is_misread;   /* it has a form that ASL gets wrong, so the tree has the constraints too */
    ampl_tree tree;    /* it may be empty if there is no kink */
    ampl_uses uses;
    unsigned char *kinks; /* ASL's: each constraint's and then each objective's, as in ampl_node */
    bool *in_gradient;    /* ASL's: whether the objective's G segment lists each variable */
} ampl_outline;

/* Checks that the segments after the header, which ASL has just read from this file, are all there
 * and refer only to what the header declares. Leaves the file at any place. */
tw_status ampl_check_segments(struct ASL *asl, FILE *file, ampl_outline *outline, tw_error *error);

#endif

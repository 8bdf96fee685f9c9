/* Finds the library's losses in an objective, which is negated first if it is maximised. */
#ifndef AMPL_LOSSES_H
#define AMPL_LOSSES_H

#include <thalweg/thalweg.h>

#include "sums.h"

/* Consecutive terms under one loss and one weight. */
typedef struct {
    tw_loss loss;
    int first, count;
    double weight;
    bool begins_piece; /* it is the first norm of a maximum */
} ampl_group;

/* The objective is `offset` and the groups' losses. The only quantile is the hinge, and the only
 * TW_LOSS_SUM is one term for all that is left. With no groups, there is nothing to take. */
typedef struct {
    ampl_sums sums;
    AMPL_LIST(ampl_sum) terms;
    AMPL_LIST(ampl_group) groups;
    double offset;
} ampl_losses;

/* The tree must outlast the result. */
ampl_losses ampl_find_losses(const ampl_tree *tree);

void ampl_free_losses(ampl_losses *losses);

#endif

/* A method, as tw_step sees it. Its state is a struct of its own, which starts zeroed. */
#ifndef TWI_METHOD_H
#define TWI_METHOD_H

#include "methods/ending.h"

typedef struct {
    size_t state_size;

    /* Refuses a problem or bounds that the method cannot take, and names one that can. The problem
     * is valid, its kind is TW_COMPOSITE only if no other will do, and its patterns are not to be
     * read. NULL if the method takes everything. */
    tw_status (*check)(const tw_problem *problem, const tw_options *options, tw_error *error);

    /* What curvature=auto means for it. */
    twi_hessian_source default_curvature;

    /* Returns TW_OK, TW_OUT_OF_MEMORY or TW_TOO_LARGE. */
    tw_status (*analyse)(void *state, twi_model *model, twi_scratch *scratch);
    void (*place)(void *state, twi_model *model, twi_arena *arena);

    /* Begins at model->x, which equals model->x0, and asks for the first values. After
     * a cold start all scales are 1. A warm one finds the last solve's curvature and scales, if
     * any. */
    void (*start)(void *state, bool warm);

    /* Runs the next stage. */
    void (*step)(void *state);
} twi_method;

extern const twi_method twi_primal_dual;
extern const twi_method twi_screened; /* primal_dual, for a tall fit */
extern const twi_method twi_primal;   /* primal_line_search, primal_trust_region and smoothing */
extern const twi_method twi_cg;       /* cg_line_search and cg_trust_region */

/* Whether twi_screened is likely to be faster, once the rows and the objective are analysed. */
bool twi_screening_pays(const twi_model *model);

#endif

/* Every request goes out, and every answer comes in, through this gate. It counts, tests for NaN,
 * and turns the caller's order and units into the solver's. */
#ifndef TWI_GATE_H
#define TWI_GATE_H

#include "objective/composite.h"

/* Where the solver is, in its own order and units. */
typedef struct {
    double *x;        /* [n] or more */
    double *values;   /* [n_rows] */
    double *jacobian; /* [n_entries] */
    double *given;    /* [n_terms] the caller's own terms, which weights would hide; or NULL */

    /* [p], or NULL if no constraint has pieces. */
    double *losses; /* the value of each constraint's pieces */
    double *levels; /* what stands for those in a method's equations */
} twi_point;

typedef struct {
    const twi_rows *rows;
    twi_objective *objective;
    twi_composite composite;
    int index_base;
    int n_hessian; /* entries in the caller's Hessian */

    double *lower, *upper; /* [n + p] infinite where absent; x's in our units, c's as given */
    double *row_scale; /* [n_rows] powers of two; a term's is the objective's or its constraint's,
                          times its weight */
    bool scaled;       /* some row's scale is not 1 */
    double *variable_scale; /* [n] powers of two: the caller's x over ours */
    bool variables_scaled;  /* if not, variable_scale is not set */
    double *length;         /* [n] each variable's unit, for difference steps and norms */

    tw_request request; /* its task is TW_DONE while none is open */
    double *destination, *given, *losses;
    double *caller_x, *caller_values, *caller_jacobian, *caller_weights;
    double *caller_losses; /* [p] in the solver's order: see twi_gate_find_losses */
    bool may_get_all;      /* the caller may answer a hint with every row, which makes a point */
    bool failed;           /* the last answer was not finite */
    tw_error fault;        /* the last such answer */

    int value_evaluations, jacobian_evaluations, hessian_evaluations;
} twi_gate;

void twi_gate_place(twi_gate *gate, const twi_rows *rows, twi_objective *objective,
                    twi_arena *arena);

/* Forgets the counts and any open request. */
void twi_gate_reset(twi_gate *gate);

/* Sets given[n] to x in the caller's units, finite and inside its bounds, and returns it. */
const double *twi_gate_for_caller(const twi_gate *gate, const double *x, double *given);

/* Sets given[n_rows] to the values in the caller's order and units, but for terms of no weight. */
void twi_gate_unscale_values(const twi_gate *gate, const double *values, double *given);

/* Each opens a request. x must stay as it is until the answer is received. */
void twi_gate_ask_values(twi_gate *gate, twi_point at);
void twi_gate_ask_jacobian(twi_gate *gate, const double *x, double *jacobian);
/* With weights NULL, all are 1. The answer is left in the caller's order. */
void twi_gate_ask_hessian(twi_gate *gate, const double *x, const double *weights, double *hessian);

/* Opens a request for values, or for the Jacobian, in which only the rows listed are needed. The
 * answer is left as the caller wrote it, in `request.out`. jacobian[n_entries] may serve for that.
 */
void twi_gate_ask_some(twi_gate *gate, tw_request hinted, double *jacobian);

static inline bool twi_gate_is_open(const twi_gate *gate)
{
    return gate->request.task != TW_DONE;
}

/* Takes the answer to the open request, and sets `failed`. Returns true if caller_x and
 * caller_values are then a point with all of its values. */
bool twi_gate_receive(twi_gate *gate);

/* Likewise for at.values, which the solver has worked out, as if the caller had given them. */
bool twi_gate_assume_values(twi_gate *gate, twi_point at);

/* Where the bounds of a constraint, given by its row in the solver's order, are in the gate. */
static inline int twi_bound_index(const twi_rows *rows, int row)
{
    return rows->n_cols + rows->caller_row[row] - rows->n_terms;
}

static inline double twi_variable_scale(const twi_gate *gate, int j)
{
    return gate->variables_scaled ? gate->variable_scale[j] : 1;
}

static inline double twi_objective_scale(const twi_gate *gate)
{
    return gate->objective->scale;
}

/* How far a constraint's value lies outside its bounds, in the solver's order and units. It is
 * negative inside them. */
static inline double twi_gate_excess(const twi_gate *gate, int row, double value)
{
    int k = twi_bound_index(gate->rows, row);
    double scale = gate->row_scale[row];
    return twi_max(scale * gate->lower[k] - value, value - scale * gate->upper[k]);
}

/* A constraint's value, with its pieces. */
static inline double twi_gate_total(const twi_gate *gate, twi_point at, int row)
{
    return at.values[row] + (at.losses ? at.losses[row - gate->rows->n_terms] : 0);
}

/* Whether a row is a constraint, or a term in one. */
static inline bool twi_gate_constrains(const twi_gate *gate, int row)
{
    return row >= gate->rows->n_terms || twi_is_composite(&gate->composite, row);
}

/* The rows among which those are. */
static inline twi_part twi_gate_constraining(const twi_gate *gate)
{
    return gate->composite.p > 0 ? TWI_ALL_ROWS : TWI_CONSTRAINTS;
}

/* Sets caller_losses for these values. They are set for each point that is received, too. */
static inline void twi_gate_find_losses(const twi_gate *gate, const double *caller_values)
{
    twi_composite_for_caller(&gate->composite, caller_values, gate->caller_losses);
}

/* A constraint's value in the caller's units, with the caller_losses that are set. */
static inline double twi_gate_caller_total(const twi_gate *gate, const double *caller_values,
                                           int row)
{
    return caller_values[gate->rows->caller_row[row]] +
           (gate->composite.p > 0 ? gate->caller_losses[row - gate->rows->n_terms] : 0);
}

/* The Euclidean length of step[n] in the caller's units. */
double twi_gate_length_of(const twi_gate *gate, const double *step);

/* The largest entry of step[n] over its variable's length; infinite unless all are finite. */
double twi_gate_size_of(const twi_gate *gate, const double *step);

/* The most by which the caller's values, with the caller_losses that are set, miss their bounds.
 * `row`, unless NULL, gets that row. */
double twi_gate_violation(const twi_gate *gate, const double *caller_values, int *row);

/* x + step if that is inside variable j's bounds, else x - step, else the farther bound. */
double twi_gate_neighbour(const twi_gate *gate, int j, double x, double step);

#endif

/* A probe measures a function's slope along one direction by differences, beside the slope that its
 * stated derivative predicts. The function is the rows, or the gradient J'w of their weighted sum.
 *
 * It evaluates at x + t d for t = 1, 2, 3: all on one side, so that x may lie on its bounds. */
#ifndef TWI_PROBE_H
#define TWI_PROBE_H

#include "methods/ending.h"

typedef struct {
    twi_model *model;
    bool of_gradient;
    bool own_units;  /* a variable's unit is its size, and not 1 */
    int first, size; /* the variables that move */
    double step;     /* in their units */

    twi_point at, moved; /* moved.values[outputs] holds the function at the last node */
    double *weights;     /* [n_rows] w */
    double *direction;   /* [n] d */
    int node;
    bool reversed; /* a node has failed once, and d now goes the other way */

    /* [outputs], which is n_rows or n. */
    double *base, *noise; /* the function at x, and the size of what it is made of */
    double *predicted, *slope;
    double *second, *third; /* differences of these orders */
} twi_probe;

void twi_probe_place(twi_probe *probe, twi_model *model, twi_arena *arena);

int twi_probe_outputs(const twi_probe *probe);

/* Sets `base` and `noise`, once the derivative at x is known and whenever the units change. */
void twi_probe_prepare(twi_probe *probe);

/* Asks for the first node. */
void twi_probe_begin(twi_probe *probe, double step);

/* Takes a node. Returns true when the measures are complete; else it has asked for another node, or
 * has ended the run because none can be evaluated. */
bool twi_probe_resume(twi_probe *probe);

/* The error in the slope that truncation and rounding explain. */
double twi_probe_doubt(const twi_probe *probe, int output);

/* Whether slope and prediction differ by more than the doubt and this fraction of the larger. */
bool twi_probe_disagrees(const twi_probe *probe, int output, double fraction);

/* Whether the function bends along d by more than this fraction of its slope. */
bool twi_probe_bends(const twi_probe *probe, int output, double fraction);

#endif

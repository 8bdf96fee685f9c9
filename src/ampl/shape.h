/* The shape of an expression, worked out as it is read, with no tree. It tells those that ASL takes
 * apart wrongly from the rest. */
#ifndef AMPL_SHAPE_H
#define AMPL_SHAPE_H

#include <stdbool.h>

enum { AMPL_CONSTANT, AMPL_AFFINE, AMPL_NONLINEAR };

/* A node, by the operands that it has had so far. */
typedef struct {
    double value; /* of a number */
    short code;   /* as in ampl_node */
    unsigned char degree;
    bool has_operand, has_number, has_zero_factor;
    bool is_sum; /* or a constant multiple, or the name of either */
    bool has_fragile_summand;
} ampl_shape;

/* Takes in a node's next operand, which is complete. */
void ampl_take_operand(ampl_shape *node, const ampl_shape *operand);

/* Whether this operand would make the node an affine expression times a constant that is not a bare
 * number. ASL can lose the slopes of that in any row. */
bool ampl_is_fragile_factor(const ampl_shape *node, const ampl_shape *operand);

/* The shape of a use of the named expression with this body. */
ampl_shape ampl_shape_of_name(const ampl_shape *body, const ampl_shape *linear_part);

/* Whether ASL may lose values or slopes of a named expression with this body. It may if it is the
 * name of a sum, or if under sums and constant factors it has a name, or an affine part that is not
 * a bare number. */
bool ampl_is_fragile(const ampl_shape *body);

#endif

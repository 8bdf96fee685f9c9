#include "shape.h"

#include "tree.h"

static bool is_number(const ampl_shape *node, double value)
{
    return node->code == AMPL_NUMBER && node->value == value;
}

static bool adds(const ampl_shape *node)
{
    return node->code == AMPL_PLUS || node->code == AMPL_MINUS || node->code == AMPL_NEGATE ||
           node->code == AMPL_SUM;
}

static int degree_of_power(int base, const ampl_shape *exponent)
{
    if (is_number(exponent, 0) || is_number(exponent, 1))
        return is_number(exponent, 1) ? base : AMPL_CONSTANT;
    return base + exponent->degree > AMPL_CONSTANT ? AMPL_NONLINEAR : AMPL_CONSTANT;
}

/* It may exceed AMPL_NONLINEAR. */
static int degree_with(const ampl_shape *node, const ampl_shape *operand)
{
    if (adds(node))
        return operand->degree > node->degree ? operand->degree : node->degree;
    if (node->code == AMPL_TIMES)
        return node->has_zero_factor ? AMPL_CONSTANT : node->degree + operand->degree;
    if (!node->has_operand && (node->code == AMPL_POWER || node->code == AMPL_DIVIDE))
        return operand->degree;
    if (node->code == AMPL_POWER)
        return degree_of_power(node->degree, operand);
    return operand->degree > AMPL_CONSTANT ? AMPL_NONLINEAR : node->degree;
}

/* A product or quotient is a sum of one operand if the other is a constant factor. */
static void take_factor(ampl_shape *node, const ampl_shape *operand)
{
    bool is_fragile = operand->has_fragile_summand || operand->code == AMPL_NAMED;
    bool is_scaled = node->code == AMPL_TIMES && node->degree == AMPL_CONSTANT;
    node->has_zero_factor |= node->code == AMPL_TIMES && is_number(operand, 0);
    node->is_sum = node->has_operand && (is_scaled || operand->degree == AMPL_CONSTANT);
    if (!node->has_operand || is_scaled)
        node->has_fragile_summand = is_fragile;
    else
        node->has_fragile_summand &= node->is_sum;
}

void ampl_take_operand(ampl_shape *node, const ampl_shape *operand)
{
    if (adds(node)) {
        node->is_sum = true;
        node->has_fragile_summand |= ampl_is_fragile(operand) || operand->code == AMPL_NAMED;
    } else if (node->code == AMPL_TIMES || node->code == AMPL_DIVIDE) {
        take_factor(node, operand);
    }
    int degree = degree_with(node, operand);
    node->degree = (unsigned char)(degree < AMPL_NONLINEAR ? degree : AMPL_NONLINEAR);
    node->has_operand = true;
    node->has_number |= operand->code == AMPL_NUMBER;
}

bool ampl_is_fragile_factor(const ampl_shape *node, const ampl_shape *operand)
{
    return node->code == AMPL_TIMES && node->has_operand && !node->has_number &&
           operand->code != AMPL_NUMBER && node->degree + operand->degree == AMPL_AFFINE;
}

ampl_shape ampl_shape_of_name(const ampl_shape *body, const ampl_shape *linear_part)
{
    bool is_sum = body->is_sum || linear_part->has_operand;
    return (ampl_shape){
        .code = AMPL_NAMED,
        .degree = body->degree > linear_part->degree ? body->degree : linear_part->degree,
        .is_sum = is_sum,
        .has_fragile_summand = is_sum,
    };
}

bool ampl_is_fragile(const ampl_shape *body)
{
    return body->has_fragile_summand ||
           (body->degree != AMPL_NONLINEAR && body->code != AMPL_NUMBER);
}

/* What follows each operator in a .nl file, for those that the linked ASL can evaluate. */
#ifndef AMPL_NL_OPERATORS_H
#define AMPL_NL_OPERATORS_H

#include <stdbool.h>

typedef struct {
    int operands;
    int least_count; /* if not 0, a count of at least this comes first, and multiplies `operands` */
    bool takes_strings, gives_string;
    bool is_if;          /* its first operand is a condition */
    bool only_condition; /* ASL cannot differentiate it, so it must stand in a condition */
    bool is_tally;       /* count, numberof or alldiff */
    const char *fault;   /* why the operator is refused, or NULL */
} ampl_operator;

ampl_operator ampl_operator_of(int code);

#endif

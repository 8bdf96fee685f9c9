#include "nl_operators.h"

#include "asl_headers.h"

/* Operators' codes. */
enum {
    DIV = 55,
    PRECISION = 56,
    ROUND = 57,
    TRUNC = 58,
    COUNT = 59,
    NUMBEROF = 60,
    NUMBEROF_STRINGS = 61,
    IF_STRINGS = 65,
    FOR_ALL = 70,
    EXISTS = 71,
    IMPLIES = 72,
    ALLDIFF = 74,
    SOMESAME = 75,
    CONSTANT_EXPONENT = 76,
    CONSTANT_BASE = 78,
    LOGISTIC = 79,
    SIGNPOW = 80
};

/* The classes in ASL's table of operators. */
enum { UNARY = 1, BINARY = 2, MIN_MAX = 3, PIECEWISE = 4, IF = 5, SUM = 6, LIST = 11 };

static const ampl_operator unknown = {.fault = "an operator is unknown"};

static ampl_operator by_class(int code)
{
    switch (code >= 0 && code < LOGISTIC ? optype[code] : 0) {
    case UNARY:
        return (ampl_operator){.operands = 1};
    case BINARY:
        return (ampl_operator){.operands = 2};
    case IF:
        return (ampl_operator){.operands = 3,
                               .is_if = true,
                               .takes_strings = code == IF_STRINGS,
                               .gives_string = code == IF_STRINGS,
                               .only_condition = code == IMPLIES};
    case MIN_MAX:
    case SUM:
    case LIST: /* ASL's count always evaluates two operands */
        return (ampl_operator){.operands = 1,
                               .least_count = code == COUNT ? 2 : 1,
                               .is_tally = code == COUNT || code == NUMBEROF ||
                                           code == NUMBEROF_STRINGS || code == ALLDIFF ||
                                           code == SOMESAME,
                               .takes_strings = code == NUMBEROF_STRINGS};
    case PIECEWISE: /* k slopes, k - 1 breakpoints and the argument */
        return (ampl_operator){.operands = 2, .least_count = 2};
    default:
        return unknown;
    }
}

ampl_operator ampl_operator_of(int code)
{
    switch (code) {
    case DIV:
    case PRECISION:
    case ROUND:
    case TRUNC: /* ASL's reader for Hessians leaves these with no function to call */
        return (ampl_operator){.fault = "div, precision, round and trunc cannot be differentiated"};
    case CONSTANT_EXPONENT:
    case CONSTANT_BASE: /* ASL's own forms of a power, whose constant a file cannot give */
        return unknown;
    case FOR_ALL:
    case EXISTS: /* ASL reads no shorter list */
        return (ampl_operator){.operands = 1, .least_count = 3};
    case LOGISTIC:
    case SIGNPOW: /* an older ASL has other things at these places of its table */
        if (optype[LOGISTIC] != UNARY)
            return (ampl_operator){.fault =
                                       "logistic and signpow need a newer AMPL Solver Library"};
        return (ampl_operator){.operands = code == LOGISTIC ? 1 : 2};
    default:
        return by_class(code);
    }
}

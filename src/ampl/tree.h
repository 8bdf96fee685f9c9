/* The objective of a .nl file and its named expressions, as the check of the file meets them.
 *
 * Nodes stand in the file's order: an operator, and then each of its operands. A named expression
 * comes before all its uses. So nothing here needs recursion. */
#ifndef AMPL_TREE_H
#define AMPL_TREE_H

#include <stdbool.h>

#include "list.h"

/* The operators' codes that matter here, and below 0 the other kinds of node. */
enum {
    AMPL_CALL = -5,
    AMPL_STRING = -4,
    AMPL_NAMED = -3,
    AMPL_VARIABLE = -2,
    AMPL_NUMBER = -1,
    AMPL_PLUS = 0,
    AMPL_MINUS = 1,
    AMPL_TIMES = 2,
    AMPL_DIVIDE = 3,
    AMPL_REMAINDER = 4,
    AMPL_POWER = 5,
    AMPL_MIN = 11,
    AMPL_MAX = 12,
    AMPL_ABS = 15,
    AMPL_NEGATE = 16,
    AMPL_SQRT = 39,
    AMPL_SIN = 41,
    AMPL_LOG = 43,
    AMPL_EXP = 44,
    AMPL_COS = 46,
    AMPL_SUM = 54,
    AMPL_SQUARE = 77
};

enum { AMPL_NAME_SIZE = 128 };

typedef struct {
    double value; /* of a number */
    int index;    /* of a variable or function; or a place in `named` or `strings` */
    int operands;
    short code;

    /* The rest is worked out when the expression is complete. A constant one becomes a number,
     * which keeps its size. */
    unsigned char kink;  /* the code of an abs, max, min or root of squares within it, or 0 */
    bool is_sum : 1;     /* of its operands, each times its factor */
    bool is_affine : 1;  /* in the variables */
    bool is_square : 1;  /* times a constant of either sign */
    bool is_squares : 1; /* a sum of those alone */
    bool has_loss : 1;   /* it is an abs, max, min, square or root of one, or a sum that has one */
    bool has_named : 1;  /* it uses a named expression that is not affine */
    int size;            /* in nodes, with its operands */
    double factor;       /* as an operand of a sum */
} ampl_node;

/* A node times a constant. */
typedef struct {
    int node;
    double factor;
} ampl_summand;

typedef AMPL_LIST(ampl_summand) ampl_summands;

typedef struct {
    int root;
    int references; /* in the rows of the tree and in other named expressions */
} ampl_named;

/* An imported function's F segment. */
typedef struct {
    int index, type, arguments;
    char name[AMPL_NAME_SIZE];
} ampl_function;

/* Where the operators of an expression that ASL may be spared lie in the file. */
typedef struct {
    int expression; /* as ampl_uses numbers them */
    long start, end;
} ampl_span;

typedef struct {
    AMPL_LIST(ampl_node) nodes;
    AMPL_LIST(ampl_named) named; /* in the file's order */
    AMPL_LIST(char) strings;     /* each ends with a zero */
    AMPL_LIST(ampl_function) functions;
    AMPL_LIST(ampl_span) spans;
    ampl_summands objective;              /* its expression and its linear terms */
    AMPL_LIST(ampl_summands) constraints; /* likewise, but only if they are to be rewritten */
    bool maximises;
} ampl_tree;

/* The node that follows this one and its operands. */
static inline int ampl_after(const ampl_tree *tree, int node)
{
    return node + tree->nodes.at[node].size;
}

/* Describes the nodes from `root` on, which are one whole expression. */
void ampl_complete_expression(ampl_tree *tree, int root);

/* Counts the uses of named expressions in one that is complete, and is to stay in the tree. */
void ampl_count_references(ampl_tree *tree, int root);

/* The next node to visit in a pass over an expression, which skips what a number stands for. */
int ampl_next_node(const ampl_tree *tree, int node);

/* Whether the node is the square root of its first operand. */
bool ampl_is_root(const ampl_tree *tree, int node);

/* The e and c for which the node is c e^2. If there are none, c is 0. */
ampl_summand ampl_base_of_square(const ampl_tree *tree, int node);

void ampl_free_tree(ampl_tree *tree);

#endif

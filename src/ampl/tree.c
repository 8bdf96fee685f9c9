#include "tree.h"

#include <math.h>
#include <stdlib.h>

static int second_operand(const ampl_tree *tree, int node)
{
    return ampl_after(tree, node + 1);
}

static bool is_number(const ampl_node *node, double value)
{
    return node->code == AMPL_NUMBER && node->value == value;
}

static bool is_power(const ampl_tree *tree, int node, double exponent)
{
    const ampl_node *nodes = tree->nodes.at;
    return nodes[node].code == AMPL_POWER &&
           is_number(&nodes[second_operand(tree, node)], exponent);
}

bool ampl_is_root(const ampl_tree *tree, int node)
{
    return tree->nodes.at[node].code == AMPL_SQRT || is_power(tree, node, 0.5);
}

int ampl_next_node(const ampl_tree *tree, int node)
{
    const ampl_node *at = &tree->nodes.at[node];
    return node + (at->code == AMPL_NUMBER ? at->size : 1);
}

static bool set_factors(ampl_node *left, double of_left, ampl_node *right, double of_right)
{
    left->factor = of_left;
    right->factor = of_right;
    return isfinite(of_left) && isfinite(of_right);
}

static bool weigh_pair(int code, ampl_node *left, ampl_node *right)
{
    if (code == AMPL_MINUS)
        return set_factors(left, 1, right, -1);
    if (code == AMPL_TIMES && left->code == AMPL_NUMBER)
        return set_factors(left, 0, right, left->value);
    if (right->code != AMPL_NUMBER)
        return false;
    if (code == AMPL_TIMES)
        return set_factors(left, right->value, right, 0);
    if (code == AMPL_DIVIDE)
        return right->value != 0 && set_factors(left, 1 / right->value, right, 0);
    return right->value == 1 && set_factors(left, 1, right, 0);
}

/* Whether the node is a sum. If so, its operands have their factors. */
static bool weigh_operands(ampl_tree *tree, int node)
{
    ampl_node *nodes = tree->nodes.at;
    switch (nodes[node].code) {
    case AMPL_NEGATE:
        nodes[node + 1].factor = -1;
        return true;
    case AMPL_PLUS:
    case AMPL_SUM:
        return true;
    case AMPL_MIN:
    case AMPL_MAX:
        return nodes[node].operands == 1;
    case AMPL_MINUS:
    case AMPL_TIMES:
    case AMPL_DIVIDE:
    case AMPL_POWER:
        return weigh_pair(nodes[node].code, &nodes[node + 1], &nodes[second_operand(tree, node)]);
    default:
        return false;
    }
}

/* The value of an operator whose operands are numbers, or NaN to leave it to ASL. */
static double constant_value(const ampl_tree *tree, int node)
{
    const ampl_node *nodes = tree->nodes.at;
    double first = nodes[node + 1].value;
    double sum = 0;
    double least = first;
    double most = first;
    for (int at = node + 1; at < ampl_after(tree, node); at = ampl_after(tree, at)) {
        sum += nodes[at].factor * nodes[at].value;
        least = fmin(least, nodes[at].value);
        most = fmax(most, nodes[at].value);
    }
    switch (nodes[node].code) {
    case AMPL_DIVIDE:
        return nodes[node].is_sum ? first / nodes[second_operand(tree, node)].value : NAN;
    case AMPL_POWER:
        return pow(first, nodes[second_operand(tree, node)].value);
    case AMPL_SQUARE:
        return first * first;
    case AMPL_MIN:
        return least;
    case AMPL_MAX:
        return most;
    case AMPL_ABS:
        return fabs(first);
    case AMPL_SQRT:
        return sqrt(first);
    case AMPL_SIN:
        return sin(first);
    case AMPL_COS:
        return cos(first);
    case AMPL_LOG:
        return log(first);
    case AMPL_EXP:
        return exp(first);
    default:
        return nodes[node].is_sum ? sum : NAN;
    }
}

static ampl_summand without_factors(const ampl_tree *tree, int node)
{
    const ampl_node *nodes = tree->nodes.at;
    double factor = 1;
    while (nodes[node].is_sum && (nodes[node].code == AMPL_TIMES ||
                                  nodes[node].code == AMPL_DIVIDE || nodes[node].operands == 1)) {
        node = nodes[node + 1].code == AMPL_NUMBER && nodes[node].operands == 2
                   ? second_operand(tree, node)
                   : node + 1;
        factor *= nodes[node].factor;
    }
    return (ampl_summand){node, factor};
}

static bool are_alike(const ampl_node *a, const ampl_node *b)
{
    for (int k = 0; k < a->size; k++)
        if (a[k].code != b[k].code || a[k].size != b[k].size || a[k].index != b[k].index ||
            a[k].value != b[k].value || a[k].code == AMPL_CALL)
            return false;
    return true;
}

ampl_summand ampl_base_of_square(const ampl_tree *tree, int node)
{
    const ampl_node *nodes = tree->nodes.at;
    if (nodes[node].code == AMPL_SQUARE || is_power(tree, node, 2))
        return (ampl_summand){node + 1, 1};
    if (nodes[node].code != AMPL_TIMES)
        return (ampl_summand){0};
    ampl_summand left = without_factors(tree, node + 1);
    ampl_summand right = without_factors(tree, second_operand(tree, node));
    bool alike = are_alike(&nodes[left.node], &nodes[right.node]);
    return (ampl_summand){left.node, alike ? left.factor * right.factor : 0};
}

static void describe_sum(ampl_tree *tree, int node)
{
    ampl_node *sum = &tree->nodes.at[node];
    sum->is_affine = sum->is_squares = true;
    for (int at = node + 1; at < ampl_after(tree, node); at = ampl_after(tree, at)) {
        const ampl_node *part = &tree->nodes.at[at];
        if (part->factor == 0 || is_number(part, 0))
            continue;
        sum->is_affine &= part->is_affine;
        sum->is_squares &= part->is_squares;
        sum->has_loss |= part->has_loss;
    }
}

static void describe_function(ampl_tree *tree, int node)
{
    ampl_node *at = &tree->nodes.at[node];
    bool is_root = ampl_is_root(tree, node);
    bool is_kink = at->code == AMPL_ABS || at->code == AMPL_MAX || at->code == AMPL_MIN;
    at->is_square = at->is_squares = ampl_base_of_square(tree, node).factor != 0;
    at->has_loss = is_kink || at->is_square || (is_root && at[1].has_loss);
    if (is_kink || (is_root && at[1].is_squares))
        at->kink = is_kink ? (unsigned char)at->code : AMPL_SQRT;
}

static void describe_operator(ampl_tree *tree, int node)
{
    ampl_node *at = &tree->nodes.at[node];
    bool is_constant = at->operands > 0;
    for (int k = 0; k < at->operands; k++) {
        const ampl_node *operand = at + at->size;
        is_constant &= operand->code == AMPL_NUMBER;
        at->kink = at->kink ? at->kink : operand->kink;
        at->has_named |= operand->has_named;
        at->size += operand->size;
    }
    at->is_sum = weigh_operands(tree, node);
    double value = is_constant ? constant_value(tree, node) : NAN;
    if (at->code == AMPL_TIMES && at->is_sum && at[1].factor == 0 &&
        tree->nodes.at[second_operand(tree, node)].factor == 0)
        value = 0; /* whatever 0 multiplies, it is no kink */
    if (isfinite(value))
        *at = (ampl_node){
            .code = AMPL_NUMBER, .value = value, .size = at->size, .factor = 1, .is_affine = true};
    else if (at->is_sum)
        describe_sum(tree, node);
    else
        describe_function(tree, node);
}

static void describe_use(const ampl_tree *tree, ampl_node *use)
{
    const ampl_node *root = &tree->nodes.at[tree->named.at[use->index].root];
    use->kink = root->kink;
    use->is_affine = root->is_affine;
    use->is_squares = root->is_squares;
    use->has_named = !root->is_affine;
    use->has_loss = root->has_loss;
    if (root->code == AMPL_NUMBER) {
        use->code = AMPL_NUMBER;
        use->value = root->value;
    }
}

void ampl_complete_expression(ampl_tree *tree, int root)
{
    for (int node = tree->nodes.count - 1; node >= root; node--) {
        ampl_node *at = &tree->nodes.at[node];
        at->size = 1;
        at->factor = 1;
        if (at->code == AMPL_NUMBER || at->code == AMPL_VARIABLE)
            at->is_affine = true;
        else if (at->code == AMPL_NAMED)
            describe_use(tree, at);
        else
            describe_operator(tree, node);
    }
}

void ampl_count_references(ampl_tree *tree, int root)
{
    for (int node = root; node < ampl_after(tree, root); node = ampl_next_node(tree, node))
        if (tree->nodes.at[node].code == AMPL_NAMED)
            tree->named.at[tree->nodes.at[node].index].references++;
}

void ampl_free_tree(ampl_tree *tree)
{
    free(tree->nodes.at);
    free(tree->named.at);
    free(tree->strings.at);
    free(tree->functions.at);
    free(tree->spans.at);
    free(tree->objective.at);
    for (int i = 0; i < tree->constraints.count; i++)
        free(tree->constraints.at[i].at);
    free(tree->constraints.at);
    *tree = (ampl_tree){0};
}

#include "sums.h"

#include <stdlib.h>

ampl_sums ampl_no_sums(const ampl_tree *tree)
{
    return (ampl_sums){.tree = tree,
                       .owed = ampl_zeros(tree->named.count, sizeof(struct ampl_owed))};
}

void ampl_free_sums(ampl_sums *sums)
{
    free(sums->summands.at);
    free(sums->stack.at);
    free(sums->owed);
    free(sums->waiting.at);
}

ampl_sum ampl_begin_sum(const ampl_sums *sums, double constant)
{
    return (ampl_sum){.first = sums->summands.count, .constant = constant};
}

void ampl_add(ampl_sums *sums, ampl_sum *sum, ampl_summand summand)
{
    const ampl_node *node = &sums->tree->nodes.at[summand.node];
    if (node->code == AMPL_NUMBER) {
        sum->constant += summand.factor * node->value;
        return;
    }
    AMPL_PUSH(sums->summands, summand);
    sum->count++;
}

static void owe(ampl_sums *sums, int named, double factor)
{
    sums->owed[named].factor += factor;
    if (sums->owed[named].waits)
        return;
    sums->owed[named].waits = true;
    AMPL_PUSH(sums->waiting, named);
    int *heap = sums->waiting.at;
    int k = sums->waiting.count - 1;
    for (; k > 0 && heap[(k - 1) / 2] < named; k = (k - 1) / 2)
        heap[k] = heap[(k - 1) / 2];
    heap[k] = named;
}

/* Only later ones can use the latest that waits, so its factor is complete. */
static ampl_summand take_latest(ampl_sums *sums)
{
    int *heap = sums->waiting.at;
    int latest = heap[0];
    int count = --sums->waiting.count;
    int k = 0;
    for (int child = 1; child < count; k = child, child = 2 * k + 1) {
        child += child + 1 < count && heap[child + 1] > heap[child];
        if (heap[child] < heap[count])
            break;
        heap[k] = heap[child];
    }
    heap[k] = heap[count];
    ampl_summand whole = {sums->tree->named.at[latest].root, sums->owed[latest].factor};
    sums->owed[latest] = (struct ampl_owed){0};
    return whole;
}

/* The first comes out on top, so that the parts keep the file's order. */
static void stack_operands(ampl_sums *sums, ampl_summand sum)
{
    const ampl_node *nodes = sums->tree->nodes.at;
    for (int k = 0; k < nodes[sum.node].operands; k++)
        AMPL_PUSH(sums->stack, sum);
    int place = sums->stack.count;
    for (int at = sum.node + 1; at < ampl_after(sums->tree, sum.node);
         at = ampl_after(sums->tree, at))
        sums->stack.at[--place] = (ampl_summand){at, sum.factor * nodes[at].factor};
}

static void visit(ampl_sums *sums, ampl_sum *sum, ampl_summand part)
{
    const ampl_node *node = &sums->tree->nodes.at[part.node];
    if (node->has_loss && node->code == AMPL_NAMED)
        owe(sums, node->index, part.factor);
    else if (node->has_loss && node->is_sum)
        stack_operands(sums, part);
    else
        ampl_add(sums, sum, part);
}

void ampl_add_parts(ampl_sums *sums, ampl_sum *sum, ampl_summand summand)
{
    AMPL_PUSH(sums->stack, summand);
    while (sums->stack.count > 0 || sums->waiting.count > 0) {
        ampl_summand part =
            sums->stack.count > 0 ? sums->stack.at[--sums->stack.count] : take_latest(sums);
        sums->work++;
        if (part.factor != 0)
            visit(sums, sum, part);
    }
}

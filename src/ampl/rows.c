/* A named expression that has one use is opened where it is used. One that is shared is made a row
 * of its own first, so that a long chain of either sort takes no longer than its Jacobian. */
#include "rows.h"

#include <stdlib.h>

typedef struct {
    const ampl_tree *tree;
    ampl_rows made;
    ampl_row *shared;    /* for each named expression */
    ampl_row row;        /* the one in hand */
    int *entry_of;       /* each variable's last entry, counted from 1 */
    ampl_summands stack; /* a factor of 0 asks for the node's variables alone */
} builder;

static void flag_uses(const ampl_tree *tree, int root, bool *is_used)
{
    const ampl_node *nodes = tree->nodes.at;
    for (int node = root; node < ampl_after(tree, root); node = ampl_next_node(tree, node))
        if (nodes[node].code == AMPL_NAMED)
            is_used[nodes[node].index] = true;
}

static void flag_uses_of_sum(const ampl_tree *tree, const ampl_summands *list, ampl_sum sum,
                             bool *is_used)
{
    for (int k = 0; tree->named.count > 0 && k < sum.count; k++)
        flag_uses(tree, list->at[sum.first + k].node, is_used);
}

static void flag_indirect_uses(const ampl_tree *tree, bool *is_used)
{
    for (int k = tree->named.count - 1; k >= 0; k--)
        if (is_used[k])
            flag_uses(tree, tree->named.at[k].root, is_used);
}

static void add_entry(builder *b, int variable, double coefficient)
{
    if (b->entry_of[variable] <= b->row.first_entry) {
        AMPL_PUSH(b->made.entries, (ampl_entry){.variable = variable});
        b->entry_of[variable] = b->made.entries.count;
        b->row.n_entries++;
    }
    b->made.entries.at[b->entry_of[variable] - 1].coefficient += coefficient;
}

static void add_part(builder *b, ampl_summand part)
{
    if (part.factor == 0)
        return;
    AMPL_PUSH(b->made.parts, part);
    b->row.parts.count++;
    b->row.size += b->tree->nodes.at[part.node].size;
}

/* Its parts are copied unless they outweigh the dense Hessian that it would have as one part. */
static void add_shared(builder *b, ampl_summand use)
{
    ampl_row shared = b->shared[b->tree->nodes.at[use.node].index];
    bool opens = use.factor != 0 && shared.size <= (long long)shared.n_entries * shared.n_entries;
    for (int k = 0; k < shared.n_entries; k++) {
        ampl_entry entry = b->made.entries.at[shared.first_entry + k];
        add_entry(b, entry.variable, opens ? use.factor * entry.coefficient : 0);
    }
    if (!opens) {
        add_part(b, use);
        return;
    }
    b->row.parts.constant += use.factor * shared.parts.constant;
    for (int k = 0; k < shared.parts.count; k++) {
        ampl_summand part = b->made.parts.at[shared.parts.first + k];
        add_part(b, (ampl_summand){part.node, use.factor * part.factor});
    }
}

static void add_operator(builder *b, ampl_summand whole)
{
    const ampl_node *nodes = b->tree->nodes.at;
    bool opens = nodes[whole.node].is_sum && whole.factor != 0;
    if (!opens)
        add_part(b, whole);
    for (int at = whole.node + 1; at < ampl_after(b->tree, whole.node);
         at = ampl_after(b->tree, at))
        AMPL_PUSH(b->stack, (ampl_summand){at, opens ? whole.factor * nodes[at].factor : 0});
}

static void visit(builder *b, ampl_summand summand)
{
    const ampl_node *node = &b->tree->nodes.at[summand.node];
    if (node->code == AMPL_NUMBER)
        b->row.parts.constant += summand.factor != 0 ? summand.factor * node->value : 0;
    else if (node->code == AMPL_VARIABLE)
        add_entry(b, node->index, summand.factor);
    else if (node->code != AMPL_NAMED)
        add_operator(b, summand);
    else if (b->tree->named.at[node->index].references > 1)
        add_shared(b, summand);
    else
        AMPL_PUSH(b->stack, (ampl_summand){b->tree->named.at[node->index].root, summand.factor});
}

static int by_variable(const void *a, const void *b)
{
    return ((const ampl_entry *)a)->variable - ((const ampl_entry *)b)->variable;
}

/* The row of a constant and all that is on the stack. */
static ampl_row make_row(builder *b, double constant)
{
    b->row = (ampl_row){.first_entry = b->made.entries.count,
                        .parts = {.first = b->made.parts.count, .constant = constant}};
    while (b->stack.count > 0)
        visit(b, b->stack.at[--b->stack.count]);
    if (b->row.n_entries > 1)
        qsort(b->made.entries.at + b->row.first_entry, (size_t)b->row.n_entries, sizeof(ampl_entry),
              by_variable);
    return b->row;
}

static void make_shared_rows(builder *b, const ampl_sums *sums, const ampl_sum *terms, int count)
{
    const ampl_tree *tree = b->tree;
    bool *is_used = ampl_zeros(tree->named.count, sizeof *is_used);
    for (int t = 0; t < count; t++)
        flag_uses_of_sum(tree, &sums->summands, terms[t], is_used);
    flag_indirect_uses(tree, is_used);
    for (int k = 0; k < tree->named.count; k++)
        if (is_used[k] && tree->named.at[k].references > 1) {
            AMPL_PUSH(b->stack, (ampl_summand){tree->named.at[k].root, 1});
            b->shared[k] = make_row(b, 0);
        }
    free(is_used);
}

ampl_rows ampl_rows_of(const ampl_sums *sums, const ampl_sum *terms, int count, int n_variables)
{
    const ampl_tree *tree = sums->tree;
    builder b = {.tree = tree,
                 .made.uses_named = ampl_zeros(tree->named.count, sizeof(bool)),
                 .shared = ampl_zeros(tree->named.count, sizeof(ampl_row)),
                 .entry_of = ampl_zeros(n_variables, sizeof(int))};
    make_shared_rows(&b, sums, terms, count);
    for (int t = 0; t < count; t++) {
        ampl_sum term = terms[t];
        for (int k = 0; k < term.count; k++)
            AMPL_PUSH(b.stack, sums->summands.at[term.first + k]);
        ampl_row row = make_row(&b, term.constant);
        AMPL_PUSH(b.made.rows, row);
        flag_uses_of_sum(tree, &b.made.parts, row.parts, b.made.uses_named);
    }
    flag_indirect_uses(tree, b.made.uses_named);
    free(b.shared);
    free(b.entry_of);
    free(b.stack.at);
    return b.made;
}

void ampl_free_rows(ampl_rows *rows)
{
    free(rows->rows.at);
    free(rows->entries.at);
    free(rows->parts.at);
    free(rows->uses_named);
}

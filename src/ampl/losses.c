#include "losses.h"

#include <math.h>
#include <stdlib.h>

/* An operand of a maximum with k kinks of its own makes 2^k terms. */
enum { MOST_INNER_KINKS = 4 };

/* Shared expressions can make the terms far larger than the file. Beyond this much work, inner
 * kinks and roots stay as they are. */
enum { WORK_PER_NODE = 64, SPARE_WORK = 100000 };

/* A hinge adds its floor to the objective and takes it from its term, which loses the digits of a
 * value far above the floor. With a lower one than this, it stays a maximum. */
static const double LOWEST_FLOOR = -1e3;

typedef struct {
    const ampl_tree *tree;
    ampl_losses found;
    AMPL_LIST(ampl_sum) sides; /* of the maximum in hand */
    ampl_summands rest;
} search;

static const ampl_node *node_of(const search *s, ampl_summand summand)
{
    return &s->tree->nodes.at[summand.node];
}

static ampl_summand part_of(const search *s, ampl_sum sum, int k)
{
    return s->found.sums.summands.at[sum.first + k];
}

static ampl_sum parts_of(search *s, int node, double factor)
{
    ampl_sum sum = ampl_begin_sum(&s->found.sums, 0);
    ampl_add_parts(&s->found.sums, &sum, (ampl_summand){node, factor});
    return sum;
}

static bool can_afford(const search *s, long long work)
{
    return s->found.sums.work + work <=
           (long long)WORK_PER_NODE * s->tree->nodes.count + SPARE_WORK;
}

static bool is_weight(double factor)
{
    return factor > 0 && isfinite(factor);
}

static bool is_abs(const search *s, ampl_summand summand)
{
    return node_of(s, summand)->code == AMPL_ABS && is_weight(summand.factor);
}

/* -min(a, b) = max(-a, -b) */
static bool is_max(const search *s, ampl_summand summand)
{
    int code = node_of(s, summand)->code;
    return (code == AMPL_MAX && is_weight(summand.factor)) ||
           (code == AMPL_MIN && is_weight(-summand.factor));
}

static bool is_single(ampl_sum sum)
{
    return sum.count == 1 && sum.constant == 0;
}

static void add_term(search *s, int node, double factor)
{
    ampl_sum term = ampl_begin_sum(&s->found.sums, 0);
    ampl_add(&s->found.sums, &term, (ampl_summand){node, factor});
    s->found.sums.work += s->tree->nodes.at[node].size;
    AMPL_PUSH(s->found.terms, term);
}

static void add_constant_term(search *s, double value)
{
    AMPL_PUSH(s->found.terms, (ampl_sum){.constant = value});
}

/* Makes a group of the terms that are in none yet. */
static void close_group(search *s, tw_loss loss, double weight)
{
    ampl_losses *found = &s->found;
    const ampl_group *last =
        found->groups.count ? &found->groups.at[found->groups.count - 1] : NULL;
    int first = last ? last->first + last->count : 0;
    ampl_group group = {loss, first, found->terms.count - first, weight, false};
    AMPL_PUSH(found->groups, group);
}

/* The w of a summand that is w e^2, or else 0. */
static double square_weight(const search *s, ampl_summand summand)
{
    if (!node_of(s, summand)->is_square)
        return 0;
    return summand.factor * ampl_base_of_square(s->tree, summand.node).factor;
}

/* Adds the term scale e for a square of e, or of |e|. */
static void add_base(search *s, int square, double scale)
{
    int base = ampl_base_of_square(s->tree, square).node;
    ampl_sum parts = can_afford(s, 0) ? parts_of(s, base, scale) : (ampl_sum){0};
    if (is_single(parts) && node_of(s, part_of(s, parts, 0))->code == AMPL_ABS)
        add_term(s, part_of(s, parts, 0).node + 1, part_of(s, parts, 0).factor);
    else
        add_term(s, base, scale);
}

/* If the summand is a norm, adds its terms, which leave out the summand's factor. */
static bool add_norm(search *s, ampl_summand root)
{
    if (!is_weight(root.factor) || !node_of(s, root)->has_loss ||
        !ampl_is_root(s->tree, root.node) || !can_afford(s, 0))
        return false;
    ampl_sum squares = parts_of(s, root.node + 1, 1);
    if (squares.count == 0 || !(squares.constant == 0 || is_weight(squares.constant)))
        return false;
    for (int k = 0; k < squares.count; k++)
        if (!is_weight(square_weight(s, part_of(s, squares, k))))
            return false;
    for (int k = 0; k < squares.count; k++) {
        ampl_summand square = part_of(s, squares, k);
        add_base(s, square.node, sqrt(square_weight(s, square)));
    }
    if (squares.constant > 0)
        add_constant_term(s, sqrt(squares.constant));
    return true;
}

static bool take_norm(search *s, ampl_summand root)
{
    int before = s->found.terms.count;
    if (!add_norm(s, root))
        return false;
    close_group(s, s->found.terms.count - before > 1 ? TW_LOSS_NORM : TW_LOSS_ABS, root.factor);
    return true;
}

/* Adds a side like this one, with another summand in place of its part k. */
static void add_side(search *s, ampl_sum side, int k, ampl_summand replacement)
{
    ampl_sums *sums = &s->found.sums;
    ampl_sum changed = ampl_begin_sum(sums, side.constant);
    for (int other = 0; other < side.count; other++)
        if (other != k)
            ampl_add(sums, &changed, part_of(s, side, other));
    ampl_add_parts(sums, &changed, replacement);
    AMPL_PUSH(s->sides, changed);
}

/* r + max(a, b) = max(r + a, r + b), and |a| = max(a, -a). False if that is too much work. */
static bool open_kink(search *s, ampl_sum side, int k)
{
    ampl_summand kink = part_of(s, side, k);
    const ampl_node *node = node_of(s, kink);
    bool twice = node->code == AMPL_ABS;
    long long copied = 0;
    for (int other = 0; other < side.count; other++)
        copied += other == k ? 0 : node_of(s, part_of(s, side, other))->size;
    long long work = twice ? 2 * copied + node->size : node->operands * (copied + 1);
    if (!can_afford(s, work))
        return false;
    s->found.sums.work += work;
    for (int at = kink.node + 1; at < ampl_after(s->tree, kink.node); at = ampl_after(s->tree, at))
        add_side(s, side, k, (ampl_summand){at, kink.factor});
    if (twice)
        add_side(s, side, k, (ampl_summand){kink.node + 1, -kink.factor});
    return true;
}

/* These two choose the part of a side to open, or -1. */
static int nested_max(const search *s, ampl_sum side)
{
    return is_single(side) && is_max(s, part_of(s, side, 0)) ? 0 : -1;
}

static int any_kink(const search *s, ampl_sum side)
{
    int chosen = -1;
    int kinks = 0;
    for (int k = 0; k < side.count; k++)
        if (is_abs(s, part_of(s, side, k)) || is_max(s, part_of(s, side, k))) {
            chosen = k;
            kinks++;
        }
    return kinks <= MOST_INNER_KINKS ? chosen : -1;
}

static void open_sides(search *s, int (*choose)(const search *, ampl_sum))
{
    int kept = 0;
    for (int next = 0; next < s->sides.count; next++) {
        ampl_sum side = s->sides.at[next];
        int k = choose(s, side);
        if (k < 0 || !open_kink(s, side, k))
            s->sides.at[kept++] = side;
    }
    s->sides.count = kept;
}

/* Adds the side's terms if it is a norm, an abs or a constant that is not negative. Returns the
 * factor that they leave out, or else 0. */
static double add_magnitude(search *s, ampl_sum side)
{
    if (side.count == 0 && side.constant >= 0) {
        add_constant_term(s, side.constant);
        return 1;
    }
    if (!is_single(side))
        return 0;
    ampl_summand part = part_of(s, side, 0);
    if (!is_abs(s, part))
        return add_norm(s, part) ? part.factor : 0;
    add_term(s, part.node + 1, part.factor);
    return 1;
}

/* Norms of one term each are absolute values, and those are one group. */
static void merge_into_max_abs(search *s, int first_group, double weight)
{
    ampl_losses *found = &s->found;
    for (int g = first_group; g < found->groups.count; g++) {
        ampl_sum *term = &found->terms.at[found->groups.at[g].first];
        if (term->count > 0)
            found->sums.summands.at[term->first].factor *= found->groups.at[g].weight / weight;
    }
    found->groups.count = first_group;
    close_group(s, TW_LOSS_MAX_ABS, weight);
}

static bool take_max_of_magnitudes(search *s, double weight)
{
    ampl_losses *found = &s->found;
    int first_term = found->terms.count;
    int first_group = found->groups.count;
    for (int k = 0; k < s->sides.count; k++) {
        double factor = weight * add_magnitude(s, s->sides.at[k]);
        if (!is_weight(factor)) {
            found->terms.count = first_term;
            found->groups.count = first_group;
            return false;
        }
        close_group(s, TW_LOSS_MAX_NORM, factor);
        found->groups.at[found->groups.count - 1].begins_piece = k == 0;
    }
    if (found->terms.count - first_term == s->sides.count)
        merge_into_max_abs(s, first_group, weight);
    return true;
}

/* max(c, e) = c + max(0, e - c) */
static bool take_hinge(search *s, double weight)
{
    const ampl_sum *sides = s->sides.at;
    if (s->sides.count != 2 || (sides[0].count > 0 && sides[1].count > 0))
        return false;
    double floor = sides[sides[0].count > 0].constant;
    if (floor < LOWEST_FLOOR)
        return false;
    ampl_sum term = sides[sides[0].count == 0];
    term.constant -= floor;
    s->found.offset += weight * floor;
    AMPL_PUSH(s->found.terms, term);
    close_group(s, TW_LOSS_QUANTILE, weight);
    return true;
}

/* max(-infinity, e) = e */
static void drop_infinite_floors(search *s)
{
    int kept = 0;
    for (int k = 0; k < s->sides.count; k++)
        if (s->sides.at[k].constant != -HUGE_VAL)
            s->sides.at[kept++] = s->sides.at[k];
    if (kept > 0)
        s->sides.count = kept;
}

static void take_max(search *s, ampl_summand max)
{
    double weight = fabs(max.factor);
    s->sides.count = 0;
    for (int at = max.node + 1; at < ampl_after(s->tree, max.node); at = ampl_after(s->tree, at))
        add_side(s, (ampl_sum){0}, 0, (ampl_summand){at, copysign(1, max.factor)});
    open_sides(s, nested_max);
    drop_infinite_floors(s);
    if (take_max_of_magnitudes(s, weight))
        return;
    open_sides(s, any_kink);
    if (take_hinge(s, weight))
        return;
    for (int k = 0; k < s->sides.count; k++)
        AMPL_PUSH(s->found.terms, s->sides.at[k]);
    close_group(s, TW_LOSS_MAX, weight);
}

static void take_kink(search *s, ampl_summand part)
{
    if (is_abs(s, part)) {
        add_term(s, part.node + 1, 1);
        close_group(s, TW_LOSS_ABS, part.factor);
    } else if (is_max(s, part)) {
        take_max(s, part);
    } else if (!take_norm(s, part)) {
        AMPL_PUSH(s->rest, part);
    }
}

static void take_squares(search *s)
{
    int kept = 0;
    for (int k = 0; k < s->rest.count; k++) {
        ampl_summand part = s->rest.at[k];
        double weight = 2 * square_weight(s, part);
        if (is_weight(weight)) {
            add_base(s, part.node, 1);
            close_group(s, TW_LOSS_SQUARE, weight);
        } else {
            s->rest.at[kept++] = part;
        }
    }
    s->rest.count = kept;
}

static void take_rest(search *s)
{
    ampl_sum term = ampl_begin_sum(&s->found.sums, 0);
    for (int k = 0; k < s->rest.count; k++)
        ampl_add(&s->found.sums, &term, s->rest.at[k]);
    AMPL_PUSH(s->found.terms, term);
    close_group(s, TW_LOSS_SUM, 1);
}

ampl_losses ampl_find_losses(const ampl_tree *tree)
{
    search s = {.tree = tree, .found.sums = ampl_no_sums(tree)};
    ampl_sum whole = ampl_begin_sum(&s.found.sums, 0);
    for (int k = 0; k < tree->objective.count; k++) {
        ampl_summand summand = tree->objective.at[k];
        summand.factor *= tree->maximises ? -1 : 1;
        ampl_add_parts(&s.found.sums, &whole, summand);
    }
    s.found.offset = whole.constant;
    for (int k = 0; k < whole.count; k++)
        take_kink(&s, part_of(&s, whole, k));
    /* Squares alone stay whole. Taken apart, they speed some models and slow others, and a fit to
     * data gains no more than it costs to read them twice. */
    if (s.found.groups.count > 0)
        take_squares(&s);
    if (s.found.groups.count > 0 && s.rest.count > 0)
        take_rest(&s);
    free(s.sides.at);
    free(s.rest.at);
    return s.found;
}

void ampl_free_losses(ampl_losses *losses)
{
    ampl_free_sums(&losses->sums);
    free(losses->terms.at);
    free(losses->groups.at);
    *losses = (ampl_losses){0};
}

/* With w = log2 |a|, the matching's dual variables have price_i + profit_j >= w_ij, with equality
 * where matched. So log2 s_i = -(price_i + profit_i) / 2. They are needed only to within a bit or
 * two, which Bertsekas's auction reaches much sooner than an exact method. */
#include "linalg/ldl/scaling.h"

#include <string.h>

/* Sweeps of Ruiz's equilibration, for first prices at which few columns compete. */
enum { RUIZ_SWEEPS = 4 };

/* The auction ends after bids that cost this many passes over the matrix. */
enum { MAX_PASSES = 32 };

/* A bid raises a price by between these numbers of bits. A column whose profit has fallen by
 * MAX_LOSS bits, more than any sensible matrix spans, is taken to have no row left for it. */
static const double LEAST_RAISE = 0.5, MAX_RAISE = 8, MAX_LOSS = 128;

/* Keeps the product of two scales, and their inverses, finite. */
static const double MAX_EXPONENT = 500;

typedef struct {
    int index;
    float weight;
} edge;

typedef struct {
    int order;
    size_t *start; /* [order + 1] */
    edge *edges;   /* the entries that are not zero, in both triangles */
    double *first_price, *price;
    int *owner;   /* [order] the column that holds a row, or -1 */
    int *bidders; /* [order] the columns that hold none */
} auction;

/* Without `edges`, counts each column's entries in `start`; with them, fills them in from the end.
 * Returns false at a value that is not finite. */
static bool list_edges(const twi_nodes *matrix, size_t *start, edge *edges)
{
    for (int node = 0; node < matrix->n_nodes; node++) {
        twi_panel panel = twi_node_panel(matrix, node);
        for (int j = 0; j < panel.n_pivots; j++)
            for (int i = j; i < panel.n_rows; i++) {
                double value = twi_panel_column(&panel, j)[i];
                int row = panel.rows[i], column = panel.rows[j];
                if (value == 0)
                    continue;
                if (!isfinite(value))
                    return false;
                if (!edges) {
                    start[column]++;
                    start[row] += i != j;
                    continue;
                }
                float weight = (float)log2(fabs(value));
                edges[--start[column]] = (edge){row, weight};
                if (i != j)
                    edges[--start[row]] = (edge){column, weight};
            }
    }
    return true;
}

typedef struct {
    int row; /* -1 if the column is empty */
    double profit, margin;
} offer;

/* The row that profits column j most, and its lead over the next. A free row wins a near tie. */
static offer best_offer(const auction *a, int j)
{
    offer best = {.row = -1, .profit = -HUGE_VAL};
    double second = -HUGE_VAL;
    for (size_t p = a->start[j]; p < a->start[j + 1]; p++) {
        int i = a->edges[p].index;
        double profit = a->edges[p].weight - a->price[i] + (a->owner[i] < 0 ? LEAST_RAISE : 0);
        if (profit > best.profit) {
            second = best.profit;
            best = (offer){.row = i, .profit = profit};
        } else if (profit > second) {
            second = profit;
        }
    }
    best.margin = best.profit - second;
    return best;
}

/* exponent_j = (price_j + profit_j) / 2, which is also one sweep of Ruiz's equilibration. */
static void average_duals(const auction *a, double *exponent)
{
    for (int j = 0; j < a->order; j++) {
        double profit = -HUGE_VAL;
        for (size_t p = a->start[j]; p < a->start[j + 1]; p++) {
            double gain = a->edges[p].weight - a->price[a->edges[p].index];
            profit = gain > profit ? gain : profit;
        }
        exponent[j] = profit > -HUGE_VAL ? (a->price[j] + profit) / 2 : 0;
    }
}

/* Column j takes its best row. Returns the column that held it, or -1. */
static int bid(const auction *a, int j)
{
    offer best = best_offer(a, j);
    if (best.row < 0 || best.profit < a->first_price[j] - MAX_LOSS)
        return -1;
    int outbid = a->owner[best.row];
    if (outbid >= 0)
        a->price[best.row] += LEAST_RAISE + twi_min(best.margin, MAX_RAISE);
    a->owner[best.row] = j;
    return outbid;
}

/* Among the indices whose price is finite. */
static void hold_auction(const auction *a)
{
    int n_bidders = 0;
    for (int j = 0; j < a->order; j++) {
        a->owner[j] = -1;
        if (a->price[j] < HUGE_VAL)
            a->bidders[n_bidders++] = j;
    }
    for (size_t work = 0; n_bidders > 0 && work < MAX_PASSES * a->start[a->order];) {
        int n_outbid = 0;
        for (int k = 0; k < n_bidders; k++) {
            int j = a->bidders[k], outbid = bid(a, j);
            work += a->start[j + 1] - a->start[j];
            if (outbid >= 0)
                a->bidders[n_outbid++] = outbid;
        }
        n_bidders = n_outbid;
    }
}

/* If the matrix is singular by its pattern alone, too many columns have driven up the prices of too
 * few rows. Without the indices that were not sold it is not, so they are priced out and the
 * auction is held again. */
static void match(const auction *a)
{
    bool sold_out = true;
    hold_auction(a);
    for (int i = 0; i < a->order; i++)
        sold_out = sold_out && a->owner[i] >= 0;
    if (sold_out)
        return;
    for (int i = 0; i < a->order; i++)
        a->price[i] = a->owner[i] >= 0 ? a->first_price[i] : HUGE_VAL;
    hold_auction(a);
}

/* The exponent that makes 1 the largest entry of an index that was priced out. */
static double fitted_exponent(const auction *a, const double *exponent, int j)
{
    double fitted = a->start[j] < a->start[j + 1] ? -HUGE_VAL : 0;
    for (size_t p = a->start[j]; p < a->start[j + 1]; p++) {
        edge e = a->edges[p];
        fitted = fmax(fitted,
                      a->price[e.index] < HUGE_VAL ? e.weight - exponent[e.index] : e.weight / 2);
    }
    return fitted;
}

static void apply(const twi_nodes *matrix, const double *scale)
{
    for (int node = 0; node < matrix->n_nodes; node++) {
        twi_panel panel = twi_node_panel(matrix, node);
        for (int j = 0; j < panel.n_pivots; j++) {
            double *column = twi_panel_column(&panel, j);
            for (int i = j; i < panel.n_rows; i++)
                column[i] *= scale[panel.rows[i]] * scale[panel.rows[j]];
        }
    }
}

bool twi_scale_by_matching(const twi_nodes *matrix, double *scale, void *work)
{
    size_t order = (size_t)matrix->order;
    auction a = {.order = matrix->order, .first_price = scale, .price = work};
    a.start = (size_t *)(a.price + order);
    a.owner = (int *)(a.start + order + 1);
    a.bidders = a.owner + order;
    a.edges = (edge *)(a.bidders + order);

    memset(a.start, 0, (order + 1) * sizeof *a.start);
    if (!list_edges(matrix, a.start, NULL))
        return false;
    for (size_t j = 0; j < order; j++)
        a.start[j + 1] += a.start[j];
    list_edges(matrix, a.start, a.edges);

    twi_zero(order, a.price);
    for (int sweep = 0; sweep < RUIZ_SWEEPS; sweep++) {
        average_duals(&a, a.first_price);
        twi_copy(order, a.first_price, a.price);
    }
    match(&a);
    average_duals(&a, scale);
    for (int j = 0; j < a.order; j++)
        if (a.price[j] == HUGE_VAL)
            scale[j] = fitted_exponent(&a, scale, j);
    for (size_t j = 0; j < order; j++)
        scale[j] = ldexp(1, (int)-rint(twi_clamp(scale[j], -MAX_EXPONENT, MAX_EXPONENT)));
    apply(matrix, scale);
    return true;
}

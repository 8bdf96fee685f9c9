#include "slopes.h"

#include <math.h>
#include <stdbool.h>

/* A solution from an earlier solve lies about this near to its kinks, or nearer. */
static const double NEAR = 1e-6;

static double sign_of(double value)
{
    return fabs(value) > NEAR ? copysign(1, value) : 0;
}

static double weight_of(const tw_piece *piece, int group)
{
    return piece->weights ? piece->weights[group] : 1;
}

static bool ties(double value, double largest)
{
    return value >= largest - NEAR * fmax(1, fabs(largest));
}

static double norm_of(int count, const double *values)
{
    double norm = 0;
    for (int k = 0; k < count; k++)
        norm = hypot(norm, values[k]);
    return norm;
}

static void slopes_of_norm(int count, const double *values, double weight, double *slopes)
{
    double norm = norm_of(count, values);
    for (int k = 0; k < count; k++)
        slopes[k] = norm > NEAR ? weight * values[k] / norm : 0;
}

static void slopes_of_max(int count, const double *values, double weight, bool of_abs,
                          double *slopes)
{
    double largest = -HUGE_VAL;
    int tied = 0;
    for (int k = 0; k < count; k++)
        largest = fmax(largest, of_abs ? fabs(values[k]) : values[k]);
    for (int k = 0; k < count; k++) {
        slopes[k] = ties(of_abs ? fabs(values[k]) : values[k], largest);
        tied += slopes[k] > 0;
    }
    for (int k = 0; tied > 0 && k < count; k++)
        slopes[k] *= (of_abs ? sign_of(values[k]) : 1) * weight / tied;
}

static void slopes_of_group(tw_loss loss, int count, const double *values, double weight,
                            double *slopes)
{
    if (loss == TW_LOSS_SUM || loss == TW_LOSS_SQUARE)
        *slopes = loss == TW_LOSS_SUM ? weight : weight * *values;
    else if (loss == TW_LOSS_QUANTILE)
        *slopes = weight * (1 + sign_of(*values)) / 2;
    else if (loss == TW_LOSS_MAX || loss == TW_LOSS_MAX_ABS)
        slopes_of_max(count, values, weight, loss == TW_LOSS_MAX_ABS, slopes);
    else
        slopes_of_norm(count, values, weight, slopes);
}

/* Shares out among the largest norms the slopes that each would have alone. */
static void keep_largest_norms(const tw_piece *piece, const double *values, double *slopes)
{
    const int *sizes = piece->group_sizes;
    double largest = 0;
    int tied = 0;
    for (int g = 0, first = 0; g < piece->n_groups; first += sizes[g++])
        largest = fmax(largest, weight_of(piece, g) * norm_of(sizes[g], values + first));
    for (int g = 0, first = 0; g < piece->n_groups; first += sizes[g++]) {
        bool is_tied = ties(weight_of(piece, g) * norm_of(sizes[g], values + first), largest);
        tied += is_tied;
        for (int k = first; !is_tied && k < first + sizes[g]; k++)
            slopes[k] = 0;
    }
    for (int k = 0; tied > 0 && k < piece->n_terms; k++)
        slopes[k] /= tied;
}

void ampl_find_slopes(const tw_problem *problem, const double *values, double *slopes)
{
    for (int p = 0; p < problem->n_pieces; p++) {
        const tw_piece *piece = &problem->pieces[p];
        for (int g = 0, first = 0; g < piece->n_groups; first += piece->group_sizes[g++])
            slopes_of_group(piece->loss, piece->group_sizes[g], values + first, weight_of(piece, g),
                            slopes + first);
        if (piece->loss == TW_LOSS_MAX_NORM)
            keep_largest_norms(piece, values, slopes);
        values += piece->n_terms;
        slopes += piece->n_terms;
    }
}

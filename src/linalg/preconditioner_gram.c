#include "linalg/preconditioner_gram.h"

#include "base/vector.h"

#include <math.h>

/* Woodbury's formula needs a sparse part that is not singular, so this fraction of the dense part's
 * diagonal is added to it. Near the root of the machine precision, it costs the fewest digits. */
static const double DENSE_FRACTION = 1e-8;

/* work[0 to i] += row i of the sum. Returns its diagonal entry. */
static double accumulate_row(const twi_gram *gram, int i)
{
    const twi_lines *vectors = &gram->vectors, *across = &gram->across;
    double diagonal = 0;
    for (int q = across->start[i]; q < across->start[i + 1]; q++) {
        int k = across->index[q];
        double entry = gram->jacobian[across->entry[q]];
        double factor = gram->weights[k] * entry;
        bool dense = twi_line_length(vectors, k) > gram->longest;
        diagonal += (dense ? DENSE_FRACTION : 1) * factor * entry;
        if (dense || factor == 0)
            continue;
        for (int s = vectors->start[k]; vectors->index[s] < i; s++)
            gram->work[vectors->index[s]] += factor * gram->jacobian[vectors->entry[s]];
    }
    return diagonal;
}

void twi_gram_assemble(twi_gram *gram)
{
    const double *scale = gram->scale;
    double *values = gram->ldl.values;
    twi_zero(gram->ldl.n_values, values);
    twi_zero(gram->ldl.order, gram->work);
    for (int i = 0; i < gram->ldl.order; i++) {
        values[gram->ldl.diagonal_slot[i]] = scale[i] * accumulate_row(gram, i) * scale[i];
        for (int q = gram->start[i]; q < gram->start[i + 1]; q++) {
            int j = gram->index[q];
            values[gram->slots[q]] = scale[i] * gram->work[j] * scale[j];
            gram->work[j] = 0;
        }
    }
}

/* These two use column d of U, which is sqrt(w) T a for the d-th dense vector. */

static void add_dense(const twi_gram *gram, int d, double factor, double *x)
{
    const twi_lines *vectors = &gram->vectors;
    int k = gram->dense[d];
    factor *= sqrt(gram->weights[k]);
    for (int s = vectors->start[k]; s < vectors->start[k + 1]; s++) {
        int i = vectors->index[s];
        x[i] += factor * gram->scale[i] * gram->jacobian[vectors->entry[s]];
    }
}

static double dot_dense(const twi_gram *gram, int d, const double *x)
{
    const twi_lines *vectors = &gram->vectors;
    int k = gram->dense[d];
    double sum = 0;
    for (int s = vectors->start[k]; s < vectors->start[k + 1]; s++) {
        int i = vectors->index[s];
        sum += x[i] * gram->scale[i] * gram->jacobian[vectors->entry[s]];
    }
    return sqrt(gram->weights[k]) * sum;
}

bool twi_gram_factor(twi_gram *gram)
{
    twi_ldl_outcome outcome = twi_ldl_factor(&gram->ldl, TWI_PIVOT_GILL_MURRAY);
    gram->modified = outcome.n_perturbed > 0;
    if (!outcome.complete || gram->n_dense == 0)
        return outcome.complete;
    twi_ldl *capacitance = &gram->capacitance;
    const int *slot = gram->capacitance_slots;
    twi_zero(capacitance->n_values, capacitance->values);
    for (int d = 0; d < gram->n_dense; d++) {
        twi_zero(gram->ldl.order, gram->work);
        add_dense(gram, d, 1, gram->work);
        twi_ldl_solve(&gram->ldl, gram->work);
        for (int e = 0; e <= d; e++)
            capacitance->values[*slot++] = (e == d) + dot_dense(gram, e, gram->work);
    }
    return twi_ldl_factor(capacitance, TWI_PIVOT_GILL_MURRAY).complete;
}

/* (S + U U')^-1 b = S^-1 (b - U (I + U' S^-1 U)^-1 U' S^-1 b). */
void twi_gram_solve(twi_gram *gram, double *b)
{
    if (gram->n_dense > 0) {
        twi_copy(gram->ldl.order, b, gram->work);
        twi_ldl_solve(&gram->ldl, gram->work);
        for (int d = 0; d < gram->n_dense; d++)
            gram->dense_work[d] = dot_dense(gram, d, gram->work);
        twi_ldl_solve(&gram->capacitance, gram->dense_work);
        for (int d = 0; d < gram->n_dense; d++)
            add_dense(gram, d, -gram->dense_work[d], b);
    }
    twi_ldl_solve(&gram->ldl, b);
}

/* Factorises and solves the system of kkt.h. */
#include "linalg/kkt.h"

#include "base/compiler.h"

#include <limits.h>
#include <math.h>

/* A matrix calls for a rank-revealing QR at this fraction of the tolerated condition, squared. Late
 * in a solve the weights alone make it so, so those come ever more rarely, after this many
 * iterations; and never again if the terms are linear and have the matrix to themselves. */
static const double SUSPECT_FRACTION = 0.1;
enum { REVIEW_INTERVAL = 25 };

/* A matrix that was formed by a recurrence has digits enough up to this condition. */
static const double RECURRENT_CONDITION = 1e11;

static int low_rank(const twi_kkt *kkt)
{
    return twi_kkt_is_curved(kkt) ? kkt->curvature->rank : 0;
}

static void zero_fixed(const twi_kkt *kkt, double *x)
{
    for (int j = 0; kkt->fixed && j < kkt->n; j++)
        if (kkt->fixed[j])
            x[j] = 0;
}

/* The factorised matrix's right-hand side for b. Eliminating dy = (A dx - b) / M adds A'b / M. */
static void enter(const twi_kkt *kkt, const double *b, double *bordered)
{
    const twi_rows *rows = kkt->rows;
    double *border = bordered + kkt->n + kkt->n_levels;
    twi_copy(kkt->n, b, bordered);
    twi_zero(kkt->ldl.order - kkt->n, bordered + kkt->n);
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++) {
        bool terms = g->first < rows->n_terms;
        const double *own = terms ? NULL : b + kkt->n + (g->first - rows->n_terms);
        if (twi_kkt_borders(kkt, g)) {
            if (!terms)
                twi_copy(g->count, own, border);
            border += g->count;
        } else if (!terms) {
            twi_rows block = twi_only_group(rows, g);
            for (int r = 0; r < g->count; r++)
                kkt->row_work[g->first + r] = twi_kkt_weight(kkt, g->first + r) * own[r];
            twi_rows_add_transposed(&block, TWI_ALL_ROWS, kkt->jacobian, kkt->row_work, bordered);
        }
    }
}

/* Overwrites b with the solution that the factorised matrix's gives. */
static void leave(const twi_kkt *kkt, const double *bordered, double *b)
{
    const twi_rows *rows = kkt->rows;
    const double *border = bordered + kkt->n + kkt->n_levels;
    twi_copy(kkt->n, bordered, b);
    for (const twi_group *g = rows->groups; g < rows->groups + rows->n_groups; g++) {
        bool terms = g->first < rows->n_terms;
        double *own = terms ? NULL : b + kkt->n + (g->first - rows->n_terms);
        if (twi_kkt_borders(kkt, g)) {
            if (!terms)
                twi_copy(g->count, border, own);
            border += g->count;
        } else if (!terms) {
            twi_rows block = twi_only_group(rows, g);
            twi_rows_multiply(&block, TWI_ALL_ROWS, kkt->jacobian, b, kkt->row_work);
            for (int r = 0; r < g->count; r++)
                own[r] = twi_kkt_weight(kkt, g->first + r) * (kkt->row_work[g->first + r] - own[r]);
        }
    }
}

/* Solves without the low-rank part: for b, and in the same sweep for c unless it is NULL. */
static void solve_sparse(twi_kkt *kkt, double *b, double *c)
{
    bool plain = twi_kkt_is_plain(kkt);
    double *given[2] = {b, c};
    double *bordered[2] = {plain ? b : kkt->bordered, plain ? c : kkt->bordered + kkt->ldl.order};
    for (int k = 0; !plain && k < 2 && given[k]; k++)
        enter(kkt, given[k], bordered[k]);
    if (c)
        twi_ldl_solve_pair(&kkt->ldl, bordered[0], bordered[1]);
    else
        twi_ldl_solve(&kkt->ldl, bordered[0]);
    for (int k = 0; k < 2 && given[k]; k++) {
        if (!plain)
            leave(kkt, bordered[k], given[k]);
        zero_fixed(kkt, given[k]);
    }
}

/* products = W'K^-1 W, with two solves for each sweep over the factors. */
static void solve_low_rank(twi_kkt *kkt, double products[][TWI_MAX_RANK])
{
    for (int k = 0; k < kkt->curvature->rank; k++) {
        double *solved = kkt->low_rank_work + (size_t)(k % 2) * kkt->size;
        twi_copy(kkt->n, kkt->curvature->vectors + (size_t)k * kkt->n, solved);
        twi_zero(kkt->size - kkt->n, solved + kkt->n);
        if (k % 2 == 0) /* the rank is even */
            continue;
        solve_sparse(kkt, solved - kkt->size, solved);
        twi_low_rank_project(kkt->curvature, solved - kkt->size, products[k - 1]);
        twi_low_rank_project(kkt->curvature, solved, products[k]);
    }
}

/* products[a][b] += the sum of w_a w_b inverse, for two values each of a, and of b from `first`. */
TWI_INLINE void add_tile(const double *w, size_t stride, int count, const double *inverse, int a,
                         int first, double products[][TWI_MAX_RANK])
{
    const double *u = w + a * stride, *v = w + first * stride;
    double s0 = 0, s1 = 0, s2 = 0, s3 = 0;
    TWI_SIMD(reduction(+ : s0, s1, s2, s3))
    for (int j = 0; j < count; j++) {
        double upper = u[j] * inverse[j], lower = u[stride + j] * inverse[j];
        s0 += upper * v[j];
        s1 += upper * v[stride + j];
        s2 += lower * v[j];
        s3 += lower * v[stride + j];
    }
    products[a][first] += s0;
    products[a][first + 1] += s1;
    products[a + 1][first] += s2;
    products[a + 1][first + 1] += s3;
}

/* The same in one pass over W, where K is diagonal. */
TWI_VECTORISED static void weigh_low_rank(twi_kkt *kkt, double products[][TWI_MAX_RANK])
{
    int rank = kkt->curvature->rank;
    double *inverse = kkt->low_rank_work;
    twi_fill(kkt->n, 1, inverse);
    solve_sparse(kkt, inverse, NULL);
    for (int j = 0; j < kkt->n; j += TWI_BLOCK_CHUNK)
        for (int a = 0; a < rank; a += 2)
            for (int b = 0; b <= a; b += 2)
                add_tile(kkt->curvature->vectors + j, kkt->n,
                         kkt->n - j < TWI_BLOCK_CHUNK ? kkt->n - j : TWI_BLOCK_CHUNK, inverse + j,
                         a, b, products);
    for (int a = 0; a < rank; a++)
        for (int b = 0; b < a; b++)
            products[b][a] = products[a][b];
}

/* For K + U S U', forms the LDL' of S + U'K^-1 U. A pivot whose sign is not S's shows that its
 * vector changes the inertia. Returns how many negative eigenvalues are added. */
static int factor_low_rank(twi_kkt *kkt)
{
    int rank = low_rank(kkt);
    int added = 0;
    if (rank == 0)
        return 0;
    double products[TWI_MAX_RANK][TWI_MAX_RANK] = {{0}};
    bool is_diagonal = kkt->ldl.n_factor == (size_t)kkt->size && kkt->size == kkt->n;
    (is_diagonal ? weigh_low_rank : solve_low_rank)(kkt, products);
    for (int k = 0; k < rank; k++) {
        double *row = kkt->capacitance[k];
        double sign = twi_low_rank_sign(kkt->curvature, k);
        for (int j = 0; j < rank; j++)
            row[j] = twi_dot(rank, products[j], kkt->curvature->coefficients[k]);
        twi_low_rank_convert(kkt->curvature, row);
        for (int j = 0; j <= k; j++) {
            for (int i = 0; i < j; i++)
                row[j] -= row[i] * kkt->capacitance[i][i] * kkt->capacitance[j][i];
            row[j] = j < k ? row[j] / kkt->capacitance[j][j] : row[j] + sign;
        }
        if (!(row[k] * sign > 0))
            added -= (int)sign;
    }
    return added;
}

/* Woodbury: b -= U (S + U'K^-1 U)^-1 U'K^-1 b, after which K alone gives the solution. */
static void correct_low_rank(twi_kkt *kkt, double *b)
{
    int rank = low_rank(kkt);
    double t[TWI_MAX_RANK];
    if (rank == 0)
        return;
    twi_copy(kkt->size, b, kkt->low_rank_work);
    solve_sparse(kkt, kkt->low_rank_work, NULL);
    twi_low_rank_project(kkt->curvature, kkt->low_rank_work, t);
    twi_low_rank_convert(kkt->curvature, t);
    for (int k = 0; k < rank; k++)
        for (int j = 0; j < k; j++)
            t[k] -= kkt->capacitance[k][j] * t[j];
    for (int k = rank - 1; k >= 0; k--) {
        t[k] /= -kkt->capacitance[k][k];
        for (int j = k + 1; j < rank; j++)
            t[k] -= kkt->capacitance[j][k] * t[j];
    }
    twi_low_rank_add(kkt->curvature, t, b);
}

/* One step of inverse iteration, with the matrix scaled to a unit diagonal. work[size]. */
static double estimate_condition(twi_kkt *kkt, double *work)
{
    const double *diagonal = kkt->basis.vector;
    twi_zero(kkt->size, work);
    for (int j = 0; j < kkt->n; j++)
        work[j] = twi_irregular(j) * sqrt(fabs(diagonal[j]));
    twi_kkt_solve(kkt, work);
    for (int j = 0; j < kkt->n; j++)
        work[j] *= sqrt(fabs(diagonal[j]));
    return twi_norm_2(kkt->n, work);
}

bool twi_kkt_review_basis(twi_kkt *kkt, int iteration, double accuracy)
{
    twi_basis *basis = &kkt->basis;
    bool was_ill_conditioned = basis->is_ill_conditioned;
    if (basis->qr.n == 0 || iteration < basis->next_review)
        return false;
    basis->next_review = 2 * iteration + REVIEW_INTERVAL;
    /* The regularisation that constraints need hides the condition; but many equalities mend it. */
    int equalities = 0;
    for (int i = kkt->rows->n_terms; i < kkt->rows->n_rows; i++)
        equalities += kkt->row_diagonal[i] == 0;
    bool hidden = kkt->size > kkt->n && equalities < kkt->n;
    if (!was_ill_conditioned && !hidden &&
        estimate_condition(kkt, basis->residual) <
            SUSPECT_FRACTION * basis->tolerated * basis->tolerated) {
        bool settled =
            kkt->rows->linear && kkt->size == kkt->n && twi_norm_inf(kkt->n, kkt->diagonal) == 0;
        basis->next_review = settled ? INT_MAX : basis->next_review;
        return false;
    }
    twi_basis_system system = twi_kkt_system(kkt);
    twi_basis_reveal_rank(basis, &system, accuracy);
    return basis->is_ill_conditioned || was_ill_conditioned ||
           (basis->is_redundant && kkt->has_constant_terms);
}

TWI_VECTORISED static void invert_roots(int count, double *weights)
{
    TWI_SIMD()
    for (int i = 0; i < count; i++)
        weights[i] = 1 / sqrt(twi_max(weights[i], 1));
}

/* In refinement, an equation with a huge diagonal entry would hide the others' residuals. The
 * terms' part of that is known only where the matrix is assembled. */
static void weigh_equations(twi_kkt *kkt, bool assembled)
{
    double *weights = kkt->gcr.weights;
    if (kkt->gcr.size == 0)
        return;
    twi_copy(kkt->n, kkt->diagonal, weights);
    twi_copy(kkt->size - kkt->n, kkt->row_diagonal + kkt->rows->n_terms, weights + kkt->n);
    for (int j = 0; assembled && kkt->weighted_terms && j < kkt->n; j++)
        weights[j] = kkt->ldl.values[kkt->ldl.diagonal_slot[j]];
    invert_roots(kkt->size, weights);
    zero_fixed(kkt, weights);
}

static twi_ldl_outcome factor_assembled(twi_kkt *kkt, twi_pivot_rule rule, bool may_recur)
{
    kkt->may_recur = may_recur;
    twi_kkt_assemble(kkt);
    weigh_equations(kkt, true);
    for (int j = 0; j < kkt->basis.qr.n; j++)
        kkt->basis.vector[j] = kkt->ldl.values[kkt->ldl.diagonal_slot[j]];
    twi_ldl_outcome outcome = twi_ldl_factor(&kkt->ldl, rule);
    if (outcome.complete)
        outcome.n_negative += factor_low_rank(kkt);
    return outcome;
}

twi_ldl_outcome twi_kkt_factor(twi_kkt *kkt, twi_pivot_rule rule)
{
    if (kkt->basis.is_ill_conditioned) {
        twi_basis_system system = twi_kkt_system(kkt);
        weigh_equations(kkt, false);
        return (twi_ldl_outcome){.complete = twi_basis_factor(&kkt->basis, &system),
                                 .n_negative = twi_kkt_border(kkt)};
    }
    kkt->may_iterate &= kkt->dual_cg.budget > 0;
    if (kkt->may_iterate) {
        twi_dual_cg_begin(&kkt->dual_cg, kkt->jacobian, kkt->diagonal, kkt->row_diagonal,
                          kkt->fixed);
        kkt->may_iterate = kkt->dual_cg.left > 0;
    }
    if (kkt->may_iterate)
        return (twi_ldl_outcome){.complete = true, .n_negative = twi_kkt_border(kkt)};
    twi_ldl_outcome outcome = factor_assembled(kkt, rule, kkt->basis.qr.n > 0);
    bool sound =
        !kkt->has_recurred || (outcome.complete && outcome.n_perturbed == 0 &&
                               outcome.n_negative == twi_kkt_border(kkt) &&
                               estimate_condition(kkt, kkt->basis.residual) < RECURRENT_CONDITION);
    return sound ? outcome : factor_assembled(kkt, rule, false);
}

void twi_kkt_solve(twi_kkt *kkt, double *b)
{
    if (kkt->basis.is_ill_conditioned) {
        twi_basis_system system = twi_kkt_system(kkt);
        twi_basis_solve(&kkt->basis, &system, b);
        return;
    }
    if (kkt->may_iterate) {
        if (twi_dual_cg_solve(&kkt->dual_cg, b))
            return;
        kkt->may_iterate = false;
        twi_kkt_factor(kkt, TWI_PIVOT_STATIC);
    }
    correct_low_rank(kkt, b);
    solve_sparse(kkt, b, NULL);
}

void twi_kkt_multiply(twi_kkt *kkt, const double *x, double *product)
{
    int n = kkt->n;
    int m = kkt->rows->n_terms;
    double *y = kkt->row_work;
    twi_part part = kkt->weighted_terms ? TWI_ALL_ROWS : TWI_CONSTRAINTS;
    twi_rows_multiply(kkt->rows, part, kkt->jacobian, x, y);
    if (kkt->weighted_terms)
        twi_sums_multiply(kkt->sums, m, kkt->row_diagonal, x + n, y);
    twi_multiply_entries(kkt->size - n, kkt->row_diagonal + m, x + n, product + n);
    for (int i = 0; i < kkt->size - n; i++)
        product[n + i] = y[m + i] - product[n + i] - kkt->dual_proximal * x[n + i];
    twi_copy(kkt->size - n, x + n, y + m);
    twi_multiply_entries(n, kkt->diagonal, x, product);
    twi_rows_add_transposed(kkt->rows, part, kkt->jacobian, y, product);
    if (twi_kkt_is_curved(kkt))
        twi_curvature_add_product(kkt->curvature, x, product);
    zero_fixed(kkt, product);
}

static void multiply(void *kkt, const double *x, double *product)
{
    twi_kkt_multiply(kkt, x, product);
}

static void precondition(void *kkt, double *x)
{
    twi_kkt_solve(kkt, x);
}

double twi_kkt_iterate(twi_kkt *kkt, double *b, double tolerance, int steps)
{
    kkt->gcr.max_steps = steps;
    return twi_gcr_solve(&kkt->gcr, (twi_operator){kkt, precondition, multiply}, b, tolerance);
}

double twi_kkt_solve_refined(twi_kkt *kkt, double *b, double tolerance)
{
    if (!twi_kkt_is_definite(kkt) && !kkt->may_iterate)
        return twi_kkt_iterate(kkt, b, tolerance, TWI_GCR_STEPS);
    twi_kkt_solve(kkt, b);
    return 0;
}

#include "linalg/basis.h"

#include "base/blas.h"

#include <float.h>
#include <math.h>

/* The terms are dense if they fill this part of their rows, or have so few variables. So are an
 * NLP's constraints, if there are this many for each variable. */
static const double LEAST_DENSITY = 0.25;
enum { FEW_VARIABLES = 32, TALL = 4 };

/* A column is dependent if what it adds is within this many times the entries' error. The
 * factorisation's own is a rounding for so many rows, and grows as their square root. */
static const double DEPENDENCE = 8, ROWS_PER_ROUNDING = 2000;

/* Added to a dependent column's diagonal entry, relative to it, so that its step is modest. */
static const double DEPENDENT_MARGIN = 1e-14;

/* An equality is taken as this many times stiffer than the terms are along its normal. Any stiffer,
 * and its multiplier would be lost in the rounding of A dx. */
static const double STIFFNESS = 1e3;

/* A constraint with so large an M has no bounds. */
static const double UNBOUNDED = 1e29;

/* The blunted R has this times each column's length for its least singular value. */
static const double BLUNTING = 1e-8;

/* Holds a fixed variable; and gives one that nothing depends on a pivot. */
static const double LARGEST_DIAGONAL = 1e60, LEAST_DIAGONAL = 1e-100;

static bool is_dense(const twi_rows *rows, twi_part part)
{
    double n = rows->n_cols;
    double count = 0;
    double entries = 0;
    for (const twi_group *g = twi_first_group(rows, part); g < twi_end_group(rows, part); g++) {
        if (g->is_short)
            return false;
        count += g->count;
        entries += (double)g->count * g->width;
    }
    return n > 1 && count >= (part == TWI_TERMS ? n : TALL * n) &&
           (n <= FEW_VARIABLES || entries >= LEAST_DENSITY * n * count);
}

void twi_basis_place(twi_basis *basis, const twi_rows *rows, bool weighted_terms, bool overlap,
                     twi_arena *arena)
{
    twi_part part = weighted_terms ? TWI_TERMS : TWI_CONSTRAINTS;
    int n = !overlap && is_dense(rows, part) ? rows->n_cols : 0;
    int p = rows->n_rows - rows->n_terms;
    basis->weighted_terms = weighted_terms;
    twi_basis_reset(basis);
    twi_qr_place(&basis->qr, n, arena);
    basis->dependent = twi_arena_take(arena, n, sizeof(bool));
    basis->order = twi_take_ints(arena, n);
    basis->square = twi_take_doubles(arena, (size_t)n * n);
    basis->vector = twi_take_doubles(arena, n);
    basis->weights = twi_take_doubles(arena, n > 0 && p > 0 ? rows->n_rows : 0);
    basis->blunted = twi_take_doubles(arena, (size_t)n * n);
    basis->residual = twi_take_doubles(arena, n > 0 ? n + p : 0);
    basis->row_work = twi_take_doubles(arena, n > 0 ? rows->n_rows : 0);
}

void twi_basis_reset(twi_basis *basis)
{
    basis->is_ill_conditioned = basis->is_redundant = basis->recurs = false;
    basis->tolerated = TWI_VERTEX_CONDITION;
    basis->lost = -1;
    basis->next_review = 0;
}

static bool is_fixed(const twi_basis_system *system, int j)
{
    return system->fixed && system->fixed[j];
}

/* Which rows the rank-revealing QR counts: the terms and the equalities, and how. */
typedef struct {
    bool has_inequalities;
    bool is_normalised; /* the terms, too, count as if they were as steep as the steepest */
} row_choice;

/* A constraint counts as if it were as steep as the steepest term. A plain sum among weighted terms
 * is no part of the matrix, and its rounding must not tell repeated columns apart. */
static const double *counted_rows(twi_basis *basis, const twi_basis_system *system, row_choice kind)
{
    int m = system->rows->n_terms;
    double *weights = basis->row_work;
    bool weighted = twi_norm_inf(m, system->row_diagonal) > 0;
    double steepest = 0;
    twi_rows_norms(system->rows, system->jacobian, weights);
    for (int i = 0; i < m; i++) {
        bool counts = !weighted || system->row_diagonal[i] != 0;
        weights[i] = counts ? weights[i] : 0;
        steepest = twi_max(weights[i], steepest);
    }
    for (int i = 0; i < system->rows->n_rows; i++) {
        if (!(weights[i] > 0) || (i >= m && !kind.has_inequalities && system->row_diagonal[i] != 0))
            weights[i] = 0;
        else if (i < m && !kind.is_normalised)
            weights[i] = 1;
        else
            weights[i] = pow((steepest > 0 ? steepest : 1) / weights[i], 2);
    }
    return weights;
}

/* Leaves in `square` the pivoted triangle of the free columns, each scaled to length 1. */
static void reveal_rank(twi_basis *basis, const twi_basis_system *system, row_choice kind)
{
    twi_qr *qr = &basis->qr;
    size_t n = qr->n;
    twi_qr_clear(qr);
    twi_qr_add_rows(qr, system->rows, TWI_ALL_ROWS, system->jacobian,
                    counted_rows(basis, system, kind));
    twi_qr_complete(qr);
    twi_copy(n * n, qr->r, basis->square);
    for (int j = 0; j < qr->n; j++) {
        double norm = twi_qr_column_norm(qr, j);
        twi_scale(qr->n, norm >= DBL_MIN && !is_fixed(system, j) ? 1 / norm : 0,
                  basis->square + j * n);
        basis->order[j] = 0;
    }
    int room = 3 * qr->n + 1;
    int info = 0;
    dgeqp3_(&qr->n, &qr->n, basis->square, &qr->n, basis->order, basis->vector, qr->work, &room,
            &info);
}

/* Redundant columns end the pivots with a sudden drop. In an ill-conditioned basis the pivots fall
 * steadily, so the first that is lost is one that the steepest fall so far would have led to. */
static void judge_pivots(twi_basis *basis, const twi_basis_system *system, row_choice kind,
                         double accuracy)
{
    int n = basis->qr.n;
    double last = 1;
    double steepest = 1;
    reveal_rank(basis, system, kind);
    basis->lost = -1;
    accuracy = twi_max(DBL_EPSILON * sqrt(system->rows->n_rows / ROWS_PER_ROUNDING), accuracy);
    for (int k = 0; k < n; k++) {
        int j = basis->order[k] - 1;
        double pivot = fabs(basis->square[(size_t)k * n + k]);
        basis->dependent[j] = !(pivot > DEPENDENCE * accuracy);
        if (!basis->dependent[j]) {
            steepest = twi_min(pivot / last, steepest);
            last = pivot;
        } else if (basis->lost < 0 && pivot > 0 &&
                   last * steepest <= DEPENDENCE * DEPENDENCE * accuracy) {
            basis->lost = j;
        }
    }
    basis->is_redundant = basis->dependent[basis->order[n - 1] - 1] && basis->lost < 0;
    basis->is_ill_conditioned = last * basis->tolerated < 1;
}

/* Many constraints may see the columns that the terms have lost, and so may a slight penalty. */
void twi_basis_reveal_rank(twi_basis *basis, const twi_basis_system *system, double accuracy)
{
    int bounded = 0;
    for (int i = system->rows->n_terms; i < system->rows->n_rows; i++)
        bounded += system->row_diagonal[i] < UNBOUNDED;
    judge_pivots(basis, system, (row_choice){.has_inequalities = !basis->weighted_terms}, accuracy);
    if (!basis->weighted_terms || basis->lost < 0)
        return;
    bool was_ill_conditioned = basis->is_ill_conditioned && bounded < basis->qr.n;
    judge_pivots(basis, system, (row_choice){bounded >= basis->qr.n, true}, accuracy);
    basis->is_ill_conditioned |= was_ill_conditioned;
}

/* |G_jj| goes in too, so that R is not singular where G makes up for J. It is left in `vector`. */
static void add_diagonal(twi_basis *basis, const twi_basis_system *system)
{
    twi_qr *qr = &basis->qr;
    double *entries = basis->square;
    twi_zero(qr->n, basis->vector);
    if (system->curvature)
        twi_curvature_diagonal(system->curvature, basis->vector);
    for (int j = 0; j < qr->n; j++) {
        double norm = basis->dependent[j] ? twi_qr_column_norm(qr, j) : 0;
        basis->vector[j] = fabs(basis->vector[j]);
        entries[j] = is_fixed(system, j) ? LARGEST_DIAGONAL
                                         : system->diagonal[j] + basis->vector[j] +
                                               DEPENDENT_MARGIN * norm * norm + LEAST_DIAGONAL;
    }
    for (int j = 0; j < qr->n; j++)
        twi_qr_add_row(qr, 1, &j, &(double){1}, sqrt(entries[j]));
    twi_qr_complete(qr);
}

/* An inequality has the weight 1 / M, as a term has V. */
static void add_inequalities(twi_basis *basis, const twi_basis_system *system)
{
    const twi_rows *rows = system->rows;
    for (int i = rows->n_terms; i < rows->n_rows; i++)
        basis->weights[i] = system->row_diagonal[i] > 0 ? 1 / system->row_diagonal[i] : 0;
    twi_qr_add_rows(&basis->qr, rows, TWI_CONSTRAINTS, system->jacobian, basis->weights);
    twi_qr_complete(&basis->qr);
}

/* An equality a has the weight STIFFNESS / |R^-T a|^2. */
static void add_equalities(twi_basis *basis, const twi_basis_system *system)
{
    const twi_rows *rows = system->rows;
    twi_qr *qr = &basis->qr;
    double *normal = basis->square;
    for (const twi_group *g = twi_first_group(rows, TWI_CONSTRAINTS);
         g < twi_end_group(rows, TWI_CONSTRAINTS); g++)
        for (int r = 0; r < g->count; r++) {
            basis->row_work[g->first + r] = 0;
            if (basis->weights[g->first + r] > 0)
                continue;
            twi_zero(qr->n, normal);
            for (int k = 0; k < g->width; k++)
                normal[twi_row_cols(rows, g, r)[k]] = system->jacobian[twi_row_entry(g, r) + k];
            twi_qr_solve(qr, true, normal);
            double softness = twi_dot(qr->n, normal, normal) / STIFFNESS;
            basis->weights[g->first + r] = basis->row_work[g->first + r] =
                softness * LARGEST_DIAGONAL > STIFFNESS ? 1 / softness : 0;
        }
    twi_qr_add_rows(qr, rows, TWI_CONSTRAINTS, system->jacobian, basis->row_work);
    twi_qr_complete(qr);
}

/* With C'C = I + R^-T (G - |diag G|) R^-1, R becomes C R. */
static bool add_curvature(twi_basis *basis, const twi_curvature *curvature)
{
    twi_qr *qr = &basis->qr;
    size_t n = qr->n;
    const int inverse = 1;
    const double one = 1;
    int info = 0;
    twi_zero(n * n, basis->square);
    twi_curvature_add_dense(curvature, basis->square);
    for (size_t j = 0; j < n; j++)
        basis->square[j * n + j] -= basis->vector[j];
    dsygst_(&inverse, "U", &qr->n, basis->square, &qr->n, qr->r, &qr->n, &info, 1);
    for (size_t j = 0; j < n; j++)
        basis->square[j * n + j] += 1;
    dpotrf_("U", &qr->n, basis->square, &qr->n, &info, 1);
    if (info == 0)
        dtrmm_("L", "U", "N", "N", &qr->n, &qr->n, &one, basis->square, &qr->n, qr->r, &qr->n, 1, 1,
               1, 1);
    return info == 0;
}

static twi_qr blunted_qr(const twi_basis *basis)
{
    twi_qr qr = basis->qr;
    qr.r = basis->blunted;
    return qr;
}

static void blunt(twi_basis *basis)
{
    twi_qr qr = blunted_qr(basis);
    twi_copy((size_t)qr.n * qr.n, basis->qr.r, qr.r);
    for (int j = 0; j < qr.n; j++)
        twi_qr_add_row(&qr, 1, &j, &BLUNTING, twi_qr_column_norm(&basis->qr, j));
    twi_qr_complete(&qr);
}

/* A span's part of V is D + w c c'. With k = c'D^-1 c and (1 + b)^2 = 1 + w k, a root of it turns
 * row g_i into  D_i^1/2 (g_i + b c_i c'J / (D_i k)). */
static void add_span(twi_basis *basis, const twi_basis_system *system, int span)
{
    const twi_sums *sums = system->sums;
    const int *members = sums->row_of + sums->spans[span].first;
    const double *c = sums->coefficients + sums->spans[span].at;
    int count = sums->spans[span].count;
    int n = basis->qr.n;
    double *combined = basis->vector;
    double *row = basis->square;
    double k = 0;
    for (int i = 0; i < count; i++)
        k += c[i] * (c[i] / system->row_diagonal[members[i]]);
    double w = sums->weights[span];
    twi_zero(n, combined);
    twi_sums_combine(sums, span, system->rows, system->jacobian,
                     w / (1 + sqrt(twi_max(1 + w * k, 0))), combined);
    for (int i = 0; i < count; i++) {
        twi_row own = twi_rows_find(system->rows, members[i]);
        double weight = system->row_diagonal[members[i]];
        twi_zero(n, row);
        twi_axpy(n, c[i] / weight, combined, row);
        for (int e = 0; e < own.width; e++)
            row[own.cols[e]] += system->jacobian[own.entry + e];
        twi_qr_add_row(&basis->qr, n, NULL, row, sqrt(weight));
        basis->row_work[members[i]] = 0;
    }
}

static void add_terms(twi_basis *basis, const twi_basis_system *system)
{
    twi_copy(system->rows->n_terms, system->row_diagonal, basis->row_work);
    for (int span = 0; span < system->sums->count; span++)
        if (system->sums->weights[span] != 0)
            add_span(basis, system, span);
    twi_qr_add_rows(&basis->qr, system->rows, TWI_TERMS, system->jacobian, basis->row_work);
    twi_qr_complete(&basis->qr);
}

bool twi_basis_factor(twi_basis *basis, const twi_basis_system *system)
{
    twi_qr *qr = &basis->qr;
    twi_qr_clear(qr);
    if (basis->weighted_terms)
        add_terms(basis, system);
    add_inequalities(basis, system);
    add_diagonal(basis, system);
    add_equalities(basis, system);
    if (system->curvature && !add_curvature(basis, system->curvature))
        return false;
    blunt(basis);
    return isfinite(twi_qr_column_norm(qr, qr->n - 1));
}

static void solve_with(const twi_qr *qr, const twi_basis *basis, const twi_basis_system *system,
                       double *b)
{
    const twi_rows *rows = system->rows;
    int m = rows->n_terms;
    double *work = basis->row_work;
    double *own = b + rows->n_cols;
    for (int i = m; i < rows->n_rows; i++)
        work[i] = basis->weights[i] * own[i - m];
    twi_rows_add_transposed(rows, TWI_CONSTRAINTS, system->jacobian, work, b);
    twi_qr_solve(qr, true, b);
    twi_qr_solve(qr, false, b);
    for (int j = 0; j < qr->n; j++)
        b[j] = is_fixed(system, j) ? 0 : b[j];
    twi_rows_multiply(rows, TWI_CONSTRAINTS, system->jacobian, b, work);
    for (int i = m; i < rows->n_rows; i++)
        own[i - m] = basis->weights[i] * (work[i] - own[i - m]);
}

void twi_basis_solve(const twi_basis *basis, const twi_basis_system *system, double *b)
{
    solve_with(&basis->qr, basis, system, b);
}

void twi_basis_reconcile(const twi_basis *basis, const twi_basis_system *system, double *solution,
                         double *change)
{
    const twi_rows *rows = system->rows;
    int n = rows->n_cols;
    int m = rows->n_terms;
    double *excess = basis->residual; /* K solution - b */
    for (int j = 0; j < n; j++)
        excess[j] = system->diagonal[j] * solution[j] - excess[j];
    if (system->curvature)
        twi_curvature_add_product(system->curvature, solution, excess);
    twi_copy(m, change, basis->row_work);
    twi_sums_multiply(system->sums, m, system->row_diagonal, NULL, basis->row_work);
    twi_copy(rows->n_rows - m, solution + n, basis->row_work + m);
    twi_rows_add_transposed(rows, TWI_ALL_ROWS, system->jacobian, basis->row_work, excess);
    twi_zero(rows->n_rows - m, excess + n);
    twi_qr qr = blunted_qr(basis);
    solve_with(&qr, basis, system, excess);
    twi_axpy(n + rows->n_rows - m, -1, excess, solution);
    twi_rows_multiply(rows, TWI_ALL_ROWS, system->jacobian, excess, basis->row_work);
    twi_axpy(rows->n_rows, -1, basis->row_work, change);
}

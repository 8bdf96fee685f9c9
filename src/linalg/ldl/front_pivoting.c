#include "linalg/ldl/front_pivoting.h"

/* No entry of L may exceed the inverse of the threshold. The first is the customary one. The second
 * is for pivots that cannot be delayed, and about sqrt(eps), which refinement can make up for. */
static const double THRESHOLD = 0.01;
static const double LAST_THRESHOLD = 1e-8;

/* A column with no entry above this is rounding error: eps, times the growth that two
 * pivots may cause. */
static const double NEGLIGIBLE = 1e-12;

/* The search takes in this many more candidates at a time. Those beyond are updated in blocks. */
enum { WINDOW = 24 };

/* Candidates [n_done, end) are up to date. */
typedef struct {
    twi_pivoted_front *front;
    twi_pivots *pivots;
    int end;
    double threshold;
} window;

static double *entry(const twi_panel *panel, int i, int j)
{
    return i > j ? twi_panel_column(panel, j) + i : twi_panel_column(panel, i) + j;
}

TWI_INLINE void swap(double *a, double *b)
{
    double kept = *a;
    *a = *b;
    *b = kept;
}

/* Exchanges candidates a <= b, both as rows and as columns. */
TWI_INLINE void exchange(const twi_panel *panel, int a, int b)
{
    if (a == b)
        return;
    double *first = twi_panel_column(panel, a), *second = twi_panel_column(panel, b);
    for (int j = 0; j < a; j++)
        swap(twi_panel_column(panel, j) + a, twi_panel_column(panel, j) + b);
    for (int j = a + 1; j < b; j++)
        swap(first + j, twi_panel_column(panel, j) + b);
    TWI_SIMD()
    for (int i = b + 1; i < panel->n_rows; i++)
        swap(first + i, second + i);
    swap(first + a, second + b);
    int index = panel->rows[a];
    panel->rows[a] = panel->rows[b];
    panel->rows[b] = index;
}

/* The magnitudes in a column, apart from its diagonal. */
typedef struct {
    int partner;       /* the candidate in the window with the largest; -1 if all are zero */
    double at_partner; /* that magnitude */
    double elsewhere;  /* the largest in any other row */
} column_scan;

TWI_INLINE void consider(column_scan *s, int i, double magnitude)
{
    s->elsewhere = twi_max(twi_min(magnitude, s->at_partner), s->elsewhere);
    s->partner = magnitude > s->at_partner ? i : s->partner;
    s->at_partner = twi_max(magnitude, s->at_partner);
}

static column_scan scan_column(const window *w, int j)
{
    const twi_panel *panel = &w->front->panel;
    const double *column = twi_panel_column(panel, j);
    column_scan s = {-1, 0, twi_norm_inf(panel->n_rows - w->end, column + w->end)};
    for (int i = w->front->n_done; i < j; i++)
        consider(&s, i, fabs(twi_panel_column(panel, i)[j]));
    for (int i = j + 1; i < w->end; i++)
        consider(&s, i, fabs(column[i]));
    return s;
}

/* The largest magnitude outside row i. */
static double largest_without(column_scan s, int i)
{
    return s.partner == i ? s.elsewhere : twi_max(s.at_partner, s.elsewhere);
}

TWI_VECTORISED static void take_single(const window *w, int candidate, double inverse)
{
    const twi_panel *panel = &w->front->panel;
    int j = w->front->n_done++;
    exchange(panel, j, candidate);
    double *column = twi_panel_column(panel, j);
    for (int k = j + 1; k < w->end; k++) {
        double *later = twi_panel_column(panel, k), multiplier = column[k] * inverse;
        if (multiplier == 0)
            continue;
        TWI_SIMD()
        for (int i = k; i < panel->n_rows; i++)
            later[i] -= multiplier * column[i];
    }
    for (int i = j + 1; i < panel->n_rows; i++)
        column[i] *= inverse;
    column[j] = inverse;
    panel->coupling[j] = 0;
    w->pivots->n_negative += inverse < 0;
}

TWI_VECTORISED static void take_pair(const window *w, int candidate, int partner)
{
    const twi_panel *panel = &w->front->panel;
    int j = w->front->n_done;
    w->front->n_done += 2;
    exchange(panel, j, candidate < partner ? candidate : partner);
    exchange(panel, j + 1, candidate < partner ? partner : candidate);
    double *u = twi_panel_column(panel, j), *v = twi_panel_column(panel, j + 1);
    double determinant = u[j] * v[j + 1] - u[j + 1] * u[j + 1];
    w->pivots->n_negative += determinant < 0 ? 1 : 2 * (u[j] < 0);

    /* The pivot's inverse is [a b; b c]. */
    double a = v[j + 1] / determinant, b = -u[j + 1] / determinant, c = u[j] / determinant;
    for (int k = j + 2; k < w->end; k++) {
        double *later = twi_panel_column(panel, k);
        double of_u = a * u[k] + b * v[k], of_v = b * u[k] + c * v[k];
        if (of_u == 0 && of_v == 0)
            continue;
        TWI_SIMD()
        for (int i = k; i < panel->n_rows; i++)
            later[i] -= of_u * u[i] + of_v * v[i];
    }
    TWI_SIMD()
    for (int i = j + 2; i < panel->n_rows; i++) {
        double first = a * u[i] + b * v[i];
        v[i] = b * u[i] + c * v[i];
        u[i] = first;
    }
    u[j] = a;
    u[j + 1] = 0;
    v[j + 1] = c;
    panel->coupling[j] = b;
    panel->coupling[j + 1] = 0;
}

/* The test is |D^-1| (largest other entries of the two columns)' <= 1 / threshold. A determinant
 * that has cancelled is refused, since its sign is the inertia. */
static bool pair_is_stable(const window *w, int j, int k, double in_j)
{
    const twi_panel *panel = &w->front->panel;
    double a = *entry(panel, j, j), b = fabs(*entry(panel, j, k)), c = *entry(panel, k, k);
    double determinant = fabs(a * c - b * b);
    if (b <= NEGLIGIBLE || determinant < 0.5 * b * b || determinant < 0.5 * fabs(a * c))
        return false;
    double in_k = largest_without(scan_column(w, k), j);
    return w->threshold * (fabs(c) * in_j + b * in_k) <= determinant &&
           w->threshold * (b * in_j + fabs(a) * in_k) <= determinant &&
           determinant > NEGLIGIBLE * (fabs(a) + fabs(c));
}

static bool try_candidate(const window *w, int j)
{
    column_scan s = scan_column(w, j);
    double pivot = *entry(&w->front->panel, j, j), largest = largest_without(s, j);
    if (!isfinite(pivot))
        return false;
    if (fabs(pivot) <= NEGLIGIBLE && largest <= NEGLIGIBLE) {
        /* An infinite pivot drops the equation, which the others imply or contradict. */
        w->pivots->n_perturbed++;
        take_single(w, j, 0);
        return true;
    }
    if (fabs(pivot) > NEGLIGIBLE && fabs(pivot) >= w->threshold * largest) {
        take_single(w, j, 1 / pivot);
        return true;
    }
    if (s.partner < 0 || !pair_is_stable(w, j, s.partner, s.elsewhere))
        return false;
    take_pair(w, j, s.partner);
    return true;
}

/* Goes round the window from candidate j, until all that are left have failed since the last pivot
 * was taken. Those before j have failed already. */
static void search(const window *w, int j)
{
    for (int n_failed = j - w->front->n_done; n_failed < w->end - w->front->n_done; j++) {
        if (j < w->front->n_done || j >= w->end)
            j = w->front->n_done;
        n_failed = try_candidate(w, j) ? 0 : n_failed + 1;
    }
}

void twi_front_pivot(twi_pivoted_front *front, twi_pivots *pivots, double *work)
{
    const twi_panel *panel = &front->panel;
    window w = {front, pivots, 0, THRESHOLD};
    while (w.end < panel->n_pivots) {
        int first = front->n_done, fresh = w.end;
        w.end = fresh + WINDOW < panel->n_pivots ? fresh + WINDOW : panel->n_pivots;
        search(&w, fresh);
        twi_front_update(panel, first, front->n_done,
                         twi_panel_block(panel, w.end, panel->n_pivots), work);
    }
}

bool twi_front_force(twi_pivoted_front *front, int first_negative, twi_pivots *pivots)
{
    window w = {front, pivots, front->panel.n_pivots, LAST_THRESHOLD};
    search(&w, front->n_done);
    while (front->n_done < w.end) {
        int j = front->n_done;
        if (!isfinite(*entry(&front->panel, j, j)))
            return false;
        if (try_candidate(&w, j))
            continue;
        double size = LAST_THRESHOLD * fmax(1, largest_without(scan_column(&w, j), j));
        pivots->n_perturbed++;
        take_single(&w, j, (front->panel.rows[j] < first_negative ? 1 : -1) / size);
    }
    return true;
}

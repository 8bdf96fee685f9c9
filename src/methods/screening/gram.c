/* Linear squares depend on x only through J'J and J'f, so the Cholesky factor of J'J serves as
 * their rows. It has lost digits if J is ill-conditioned, and the whole problem's QR is then
 * needed. */
#include "base/blas.h"
#include "methods/screening/state.h"

enum { CHUNK = 256 };

/* All the products are formed once the working set has one in so many of the columns. */
enum { WHOLE_FROM = 4 };

/* Each entry is scrambled with its index, so that no simple change of them leaves the sum alone. */
TWI_VECTORISED static uint64_t fingerprint_of(size_t count, const double *entries)
{
    uint64_t sum = 0;
    for (size_t k = 0; k < count; k++) {
        uint64_t bits;
        memcpy(&bits, entries + k, sizeof bits);
        bits = (bits ^ bits >> 32 ^ k << 20) * UINT64_C(0x9e3779b97f4a7c15);
        sum += bits ^ bits >> 29;
    }
    return sum | 1;
}

void twi_screen_review_gram(screen_state *screen)
{
    screen_gram *gram = &screen->columns.gram;
    size_t count = (size_t)gram->block->count * gram->block->width;
    uint64_t last = gram->fingerprint;
    gram->fingerprint = screen->warm && screen->columns.is_squares
                            ? fingerprint_of(count, screen->point.jacobian + gram->block->entry)
                            : 0;
    if (gram->fingerprint == 0 || gram->fingerprint != last)
        gram->count = 0;
}

/* Returns the entries' offsets within a row, or NULL if they are the whole row. */
static int *choose_columns(screen_state *screen)
{
    screen_columns *columns = &screen->columns;
    screen_gram *gram = &columns->gram;
    const twi_group *block = gram->block;
    const int *cols = twi_row_cols(&screen->model->rows, block, 0);
    bool is_whole = WHOLE_FROM * columns->count >= block->width && block->width <= gram->capacity;
    int *offsets = is_whole ? NULL : twi_take_ints(&screen->arena, columns->count);
    gram->count = 0;
    for (int j = 0; j < screen->model->n; j++)
        gram->place[j] = -1;
    for (int k = 0; k < block->width && !screen->arena.overflowed; k++)
        if (is_whole || columns->place[cols[k]] >= 0) {
            if (offsets)
                offsets[gram->count] = k;
            gram->place[cols[k]] = gram->count++;
        }
    return offsets;
}

static void form_products(screen_state *screen)
{
    screen_gram *gram = &screen->columns.gram;
    const twi_group *block = gram->block;
    const double one = 1;
    const int *offsets = choose_columns(screen);
    double *chunk = twi_take_doubles(&screen->arena, offsets ? (size_t)CHUNK * gram->count : 0);
    gram->count = screen->arena.overflowed ? 0 : gram->count;
    twi_zero((size_t)gram->count * gram->count, gram->products);
    for (int first = 0, count = 0; first < block->count && gram->count > 0; first += count) {
        const double *rows = screen->point.jacobian + twi_row_entry(block, first);
        count = offsets && first + CHUNK < block->count ? CHUNK : block->count - first;
        for (size_t r = 0; offsets && r < (size_t)count; r++)
            for (int k = 0; k < gram->count; k++)
                chunk[r * gram->count + k] = rows[r * block->width + offsets[k]];
        dsyrk_("U", "N", &gram->count, &count, &one, offsets ? chunk : rows, &gram->count, &one,
               gram->products, &gram->count, 1, 1);
    }
}

static bool has_products(const screen_columns *columns, const twi_rows *rows)
{
    const screen_gram *gram = &columns->gram;
    const int *cols = twi_row_cols(rows, gram->block, 0);
    for (int k = 0; gram->count > 0 && k < gram->block->width; k++)
        if (columns->place[cols[k]] >= 0 && gram->place[cols[k]] < 0)
            return false;
    return gram->count > 0;
}

static double product_of(const screen_gram *gram, int i, int j)
{
    size_t a = gram->place[i] < gram->place[j] ? gram->place[i] : gram->place[j];
    size_t b = gram->place[i] < gram->place[j] ? gram->place[j] : gram->place[i];
    return gram->place[i] < 0 || gram->place[j] < 0 ? 0 : gram->products[b * gram->count + a];
}

/* To LAPACK, R by rows is L by columns. A column of zeros has a pivot of 1 while it is factorised.
 */
bool twi_screen_reduce(screen_state *screen, double *r, double *c)
{
    const screen_columns *columns = &screen->columns;
    const int *listed = columns->listed;
    const int step = 1;
    size_t n = columns->count;
    size_t used = screen->arena.used;
    int info = 0;
    if (!has_products(columns, &screen->model->rows))
        form_products(screen);
    screen->arena.used = used;
    if (columns->gram.count == 0)
        return false;
    twi_zero(n * n, r);
    for (size_t a = 0; a < n; a++) {
        for (size_t b = a; b < n; b++)
            r[a * n + b] = product_of(&columns->gram, listed[a], listed[b]);
        r[a * n + a] += r[a * n + a] == 0;
        c[a] = columns->pull[listed[a]];
    }
    dpotrf_("L", &columns->count, r, &columns->count, &info, 1);
    if (info != 0)
        return false;
    dtrsv_("L", "N", "N", &columns->count, r, &columns->count, c, &step, 1, 1, 1);
    for (size_t a = 0; a < n; a++) {
        double length = sqrt(product_of(&columns->gram, listed[a], listed[a]));
        if (!(TWI_VERTEX_CONDITION * r[a * n + a] >= length))
            return false;
        r[a * n + a] = length > 0 ? r[a * n + a] : 0;
    }
    return true;
}

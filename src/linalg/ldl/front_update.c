/* C -= L W', where W = L D: nearly all the flops of a factorisation with fill. Large rectangles go
 * to the BLAS. Small ones, and the triangles on the diagonal, are done here in register tiles. */
#include "linalg/ldl/front_update.h"

#include "base/blas.h"
#include "base/compiler.h"

/* W is formed in pieces of this size, which stay in the cache and bound the work array. */
enum { MAX_WIDTH = 512, MAX_DEPTH = 256 };

/* A tile of C fits in the registers of AVX2. Those of AVX-512 hold two, one above the other. */
enum { TILE_ROWS = 8, TILE_COLUMNS = 6 };

/* The side of the triangles that are left to the tiles; a multiple of TILE_COLUMNS. */
enum { TRIANGLE = 48 };

/* With fewer multiplications than this, the BLAS spends too much on copying and on its threads. */
static const double BLAS_VOLUME = 1e6;

typedef struct {
    double *c;
    const double *l, *w;
    int c_stride, l_stride, w_stride, depth;
} product;

static int least(int a, int b)
{
    return a < b ? a : b;
}

size_t twi_front_work_size(int n_rows, int n_pivots)
{
    size_t piece = (size_t)least(n_rows, MAX_WIDTH) * (size_t)least(n_pivots, MAX_DEPTH);
    return (piece > (size_t)n_rows ? piece : (size_t)n_rows) + TWI_FRONT_PADDING;
}

/* The `height` tiles from (i, j) down. Only the first n_rows rows of each change. */
TWI_INLINE void subtract_tile(const product *p, int i, int j, int height, int n_rows, int n_columns)
{
    double sum[2][TILE_COLUMNS][TILE_ROWS];
    const double *l = p->l + i, *w = p->w + j;
    TWI_UNROLL
    for (int b = 0; b < n_columns; b++) {
        TWI_SIMD()
        for (int a = 0; a < TILE_ROWS; a++) {
            sum[0][b][a] = l[a] * w[b];
            if (height == 2)
                sum[1][b][a] = l[TILE_ROWS + a] * w[b];
        }
    }
    for (int k = 1; k < p->depth; k++) {
        l += p->l_stride;
        w += p->w_stride;
        TWI_UNROLL
        for (int b = 0; b < n_columns; b++) {
            TWI_SIMD()
            for (int a = 0; a < TILE_ROWS; a++) {
                sum[0][b][a] += l[a] * w[b];
                if (height == 2)
                    sum[1][b][a] += l[TILE_ROWS + a] * w[b];
            }
        }
    }
    TWI_UNROLL
    for (int b = 0; b < n_columns; b++) {
        double *c = p->c + (size_t)(j + b) * (size_t)p->c_stride + i;
        TWI_SIMD()
        for (int a = 0; a < TILE_ROWS; a++) {
            c[a] -= a < n_rows ? sum[0][b][a] : 0;
            if (height == 2)
                c[TILE_ROWS + a] -= sum[1][b][a];
        }
    }
}

TWI_INLINE void subtract_strip(const product *p, int top, int bottom, int j, int n_columns)
{
    int i = top;
    for (; TWI_HAS_WIDE_REGISTERS && i + 2 * TILE_ROWS <= bottom; i += 2 * TILE_ROWS)
        subtract_tile(p, i, j, 2, TILE_ROWS, n_columns);
    for (; i + TILE_ROWS <= bottom; i += TILE_ROWS)
        subtract_tile(p, i, j, 1, TILE_ROWS, n_columns);
    if (i < bottom)
        subtract_tile(p, i, j, 1, bottom - i, n_columns);
}

/* Rows [top, bottom) of columns [left, right), as far as they are on or below the diagonal. */
TWI_VECTORISED static void subtract_tiles(product p, int top, int bottom, int left, int right)
{
    int j = left;
    for (; j + TILE_COLUMNS <= right; j += TILE_COLUMNS)
        subtract_strip(&p, top > j ? top : j, bottom, j, TILE_COLUMNS);
    for (; j + 2 <= right; j += 2)
        subtract_strip(&p, top > j ? top : j, bottom, j, 2);
    if (j < right)
        subtract_strip(&p, top > j ? top : j, bottom, j, 1);
}

static void subtract_rectangle(const product *p, int top, int bottom, int left, int right)
{
    const double one = 1, minus_one = -1;
    int n_rows = bottom - top, n_columns = right - left;
    if ((double)n_rows * n_columns * p->depth < BLAS_VOLUME)
        subtract_tiles(*p, top, bottom, left, right);
    else
        dgemm_("N", "T", &n_rows, &n_columns, &p->depth, &minus_one, p->l + top, &p->l_stride,
               p->w + left, &p->w_stride, &one, p->c + (size_t)left * (size_t)p->c_stride + top,
               &p->c_stride, 1, 1);
}

/* A triangle is two of half the size and a square. Unrolled, that recursion puts a square of side
 * s at each odd multiple of s, for s a power of two. */
static void subtract_trapezoid(const product *p, int n_rows, int n_columns)
{
    if ((double)n_rows * n_columns * p->depth < BLAS_VOLUME) {
        subtract_tiles(*p, 0, n_rows, 0, n_columns);
        return;
    }
    for (int k = 0, j = 0; j < n_columns; k++, j += TRIANGLE) {
        int side = (k & -k) * TRIANGLE, end = least(j + TRIANGLE, n_columns);
        subtract_rectangle(p, j, least(j + side, n_columns), j - side, j);
        subtract_tiles(*p, j, end, j, end);
    }
    subtract_rectangle(p, n_columns, n_rows, 0, n_columns);
}

/* Column j of W is own * L[:, j] + other * L[:, partner]. */
typedef struct {
    double own, other;
    int partner;
} weights;

TWI_INLINE weights weights_of(const twi_panel *panel, int j)
{
    const double *coupling = panel->coupling;
    double inverse = twi_panel_column(panel, j)[j];
    if (!coupling || (coupling[j] == 0 && (j == 0 || coupling[j - 1] == 0)))
        return (weights){inverse == 0 ? 0 : 1 / inverse, 0, j};
    int partner = coupling[j] != 0 ? j + 1 : j - 1;
    double off = coupling[least(j, partner)], opposite = twi_panel_column(panel, partner)[partner];
    double determinant = inverse * opposite - off * off;
    return (weights){opposite / determinant, -off / determinant, partner};
}

/* The rows of W from `top` on, for the pivots from `first` on. Each column is written in whole
 * vectors, whose excess the next column overwrites. */
TWI_VECTORISED static void form_weighted(const twi_panel *panel, int first, int top,
                                         const product *p, double *restrict w)
{
    for (int j = first; j < first + p->depth; j++, w += p->w_stride) {
        weights d = weights_of(panel, j);
        const double *own = twi_panel_column(panel, j) + top;
        const double *other = twi_panel_column(panel, d.partner) + top;
        for (int i = 0; i < p->w_stride; i += TILE_ROWS) {
            TWI_SIMD()
            for (int a = 0; a < TILE_ROWS; a++)
                w[i + a] = d.own * own[i + a] + d.other * other[i + a];
        }
    }
}

void twi_front_update(const twi_panel *panel, int first, int last, twi_trapezoid block,
                      double *work)
{
    for (int j = 0; j < block.n_columns; j += MAX_WIDTH)
        for (int k = first; k < last; k += MAX_DEPTH) {
            int n_rows = block.n_rows - j, top = panel->n_rows - n_rows;
            product p = {.c = block.values + (size_t)j * ((size_t)block.stride + 1),
                         .l = twi_panel_column(panel, k) + top,
                         .w = work,
                         .c_stride = block.stride,
                         .l_stride = panel->n_rows,
                         .w_stride = least(MAX_WIDTH, block.n_columns - j),
                         .depth = least(MAX_DEPTH, last - k)};
            form_weighted(panel, k, top, &p, work);
            subtract_trapezoid(&p, n_rows, p.w_stride);
        }
}

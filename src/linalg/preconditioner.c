#include "linalg/preconditioner.h"

#include <limits.h>

/* The second class's delta. The smaller it is, the closer C comes to the system, and the more an
 * incomplete factorisation loses with the fill that it drops. */
static const double COMPLETE_DELTA = 1e-6, INCOMPLETE_DELTA = 0.1;

/* The relative residual to which factors that are not exact are refined, and the iterations that
 * it may take beyond the order. */
static const double REFINED = 1e-11;
enum { SPARE_REFINEMENTS = 20 };

/* A projection that leaves less than this fraction of a vector is mostly rounding, and is repeated.
 */
static const double CANCELLED = 1e-3;

/* Lists the entries of G's sparse parts, unless `first` is NULL, and returns their number. */
static size_t list_curvature(const twi_rows *rows, const twi_curvature *curvature, int *first,
                             int *second)
{
    size_t k = 0;
    for (; k < (size_t)curvature->n_summed; k++)
        if (first) {
            first[k] = curvature->summed_rows[k];
            second[k] = curvature->summed_cols[k];
        }
    const twi_group *end = rows->groups + (curvature->n_element_values > 0 ? rows->n_groups : 0);
    for (const twi_group *g = rows->groups; g < end; g++)
        for (int r = 0; twi_has_elements(g) && r < g->count; r++)
            for (int a = 0; a < g->width; a++)
                for (int b = 0; b <= a; b++, k++)
                    if (first) {
                        first[k] = twi_row_cols(rows, g, r)[a];
                        second[k] = twi_row_cols(rows, g, r)[b];
                    }
    return k;
}

/* Adds the same entries. Of the low-rank part, only the multiple of the identity is taken. */
static void add_curvature(twi_gram *gram, const twi_rows *rows, const twi_curvature *curvature)
{
    const double *scale = gram->scale, *elements = curvature->elements;
    const int *slot = gram->other_slots;
    double *values = gram->ldl.values;
    for (int k = 0; k < curvature->n_summed; k++)
        values[*slot++] += scale[curvature->summed_rows[k]] * curvature->summed[k] *
                           scale[curvature->summed_cols[k]];
    const twi_group *end = rows->groups + (curvature->n_element_values > 0 ? rows->n_groups : 0);
    for (const twi_group *g = rows->groups; g < end; elements += twi_element_values(g++))
        for (int r = 0; twi_has_elements(g) && r < g->count; r++) {
            const int *cols = twi_row_cols(rows, g, r);
            size_t k = twi_element_start(g, r);
            for (int a = 0; a < g->width; a++)
                for (int b = 0; b <= a; b++, k += TWI_LANES)
                    values[*slot++] += scale[cols[a]] * curvature->weights[g->first + r] *
                                       elements[k] * scale[cols[b]];
        }
    for (int k = 0; k < curvature->n_support; k++) {
        int j = curvature->support[k];
        values[gram->ldl.diagonal_slot[j]] += scale[j] * curvature->identity * scale[j];
    }
}

tw_status twi_preconditioner_analyse(twi_preconditioner *c, const twi_rows *rows,
                                     const twi_curvature *curvature, const tw_options *options,
                                     twi_scratch *scratch)
{
    c->second_class = options->preconditioner == TW_PRECONDITIONER_SECOND_CLASS;
    size_t count = c->second_class ? list_curvature(rows, curvature, NULL, NULL) : 0;
    if (count > INT_MAX)
        return TW_TOO_LARGE;
    int *entries = twi_scratch_ints(scratch, 2 * count);
    if (scratch->failed)
        return TW_OUT_OF_MEMORY;
    if (c->second_class)
        list_curvature(rows, curvature, entries, entries + count);
    twi_gram_needs needs = {.of_rows = c->second_class,
                            .incomplete = options->drop_fill,
                            .ordering = options->ordering,
                            .n_other = (int)count,
                            .other_rows = entries,
                            .other_cols = entries + count};
    return twi_gram_analyse(&c->gram, rows, needs, scratch);
}

void twi_preconditioner_place(twi_preconditioner *c, twi_system *system, twi_arena *arena)
{
    bool refines = !c->second_class && !twi_gram_is_exact(&c->gram);
    c->system = system;
    twi_gram_place(&c->gram, arena);
    c->row_work = twi_take_doubles(arena, system->p);
    c->multipliers = twi_take_doubles(arena, system->p);
    c->solved = twi_take_doubles(arena, system->p);
    c->work = twi_take_doubles(arena, refines ? system->n : 0);
    twi_pcg_place(&c->refinement, refines ? system->p : 0, arena);
}

static bool factor_first_class(twi_gram *gram, twi_system *system)
{
    double *root = system->root;
    for (int j = 0; j < system->n; j++)
        gram->weights[j] = system->scale[j] * system->scale[j];
    gram->scale = system->scale + system->n;
    twi_gram_assemble(gram);
    for (int i = 0; i < system->p; i++)
        gram->ldl.values[gram->ldl.diagonal_slot[i]] += root[i] * root[i];
    if (!twi_gram_factor(gram))
        return false;
    twi_ldl_modification(&gram->ldl, gram->work);
    for (int i = 0; !gram->ldl.incomplete && i < system->p; i++)
        if (gram->work[i] > 0)
            root[i] = sqrt(root[i] * root[i] + gram->work[i]);
    return true;
}

/* An entry of N. */
static double stiffened(const twi_preconditioner *c, int i)
{
    double root = c->system->root[i];
    return root * root + (c->gram.ldl.incomplete ? INCOMPLETE_DELTA : COMPLETE_DELTA);
}

static bool factor_second_class(twi_preconditioner *c)
{
    twi_system *system = c->system;
    twi_gram *gram = &c->gram;
    for (int i = 0; i < system->p; i++) {
        double scale = system->scale[system->n + i];
        gram->weights[i] = scale * scale / stiffened(c, i) + twi_system_weight(system, i);
    }
    gram->scale = system->scale;
    twi_gram_assemble(gram);
    if (!system->restarted)
        add_curvature(gram, system->rows, system->curvature);
    for (int j = 0; j < system->n; j++)
        gram->ldl.values[gram->ldl.diagonal_slot[j]] += system->shift[j];
    if (!twi_gram_factor(gram))
        return false;
    twi_ldl_modification(&gram->ldl, gram->work);
    if (!gram->ldl.incomplete)
        twi_axpy(system->n, 1, gram->work, system->shift);
    return true;
}

bool twi_preconditioner_factor(twi_preconditioner *c)
{
    c->gram.jacobian = c->system->jacobian;
    return c->second_class ? factor_second_class(c) : factor_first_class(&c->gram, c->system);
}

/* The first class */

void twi_constraints_multiply(const twi_system *system, const double *z, double *y)
{
    twi_system_rows(system, z, y);
    for (int i = 0; i < system->p; i++)
        y[i] -= system->root[i] * z[system->n + i];
}

void twi_constraints_add_transposed(const twi_system *system, double factor, const double *y,
                                    double *z)
{
    twi_system_add_transposed(system, factor, y, z);
    for (int i = 0; i < system->p; i++)
        z[system->n + i] -= factor * system->root[i] * y[i];
}

static void multiply_normal(void *context, const double *y, double *product)
{
    const twi_preconditioner *c = context;
    const twi_system *system = c->system;
    twi_zero(system->n, c->work);
    twi_system_add_transposed(system, 1, y, c->work);
    twi_system_rows(system, c->work, product);
    for (int i = 0; i < system->p; i++)
        product[i] += system->root[i] * system->root[i] * y[i];
}

static void apply_factors(void *context, double *y)
{
    twi_preconditioner *c = context;
    twi_gram_solve(&c->gram, y);
}

/* solved = (B B')^-1 y */
static void solve_normal(twi_preconditioner *c, const double *y)
{
    int p = c->system->p;
    if (twi_gram_is_exact(&c->gram)) {
        twi_copy(p, y, c->solved);
        twi_gram_solve(&c->gram, c->solved);
        return;
    }
    twi_operator normal = {c, apply_factors, multiply_normal};
    twi_zero(p, c->solved);
    twi_pcg_begin(&c->refinement, normal, y, c->solved);
    twi_pcg_solve(&c->refinement, normal, REFINED * twi_norm_2(p, y), p + SPARE_REFINEMENTS);
}

void twi_constraints_add_shortest(twi_preconditioner *c, const double *y, double *z)
{
    solve_normal(c, y);
    twi_constraints_add_transposed(c->system, 1, c->solved, z);
}

static void project(void *context, double *z)
{
    twi_preconditioner *c = context;
    const twi_system *system = c->system;
    int size = system->n + system->p;
    double before = twi_norm_2(size, z);
    for (int pass = 0; pass < 2 && system->p > 0; pass++) {
        twi_constraints_multiply(system, z, c->row_work);
        solve_normal(c, c->row_work);
        twi_constraints_add_transposed(system, -1, c->solved, z);
        twi_axpy(system->p, 1, c->solved, c->multipliers);
        if (twi_norm_2(size, z) >= CANCELLED * before)
            break;
    }
}

static void multiply_quadratic(void *context, const double *z, double *product)
{
    const twi_system *system = ((const twi_preconditioner *)context)->system;
    twi_system_hessian(system, z, product);
    twi_copy(system->p, z + system->n, product + system->n);
}

/* The second class */

/* t = (H + A' N^-1 A)^-1 (r + A' N^-1 r^), and t^ = N^-1 (A t - r^). */
static void apply_second_class(void *context, double *r)
{
    twi_preconditioner *c = context;
    const twi_system *system = c->system;
    double *lower = r + system->n;
    for (int i = 0; i < system->p; i++)
        c->row_work[i] = lower[i] / stiffened(c, i);
    twi_system_add_transposed(system, 1, c->row_work, r);
    twi_gram_solve(&c->gram, r);
    twi_system_rows(system, r, c->row_work);
    for (int i = 0; i < system->p; i++)
        lower[i] = (c->row_work[i] - lower[i]) / stiffened(c, i);
}

static void multiply_system(void *context, const double *x, double *product)
{
    twi_system_multiply(((const twi_preconditioner *)context)->system, x, product);
}

twi_operator twi_preconditioned(twi_preconditioner *c)
{
    return c->second_class ? (twi_operator){c, apply_second_class, multiply_system}
                           : (twi_operator){c, project, multiply_quadratic};
}

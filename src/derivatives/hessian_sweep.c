#include "derivatives/hessian_sweep.h"

#include "base/compiler.h"

#include <math.h>

/* A function may be singular at a bound, as a root or a logarithm is at 0. So a step is at most
 * this part of the distance to one, as long as x can show it. */
static const double ROOM_FRACTION = 1e-2;

/* G needs few digits, and the caller's values may be noisier than their size shows. So a Jacobian
 * by differences is differenced again with the longer step of a second-order formula. */
static void ask_colour(twi_hessian *hessian)
{
    const twi_gate *gate = hessian->gradients->gate;
    double accuracy = twi_gradients_accuracy(hessian->gradients);
    int order = hessian->gradients->by_differences ? 2 : 1;
    twi_copy(gate->rows->n_cols, hessian->at.x, hessian->moved.x);
    for (int j = 0; j < gate->rows->n_cols; j++)
        if (hessian->colouring.colour[j] == hessian->colour) {
            double x = hessian->at.x[j];
            double room = twi_min(x - gate->lower[j], gate->upper[j] - x);
            double step = twi_difference_step(x, gate->length[j], accuracy, order);
            if (room > 0)
                step = twi_clamp(ROOM_FRACTION * room, sqrt(accuracy) * fabs(x), step);
            hessian->moved.x[j] = twi_gate_neighbour(gate, j, x, hessian->reversed ? -step : step);
        }
    twi_gradients_begin(hessian->gradients, hessian->moved);
}

static void begin_colour(twi_hessian *hessian, int colour)
{
    hessian->colour = colour;
    hessian->reversed = false;
    hessian->pending = colour < hessian->colouring.n_colours;
    if (hessian->pending)
        ask_colour(hessian);
}

void twi_hessian_sweep_begin(twi_hessian *hessian)
{
    twi_zero(hessian->curvature.n_element_values, hessian->curvature.elements);
    begin_colour(hessian, 0);
}

/* 1 / the step in variable j, and 0 if it did not move. */
static double inverse_step(const twi_hessian *hessian, int j)
{
    double step = hessian->moved.x[j] - hessian->at.x[j];
    return step != 0 ? 1 / step : 0;
}

/* The row's one variable of this colour gives a column of its element. An entry off the diagonal
 * is the mean of its two estimates. */
TWI_INLINE void read_elements(int width, const twi_hessian *hessian, const twi_group *g,
                              double *restrict elements)
{
    const int *cols = hessian->curvature.rows->cols + g->column;
    const double *before = hessian->at.jacobian + g->entry;
    const double *after = hessian->moved.jacobian + g->entry;
    for (int r = 0; r < g->count; r++, cols += width, before += width, after += width) {
        int a = 0;
        while (a < width && hessian->colouring.colour[cols[a]] != hessian->colour)
            a++;
        if (a == width)
            continue;
        double *element = elements + twi_element_start(g, r);
        double inverse = inverse_step(hessian, cols[a]);
        for (int b = 0; b < width; b++) {
            size_t k = a < b ? twi_triangle(b) + a : twi_triangle(a) + b;
            element[k * TWI_LANES] += (a == b ? inverse : 0.5 * inverse) * (after[b] - before[b]);
        }
    }
}

/* Where each variable has a colour of its own, an entry is the mean of its two estimates. Their
 * errors then nearly cancel along the directions in which G is small. */
static void read_summed(twi_hessian *hessian)
{
    twi_curvature *curvature = &hessian->curvature;
    const int *colour = hessian->colouring.colour;
    twi_secant secant = {.before = hessian->at.jacobian,
                         .after = hessian->moved.jacobian,
                         .multipliers = curvature->weights};
    bool every_row = hessian->source == TWI_PATTERN_DIFFERENCES;
    bool twice = !every_row || hessian->colouring.n_colours == curvature->rows->n_cols;
    twi_gradient_change(curvature->rows, &secant, every_row, hessian->change);
    for (int k = 0; k < curvature->n_summed; k++) {
        int i = curvature->summed_rows[k];
        int j = curvature->summed_cols[k];
        int moved = colour[i] < colour[j] ? i : j;
        int other = moved == i ? j : i;
        if (colour[moved] == hessian->colour)
            curvature->summed[k] = hessian->change[other] * inverse_step(hessian, moved);
        else if (twice && colour[other] == hessian->colour)
            curvature->summed[k] =
                (curvature->summed[k] + hessian->change[moved] * inverse_step(hessian, other)) / 2;
    }
}

static void read_colour(twi_hessian *hessian)
{
    twi_curvature *curvature = &hessian->curvature;
    size_t at = 0;
    for (const twi_group *g = curvature->rows->groups; at < curvature->n_element_values; g++) {
        if (twi_has_elements(g))
            TWI_BY_WIDTH(g->width, read_elements, hessian, g, curvature->elements + at);
        at += twi_element_values(g);
    }
    if (curvature->n_summed > 0)
        read_summed(hessian);
}

void twi_hessian_sweep_resume(twi_hessian *hessian)
{
    if (!hessian->gradients->gate->failed) {
        read_colour(hessian);
        begin_colour(hessian, hessian->colour + 1);
    } else if (!hessian->reversed) {
        hessian->reversed = true;
        ask_colour(hessian);
    } else {
        hessian->pending = false;
    }
}

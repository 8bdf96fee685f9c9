#include "linalg/pcg.h"

#include "base/vector.h"

#include <math.h>

void twi_pcg_place(twi_pcg *pcg, int size, twi_arena *arena)
{
    pcg->size = size;
    pcg->residual = twi_take_doubles(arena, size);
    pcg->direction = twi_take_doubles(arena, size);
    pcg->product = twi_take_doubles(arena, size);
}

void twi_pcg_begin(twi_pcg *pcg, twi_operator system, const double *b, double *x)
{
    pcg->solution = x;
    pcg->iterations = 0;
    system.multiply(system.context, x, pcg->product);
    twi_copy(pcg->size, b, pcg->residual);
    twi_axpy(pcg->size, -1, pcg->product, pcg->residual);
    twi_zero(pcg->size, pcg->direction);
}

void twi_pcg_aim(twi_pcg *pcg, twi_operator system, const double *t)
{
    double gamma = twi_dot(pcg->size, pcg->residual, t);
    twi_scale(pcg->size, pcg->iterations > 0 ? gamma / pcg->gamma : 0, pcg->direction);
    twi_axpy(pcg->size, 1, t, pcg->direction);
    system.multiply(system.context, pcg->direction, pcg->product);
    pcg->gamma = gamma;
    pcg->curvature = twi_dot(pcg->size, pcg->direction, pcg->product);
    pcg->iterations++;
}

void twi_pcg_advance(twi_pcg *pcg, double length)
{
    twi_axpy(pcg->size, length, pcg->direction, pcg->solution);
    twi_axpy(pcg->size, -length, pcg->product, pcg->residual);
}

bool twi_pcg_solve(twi_pcg *pcg, twi_operator system, double target, int max_iterations)
{
    while (!(twi_norm_2(pcg->size, pcg->residual) <= target)) {
        if (pcg->iterations >= max_iterations)
            return false;
        twi_copy(pcg->size, pcg->residual, pcg->product);
        system.precondition(system.context, pcg->product);
        twi_pcg_aim(pcg, system, pcg->product);
        double length = pcg->gamma / pcg->curvature;
        if (!isfinite(length) || length == 0)
            return false;
        twi_pcg_advance(pcg, length);
    }
    return true;
}

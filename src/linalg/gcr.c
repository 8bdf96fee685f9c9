#include "linalg/gcr.h"

#include "base/compiler.h"
#include "base/vector.h"

#include <math.h>

/* A step that leaves more than this part of the residual shows rounding, or a singular matrix. */
static const double STAGNATION = 0.9;

void twi_gcr_place(twi_gcr *gcr, int size, int max_steps, twi_arena *arena)
{
    gcr->size = size;
    gcr->max_steps = max_steps;
    gcr->weights = twi_take_doubles(arena, size);
    gcr->residual = twi_take_doubles(arena, size);
    gcr->steps = twi_take_doubles(arena, (size_t)max_steps * size);
    gcr->images = twi_take_doubles(arena, (size_t)max_steps * size);
}

TWI_VECTORISED static void weigh(int size, const double *weights, const double *x, double *weighted)
{
    TWI_SIMD()
    for (int i = 0; i < size; i++)
        weighted[i] = weights[i] * x[i];
}

TWI_VECTORISED static void unweigh(int size, const double *weights, const double *weighted,
                                   double *x)
{
    TWI_SIMD()
    for (int i = 0; i < size; i++)
        x[i] = weights[i] > 0 ? weighted[i] / weights[i] : 0;
}

/* Makes step k, with an image of length 1 that is orthogonal to those before it. */
static bool add_step(twi_gcr *gcr, twi_operator system, int k)
{
    int size = gcr->size;
    double *step = gcr->steps + (size_t)k * size;
    double *image = gcr->images + (size_t)k * size;
    unweigh(size, gcr->weights, gcr->residual, step);
    system.precondition(system.context, step);
    system.multiply(system.context, step, image);
    weigh(size, gcr->weights, image, image);
    for (int j = 0; j < k; j++) {
        double overlap = twi_dot(size, image, gcr->images + (size_t)j * size);
        twi_axpy(size, -overlap, gcr->images + (size_t)j * size, image);
        twi_axpy(size, -overlap, gcr->steps + (size_t)j * size, step);
    }
    double length = twi_norm_2(size, image);
    if (!(length > 0 && isfinite(length)))
        return false;
    twi_scale(size, 1 / length, image);
    twi_scale(size, 1 / length, step);
    return true;
}

double twi_gcr_solve(twi_gcr *gcr, twi_operator system, double *b, double tolerance)
{
    int size = gcr->size;
    weigh(size, gcr->weights, b, gcr->residual);
    double first = twi_norm_2(size, gcr->residual);
    system.precondition(system.context, b);
    if (first == 0)
        return 0;
    system.multiply(system.context, b, gcr->images);
    weigh(size, gcr->weights, gcr->images, gcr->images);
    twi_axpy(size, -1, gcr->images, gcr->residual);

    double left = twi_norm_2(size, gcr->residual);
    for (int k = 0; k < gcr->max_steps && left > tolerance * first && add_step(gcr, system, k);
         k++) {
        const double *image = gcr->images + (size_t)k * size;
        double along = twi_dot(size, gcr->residual, image);
        if (along * along < (1 - STAGNATION * STAGNATION) * left * left)
            break;
        twi_axpy(size, along, gcr->steps + (size_t)k * size, b);
        twi_axpy(size, -along, image, gcr->residual);
        left = twi_norm_2(size, gcr->residual);
    }
    return left / first;
}

/* The AMPL Solver Library, with the C library's printf, getenv and strtod left in place. Its
 * macros for the parts of a model (n_var, Cgrad, objval, ...) need a variable named `asl`. */
#ifndef AMPL_ASL_HEADERS_H
#define AMPL_ASL_HEADERS_H

#define NO_STDIO1
#include <asl_pfgh.h>
#include <getstub.h>

#undef getenv
#undef strtod

/* Zeroed memory that ASL_free releases. It is never NULL, even for no elements. */
static inline void *ampl_array(ASL *asl, size_t count, size_t size)
{
    return M1zapalloc((count + 1) * size);
}

#endif

/* The floating-point environment: the modes, the traps and the flags of exceptions.
 *
 * The library computes with infinities and NaNs on purpose, and its tolerances assume rounding to
 * nearest with gradual underflow. So each public function that computes with, compares or prints a
 * double does so between these two calls. Pairs may nest. */
#ifndef TWI_ENVIRONMENT_H
#define TWI_ENVIRONMENT_H

/* On x86-64 the calls of <fenv.h> would add 220 ns to each step, so the registers are read directly
 * and written only if need be. The x87 unit counts too, for the C library and the BLAS use it. */
#if defined(__x86_64__) && defined(__GNUC__)
#define TWI_X86_ENVIRONMENT
typedef struct {
    unsigned sse; /* MXCSR */
    unsigned short x87_control, x87_status;
} twi_environment;
#else
#include <fenv.h>
typedef fenv_t twi_environment;
#endif

/* Turns to the default modes, with no traps. Returns the environment that it found. */
twi_environment twi_enter_default_environment(void);

/* Puts back the modes, the traps and the flags. It raises no exception. */
void twi_restore_environment(twi_environment found);

#endif

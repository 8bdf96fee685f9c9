#include "base/environment.h"

#ifdef TWI_X86_ENVIRONMENT

/* Round to nearest, mask every exception, and keep subnormal numbers. */
enum { SSE_DEFAULT = 0x1f80, X87_DEFAULT = 0x037f };

/* The bits of MXCSR that record exceptions. */
enum { SSE_FLAGS = 0x3f };

/* The operand of fnstenv and fldenv. Only they can write the x87 status. */
typedef struct {
    unsigned control, status, others[5];
} x87_environment;

/* Each "memory" keeps the library's loads and stores, and so its arithmetic, between the calls even
 * if they are inlined at link time. */

static void set_sse(unsigned sse)
{
    __asm__ volatile("ldmxcsr %0" : : "m"(sse) : "memory");
}

static void read_x87(twi_environment *into)
{
    __asm__ volatile("fnstcw %0; fnstsw %1"
                     : "=m"(into->x87_control), "=m"(into->x87_status)
                     :
                     : "memory");
}

twi_environment twi_enter_default_environment(void)
{
    twi_environment found;
    __asm__ volatile("stmxcsr %0" : "=m"(found.sse));
    read_x87(&found);
    if ((found.sse & ~SSE_FLAGS) != SSE_DEFAULT)
        set_sse(SSE_DEFAULT);
    if (found.x87_control != X87_DEFAULT)
        __asm__ volatile("fninit" : : : "memory");
    return found;
}

void twi_restore_environment(twi_environment found)
{
    twi_environment now;
    __asm__ volatile("stmxcsr %0" : "=m"(now.sse) : : "memory");
    if (now.sse != found.sse)
        set_sse(found.sse);
    read_x87(&now);
    if (now.x87_control == found.x87_control && now.x87_status == found.x87_status)
        return;
    x87_environment x87;
    __asm__ volatile("fnstenv %0" : "=m"(x87));
    x87.control = found.x87_control;
    x87.status = found.x87_status;
    __asm__ volatile("fldenv %0" : : "m"(x87) : "memory");
}

#else

twi_environment twi_enter_default_environment(void)
{
    fenv_t found;
    fegetenv(&found);
    fesetenv(FE_DFL_ENV);
    return found;
}

void twi_restore_environment(twi_environment found)
{
    fesetenv(&found);
}

#endif

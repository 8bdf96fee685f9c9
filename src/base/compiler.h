/* All that the library asks of a compiler beyond C11. Each macro is a hint, and may be empty. */
#ifndef TWI_COMPILER_H
#define TWI_COMPILER_H

#include <limits.h> /* defines __GLIBC__ */

/* Infinity stands for an absent bound and NaN for a failed evaluation, and some sums are ordered to
 * keep their digits. cmake/flags.cmake undoes an enclosing project's flags, where it can. */
#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(_M_FP_FAST) ||              \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "Thalweg needs IEEE arithmetic: put -fno-fast-math after -ffast-math, -Ofast and their parts"
#endif

/* To MinGW's compiler "printf" is Microsoft's, which lacks %zu. Its stdio.h names the one in use.
 */
#ifdef __MINGW32__
#include <stdio.h>
#define TWI_PRINTF_FORMAT __MINGW_PRINTF_FORMAT
#else
#define TWI_PRINTF_FORMAT printf
#endif

#ifdef __GNUC__
#define TWI_PRINTF(string, first) __attribute__((format(TWI_PRINTF_FORMAT, string, first)))
#define TWI_INLINE static inline __attribute__((always_inline))
#define TWI_UNROLL _Pragma("GCC unroll 12") /* a loop of a few steps, known when inlined */
#else
#define TWI_PRINTF(string, first)
#define TWI_INLINE static inline
#define TWI_UNROLL
#endif

/* Compiles a function for AVX-512, for AVX with FMA and for plain x86-64; the loader picks one. The
 * sanitizers' run-times are not ready that early. Clang needs a flag, which cmake/flags.cmake gives
 * with THALWEG_UNIQUE_NAMES. */
#if !defined(__x86_64__) || !defined(__GLIBC__) || !defined(__OPTIMIZE__) ||                       \
    defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__) || defined(THALWEG_NO_DISPATCH)
#elif defined(THALWEG_UNIQUE_NAMES)
#define TWI_VECTORISED __attribute__((target_clones("avx512f", "fma", "default")))
#define TWI_LACKS_PLAIN_NAME (__clang_major__ < 18)
#elif __GNUC__ >= 12
#define TWI_VECTORISED __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#endif

#ifdef TWI_VECTORISED
#define TWI_HAS_WIDE_REGISTERS __builtin_cpu_supports("avx512vl") /* within such a function */
#else
#define TWI_VECTORISED
#define TWI_HAS_WIDE_REGISTERS 0
#endif

/* The same for a function that other files call. Older Clangs export it only as name.ifunc. */
#if TWI_LACKS_PLAIN_NAME
#define TWI_VECTORISED_EXTERN(name)                                                                \
    __asm__(".globl " #name "\n.set " #name ", " #name ".ifunc");                                  \
    TWI_VECTORISED
#else
#define TWI_VECTORISED_EXTERN(name) TWI_VECTORISED
#endif

/* Says that the next loop's iterations are independent, but for the reductions that it names:
 * TWI_SIMD(reduction(+ : sum)). It needs -fopenmp-simd, and no OpenMP run-time. */
#ifdef THALWEG_OPENMP_SIMD
#define TWI_PRAGMA(text) _Pragma(#text)
#define TWI_SIMD(...) TWI_PRAGMA(omp simd __VA_ARGS__)
#else
#define TWI_SIMD(...)
#endif

/* Runs `statement` with `name` a constant that equals `value`, so that the loops it inlines have
 * known lengths. It does nothing unless the value is from 1 to 8. */
#define TWI_WITH_CONSTANT(name, value, statement)                                                  \
    switch (value) {                                                                               \
        TWI_CASE(name, 1, statement)                                                               \
        TWI_CASE(name, 2, statement)                                                               \
        TWI_CASE(name, 3, statement)                                                               \
        TWI_CASE(name, 4, statement)                                                               \
        TWI_CASE(name, 5, statement)                                                               \
        TWI_CASE(name, 6, statement)                                                               \
        TWI_CASE(name, 7, statement)                                                               \
        TWI_CASE(name, 8, statement)                                                               \
    default:                                                                                       \
        break;                                                                                     \
    }
#define TWI_CASE(name, constant, statement)                                                        \
    case constant: {                                                                               \
        enum { name = (constant) }; /* NOLINT(bugprone-macro-parentheses): it is declared */       \
        statement;                                                                                 \
        break;                                                                                     \
    }

#endif

/* The inner loops of a fit, where numpy spends its time moving arrays through memory. */

#include <stddef.h>
#include <stdint.h>

/* One copy of a loop for each width of vector, of which the loader picks the widest that the
   processor has. Sums keep one order, so all give the same bits. No two such functions may
   share a name, even in different files, since clang 14 exports their resolvers. */
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__has_attribute)
#if __has_attribute(target_clones)
#define VECTORIZED __attribute__((target_clones("avx512f", "avx2", "default")))
#endif
#endif
#ifndef VECTORIZED
#define VECTORIZED
#endif

#if defined(__GNUC__)
#define INLINED static inline __attribute__((always_inline))
#define PREFETCH(address) __builtin_prefetch(address, 0, 2)
#else
#define INLINED static inline
#define PREFETCH(address) (void)(address)
#endif

enum { LANES = 8 };

INLINED double sum_of_lanes(const double *lanes) {
    return ((lanes[0] + lanes[4]) + (lanes[2] + lanes[6])) +
           ((lanes[1] + lanes[5]) + (lanes[3] + lanes[7]));
}

INLINED double dot(const double *a, const double *b, ptrdiff_t count) {
    double lanes[LANES] = {0}, rest = 0;
    ptrdiff_t i = 0;
    for (; i + LANES <= count; i += LANES)
        for (int lane = 0; lane < LANES; lane++) lanes[lane] += a[i + lane] * b[i + lane];
    for (; i < count; i++) rest += a[i] * b[i];
    return sum_of_lanes(lanes) + rest;
}

/* The fields are described in bytecode.py. A result that is not wanted is NULL. */
typedef struct {
    const int64_t *code, *outputs, *rows, *starts, *places;
    double **arrays;
    ptrdiff_t steps, registers, formulas, size, count, width, stride;
    const double *given;
    double *values, *sums;
} Sweep;

/* All return 0, or -1 if memory ran out. */
int sweep(const Sweep *job);
int l1_simplex(const double *stack, ptrdiff_t count, ptrdiff_t size, ptrdiff_t width,
               int64_t *basis, double *steps, double *falls);
int interior_point(const double *stack, const double *q, const double *ridges, const int64_t *rows,
                   ptrdiff_t count, ptrdiff_t size, ptrdiff_t width, double tolerance,
                   double *steps, double *falls);

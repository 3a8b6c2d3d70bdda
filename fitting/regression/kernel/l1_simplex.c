/* The d that minimizes the sum of |r + Jd|.

   It lies at a vertex, where as many residuals are zero as there are variables. Each move lets one
   of them go, and follows that edge to its lowest point, a weighted median (Barrodale and Roberts,
   1973). A basis entry of -1 is no point, but holds its variable at 0. */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "kernel.h"

enum { MOVES_A_VARIABLE = 20 };

#define EACH for (ptrdiff_t i = 0; i < width; i++)

typedef struct {
    ptrdiff_t size, width;
    double *corner, *edges, *totals, *residuals, *signs, *slopes, *distances;
    int64_t *ahead, *beyond;
} Work;

/* Gauss-Jordan on the transposed corner, with rows scaled to choose pivots free of units. */
static int invert(Work *work) {
    const ptrdiff_t size = work->size;
    double *a = work->corner, *inverse = work->edges;
    for (ptrdiff_t i = 0; i < size; i++) {
        double largest = 0;
        for (ptrdiff_t j = 0; j < size; j++) largest = fmax(largest, fabs(a[i * size + j]));
        for (ptrdiff_t j = 0; j < size; j++) {
            a[i * size + j] /= largest;
            inverse[i * size + j] = (i == j) / largest;
        }
    }
    for (ptrdiff_t column = 0; column < size; column++) {
        ptrdiff_t best = column;
        for (ptrdiff_t i = column; i < size; i++)
            if (fabs(a[i * size + column]) > fabs(a[best * size + column])) best = i;
        const double pivot = a[best * size + column];
        if (!(fabs(pivot) > 1e-11)) return 0;
        for (ptrdiff_t j = 0; j < size; j++) {
            const ptrdiff_t from = best * size + j, to = column * size + j;
            const double left = a[from] / pivot, right = inverse[from] / pivot;
            a[from] = a[to], a[to] = left;
            inverse[from] = inverse[to], inverse[to] = right;
        }
        for (ptrdiff_t i = 0; i < size; i++) {
            const double factor = i == column ? 0 : a[i * size + column];
            for (ptrdiff_t j = 0; j < size; j++) {
                a[i * size + j] -= factor * a[column * size + j];
                inverse[i * size + j] -= factor * inverse[column * size + j];
            }
        }
    }
    return 1;
}

/* Of the zeros at distances between `from` and `to`, the one at which the slopes of all those
   passed add up to what is `needed`. That is lessened by them, and stays positive if they fall
   short. With no zero there, `last` is returned. */
INLINED int64_t weighted_median(Work *work, double from, double to, double *needed, int64_t last) {
    const double *distances = work->distances;
    int64_t *near = work->ahead, *far = work->beyond;
    const ptrdiff_t width = work->width;
    ptrdiff_t count = 0;
    EACH far[i] = (distances[i] > from) & (distances[i] <= to);
    for (ptrdiff_t i = 0; i < width; i += 4) /* `far` has room for a last whole group */
        if (far[i] | far[i + 1] | far[i + 2] | far[i + 3])
            for (ptrdiff_t n = i; n < i + 4 && n < width; n++) near[count] = n, count += far[n];
    while (count) { /* quickselect, with no branch to mispredict */
        int64_t pivot = near[count / 2];
        if (distances[near[count / 4]] < distances[pivot]) pivot = near[count / 4];
        const double limit = distances[pivot];
        ptrdiff_t before = 0, after = 0;
        for (ptrdiff_t n = 0; n < count; n++) {
            const int64_t i = near[n];
            near[before] = far[after] = i;
            before += distances[i] < limit;
            after += (distances[i] >= limit) & (i != pivot);
        }
        double passed = 0;
        for (ptrdiff_t n = 0; n < before; n++) passed += fabs(work->slopes[near[n]]);
        if (before && passed >= *needed) {
            count = before;
            continue;
        }
        *needed -= passed + fabs(work->slopes[last = pivot]);
        if (*needed <= 0) break;
        int64_t *spare = near;
        near = far, far = spare, count = after;
    }
    return last;
}

/* `start` may be NULL, for zeros. */
INLINED void add_multiples(double *restrict sum, const double *restrict start,
                           const double *restrict jacobian, const double *factors, Work *work) {
    const ptrdiff_t width = work->width;
    for (ptrdiff_t j = 0; j < work->size; j++, jacobian += width) {
        const double factor = factors[j];
        if (j) EACH sum[i] += factor * jacobian[i];
        else if (start) EACH sum[i] = start[i] + factor * jacobian[i];
        else EACH sum[i] = factor * jacobian[i];
    }
}

/* The sum at the lowest vertex, or NaN if the simplex method did not reach it. `typical` is the
   size of a residual. */
VECTORIZED static double lowest(const double *jacobian, int64_t *basis, double *step,
                                double typical, Work *work) {
    const ptrdiff_t size = work->size, width = work->width;
    const double *start = jacobian + size * width;
    double *restrict residuals = work->residuals, *restrict signs = work->signs;
    double *restrict slopes = work->slopes, *restrict distances = work->distances;
    for (ptrdiff_t move = 0; move < MOVES_A_VARIABLE * size; move++) {
        for (ptrdiff_t j = 0; j < size; j++)
            for (ptrdiff_t n = 0; n < size; n++) {
                const double *slope = jacobian + j * width;
                /* A held variable's entry is the size of its slopes, to survive the scaling. */
                work->corner[j * size + n] = basis[n] >= 0 ? slope[basis[n]]
                                             : j == n      ? sqrt(dot(slope, slope, width)) : 0;
            }
        if (!invert(work)) return NAN;
        /* Row n of `edges` moves only the n-th zero residual. */
        memset(step, 0, sizeof(double) * size);
        for (ptrdiff_t n = 0; n < size; n++)
            for (ptrdiff_t j = 0; j < size && basis[n] >= 0; j++)
                step[j] -= work->edges[n * size + j] * start[basis[n]];
        add_multiples(residuals, start, jacobian, step, work);
        for (ptrdiff_t n = 0; n < size; n++)
            if (basis[n] >= 0) residuals[basis[n]] = 0;
        EACH signs[i] = residuals[i] > 0 ? 1.0 : residuals[i] < 0 ? -1.0 : 0.0;
        for (ptrdiff_t j = 0; j < size; j++)
            work->totals[j] = dot(jacobian + j * width, signs, width);

        ptrdiff_t leaving = -1;
        double pull = 0, strongest = 1 + 1e-9;
        for (ptrdiff_t n = 0; n < size; n++) {
            const double own = dot(work->edges + n * size, work->totals, size);
            const double urge = basis[n] < 0 ? INFINITY : fabs(own);
            if (urge > strongest) leaving = n, pull = own, strongest = urge;
        }
        if (leaving < 0) return dot(residuals, signs, width);
        add_multiples(slopes, NULL, jacobian, work->edges + leaving * size, work);
        const double way = pull < 0 ? -1 : 1;
        EACH distances[i] = way * residuals[i] / slopes[i];
        double needed = (fabs(pull) - (basis[leaving] >= 0)) / 2;
        /* Most moves are short. Were all residuals alike in size, the zeros within this reach
           would be a few times as many as are needed. */
        const double reach = 8 * (needed + 2) * typical / dot(slopes, slopes, width);
        basis[leaving] = weighted_median(work, 0, reach, &needed, -1);
        if (needed > 0)
            basis[leaving] = weighted_median(work, reach, INFINITY, &needed, basis[leaving]);
        if (basis[leaving] < 0) return NAN;
    }
    return NAN;
}

VECTORIZED static double sum_of_sizes(const double *values, ptrdiff_t count) {
    double lanes[LANES] = {0}, rest = 0;
    ptrdiff_t i = 0;
    for (; i + LANES <= count; i += LANES)
        for (int lane = 0; lane < LANES; lane++) lanes[lane] += fabs(values[i + lane]);
    for (; i < count; i++) rest += fabs(values[i]);
    return sum_of_lanes(lanes) + rest;
}

int l1_simplex(const double *stack, ptrdiff_t count, ptrdiff_t size, ptrdiff_t width,
               int64_t *basis, double *steps, double *falls) {
    double *numbers = malloc(sizeof(double) * (size * (2 * size + 1) + 4 * width));
    int64_t *points = calloc(2 * (width + 4), sizeof(int64_t));
    const int failed = !numbers || !points;
    for (ptrdiff_t row = 0; row < count && !failed; row++) {
        double *wide = numbers + size * (2 * size + 1);
        Work work = {size, width, numbers, numbers + size * size, numbers + 2 * size * size,
                     wide, wide + width, wide + 2 * width, wide + 3 * width,
                     points, points + width + 4};
        const double *own = stack + row * (size + 1) * width;
        const double before = sum_of_sizes(own + size * width, width);
        falls[row] =
            before - lowest(own, basis + row * size, steps + row * size, before / width, &work);
        if (!(falls[row] >= -1e-12 * before)) {
            falls[row] = NAN;
            for (ptrdiff_t n = 0; n < size; n++) basis[row * size + n] = -1;
        }
    }
    free(numbers);
    free(points);
    return -failed;
}

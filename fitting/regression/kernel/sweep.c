/* Runs bytecode over the points of many components, so few at a time that all stays in the cache.

   A chunk is filled with points whatever components they belong to, so none is padded. */

#include <stdlib.h>

#include "kernel.h"

#include "elementary.h"

/* A register has room to be written a whole vector at a time, from any of its places. */
enum { CHUNK = 256, STRIDE = CHUNK + LANES, FIELDS = 5, TABLE_COLUMNS = 4, MOST_REPEATS = 24 };

/* In the order of OPCODES in bytecode.py. */
enum {
    NUMBER, OF_COMPONENT, OF_TRIAL, OF_POINT, STORE, TABLE, CURVE, COPY, REPEAT, SKIP,
    PRODUCT_PLUS, PRODUCT_MINUS, MINUS_PRODUCT, PRODUCT_TIMES,
    ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, NEGATIVE, LESS, LESS_EQUAL, WHERE, IS_MISSING,
    ABSOLUTE, FLOOR, SQRT, EXP, LOG, LOG1P, TANH, ARTANH_RATIO
};

/* `length` places of a chunk from `at` on hold the points from `first` on, of the n-th row. */
typedef struct { ptrdiff_t n, first, at, length; } Segment;

/* `runs` are the segments again, joined where their points follow each other. The next chunk
   begins with the point `next`, and so many are `ahead` from there. */
typedef struct {
    Segment segments[CHUNK], runs[CHUNK];
    ptrdiff_t count, run_count, used, next, ahead;
} Chunk;

/* The places in use, rounded up to whole vectors. */
#define WHOLE(chunk) (((chunk)->used + 4 * LANES - 1) & -(4 * LANES))
#define EACH for (ptrdiff_t i = 0; i < used; i++)
#define ALL(s, list, count) for (const Segment *s = list; s < list + count; s++)

INLINED void spread(double *out, const double *values, const int64_t *rows, const Chunk *chunk) {
    ALL(s, chunk->segments, chunk->count) {
        const double value = values[rows ? rows[s->n] : s->n];
        for (double *to = out + s->at, *end = to + s->length; to < end; to += LANES)
            for (int lane = 0; lane < LANES; lane++) to[lane] = value;
    }
}

/* The next chunk's values mostly follow, and are on their way while this one runs. */
INLINED void load(double *out, const double *values, const Chunk *chunk) {
    ALL(s, chunk->runs, chunk->run_count)
        memcpy(out + s->at, values + s->first, sizeof(double) * s->length);
    for (ptrdiff_t i = 0; i < chunk->ahead; i += LANES) PREFETCH(values + chunk->next + i);
}

INLINED void compute(int64_t opcode, double *restrict out, const double *restrict a,
                     const double *restrict b, const double *restrict c, ptrdiff_t used) {
    switch (opcode) {
    case COPY: EACH out[i] = a[i]; break;
    case PRODUCT_PLUS: EACH out[i] = a[i] * b[i] + c[i]; break;
    case PRODUCT_MINUS: EACH out[i] = a[i] * b[i] - c[i]; break;
    case MINUS_PRODUCT: EACH out[i] = c[i] - a[i] * b[i]; break;
    case PRODUCT_TIMES: EACH out[i] = a[i] * b[i] * c[i]; break;
    case ADD: EACH out[i] = a[i] + b[i]; break;
    case SUBTRACT: EACH out[i] = a[i] - b[i]; break;
    case MULTIPLY: EACH out[i] = a[i] * b[i]; break;
    case DIVIDE: EACH out[i] = a[i] / b[i]; break;
    case POWER: EACH out[i] = pow(a[i], b[i]); break;
    case NEGATIVE: EACH out[i] = -a[i]; break;
    case LESS: EACH out[i] = a[i] < b[i] ? 1.0 : 0.0; break;
    case LESS_EQUAL: EACH out[i] = a[i] <= b[i] ? 1.0 : 0.0; break;
    case WHERE:
        EACH {
            const double first = b[i], second = c[i];
            out[i] = a[i] != 0 ? first : second;
        }
        break;
    case IS_MISSING: EACH out[i] = a[i] != a[i] ? 1.0 : 0.0; break;
    case ABSOLUTE: EACH out[i] = fabs(a[i]); break;
    case FLOOR: EACH out[i] = floor(a[i]); break;
    case SQRT: EACH out[i] = sqrt(a[i]); break;
    case EXP: EACH out[i] = exponential(a[i]); break;
    case LOG: EACH out[i] = logarithm(a[i]); break;
    case LOG1P: EACH out[i] = logarithm_1p(a[i]); break;
    case TANH: EACH out[i] = tanh(a[i]); break;
    case ARTANH_RATIO:
        EACH out[i] = artanh_ratio(a[i]);
        EACH if (a[i] <= 0) out[i] = a[i] < 0 ? atan(sqrt(-a[i])) / sqrt(-a[i]) : 1;
        break;
    }
}

/* A row of a table, or the value and slope of the cubic that it holds. The rows come after their
   last index, and NaN takes the first. */
INLINED void look_up(int64_t opcode, double *restrict out, const double *restrict a,
                     const double *restrict table, ptrdiff_t used) {
    const double last = *table++;
    int rows[CHUNK];
    EACH {
        const double low = a[i] > 0 ? a[i] : 0;
        rows[i] = TABLE_COLUMNS * (int)(low < last ? low : last);
    }
    if (opcode == TABLE) {
        EACH for (int column = 0; column < TABLE_COLUMNS; column++)
            out[STRIDE * column + i] = table[rows[i] + column];
        return;
    }
    const double *c3 = table, *c2 = table + 1, *c1 = table + 2, *c0 = table + 3;
    EACH {
        const double x = a[i] - floor(a[i]), top = c3[rows[i]] * x;
        const double first = top + c2[rows[i]], second = first * x + c1[rows[i]];
        out[i] = second * x + c0[rows[i]];
        out[STRIDE + i] = (top + first) * x + second;
    }
}

VECTORIZED static void run(const Sweep *job, double *registers, const Chunk *chunk) {
    const ptrdiff_t used = WHOLE(chunk);
    int repeats = 0;
    for (ptrdiff_t next = 0; next < job->steps;) {
        const int64_t *step = job->code + FIELDS * next++;
        double *out = registers + STRIDE * step[1];
        const double *a = registers + STRIDE * step[2];
        switch (step[0]) {
        case NUMBER: break;
        case OF_COMPONENT: spread(out, job->arrays[step[4]], job->rows, chunk); break;
        case OF_TRIAL: spread(out, job->arrays[step[4]], NULL, chunk); break;
        case OF_POINT: load(out, job->arrays[step[4]], chunk); break;
        case STORE:
            ALL(s, chunk->runs, chunk->run_count)
                memcpy(job->arrays[step[4]] + s->first, a + s->at, sizeof(double) * s->length);
            break;
        case TABLE:
        case CURVE: look_up(step[0], out, a, job->arrays[step[4]], used); break;
        case REPEAT: {
            int64_t moving = 0;
            for (ptrdiff_t i = 0; i < chunk->used; i++) moving += a[i] >= 1;
            if (moving && ++repeats < MOST_REPEATS) next = step[4];
            else repeats = 0;
            break;
        }
        case SKIP: {
            int64_t needed = 0;
            for (ptrdiff_t i = 0; i < chunk->used; i++) needed += a[i] != 0;
            if (!needed) next = step[4];
            break;
        }
        default:
            compute(step[0], out, a, registers + STRIDE * step[3], registers + STRIDE * step[4],
                    used);
        }
    }
}

/* Adds each segment's sum to its row's. */
INLINED void add_sums(double *sums, const double *values, const Chunk *chunk) {
    ALL(s, chunk->segments, chunk->count) {
        const double *own = values + s->at;
        double lanes[LANES] = {0}, rest = 0;
        ptrdiff_t i = 0;
        for (; i + LANES <= s->length; i += LANES)
            for (int lane = 0; lane < LANES; lane++) lanes[lane] += own[i + lane];
        for (; i < s->length; i++) rest += own[i];
        sums[s->n] += sum_of_lanes(lanes) + rest;
    }
}

/* Starts a sum of products, or adds to it. */
INLINED void add_product(double *restrict sum, int is_first, const double *restrict a,
                         const double *restrict b, ptrdiff_t used) {
    if (is_first) EACH sum[i] = a[i] * b[i];
    else EACH sum[i] += a[i] * b[i];
}

/* Points with no value become zeros in copies of one formula's columns, and count as lost. */
static void leave_out(const Sweep *job, const double **columns, double *copies, double *lost,
                      const Chunk *chunk) {
    memset(copies, 0, sizeof(double) * STRIDE * job->size);
    ALL(s, chunk->segments, chunk->count)
        for (ptrdiff_t i = s->at; i < s->at + s->length; i++) {
            int has_value = 1;
            for (ptrdiff_t j = 0; j < job->size; j++)
                has_value &= !columns[j] || fabs(columns[j][i]) < 1e150;
            lost[s->n] += !has_value;
            for (ptrdiff_t j = 0; j < job->size && has_value; j++)
                copies[STRIDE * j + i] = columns[j] ? columns[j][i] : 0;
        }
    for (ptrdiff_t j = 0; j < job->size; j++) columns[j] = copies + STRIDE * j;
}

/* The products of the columns two by two, summed over the formulas and each row's points. */
VECTORIZED static void products(const Sweep *job, const double **columns, const Chunk *chunk) {
    const ptrdiff_t size = job->size, used = WHOLE(chunk);
    for (ptrdiff_t j = 0; j < size; j++)
        for (ptrdiff_t k = j; k < size; k++) {
            double total[CHUNK];
            int terms = 0;
            for (const double **own = columns; own < columns + job->formulas * size; own += size)
                if (own[j] && own[k]) add_product(total, !terms++, own[j], own[k], used);
            if (terms) add_sums(job->sums + (j * size + k) * job->count, total, chunk);
        }
}

INLINED void add_moments(double *restrict sums, int is_first, const double *restrict a,
                         const double *restrict h, ptrdiff_t used) {
    double *restrict second = sums + STRIDE, *restrict third = second + STRIDE;
    if (is_first) EACH {
        const double share = a[i] * a[i];
        sums[i] = share * share, second[i] = share * h[i], third[i] = share * fabs(a[i]);
    }
    else EACH {
        const double share = a[i] * a[i];
        sums[i] += share * share, second[i] += share * h[i], third[i] += share * fabs(a[i]);
    }
}

/* The sums of `by_point` in covariance/sandwich.py, whose names these are. */
VECTORIZED static void sandwich(const Sweep *job, const double **columns, double *work,
                                const Chunk *chunk) {
    static const double zeros[CHUNK] = {0};
    const ptrdiff_t size = job->size - 1, used = WHOLE(chunk);
    double *inverse = work, *pooled = inverse + STRIDE * size * size;
    double *a = pooled + STRIDE, *totals = a + STRIDE * size;
    const double kept = job->given[(size * size + 1) * job->count];
    for (ptrdiff_t j = 0; j <= size * size; j++)
        spread(work + STRIDE * j, job->given + j * job->count, NULL, chunk);
    for (ptrdiff_t formula = 0; formula < job->formulas; formula++, columns += size + 1) {
        double h[CHUNK], squares[CHUNK], scaled[CHUNK];
        const double *e = columns[size] ? columns[size] : zeros;
        for (ptrdiff_t j = 0; j < size; j++)
            for (ptrdiff_t k = 0; k < size; k++)
                if (!k || columns[k])
                    add_product(a + STRIDE * j, !k, inverse + STRIDE * (j * size + k),
                                columns[k] ? columns[k] : zeros, used);
        for (ptrdiff_t j = 0; j < size; j++)
            if (!j || columns[j])
                add_product(h, !j, a + STRIDE * j, columns[j] ? columns[j] : zeros, used);
        EACH {
            const double low = h[i] < 0 ? 0 : h[i];
            h[i] = low > 1 ? 1 : low;
            squares[i] = (e[i] * e[i] + pooled[i]) / (kept - h[i]);
        }
        for (ptrdiff_t j = 0; j < size; j++) {
            double *total = totals + STRIDE * j * (size + 3);
            add_moments(total + STRIDE * size, !formula, a + STRIDE * j, h, used);
            add_product(scaled, 1, a + STRIDE * j, squares, used);
            for (ptrdiff_t k = j; k < size; k++)
                add_product(total + STRIDE * k, !formula, scaled, a + STRIDE * k, used);
        }
    }
    for (ptrdiff_t j = 0; j < size; j++)
        for (ptrdiff_t term = j * (size + 4); term < (j + 1) * (size + 3); term++)
            add_sums(job->sums + term * job->count, totals + STRIDE * term, chunk);
}

/* An output of -1 is a column of zeros. */
VECTORIZED static void collect(const Sweep *job, double *registers, const double **columns,
                               const Chunk *chunk) {
    const ptrdiff_t size = job->size, sums = job->given ? (size - 1) * (size + 2) : size * size;
    double *copies = registers + STRIDE * job->registers;
    for (ptrdiff_t formula = 0; formula < job->formulas; formula++) {
        const double **own = columns + formula * size;
        double check = 0;
        for (ptrdiff_t j = 0; j < size; j++) {
            const int64_t output = job->outputs[formula * size + j];
            own[j] = output < 0 ? NULL : registers + STRIDE * output;
            if (job->sums && own[j]) check += dot(own[j], own[j], chunk->used);
            ALL(s, chunk->segments, (job->values ? chunk->count : 0)) {
                const int64_t *ends = job->starts + job->rows[s->n];
                const ptrdiff_t before = s->first - ends[0];
                const ptrdiff_t padding = job->width - before - s->length;
                double *target = job->values + job->places[formula * job->count + s->n] +
                                 j * job->stride + before;
                if (own[j]) memcpy(target, own[j] + s->at, sizeof(double) * s->length);
                else memset(target, 0, sizeof(double) * s->length);
                if (padding > 0 && s->first + s->length == ends[1])
                    memset(target + s->length, 0, sizeof(double) * padding);
            }
        }
        if (!(check < 1e300))
            leave_out(job, own, copies + STRIDE * formula * size, job->sums + sums * job->count,
                      chunk);
    }
    if (job->given) sandwich(job, columns, copies + STRIDE * job->formulas * size, chunk);
    else if (job->sums) products(job, columns, chunk);
}

static void append(Chunk *chunk, Segment segment) {
    Segment *last = chunk->run_count ? &chunk->runs[chunk->run_count - 1] : NULL;
    if (last && last->first + last->length == segment.first) last->length += segment.length;
    else chunk->runs[chunk->run_count++] = segment;
    chunk->segments[chunk->count++] = segment;
    chunk->used += segment.length;
}

static void sweep_with(const Sweep *job, double *registers, const double **columns) {
    for (const int64_t *step = job->code; step < job->code + FIELDS * job->steps; step += FIELDS)
        for (int i = 0; step[0] == NUMBER && i < CHUNK; i++)
            registers[STRIDE * step[1] + i] = job->arrays[step[4]][0];
    Chunk chunk;
    const ptrdiff_t end = job->count ? job->starts[job->rows[job->count - 1] + 1] : 0;
    for (ptrdiff_t n = 0, done = 0; n < job->count;) {
        chunk.count = chunk.run_count = chunk.used = 0;
        while (n < job->count && chunk.used < CHUNK) {
            const ptrdiff_t first = job->starts[job->rows[n]] + done, room = CHUNK - chunk.used;
            const ptrdiff_t left = job->starts[job->rows[n] + 1] - first;
            if (left) append(&chunk, (Segment){n, first, chunk.used, left < room ? left : room});
            if (left > room) done += room;
            else n++, done = 0;
        }
        chunk.next = n < job->count ? job->starts[job->rows[n]] + done : end;
        chunk.ahead = end - chunk.next < CHUNK ? end - chunk.next : CHUNK;
        run(job, registers, &chunk);
        collect(job, registers, columns, &chunk);
    }
}

int sweep(const Sweep *job) {
    const ptrdiff_t outputs = job->formulas * job->size;
    const ptrdiff_t work = (job->sums ? outputs : 0) + (job->given ? 2 * job->size * job->size : 0);
    double *memory = calloc(STRIDE * (job->registers + work) + LANES, sizeof(double));
    const double **columns = malloc(sizeof(double *) * outputs);
    const int failed = !memory || !columns;
    if (!failed)
        sweep_with(job, memory + LANES - (uintptr_t)memory / sizeof(double) % LANES, columns);
    free(memory);
    free((void *)columns);
    return -failed;
}

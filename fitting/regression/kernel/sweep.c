/* Runs a formula's bytecode over a block, so few points at a time that all stays in the cache. */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "kernel.h"

enum { CHUNK = 128, FIELDS = 5, TABLE_COLUMNS = 4 };

/* In the order of OPCODES in bytecode.py. */
enum {
    NUMBER, OF_COMPONENT, OF_TRIAL, OF_POINT, TABLE, ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER,
    NEGATIVE, LESS, LESS_EQUAL, WHERE, ABSOLUTE, FLOOR, SQRT, EXP, LOG, LOG1P, TANH
};

/* The C library's exp takes one value at a time. This one is within 2 units in the last place. */
INLINED double exponential(double x) {
    const double shifter = 0x1.8p52, held = x < -708 ? -708 : x > 710 ? 710 : x;
    const double shifted = held * 1.4426950408889634 + shifter, k = shifted - shifter;
    const double r = (held - k * 0x1.62e42feep-1) - k * 0x1.a39ef35793c76p-33, r2 = r * r;
    const double even = 1 / 2. + r2 * (1 / 24. + r2 * (1 / 720. + r2 * (1 / 40320. +
                        r2 * (1 / 3628800. + r2 * (1 / 479001600.)))));
    const double odd = 1 / 6. + r2 * (1 / 120. + r2 * (1 / 5040. + r2 * (1 / 362880. +
                       r2 * (1 / 39916800. + r2 * (1 / 6227020800.)))));
    uint64_t bits;
    double scale;
    memcpy(&bits, &shifted, sizeof bits);
    bits = (bits + 1022) << 52; /* half of 2^k, which itself may overflow */
    memcpy(&scale, &bits, sizeof scale);
    const double value = (1 + (r + r2 * (even + r * odd))) * scale * 2;
    return x < -708 ? 0 : value;
}

/* A chunk is `length` points from `first` on, of each of `count` rows from `row` on. */
typedef struct { ptrdiff_t row, count, first, length; } Chunk;

#define EACH(value) for (ptrdiff_t i = 0; i < used; i++) out[i] = (value); break

INLINED void run(const Sweep *job, double *registers, Chunk chunk) {
    const ptrdiff_t used = (chunk.count * chunk.length + LANES - 1) / LANES * LANES;
    for (const int64_t *step = job->code; step < job->code + FIELDS * job->steps; step += FIELDS) {
        double *restrict out = registers + CHUNK * step[1];
        const double *restrict a = registers + CHUNK * step[2];
        const double *restrict b = registers + CHUNK * step[3];
        switch (step[0]) {
        case OF_COMPONENT:
        case OF_TRIAL:
            for (ptrdiff_t n = chunk.row; n < chunk.row + chunk.count; n++, out += chunk.length) {
                const double value = job->arrays[step[4]][step[0] == OF_TRIAL ? n : job->rows[n]];
                for (ptrdiff_t i = 0; i < chunk.length; i++) out[i] = value;
            }
            break;
        case OF_POINT:
            for (ptrdiff_t n = chunk.row; n < chunk.row + chunk.count; n++, out += chunk.length)
                memcpy(out, job->arrays[step[4]] + job->rows[n] * job->width + chunk.first,
                       sizeof(double) * chunk.length);
            break;
        case TABLE: { /* its rows come after their last index; NaN takes the first */
            const double *table = job->arrays[step[4]] + 1, last = table[-1];
            int starts[CHUNK];
            for (ptrdiff_t i = 0; i < used; i++)
                starts[i] = TABLE_COLUMNS * (int)(a[i] > 0 ? (a[i] < last ? a[i] : last) : 0);
            for (ptrdiff_t i = 0; i < used; i++)
                for (int column = 0; column < TABLE_COLUMNS; column++)
                    out[CHUNK * column + i] = table[starts[i] + column];
            break;
        }
        case ADD: EACH(a[i] + b[i]);
        case SUBTRACT: EACH(a[i] - b[i]);
        case MULTIPLY: EACH(a[i] * b[i]);
        case DIVIDE: EACH(a[i] / b[i]);
        case POWER: EACH(pow(a[i], b[i]));
        case NEGATIVE: EACH(-a[i]);
        case LESS: EACH(a[i] < b[i] ? 1.0 : 0.0);
        case LESS_EQUAL: EACH(a[i] <= b[i] ? 1.0 : 0.0);
        case WHERE: EACH(a[i] != 0 ? b[i] : registers[CHUNK * step[4] + i]);
        case ABSOLUTE: EACH(fabs(a[i]));
        case FLOOR: EACH(floor(a[i]));
        case SQRT: EACH(sqrt(a[i]));
        case EXP: EACH(exponential(a[i]));
        case LOG: EACH(log(a[i]));
        case LOG1P: EACH(log1p(a[i]));
        case TANH: EACH(tanh(a[i]));
        }
    }
}

/* An output of -1 is a column of zeros. */
INLINED void collect(const Sweep *job, const double *registers, Chunk chunk) {
    for (ptrdiff_t formula = 0; formula < job->formulas; formula++) {
        const int64_t *outputs = job->outputs + formula * job->size;
        for (ptrdiff_t n = 0; n < chunk.count; n++) {
            const double *own = registers + n * chunk.length;
            const ptrdiff_t row = chunk.row + n;
            for (ptrdiff_t i = 0; i < job->size; i++) {
                if (job->stack_width) {
                    double *target = job->results + (row * job->size + i) * job->stack_width +
                                     job->offset + formula * job->width + chunk.first;
                    if (outputs[i] < 0) memset(target, 0, sizeof(double) * chunk.length);
                    else memcpy(target, own + CHUNK * outputs[i], sizeof(double) * chunk.length);
                    continue;
                }
                for (ptrdiff_t j = i; j < job->size && outputs[i] >= 0; j++)
                    if (outputs[j] >= 0)
                        job->results[(i * job->size + j) * job->count + row] +=
                            dot(own + CHUNK * outputs[i], own + CHUNK * outputs[j], chunk.length);
            }
        }
    }
}

VECTORIZED static void sweep_with(const Sweep *job, double *registers) {
    const ptrdiff_t parts = (job->width + CHUNK - 1) / CHUNK;
    const ptrdiff_t length = (job->width + parts - 1) / parts, together = CHUNK / length;
    for (ptrdiff_t row = 0; row < job->count; row += together)
        for (ptrdiff_t first = 0; first < job->width; first += length) {
            const Chunk chunk = {row, job->count - row < together ? job->count - row : together,
                                 first, job->width - first < length ? job->width - first : length};
            run(job, registers, chunk);
            collect(job, registers, chunk);
        }
}

int sweep(const Sweep *job) {
    double *memory = calloc(CHUNK * job->registers + LANES, sizeof(double));
    if (!memory) return -1;
    double *registers = memory + LANES - (uintptr_t)memory / sizeof(double) % LANES;
    for (const int64_t *step = job->code; step < job->code + FIELDS * job->steps; step += FIELDS)
        for (int i = 0; step[0] == NUMBER && i < CHUNK; i++)
            registers[CHUNK * step[1] + i] = job->arrays[step[4]][0];
    sweep_with(job, registers);
    free(memory);
    return 0;
}

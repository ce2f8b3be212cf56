/* The fixed-point functions as C sees them. This program has no floating point either, so that it
 * can be compiled and linked as kernel code is. */

#include <stdlib.h>
#include <string.h>

#include "expect.h"
#include "newton.h"

#define D 3

/* ln 2. Log densities are multiples of it, so a state's weight is a power of two. */
#define LN_2 45426

static const uint16_t BINARY[D] = {2, 2, 2}, MIXED[D] = {3, 2, 4};

typedef struct {
    newton_fixed_sampler *sampler;
    void *memory;
    uint64_t calls, differences;
} Chain;

/* log2 of a state's weight, or -1 for a forbidden state. */
static int bits(const uint8_t *x) {
    if (x[0] == 1 && x[1] == 0 && x[2] == 1) return -1;
    return x[0] + 2 * (x[0] == x[1]) + (x[2] != 1);
}

static int64_t log_density(void *context, const uint8_t *state, size_t variables) {
    ((Chain *)context)->calls++;
    return variables != D || bits(state) < 0 ? NEWTON_FIXED_FORBIDDEN : LN_2 * bits(state);
}

static int64_t difference(void *context, const uint8_t *state, size_t variables, size_t i, uint8_t level) {
    uint8_t moved[D];
    memcpy(moved, state, D);
    moved[i] = level;
    ((Chain *)context)->differences++;
    int64_t there = log_density(context, moved, variables);
    return there == NEWTON_FIXED_FORBIDDEN ? there : there - LN_2 * bits(state);
}

/* The sampler gets exactly the memory that it asks for, so valgrind sees overruns. */
static void open_chain(Chain *chain, const uint16_t *levels) {
    size_t size = 0, alignment = 0;
    *chain = (Chain){0};
    EXPECT(!newton_fixed_memory_needed(D, levels, &size, &alignment) && NEWTON_ALIGNMENT % alignment == 0);
    void *memory = chain->memory = malloc(size);
    EXPECT(newton_fixed_init(memory, size - 1, D, levels, log_density, chain, &chain->sampler) == NEWTON_SHORT_BUFFER);
    EXPECT(newton_fixed_init(memory, size, D, levels, log_density, chain, &chain->sampler) == NEWTON_OK);
}

/* Whether the chain's mean of `bits` is within five standard errors of the enumerated one. */
static int is_exact(Chain *chain, const uint16_t *levels, int beta) {
    enum { BATCHES = 25, LENGTH = 800 };
    int64_t total = 0, weighted = 0, sum = 0, squares = 0;
    for (int i = 0; i < levels[0] * levels[1] * levels[2]; i++) {
        uint8_t x[D] = {i % levels[0], i / levels[0] % levels[1], i / levels[0] / levels[1]};
        if (bits(x) < 0) continue;
        total += 1 << beta * bits(x);
        weighted += bits(x) << beta * bits(x);
    }
    for (int batch = 0; batch < BATCHES; batch++) {
        int64_t batch_sum = 0, u = 0;
        for (int step = 0; step < LENGTH; step++, batch_sum += u / LN_2)
            if (newton_fixed_step(chain->sampler) || newton_fixed_get_log_density(chain->sampler, &u)) abort();
        sum += batch_sum;
        squares += batch_sum * batch_sum;
    }
    int64_t error = sum - weighted * BATCHES * LENGTH / total;
    int64_t variance_of_sum = (BATCHES * squares - sum * sum) / (BATCHES - 1);
    return error * error < 5 * 5 * variance_of_sum;
}

static void the_methods_sample_what_they_should(const uint16_t *levels) {
    Chain chain;
    open_chain(&chain, levels);
    newton_fixed_sampler *s = chain.sampler;
    EXPECT(is_exact(&chain, levels, 1));

    uint64_t proposals, accepted, changed, evaluations;
    EXPECT(!newton_fixed_get_count(s, NEWTON_PROPOSALS, &proposals) && proposals == 20000);
    EXPECT(!newton_fixed_get_count(s, NEWTON_ACCEPTED, &accepted) && 0 < accepted && accepted < proposals);
    EXPECT(!newton_fixed_get_count(s, NEWTON_CHANGED, &changed) && changed > 0);
    EXPECT(!newton_fixed_get_count(s, NEWTON_EVALUATIONS, &evaluations) && evaluations == chain.calls);

    EXPECT(!newton_fixed_use_una(s, 5 * NEWTON_FIXED_ONE) && !is_exact(&chain, levels, 1));
    EXPECT(!newton_fixed_use_mana(s, NEWTON_FIXED_ONE) && !newton_fixed_set_beta(s, 2 * NEWTON_FIXED_ONE));
    EXPECT(is_exact(&chain, levels, 2));
    free(chain.memory);
}

/* A hash of the chain's next 100 states. */
static uint32_t fingerprint(Chain *chain) {
    uint32_t hash = 0;
    for (int step = 0; step < 100; step++) {
        uint8_t x[D];
        if (newton_fixed_step(chain->sampler) || newton_fixed_get_state(chain->sampler, x, D)) abort();
        for (int i = 0; i < D; i++) hash = hash * 31 + x[i];
    }
    return hash;
}

static void only_the_seed_decides_the_chain(const uint16_t *levels) {
    Chain a, b;
    open_chain(&a, levels);
    open_chain(&b, levels);
    EXPECT(!newton_fixed_set_seed(a.sampler, 7) && !newton_fixed_set_seed(b.sampler, 7));
    EXPECT(!newton_fixed_set_difference(a.sampler, difference));
    EXPECT(fingerprint(&a) == fingerprint(&b) && a.differences > 0 && b.differences == 0);

    EXPECT(newton_fixed_use_mana(a.sampler, 0) == NEWTON_BAD_SETTING);
    EXPECT(newton_fixed_use_una(a.sampler, -1) == NEWTON_BAD_SETTING);
    EXPECT(newton_fixed_start(a.sampler, (uint8_t[]){1, 0, 1}, D) == NEWTON_FORBIDDEN_START);
    EXPECT(newton_fixed_start(a.sampler, (uint8_t[]){0, 2, 0}, D) == NEWTON_BAD_STATE);
    EXPECT(fingerprint(&a) == fingerprint(&b));

    EXPECT(!newton_fixed_set_seed(a.sampler, 8) && fingerprint(&a) != fingerprint(&b));
    printf("chain: %u\n", fingerprint(&a));
    free(a.memory);
    free(b.memory);
}

int main(void) {
    for (int mixed = 0; mixed < 2; mixed++) {
        the_methods_sample_what_they_should(mixed ? MIXED : BINARY);
        only_the_seed_decides_the_chain(mixed ? MIXED : BINARY);
    }
    size_t n;
    EXPECT(newton_fixed_memory_needed(1 << 24, NULL, &n, &n) == NEWTON_OK);
    EXPECT(newton_fixed_memory_needed((1 << 24) + 1, NULL, &n, &n) == NEWTON_BAD_SHAPE);
    EXPECT(newton_fixed_step(NULL) == NEWTON_NULL_POINTER);
    return summary();
}

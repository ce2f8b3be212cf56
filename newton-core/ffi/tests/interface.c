/* The library as C sees it. Samplers get exactly the memory they ask for, so valgrind sees overruns. */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "expect.h"
#include "newton.h"

#define D 3

static const uint16_t BINARY[D] = {2, 2, 2}, MIXED[D] = {3, 2, 4};

typedef struct {
    newton_sampler *sampler;
    void *memory;
    size_t size;
    double spoil;            /* Added to whatever a callback returns. */
    uint64_t calls, differences;
    newton_status *reentry;  /* If set, the callback steps its own sampler and reports here. */
} Chain;

static double score(const uint8_t *x) {
    if (x[0] == 2 && x[2] == 3) return -INFINITY;
    return 0.5 * x[0] - 0.25 * x[2] + (x[0] == x[1]) - 0.75 * x[1] * (x[2] == 1);
}

static double log_density(void *context, const uint8_t *state, size_t variables) {
    Chain *chain = context;
    chain->calls++;
    if (chain->reentry) *chain->reentry = newton_step(chain->sampler);
    return variables == D ? score(state) + chain->spoil : NAN;
}

static double difference(void *context, const uint8_t *state, size_t variables, size_t i, uint8_t level) {
    uint8_t moved[D];
    memcpy(moved, state, D);
    moved[i] = level;
    ((Chain *)context)->differences++;
    return log_density(context, moved, variables) - score(state);
}

static void open_chain(Chain *chain, const uint16_t *levels) {
    size_t alignment = 0;
    *chain = (Chain){0};
    EXPECT(newton_memory_needed(D, levels, &chain->size, &alignment) == NEWTON_OK);
    EXPECT(alignment > 0 && NEWTON_ALIGNMENT % alignment == 0);
    chain->memory = malloc(chain->size);
    EXPECT(!newton_init(chain->memory, chain->size, D, levels, log_density, chain, &chain->sampler));
}

/* Whether two chains take the same 50 steps, of which some move. */
static int in_step(Chain *a, Chain *b) {
    int moves = 0;
    for (int step = 0; step < 50; step++) {
        uint8_t before[D], x[D], y[D];
        double u;
        if (newton_get_state(a->sampler, before, D) || newton_step(a->sampler) ||
            newton_step(b->sampler) || newton_get_state(a->sampler, x, D) ||
            newton_get_state(b->sampler, y, D) || newton_get_log_density(a->sampler, &u) ||
            memcmp(x, y, D) || u != score(x))
            return 0;
        moves += memcmp(x, before, D) != 0;
    }
    return moves > 0;
}

/* The chain's mean log density against enumeration, in standard errors from batch means. */
static double error_of(Chain *chain, const uint16_t *levels, double beta) {
    enum { BATCHES = 25, LENGTH = 400 };
    double total = 0, exact = 0, sum = 0, squares = 0;
    for (int i = 0; i < levels[0] * levels[1] * levels[2]; i++) {
        uint8_t x[D] = {i % levels[0], i / levels[0] % levels[1], i / levels[0] / levels[1]};
        if (isinf(score(x))) continue;
        total += exp(beta * score(x));
        exact += exp(beta * score(x)) * score(x);
    }
    for (int batch = 0; batch < BATCHES; batch++) {
        double mean = 0, u = 0;
        for (int step = 0; step < LENGTH; step++, mean += u / LENGTH)
            if (newton_step(chain->sampler) || newton_get_log_density(chain->sampler, &u)) return NAN;
        sum += mean;
        squares += mean * mean;
    }
    double variance = (squares - sum * sum / BATCHES) / (BATCHES - 1);
    return fabs(sum / BATCHES - exact / total) / sqrt(variance / BATCHES);
}

static void the_methods_sample_what_they_should(const uint16_t *levels) {
    Chain chain;
    open_chain(&chain, levels);
    EXPECT(error_of(&chain, levels, 1) < 5);

    uint64_t proposals, accepted, changed, evaluations;
    EXPECT(!newton_get_count(chain.sampler, NEWTON_PROPOSALS, &proposals) && proposals == 10000);
    EXPECT(!newton_get_count(chain.sampler, NEWTON_ACCEPTED, &accepted) && accepted < proposals);
    EXPECT(!newton_get_count(chain.sampler, NEWTON_CHANGED, &changed) && changed > 0);
    EXPECT(!newton_get_count(chain.sampler, NEWTON_EVALUATIONS, &evaluations));
    EXPECT(evaluations == chain.calls);

    EXPECT(!newton_use_una(chain.sampler, 5, NEWTON_ONE_HOT) && error_of(&chain, levels, 1) > 5);
    EXPECT(!newton_use_mana(chain.sampler, 1, NEWTON_ORDINAL) && error_of(&chain, levels, 1) < 5);
    EXPECT(!newton_use_block(chain.sampler, 0.8f, 2) && !newton_set_beta(chain.sampler, 2));
    EXPECT(error_of(&chain, levels, 2) < 5);
    free(chain.memory);
}

static void only_the_seed_decides_the_chain(const uint16_t *levels) {
    Chain a, b;
    open_chain(&a, levels);
    open_chain(&b, levels);
    EXPECT(!newton_set_seed(a.sampler, 7) && !newton_set_seed(b.sampler, 7));
    EXPECT(!newton_set_difference(a.sampler, difference));
    EXPECT(in_step(&a, &b) && a.differences > 0 && b.differences == 0);
    EXPECT(!newton_set_seed(a.sampler, 8) && !in_step(&a, &b));
    free(a.memory);
    free(b.memory);
}

/* After each refusal the chain goes on as its untouched twin does. */
#define REFUSED(call, status) EXPECT((call) == (status) && in_step(&chain, &twin))

static void a_refused_call_changes_nothing(const uint16_t *levels) {
    Chain chain, twin;
    open_chain(&chain, levels);
    open_chain(&twin, levels);
    newton_sampler *s = chain.sampler, *other = NULL;
    char *memory = chain.memory;
    size_t size = chain.size, n;
    uint8_t state[D] = {0};
    uint64_t blank[128] = {0}, count;
    const uint16_t none[D] = {2, 0, 2}, many[D] = {2, 257, 2};

    REFUSED(newton_init(NULL, size, D, levels, log_density, NULL, &other), NEWTON_NULL_POINTER);
    REFUSED(newton_init(memory, size, D, levels, NULL, NULL, &other), NEWTON_NULL_POINTER);
    REFUSED(newton_init(memory, size, D, levels, log_density, NULL, NULL), NEWTON_NULL_POINTER);
    REFUSED(newton_init(memory + 1, size, D, levels, log_density, NULL, &other), NEWTON_MISALIGNED);
    REFUSED(newton_init(memory, size - 1, D, levels, log_density, NULL, &other), NEWTON_SHORT_BUFFER);
    REFUSED(newton_init(memory, size, 0, levels, log_density, NULL, &other), NEWTON_BAD_SHAPE);
    REFUSED(newton_init(memory, size, D, none, log_density, NULL, &other), NEWTON_BAD_SHAPE);
    REFUSED(newton_init(memory, size, D, many, log_density, NULL, &other), NEWTON_BAD_SHAPE);
    EXPECT(other == NULL);
    REFUSED(newton_memory_needed(SIZE_MAX, NULL, &n, &n), NEWTON_BAD_SHAPE);
    REFUSED(newton_memory_needed(D, NULL, NULL, &n), NEWTON_NULL_POINTER);
    REFUSED(newton_memory_needed(D, NULL, &n, NULL), NEWTON_NULL_POINTER);

    REFUSED(newton_step(NULL), NEWTON_NULL_POINTER);
    REFUSED(newton_set_seed(NULL, 1), NEWTON_NULL_POINTER);
    REFUSED(newton_step((void *)(memory + 1)), NEWTON_MISALIGNED);
    REFUSED(newton_step((void *)blank), NEWTON_NOT_A_SAMPLER);
    REFUSED(newton_fixed_step((void *)s), NEWTON_NOT_A_SAMPLER);
    REFUSED(newton_start(s, NULL, D), NEWTON_NULL_POINTER);
    REFUSED(newton_start(s, state, D - 1), NEWTON_SHORT_BUFFER);
    REFUSED(newton_start(s, (uint8_t[]){0, 2, 0}, D), NEWTON_BAD_STATE);
    REFUSED(newton_get_state(s, NULL, D), NEWTON_NULL_POINTER);
    REFUSED(newton_get_state(s, state, D - 1), NEWTON_SHORT_BUFFER);
    REFUSED(newton_get_log_density(s, NULL), NEWTON_NULL_POINTER);
    REFUSED(newton_get_log_density(s, (void *)((char *)blank + 1)), NEWTON_MISALIGNED);
    REFUSED(newton_get_count(s, NEWTON_ACCEPTED, NULL), NEWTON_NULL_POINTER);
    if (levels == MIXED) REFUSED(newton_start(s, (uint8_t[]){2, 0, 3}, D), NEWTON_FORBIDDEN_START);

    const float bad[] = {0, -1, NAN, INFINITY};
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++) {
        REFUSED(newton_use_mana(s, bad[i], NEWTON_ONE_HOT), NEWTON_BAD_SETTING);
        REFUSED(newton_use_una(s, bad[i], NEWTON_MULTILINEAR), NEWTON_BAD_SETTING);
        REFUSED(newton_use_block(s, bad[i], 1), NEWTON_BAD_SETTING);
    }
    REFUSED(newton_use_mana(s, 1, 99), NEWTON_BAD_SETTING);
    REFUSED(newton_use_block(s, 1, 1), NEWTON_BAD_SETTING);
    REFUSED(newton_use_block(s, 0.5f, 0), NEWTON_BAD_SETTING);
    REFUSED(newton_set_beta(s, NAN), NEWTON_BAD_SETTING);
    REFUSED(newton_get_count(s, 99, &count), NEWTON_BAD_SETTING);

    newton_status inner = NEWTON_OK;
    chain.reentry = &inner;
    EXPECT(in_step(&chain, &twin) && inner == NEWTON_BUSY);
    free(chain.memory);
    free(twin.memory);
}

static void a_bad_number_leaves_the_chain_where_it_was(const uint16_t *levels, double spoil) {
    Chain chain;
    const uint8_t start[D] = {1, 0, 1};
    uint8_t state[D];
    double u;
    int failures = 0;
    open_chain(&chain, levels);
    EXPECT(!newton_start(chain.sampler, start, D));

    /* First the differences of the state are spoiled, then a start, and then proposals. */
    chain.spoil = spoil;
    EXPECT(newton_step(chain.sampler) == NEWTON_NOT_A_NUMBER);
    EXPECT(newton_start(chain.sampler, (uint8_t[]){0, 0, 0}, D) == NEWTON_NOT_A_NUMBER);
    chain.spoil = 0;
    EXPECT(!newton_get_log_density(chain.sampler, &u) && u == score(start));
    EXPECT(!newton_step(chain.sampler) && !newton_get_state(chain.sampler, state, D));
    chain.spoil = spoil;
    for (int step = 0; step < 50; step++) failures += newton_step(chain.sampler) == NEWTON_NOT_A_NUMBER;
    uint8_t after[D];
    EXPECT(failures > 0 && !newton_get_state(chain.sampler, after, D) && !memcmp(state, after, D));

    chain.spoil = 0;
    EXPECT(error_of(&chain, levels, 1) < 5);
    free(chain.memory);
}

static void the_header_bounds_the_memory(void) {
    uint16_t levels[100];
    for (uint16_t most = 1; most <= 256; most *= 2) {
        size_t size, alignment;
        for (size_t i = 0; i < 100; i++) levels[i] = i ? 1 : most;
        EXPECT(!newton_memory_needed(1, levels, &size, &alignment));
        EXPECT(size <= NEWTON_MEMORY_BOUND(1, most));
        EXPECT(!newton_memory_needed(100, levels, &size, &alignment));
        EXPECT(size <= NEWTON_MEMORY_BOUND(100, most));
        EXPECT(!newton_fixed_memory_needed(1, levels, &size, &alignment));
        EXPECT(size <= NEWTON_FIXED_MEMORY_BOUND(1, most));
        EXPECT(!newton_fixed_memory_needed(100, levels, &size, &alignment));
        EXPECT(size <= NEWTON_FIXED_MEMORY_BOUND(100, most));
    }
}

int main(void) {
    for (int mixed = 0; mixed < 2; mixed++) {
        const uint16_t *levels = mixed ? MIXED : BINARY;
        the_methods_sample_what_they_should(levels);
        only_the_seed_decides_the_chain(levels);
        a_refused_call_changes_nothing(levels);
        a_bad_number_leaves_the_chain_where_it_was(levels, NAN);
        a_bad_number_leaves_the_chain_where_it_was(levels, INFINITY);
    }
    the_header_bounds_the_memory();
    for (newton_status status = NEWTON_OK; status <= NEWTON_BUSY; status++)
        EXPECT(strcmp(newton_status_text(status), newton_status_text(-1)));

    return summary();
}

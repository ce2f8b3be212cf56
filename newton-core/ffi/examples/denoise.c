/* Cleans a noisy line of bits: each bit likes its reading, and likes to agree with its neighbours. */

#include <stdalign.h>
#include <stdio.h>
#include <stdlib.h>

#include "newton.h"

#define BITS 24
#define STEPS 5000

static const double TRUST = 1.2, SMOOTHNESS = 1.5;

static double log_density(void *context, const uint8_t *state, size_t bits) {
    const char *readings = context;
    double total = 0;
    for (size_t i = 0; i < bits; i++) {
        total += TRUST * (state[i] == readings[i] - '0');
        total += SMOOTHNESS * (i > 0 && state[i] == state[i - 1]);
    }
    return total;
}

/* Optional. It looks at two neighbours, where the log density looks at the whole line. */
static double difference(void *context, const uint8_t *state, size_t bits, size_t i, uint8_t level) {
    const char *readings = context;
    double gain = level == readings[i] - '0' ? TRUST : -TRUST;
    if (i > 0) gain += level == state[i - 1] ? SMOOTHNESS : -SMOOTHNESS;
    if (i + 1 < bits) gain += level == state[i + 1] ? SMOOTHNESS : -SMOOTHNESS;
    return gain;
}

static void check(newton_status status) {
    if (status != NEWTON_OK) {
        fprintf(stderr, "newton: %s\n", newton_status_text(status));
        exit(EXIT_FAILURE);
    }
}

int main(void) {
    static char readings[BITS + 1] = "000100001111011110000100";
    static alignas(NEWTON_ALIGNMENT) unsigned char memory[NEWTON_MEMORY_BOUND(BITS, 2)];

    newton_sampler *sampler;
    check(newton_init(memory, sizeof memory, BITS, NULL, log_density, readings, &sampler));
    check(newton_set_difference(sampler, difference));
    check(newton_set_seed(sampler, 1));

    uint8_t state[BITS];
    unsigned ones[BITS] = {0};
    for (int step = -100; step < STEPS; step++) { /* The steps below 0 are warm-up. */
        check(newton_step(sampler));
        check(newton_get_state(sampler, state, sizeof state));
        for (size_t i = 0; i < BITS && step >= 0; i++) ones[i] += state[i];
    }

    printf("read:    %s\ncleaned: ", readings);
    for (size_t i = 0; i < BITS; i++) putchar(ones[i] > STEPS / 2 ? '1' : '0');
    putchar('\n');
    return EXIT_SUCCESS;
}

/* A program written against release 0.1.0, with every function and constant of its header.
 *
 * C refuses a second declaration of another type, and the constants are pinned, so this also shows
 * that code compiled with the old header can link with today's library. If a change to the library
 * breaks it, that change breaks users too: mend the library, and leave this file as it is. */

#include <assert.h>
#include <stdalign.h>
#include <string.h>

#include "expect.h"
#include "newton.h"

typedef struct newton_sampler newton_sampler;
typedef int32_t newton_status;
typedef double (*newton_log_density_fn)(void *, const uint8_t *, size_t);
typedef double (*newton_difference_fn)(void *, const uint8_t *, size_t, size_t, uint8_t);

newton_status newton_memory_needed(size_t, const uint16_t *, size_t *, size_t *);
newton_status newton_init(void *, size_t, size_t, const uint16_t *, newton_log_density_fn, void *, newton_sampler **);
newton_status newton_start(newton_sampler *, const uint8_t *, size_t);
newton_status newton_step(newton_sampler *);
newton_status newton_get_state(newton_sampler *, uint8_t *, size_t);
newton_status newton_get_log_density(newton_sampler *, double *);
newton_status newton_get_count(newton_sampler *, uint32_t, uint64_t *);
newton_status newton_set_seed(newton_sampler *, uint64_t);
newton_status newton_set_difference(newton_sampler *, newton_difference_fn);
newton_status newton_set_beta(newton_sampler *, float);
newton_status newton_use_mana(newton_sampler *, float, uint32_t);
newton_status newton_use_una(newton_sampler *, float, uint32_t);
newton_status newton_use_block(newton_sampler *, float, size_t);
const char *newton_status_text(newton_status);

static_assert(NEWTON_PROPOSALS == 0 && NEWTON_ACCEPTED == 1 && NEWTON_CHANGED == 2 && NEWTON_EVALUATIONS == 3, "counts");
static_assert(NEWTON_ONE_HOT == 0 && NEWTON_MULTILINEAR == 1 && NEWTON_ORDINAL == 2, "encodings");
static_assert(NEWTON_OK == 0 && NEWTON_NULL_POINTER == 1 && NEWTON_MISALIGNED == 2 && NEWTON_SHORT_BUFFER == 3 &&
                  NEWTON_BAD_SETTING == 4 && NEWTON_BAD_SHAPE == 5 && NEWTON_BAD_STATE == 6 &&
                  NEWTON_NOT_A_NUMBER == 7 && NEWTON_FORBIDDEN_START == 8 && NEWTON_NOT_A_SAMPLER == 9 &&
                  NEWTON_BUSY == 10,
              "statuses");

/* What the old header put into a compiled program. */
#define OLD_ALIGNMENT 8
#define OLD_BOUND(variables, levels) (544 + (size_t)(variables) * (14 + 16 * (size_t)(levels)))
static_assert(NEWTON_ALIGNMENT <= OLD_ALIGNMENT && NEWTON_MEMORY_BOUND(3, 4) <= OLD_BOUND(3, 4), "memory");

/* Each variable likes its highest level. */
static double log_density(void *context, const uint8_t *state, size_t variables) {
    double total = 0;
    for (size_t i = 0; i < variables; i++) total += *(double *)context * state[i];
    return total;
}

static double difference(void *context, const uint8_t *state, size_t variables, size_t i, uint8_t level) {
    (void)variables;
    return *(double *)context * (level - state[i]);
}

static void old_buffers_are_large_enough(void) {
    static uint16_t levels[1000];
    for (uint16_t most = 1; most <= 256; most *= 2) {
        for (size_t i = 0; i < 1000; i++) levels[i] = most;
        for (size_t variables = 1; variables <= 1000; variables *= 10) {
            size_t size = SIZE_MAX, alignment = SIZE_MAX;
            EXPECT(!newton_memory_needed(variables, levels, &size, &alignment));
            EXPECT(size <= OLD_BOUND(variables, most) && alignment <= OLD_ALIGNMENT);
        }
    }
}

/* At this temperature any method ends at the best state. */
static void expect_the_best(newton_sampler *sampler) {
    uint8_t state[3] = {0};
    double score = 0;
    newton_status status = newton_start(sampler, state, sizeof state);
    for (int step = 0; step < 200 && !status; step++) status = newton_step(sampler);
    EXPECT(!status && !newton_get_state(sampler, state, sizeof state) && !memcmp(state, "\1\2\3", 3));
    EXPECT(!newton_get_log_density(sampler, &score) && score == 6 * 0.5);
}

int main(void) {
    old_buffers_are_large_enough();

    static alignas(OLD_ALIGNMENT) unsigned char memory[OLD_BOUND(3, 4)];
    double weight = 0.5;
    newton_sampler *sampler;
    if (newton_init(memory, sizeof memory, 3, (uint16_t[]){2, 3, 4}, log_density, &weight, &sampler)) return 1;
    EXPECT(!newton_set_seed(sampler, 1) && !newton_set_difference(sampler, difference));
    EXPECT(!newton_set_beta(sampler, 40));

    EXPECT(!newton_use_mana(sampler, 0.5f, NEWTON_ONE_HOT));
    expect_the_best(sampler);
    EXPECT(!newton_use_una(sampler, 0.5f, NEWTON_MULTILINEAR));
    expect_the_best(sampler);
    EXPECT(!newton_use_block(sampler, 0.5f, 3));
    expect_the_best(sampler);

    uint64_t proposals = 0;
    EXPECT(!newton_get_count(sampler, NEWTON_PROPOSALS, &proposals) && proposals == 3 * 200);
    EXPECT(newton_use_mana(sampler, -1, NEWTON_ORDINAL) == NEWTON_BAD_SETTING);
    EXPECT(strcmp(newton_status_text(NEWTON_OK), newton_status_text(NEWTON_BAD_SETTING)));
    return summary();
}

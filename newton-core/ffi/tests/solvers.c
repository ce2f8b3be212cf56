/* The solvers as C sees them. Only the last test has floating point, and a kernel's build leaves it out. */

#include <stdlib.h>
#include <string.h>

#include "expect.h"
#include "newton.h"

#define D 12
#define ONE NEWTON_FIXED_ONE

/* Exactly four loads are shed, to free enough power at the least cost. */
static const int32_t COSTS[D] = {21, 39, 30, 29, 32, 30, 31, 58, 51, 33, 43, 32};
static const int32_t POWERS[D] = {618, 1144, 663, 609, 761, 836, 909, 1215, 980, 495, 1671, 184};

typedef newton_status (*init_fn)(void *, size_t, size_t, const uint16_t *, size_t, newton_solver **);

static uint64_t calls;
static int32_t surcharge;
static int is_guarded = 1;

static int64_t dot(const int32_t *weights, const uint8_t *state) {
    int64_t sum = 0;
    for (int i = 0; i < D; i++) sum += weights[i] * state[i];
    return sum;
}

/* With a solver as its context it also checks that it cannot call back. */
static int64_t thrift(void *context, const uint8_t *state, size_t variables) {
    if (context) is_guarded &= variables == D && newton_solver_run(context, 1) == NEWTON_BUSY;
    calls++;
    return -(dot(COSTS, state) + surcharge * state[10]) * (ONE / 16);
}

static int64_t optimum(void) {
    int64_t best = NEWTON_FIXED_FORBIDDEN;
    for (unsigned bits = 0; bits < 1u << D; bits++) {
        uint8_t state[D];
        for (int i = 0; i < D; i++) state[i] = bits >> i & 1;
        int is_allowed = __builtin_popcount(bits) == 4 && dot(POWERS, state) >= 4200;
        if (is_allowed && thrift(NULL, state, D) > best) best = thrift(NULL, state, D);
    }
    return best;
}

/* The solver gets the least memory that it accepts, so valgrind sees overruns. Free the result. */
static newton_solver *tight(init_fn init, size_t size, size_t variables, const uint16_t *levels, size_t constraints) {
    newton_solver *solver;
    void *memory = malloc(size);
    EXPECT(init(memory, size, variables, levels, constraints, &solver) == NEWTON_OK);
    while (init(memory, size - 1, variables, levels, constraints, &solver) == NEWTON_OK) size--;
    free(memory);
    EXPECT(init(malloc(size), size, variables, levels, constraints, &solver) == NEWTON_OK);
    return solver;
}

static newton_solver *shedding(init_fn init, size_t size) {
    newton_solver *solver = tight(init, size, D, NULL, 2);
    EXPECT(newton_solver_run(solver, 1) == NEWTON_NO_MODEL);
    EXPECT(!newton_solver_set_constraint(solver, 0, D, NULL, NULL, 4, 4));
    EXPECT(!newton_solver_use_function(solver, thrift, NULL, solver));
    EXPECT(!newton_solver_set_constraint(solver, 1, D, NULL, POWERS, 4200, INT64_MAX));
    return solver;
}

static void the_optimizer_keeps_to_its_grant_and_follows_changes(void) {
    newton_solver *solver = shedding(newton_solver_init_optimizer, NEWTON_OPTIMIZER_BYTES(D, 2));
    uint8_t state[D];
    int64_t score;
    EXPECT(newton_solver_get_best(solver, state, D, &score) == NEWTON_NO_ANSWER);
    EXPECT(!newton_solver_set_seed(solver, 5));
    for (surcharge = 100; surcharge >= 0; surcharge -= 100) {
        int is_bounded = !newton_solver_changed(solver);
        for (int tick = 0; tick < 2000; tick++) {
            calls = 0;
            is_bounded &= !newton_solver_run(solver, 3) && calls <= 3;
        }
        EXPECT(is_bounded && !newton_solver_get_best(solver, state, D, &score));
        EXPECT(score == optimum() && score == thrift(NULL, state, D));
    }
    surcharge = 0;
    EXPECT(!newton_solver_observe(solver, 7, 1) && !newton_solver_start(solver, state, D));
    EXPECT(!newton_solver_run(solver, 2000) && !newton_solver_get_best(solver, state, D, NULL) && state[7] == 1);
    EXPECT(!newton_solver_observe(solver, 7, NEWTON_UNOBSERVED) && !newton_solver_run(solver, 5000));
    EXPECT(!newton_solver_get_best(solver, NULL, 0, &score) && score == optimum());
    free(solver);
}

/* Whether the sampler's marginals are within five of its standard errors of the enumerator's. */
static int agree(newton_solver *sampler, newton_solver *enumerator, size_t variables) {
    uint32_t sampled, enumerated;
    int agrees = !newton_solver_run(sampler, 150000) && !newton_solver_run(enumerator, 10000);
    for (size_t i = 0; i < variables; i++) {
        int32_t found, error, exact;
        agrees &= !newton_solver_get_marginal(sampler, i, 1, &found, &error, NULL);
        agrees &= !newton_solver_get_marginal(enumerator, i, 1, &exact, NULL, NULL);
        agrees &= abs(found - exact) <= 5 * error && error < ONE / 30;
    }
    agrees &= !newton_solver_get_verdict(sampler, &sampled) && !newton_solver_get_verdict(enumerator, &enumerated);
    return agrees && sampled == NEWTON_CONVERGED && enumerated == NEWTON_CONVERGED;
}

static void the_sampler_agrees_with_the_enumerator(void) {
    newton_solver *sampler = shedding(newton_solver_init_sampler, NEWTON_SAMPLER_BYTES(D, 2, 2));
    newton_solver *enumerator = shedding(newton_solver_init_enumerator, NEWTON_ENUMERATOR_BYTES(D, 2, 2));
    uint8_t state[D];
    uint32_t verdict, draws;
    int64_t score;
    EXPECT(!newton_solver_get_marginal(sampler, 0, 1, NULL, NULL, &verdict) && verdict == NEWTON_TOO_FEW);
    EXPECT(!newton_solver_set_beta(sampler, ONE / 2) && !newton_solver_set_beta(enumerator, ONE / 2));
    EXPECT(agree(sampler, enumerator, D));
    EXPECT(!newton_solver_get_state(sampler, state, D, &draws) && draws > 1000 && dot(POWERS, state) >= 4200);
    EXPECT(!newton_solver_get_best(enumerator, NULL, 0, &score) && score == optimum());
    free(sampler);
    free(enumerator);
}

/* U = x0 - 2 x1 + 3 x0 x1, as a matrix, as a graph and as factors. */
static void tables_make_the_same_model(void) {
    static const uint16_t LEVELS[] = {2, 2}, SCOPES[] = {0, 1};
    static const int32_t LINEAR[] = {ONE, -2 * ONE}, MATRIX[] = {0, 3 * ONE, 3 * ONE, 0};
    static const int32_t ENTRIES[] = {0, -2 * ONE, ONE, 2 * ONE};
    static const uint32_t STARTS[] = {0, 1, 2}, NEIGHBOURS[] = {1, 0}, SCOPE_STARTS[] = {0, 2}, ZEROS[] = {0, 0};
    int32_t fields[2];
    newton_solver *sampler = tight(newton_solver_init_sampler, NEWTON_SAMPLER_BYTES(2, 2, 0), 2, LEVELS, 0);
    newton_solver *exact = tight(newton_solver_init_enumerator, NEWTON_ENUMERATOR_BYTES(2, 2, 0), 2, LEVELS, 0);
    EXPECT(!newton_solver_use_factors(exact, 1, SCOPE_STARTS, SCOPES, ZEROS, 4, ENTRIES, NULL, NULL));
    EXPECT(!newton_solver_use_quadratic(sampler, LINEAR, NULL, NULL, MATRIX, fields) && agree(sampler, exact, 2));
    EXPECT(!newton_solver_use_quadratic(sampler, LINEAR, STARTS, NEIGHBOURS, MATRIX + 1, fields));
    EXPECT(!newton_solver_use_factors(exact, 1, SCOPE_STARTS, SCOPES, ZEROS, 4, ENTRIES, STARTS, ZEROS));
    EXPECT(agree(sampler, exact, 2));
    EXPECT(newton_solver_use_quadratic(sampler, LINEAR, NULL, NULL, ENTRIES, fields) == NEWTON_BAD_SETTING);
    EXPECT(newton_solver_use_factors(exact, 1, SCOPE_STARTS, SCOPES, ZEROS, 3, ENTRIES, NULL, NULL) == NEWTON_BAD_SETTING);
    EXPECT(newton_solver_use_factors(exact, 1, SCOPE_STARTS, NULL, ZEROS, 4, ENTRIES, NULL, NULL) == NEWTON_NULL_POINTER);
    EXPECT(agree(sampler, exact, 2));
    free(sampler);
    free(exact);
}

static void a_restored_solver_goes_on(void) {
    newton_solver *whole = shedding(newton_solver_init_sampler, NEWTON_SAMPLER_BYTES(D, 2, 2));
    newton_solver *copy = shedding(newton_solver_init_sampler, NEWTON_SAMPLER_BYTES(D, 2, 2));
    uint8_t bytes[1000], other[1000], resumed;
    size_t length;
    EXPECT(!newton_solver_run(whole, 5001) && !newton_solver_save(whole, NULL, 0, &length));
    EXPECT(newton_solver_save(whole, bytes, length - 1, &length) == NEWTON_SHORT_BUFFER);
    EXPECT(!newton_solver_save(whole, bytes, sizeof bytes, &length));
    EXPECT(newton_solver_restore(copy, bytes, length - 1, &resumed) == NEWTON_BAD_SAVE);
    EXPECT(!newton_solver_restore(copy, bytes, length, &resumed) && resumed);
    EXPECT(!newton_solver_run(whole, 3000) && !newton_solver_run(copy, 3000));
    EXPECT(!newton_solver_save(whole, bytes, length, &length) && !newton_solver_save(copy, other, length, &length));
    EXPECT(!memcmp(bytes, other, length));
    EXPECT(!newton_solver_observe(copy, 0, 1) && !newton_solver_restore(copy, bytes, length, &resumed) && !resumed);
    free(whole);
    free(copy);
}

static void bad_arguments_are_refused(void) {
    static _Alignas(NEWTON_ALIGNMENT) uint8_t memory[2][1024];
    static const uint16_t NONE[] = {2, 0}, DESCENDING[] = {3, 1};
    newton_solver *solver;
    uint8_t state[D] = {2};
    EXPECT(newton_solver_init_optimizer(NULL, 1024, 2, NULL, 0, &solver) == NEWTON_NULL_POINTER);
    EXPECT(newton_solver_init_optimizer(memory[0] + 4, 1000, 2, NULL, 0, &solver) == NEWTON_MISALIGNED);
    EXPECT(newton_solver_init_optimizer(memory, 1024, 0, NULL, 0, &solver) == NEWTON_BAD_SHAPE);
    EXPECT(newton_solver_init_optimizer(memory, 1024, 65536, NULL, 0, &solver) == NEWTON_BAD_SHAPE);
    EXPECT(newton_solver_init_optimizer(memory, 1024, 2, NONE, 0, &solver) == NEWTON_BAD_SHAPE);
    EXPECT(newton_solver_init_optimizer(memory, 1024, 2, NULL, SIZE_MAX, &solver) == NEWTON_SHORT_BUFFER);
    EXPECT(newton_solver_init_optimizer(memory, 1024, D, NULL, 1, &solver) == NEWTON_OK);
    EXPECT(newton_solver_use_function(solver, NULL, NULL, NULL) == NEWTON_NULL_POINTER);
    EXPECT(newton_solver_use_function(solver, thrift, NULL, NULL) == NEWTON_OK);
    EXPECT(newton_solver_set_constraint(solver, 1, D, NULL, NULL, 0, 1) == NEWTON_BAD_SETTING);
    EXPECT(newton_solver_set_constraint(solver, 0, D - 1, NULL, POWERS, 0, 1) == NEWTON_BAD_SETTING);
    EXPECT(newton_solver_set_constraint(solver, 0, 2, DESCENDING, NULL, 0, 1) == NEWTON_BAD_SETTING);
    EXPECT(newton_solver_observe(solver, D, 0) == NEWTON_BAD_STATE && newton_solver_observe(solver, 0, 256) == NEWTON_BAD_STATE);
    EXPECT(newton_solver_start(solver, state, D) == NEWTON_BAD_STATE);
    EXPECT(newton_solver_start(solver, state, D - 1) == NEWTON_SHORT_BUFFER);
    EXPECT(newton_solver_set_beta(solver, ONE) == NEWTON_NOT_A_SAMPLER);
    EXPECT(!newton_solver_run(solver, 100) && newton_solver_get_best(solver, state, D - 1, NULL) == NEWTON_SHORT_BUFFER);
    memcpy(memory[1], memory[0], sizeof memory[0]);
    EXPECT(newton_solver_run((newton_solver *)memory[1], 1) == NEWTON_NOT_A_SAMPLER);
    EXPECT(newton_fixed_step((newton_fixed_sampler *)solver) == NEWTON_NOT_A_SAMPLER);
}

#ifndef KERNEL
static double real_thrift(void *scale, const uint8_t *state, size_t variables) {
    return *(double *)scale * (double)thrift(NULL, state, variables) / ONE;
}

static void a_function_may_be_in_floating_point(void) {
    newton_solver *solver = shedding(newton_solver_init_optimizer, NEWTON_OPTIMIZER_BYTES(D, 2));
    double scale = __builtin_nan("");
    int64_t score;
    EXPECT(!newton_solver_use_float_function(solver, real_thrift, NULL, &scale));
    EXPECT(newton_solver_run(solver, 10) == NEWTON_NOT_A_NUMBER);
    scale = 1;
    EXPECT(!newton_solver_run(solver, 5000) && !newton_solver_get_best(solver, NULL, 0, &score) && score == optimum());
    free(solver);
}
#endif

int main(void) {
    the_optimizer_keeps_to_its_grant_and_follows_changes();
    the_sampler_agrees_with_the_enumerator();
    tables_make_the_same_model();
    a_restored_solver_goes_on();
    bad_arguments_are_refused();
#ifndef KERNEL
    a_function_may_be_in_floating_point();
#endif
    EXPECT(is_guarded);
    return summary();
}

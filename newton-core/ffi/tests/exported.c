/* Runs the model that `newton export` has written to the file MODEL, on the host or on a Cortex-M, and
 * prints what firmware/cortex-m/src/bin/exported.rs does. */

#include MODEL

#define DIFFERENCES 30000

static void print(const char *text);

static void print_number(uint32_t number) {
    char text[12] = {0}, *digit = text + sizeof text - 1;
    do *--digit = (char)('0' + number % 10); while (number /= 10);
    *--digit = ' ';
    print(digit);
}

static _Alignas(NEWTON_ALIGNMENT) uint8_t memory[MODEL_SAMPLER_BYTES];

/* Either of these two can be linked alone, to see how much flash it takes. */
int optimize(newton_solver **solver, int64_t *score) {
    return model_optimizer(memory, MODEL_OPTIMIZER_BYTES, solver) || newton_solver_run(*solver, DIFFERENCES) ||
           newton_solver_get_best(*solver, NULL, 0, score);
}

int sample(newton_solver **solver, int32_t *probability) {
    return model_sampler(memory, sizeof memory, solver) || newton_solver_run(*solver, DIFFERENCES) ||
           newton_solver_get_marginal(*solver, 0, 1, probability, NULL, NULL);
}

static int run(void) {
    static uint8_t bytes[4096];
    newton_solver *solver;
    int64_t score;
    int32_t probability;
    size_t length;
    if (optimize(&solver, &score) || sample(&solver, &probability)) return 1;
    if (newton_solver_save(solver, bytes, sizeof bytes, &length)) return 1;
    uint32_t checksum = 0;
    for (int place = 1; place <= 4; place++) checksum = checksum << 8 | bytes[length - place];
    print(NAME ", found:");
    print_number((uint32_t)score);
    print_number((uint32_t)probability);
    print_number(checksum);
    print("\n");
    return 0;
}

#ifdef __arm__
enum { WRITE_TEXT = 0x04, EXIT = 0x18, SUCCESS = 0x20026, FAILURE = 0x20023, STACK_TOP = 0x20010000 };

static void semihost(uint32_t operation, uintptr_t argument) {
    register uint32_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

static void print(const char *text) {
    semihost(WRITE_TEXT, (uintptr_t)text);
}

/* Nothing here needs its static memory to be initialised. */
void reset(void) {
    semihost(EXIT, run() ? FAILURE : SUCCESS);
}

__attribute__((section(".vectors"), used)) const struct {
    uintptr_t stack;
    void (*reset)(void);
} VECTORS = {STACK_TOP, reset};
#else
#include <stdio.h>

static void print(const char *text) {
    fputs(text, stdout);
}

int main(void) {
    return run();
}
#endif

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define TICK 1000

static void check(newton_status status) {
    if (status == NEWTON_OK) return;
    fprintf(stderr, "error: %s\n", newton_status_text(status));
    exit(1);
}

/* The program's arguments, which may be left out: a seed, and a number of differences. */
static inline unsigned long long argument(const char *text) {
    char *end;
    unsigned long long value = strtoull(text, &end, 10);
    if (*text >= '0' && *text <= '9' && !*end) return value;
    fputs("error: the arguments are [SEED [DIFFERENCES]]\n", stderr);
    exit(1);
}

/* The main loop. Unless a number of differences is asked for, it ends after half a second at most. */
static inline void work(newton_solver *solver, int argc, char **argv) {
    unsigned long long left = argc > 2 ? argument(argv[2]) : 200000ULL * MODEL_VARIABLES;
    check(newton_solver_set_seed(solver, argc > 1 ? argument(argv[1]) : 1));
    while (left > 0 && (argc > 2 || clock() < CLOCKS_PER_SEC / 2)) {
        uint32_t grant = left < TICK ? (uint32_t)left : TICK;
        check(newton_solver_run(solver, grant));
        left -= grant;
    }
}

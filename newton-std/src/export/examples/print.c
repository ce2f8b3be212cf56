/* Returns the largest standard error. */
static int32_t print_marginals(newton_solver *solver) {
    int32_t largest = 0;
    for (size_t variable = 0; variable < MODEL_VARIABLES; variable++) {
        for (const char *letter = model_name(variable); *letter; letter++)
            putchar((unsigned char)*letter < ' ' || *letter == '\177' ? ' ' : *letter);
        for (unsigned level = 0; level < MODEL_LEVELS[variable]; level++) {
            int32_t probability, error;
            check(newton_solver_get_marginal(solver, variable, (uint8_t)level, &probability, &error, NULL));
            if (error < NEWTON_FIXED_ONE) printf(" %.5f", (double)probability / NEWTON_FIXED_ONE);
            else printf(" NaN");
            if (error > largest) largest = error;
        }
        putchar('\n');
    }
    return largest;
}

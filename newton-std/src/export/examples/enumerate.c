/* The model has so few states that all are visited. */
int main(void) {
    newton_solver *solver;
    void *memory = malloc(MODEL_ENUMERATOR_BYTES);
    check(model_enumerator(memory, MODEL_ENUMERATOR_BYTES, &solver));
    for (uint32_t verdict = NEWTON_TOO_FEW; verdict == NEWTON_TOO_FEW;) {
        check(newton_solver_run(solver, TICK));
        check(newton_solver_get_verdict(solver, &verdict));
    }
    check(newton_solver_get_best(solver, NULL, 0, NULL));
    print_marginals(solver);
    free(memory);
    return 0;
}

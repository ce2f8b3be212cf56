/* With a standard error above this, a marginal may be off by 0.02. */
#define LARGE_ERROR (NEWTON_FIXED_ONE / 200)

int main(int argc, char **argv) {
    newton_solver *solver;
    void *memory = malloc(MODEL_SAMPLER_BYTES);
    uint32_t verdict;
    check(model_sampler(memory, MODEL_SAMPLER_BYTES, &solver));
    work(solver, argc, argv);
    check(newton_solver_get_state(solver, NULL, 0, NULL));
    int32_t error = print_marginals(solver);

    check(newton_solver_get_verdict(solver, &verdict));
    const char *trouble = verdict == NEWTON_DISAGREE ? "the chains disagree"
                          : verdict == NEWTON_STUCK  ? "the chains have not moved"
                                                     : "there are too few draws";
    if (verdict != NEWTON_CONVERGED || error > LARGE_ERROR)
        fprintf(stderr, "warning: not to be trusted: %s, with standard errors up to %.3f\n", trouble,
                (double)error / NEWTON_FIXED_ONE);
    free(memory);
    return 0;
}

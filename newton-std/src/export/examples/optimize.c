int main(int argc, char **argv) {
    newton_solver *solver;
    void *memory = malloc(MODEL_OPTIMIZER_BYTES);
    int64_t score;
    check(model_optimizer(memory, MODEL_OPTIMIZER_BYTES, &solver));
    work(solver, argc, argv);
    check(newton_solver_get_best(solver, NULL, 0, &score));
    printf("objective %.15g\n", MODEL_OBJECTIVE(score));
    free(memory);
    return 0;
}

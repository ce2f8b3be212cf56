/* Counts the expectations of a test program, and prints those that fail. */

#include <stdio.h>

static int passed, failed;

#define EXPECT(condition) \
    ((condition) ? (void)passed++ : (void)(failed++, printf("line %d: %s\n", __LINE__, #condition)))

/* Prints the counts, and returns the program's exit status. */
static int summary(void) {
    printf("%d passed, %d failed\n", passed, failed);
    return failed > 0;
}

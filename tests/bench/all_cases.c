/* Runs all of a subject's tests in one process, as many suites do. one_process.py puts the
 * subject's own driver before this, and a table of its tests with their first output after it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *name, *output;
    size_t output_size;
    int word_count;
    char *words[8];
} Case;

int run_driver(int word_count, char **words);
extern Case cases[]; /* the last has no name */

int main(void)
{
    int failures = 0;
    for (Case *each = cases; each->name; each++) {
        char *output;
        size_t size;
        stdout = open_memstream(&output, &size);
        int status = run_driver(each->word_count, each->words);
        fclose(stdout);
        if (status != 0 || size != each->output_size || memcmp(output, each->output, size) != 0) {
            fprintf(stderr, "%s differs\n", each->name);
            failures++;
        }
        free(output);
    }
    return failures != 0;
}

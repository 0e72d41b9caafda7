/* Evaluates one JavaScript program and prints its value. Exits 1 if the program throws. */
#include <stdbool.h>
#include <stdio.h>

#include <duktape.h>

int main(int argc, char **argv)
{
    if (argc != 2) {
        fputs("usage: duk PROGRAM\n", stderr);
        return 2;
    }
    duk_context *context = duk_create_heap_default();
    if (!context) {
        fputs("duk: cannot create a heap\n", stderr);
        return 2;
    }
    bool threw = duk_peval_string(context, argv[1]) != 0;
    duk_size_t length;
    const char *text = duk_safe_to_lstring(context, -1, &length);
    fwrite(text, 1, length, stdout);
    putchar('\n');
    duk_destroy_heap(context);
    return threw;
}

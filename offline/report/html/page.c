#include "offline/report/html/page.h"

/* The assembler looks for these from the top of the source tree. */
__asm__(".pushsection .rodata\n"
        "page_style: .incbin \"offline/report/html/assets/style.css\"\n"
        ".byte 0\n"
        "page_script: .incbin \"offline/report/html/assets/links.js\"\n"
        ".incbin \"offline/report/html/assets/elements.js\"\n"
        ".incbin \"offline/report/html/assets/syntax.js\"\n"
        ".incbin \"offline/report/html/assets/source.js\"\n"
        ".incbin \"offline/report/html/assets/places.js\"\n"
        ".incbin \"offline/report/html/assets/suspects.js\"\n"
        ".incbin \"offline/report/html/assets/coverage.js\"\n"
        ".incbin \"offline/report/html/assets/impact.js\"\n"
        ".incbin \"offline/report/html/assets/graphs.js\"\n"
        ".incbin \"offline/report/html/assets/selection.js\"\n"
        ".incbin \"offline/report/html/assets/main.js\"\n"
        ".byte 0\n"
        ".popsection");
extern const char page_style[], page_script[];

static void print_data(FILE *stream, const json_t *data)
{
    char *text = checked(json_dumps(data, JSON_COMPACT | JSON_REAL_PRECISION(6)));
    /* Only "<" can end the element, and JSON has it nowhere but in strings. */
    for (const char *at = text; *at; at++)
        *at == '<' ? fputs("\\u003c", stream) : putc_unlocked(*at, stream);
    free(text);
}

char *page_html(const json_t *data)
{
    char *html;
    size_t size;
    FILE *stream = checked(open_memstream(&html, &size));
    fprintf(stream,
            "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
            "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
            "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
            "script-src 'unsafe-inline'; style-src 'unsafe-inline'\">\n"
            "<title>rtscov report</title>\n<style>\n%s</style>\n<body>\n"
            "<noscript>This report needs JavaScript.</noscript>\n"
            "<script id=\"data\" type=\"application/json\">",
            page_style);
    print_data(stream, data);
    fprintf(stream, "</script>\n<script>\n%s</script>\n</html>\n", page_script);
    fclose(stream);
    return checked(html);
}

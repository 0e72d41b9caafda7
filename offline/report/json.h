/* The pieces that every JSON report shares. Results are new references. */
#ifndef OFFLINE_REPORT_JSON_H
#define OFFLINE_REPORT_JSON_H

#include <jansson.h>

#include "offline/binary/place.h"

/* An object with the format's version in it. */
json_t *json_report(void);

/* null for NULL. Bytes that are not UTF-8 become U+FFFD. */
json_t *json_text(const char *text);

json_t *json_texts(const Texts *texts);
json_t *json_place(const Place *place);
json_t *json_line_place(const Place *place); /* for a whole line, so without an address */

/* A chain or a def-use pair. `to` is NULL for a c-use. */
json_t *json_def_use(const char *variable, const Place *definition, const Place *use,
                     const Place *to);

/* Prints to standard output, and takes the reference. */
void json_print(json_t *report);

#endif

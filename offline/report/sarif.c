#include "offline/report/sarif.h"

#include <ctype.h>
#include <string.h>

#include "config.h"

#define ROOT_ID "SRCROOT"

static json_t *json_uri(const char *path, const char *suffix)
{
    char *uri = allocate(strlen(path) + strlen("file://") + strlen(suffix), strlen("%00"));
    char *out = stpcpy(uri, path[0] == '/' ? "file://" : "");
    for (const unsigned char *at = (const unsigned char *)path; *at; at++)
        out += sprintf(out, isalnum(*at) || strchr("/-._~", *at) ? "%c" : "%%%02X", *at);
    stpcpy(out, suffix);
    json_t *text = json_text(uri);
    free(uri);
    return text;
}

/* A viewer reads square brackets as a link and braces as a placeholder. */
static json_t *json_message(const char *text)
{
    char *escaped = allocate(strlen(text) + 1, 2), *out = escaped;
    for (; *text; *out++ = *text++)
        if (strchr("[]\\{}", *text))
            *out++ = *(strchr("{}", *text) ? text : "\\");
    json_t *message = checked(json_pack("{so}", "text", json_text(escaped)));
    free(escaped);
    return message;
}

static json_t *json_location(const Place *place)
{
    json_t *location = checked(json_object());
    const char *path = place->file ? place->file : place->module;
    if (path)
        json_object_set_new(
            location, "physicalLocation",
            json_pack("{s{so ss*} so*}", "artifactLocation", "uri", json_uri(path, ""), "uriBaseId",
                      path[0] == '/' ? NULL : ROOT_ID, "region",
                      place->file ? json_pack("{si}", "startLine", (int)place->line) : NULL));
    if (place->function)
        json_object_set_new(
            location, "logicalLocations",
            json_pack("[{so ss}]", "name", json_text(place->function), "kind", "function"));
    return location;
}

size_t sarif_chain_steps(const SourceLines *lines, const Chain *chain,
                         SarifStep steps[MAX_CHAIN_STEPS])
{
    steps[0] = (SarifStep){*source_lines_place(lines, chain->definition), "defined"};
    steps[1] = (SarifStep){*source_lines_place(lines, chain->use), "used"};
    steps[2] = (SarifStep){*source_lines_place(lines, chain_successor(chain)), "goes here"};
    return chain_is_predicate(chain) ? 3 : 2;
}

json_t *sarif_log(const char *root)
{
    return checked(json_pack("{ss s[{s{s{ss ss s[]}} s{s{so}} s[]}]}", "version", "2.1.0", "runs",
                             "tool", "driver", "name", PACKAGE, "version", PACKAGE_VERSION, "rules",
                             "originalUriBaseIds", ROOT_ID, "uri",
                             json_uri(root, strcmp(root, "/") ? "/" : ""), "results"));
}

static void declare_rule(json_t *run, const SarifResult *result)
{
    json_t *rules =
        json_object_get(json_object_get(json_object_get(run, "tool"), "driver"), "rules");
    for (size_t i = 0; i < json_array_size(rules); i++)
        if (!strcmp(json_string_value(json_object_get(json_array_get(rules, i), "id")),
                    result->rule))
            return;
    json_array_append_new(rules, json_pack("{ss so}", "id", result->rule, "shortDescription",
                                           json_message(result->rule_description)));
}

static json_t *json_flows(const SarifResult *result)
{
    json_t *steps = checked(json_array());
    for (size_t i = 0; i < result->step_count; i++) {
        json_t *location = json_location(&result->steps[i].place);
        json_object_set_new(location, "message", json_message(result->steps[i].message));
        json_array_append_new(steps, json_pack("{so}", "location", location));
    }
    return json_pack("[{s[{so}]}]", "threadFlows", "locations", steps);
}

json_t *sarif_add(json_t *log, const SarifResult *result)
{
    json_t *run = json_array_get(json_object_get(log, "runs"), 0);
    declare_rule(run, result);
    json_t *object = checked(json_pack("{ss ss so s[o] so*}", "ruleId", result->rule, "level",
                                       result->level, "message", json_message(result->message),
                                       "locations", json_location(&result->place), "codeFlows",
                                       result->step_count ? json_flows(result) : NULL));
    json_array_append_new(json_object_get(run, "results"), object);
    return object;
}

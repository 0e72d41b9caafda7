#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "config.h"
#include "offline/cli/commands.h"
#include "offline/cli/suggestion.h"
#include "offline/store/settings.h"

static const Command *const commands[] = {
    &record_command,    &select_command,    &run_command,    &explain_command,
    &localize_command,  &report_command,    &chains_command, &coverage_command,
    &integrate_command, &anomalies_command, &impact_command, &differences_command,
    &watch_command,     &show_command,      &status_command, &mark_command,
    &merge_command,     &gc_command,        &verify_command};

static void print_help(FILE *stream)
{
    fputs("usage: rts-offline COMMAND [OPTION...]\n\n"
          "Says which tests to rerun after a change, from what each one executed.\n\n",
          stream);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        fprintf(stream, "  %-12s %s\n", commands[i]->name, commands[i]->summary);
    fputs(
        "\nEvery command takes --help, and --store DIR for the recordings: by default $RTS_STORE,\n"
        "or the nearest .rts at or above this folder.\n\n"
        "example:\n"
        "  valgrind --tool=rtscov ./test    # record\n"
        "  $EDITOR src.c && make            # rebuild in place\n"
        "  rts-offline select               # print the tests to rerun\n",
        stream);
}

static const Command *command_named(const char *name)
{
    for (size_t i = 0; name && i < COUNT_OF(commands); i++)
        if (strcmp(commands[i]->name, name) == 0)
            return commands[i];
    return NULL;
}

static Status explain_unknown_command(const char *name, Error *error)
{
    Suggestion suggestion = {.typed = name};
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        suggestion_consider(&suggestion, commands[i]->name);
    if (suggestion.best)
        error_set(error, "unknown command \"%s\"; did you mean %s?", name, suggestion.best);
    else
        error_set(error, "unknown command \"%s\"; see `rts-offline --help`", name);
    return STATUS_ERROR;
}

/* Comes before any recording, which a mistake would waste. */
static bool review_settings(const Store *store, Error *error)
{
    Texts warnings = {0};
    bool is_sound = settings_review(store, &warnings, error);
    VEC_EACH (warning, warnings)
        fprintf(stderr, "rts-offline: warning: %s\n", *warning);
    texts_free(&warnings);
    return is_sound;
}

static Status dispatch(const Arguments *arguments, Error *error)
{
    if (arguments->wants_version) {
        puts("rts-offline (" PACKAGE ") " PACKAGE_VERSION);
        return STATUS_DONE;
    }
    if (!arguments->command) {
        print_help(arguments->wants_help ? stdout : stderr);
        error_set(error, "give a command");
        return arguments->wants_help ? STATUS_DONE : STATUS_ERROR;
    }
    const Command *command = command_named(arguments->command);
    if (!command)
        return explain_unknown_command(arguments->command, error);
    if (arguments->wants_help) {
        fputs(command->help, stdout);
        return STATUS_DONE;
    }
    if (!arguments_check(arguments, command->takes, error))
        return STATUS_ERROR;
    Store store;
    store_locate(&store, arguments->store);
    Status status = !(command->takes & TAKES_SUITE) || review_settings(&store, error)
                        ? command->run(arguments, &store, error)
                        : STATUS_ERROR;
    store_free(&store);
    return status;
}

int main(int count, char **words)
{
    Arguments arguments;
    Error error;
    const Command *command = command_named(arguments_find_command(count, words));
    Status status =
        arguments_parse(&arguments, count, words, command ? command->options : NULL, &error)
            ? dispatch(&arguments, &error)
            : STATUS_ERROR;
    arguments_free(&arguments);
    /* A list that was cut short must not pass for a whole one. */
    if (status != STATUS_ERROR && (fflush(stdout) != 0 || ferror(stdout))) {
        error_set(&error, "cannot write the output: %s", strerror(errno));
        status = STATUS_ERROR;
    }
    if (status == STATUS_ERROR)
        fprintf(stderr, "rts-offline: %s\n", error.message);
    return status;
}

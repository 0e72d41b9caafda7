#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "config.h"
#include "offline/cli/commands.h"
#include "offline/cli/suggestion.h"
#include "offline/report/messages.h"
#include "offline/store/settings.h"

static const Command *const commands[] = {
    &test_command,        &record_command,    &select_command,    &run_command,
    &explain_command,     &localize_command,  &report_command,    &chains_command,
    &coverage_command,    &integrate_command, &anomalies_command, &impact_command,
    &differences_command, &watch_command,     &show_command,      &status_command,
    &mark_command,        &merge_command,     &gc_command,        &verify_command};

static void print_help(FILE *stream)
{
    fputs("usage: rts-offline COMMAND [OPTION...]\n\n"
          "Says which tests to rerun after a change, from what each one executed.\n\n",
          stream);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        fprintf(stream, "  %-12s %s\n", commands[i]->name, commands[i]->summary);
    fputs("\n`rts-offline help COMMAND`, or its --help, describes a command. Each takes --store "
          "DIR for\n"
          "the recordings: by default $RTS_STORE, or the nearest .rts at or above this folder.\n\n"
          "examples:\n"
          "  make && rts-offline test         # run the tests that the change can affect\n"
          "  valgrind --tool=rtscov ./test    # or record one test yourself,\n"
          "  $EDITOR src.c && make            # rebuild in place,\n"
          "  rts-offline select               # and print the tests to rerun\n",
          stream);
}

static void print_command_help(const Command *command)
{
    const char *suites = strstr(command->help, SUITE_HELP);
    if (!suites) {
        fputs(command->help, stdout);
        return;
    }
    printf("%.*sSUITE is one of:\n", (int)(suites - command->help), command->help);
    for (const TestRunner *runner = test_runners; runner->option; runner++) {
        char *usage = format_text("--%s %s", runner->option, runner->operand);
        printf("  %-19s  %s\n", usage, runner->description);
        free(usage);
    }
    fputs(suites + strlen(SUITE_HELP), stdout);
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

/* `name` may be NULL for the list of commands. */
static Status give_help(const char *name, Error *error)
{
    const Command *command = command_named(name);
    if (command)
        print_command_help(command);
    else if (!name || strcmp(name, "help") == 0)
        print_help(stdout);
    else
        return explain_unknown_command(name, error);
    return STATUS_DONE;
}

/* Comes before any recording, which a mistake would waste. */
static bool review_settings(const Store *store, Error *error)
{
    Texts warnings = {0};
    bool is_sound = settings_review(store, &warnings, error);
    warnings_print(&warnings);
    texts_free(&warnings);
    return is_sound;
}

static Status dispatch(const Arguments *arguments, Error *error)
{
    if (arguments->wants_version) {
        puts("rts-offline (" PACKAGE ") " PACKAGE_VERSION);
        return STATUS_DONE;
    }
    if (arguments->wants_help)
        return give_help(arguments->command, error);
    if (!arguments->command) {
        print_help(stderr);
        error_set(error, "give a command");
        return STATUS_ERROR;
    }
    if (strcmp(arguments->command, "help") == 0)
        return give_help(arguments->operand_count > 0 ? arguments->operands[0] : NULL, error);
    const Command *command = command_named(arguments->command);
    if (!command)
        return explain_unknown_command(arguments->command, error);
    if (!arguments_check(arguments, command->takes, error))
        return STATUS_ERROR;
    Store store;
    store_locate(&store, arguments->store);
    Status status = (command->takes & (TAKES_SUITE | NEVER_SELECTS)) != TAKES_SUITE ||
                            review_settings(&store, error)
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

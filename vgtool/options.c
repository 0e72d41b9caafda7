#include "vgtool/options.h"

#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_options.h"
#include "pub_tool_tooliface.h"

#include "vgtool/trace/trace_format.h"

Options options = {.record = RTS_RECORD_DEF_USE};

static const HChar *value_of(const HChar *argument, const HChar *prefix)
{
    SizeT length = VG_(strlen)(prefix);
    return VG_(strncmp)(argument, prefix, length) == 0 ? argument + length : NULL;
}

Bool options_read(const HChar *argument)
{
    const HChar *value;
    if ((value = value_of(argument, "--store="))) {
        if (!value[0])
            VG_(fmsg_bad_option)(argument, "The store needs a folder.\n");
        options.store = value;
    } else if ((value = value_of(argument, "--test-name="))) {
        if (!value[0] || VG_(strchr)(value, '\n'))
            VG_(fmsg_bad_option)(argument, "A test's name is one line, and not empty.\n");
        options.test_name = value;
    } else if ((value = value_of(argument, "--record="))) {
        Int record = rts_parse_record_list(value);
        if (VG_(strstr)(value, "native"))
            VG_(fmsg_bad_option)(argument, "Use `rts-offline record --record native` for that.\n");
        if (record < 0)
            VG_(fmsg_bad_option)
        (argument, "Give edges, def-use, paths, history or values, with commas between.\n");
        options.record = record;
    } else if ((value = value_of(argument, "--definition="))) {
        options.definition = value;
    } else if ((value = value_of(argument, "--shell-line="))) {
        options.shell_line = value;
    } else if ((value = value_of(argument, "--resume="))) {
        options.resume = value;
    } else if ((value = value_of(argument, "--own-variables="))) {
        options.own_variables = value;
    } else if ((value = value_of(argument, "--serve="))) {
        HChar *rest;
        options.server_socket = (Int)VG_(strtoll10)(value, &rest);
        if (options.server_socket <= 2 || *rest != ',')
            VG_(fmsg_bad_option)(argument, "rts-offline sets this; leave it out.\n");
        options.server_delay_ms = VG_(strtoll10)(rest + 1, NULL);
    }
    return value != NULL;
}

static Bool read_option(const HChar *argument)
{
    return VG_(Clo_Mode)() == cloP && options_read(argument);
}

static void print_usage(void)
{
    static const HChar usage[] =
        "    --store=DIR         where recordings go [$RTS_STORE, the nearest .rts, or ./.rts]\n"
        "    --test-name=NAME    the test's name [the command line]\n"
        "    --record=LIST       any of edges, def-use, paths, history and values [def-use]\n";
    VG_(printf)("%s", usage);
}

static void print_debug_usage(void)
{
    VG_(printf)
    ("    --definition=TEXT            from rts-offline, which then gives the verdict\n");
    VG_(printf)("    --shell-line=TEXT            the test's command, if its shell is left out\n");
    VG_(printf)("    --own-variables=HASH,...     those that the test or its suite has set\n");
    VG_(printf)("    --resume=RUN,PROCESS,TEST    continues a recording after exec\n");
    VG_(printf)("    --serve=SOCKET,MILLISECONDS  forks the tests that rts-offline asks for\n");
}

void options_register(void)
{
    VG_(needs_command_line_options)(read_option, print_usage, print_debug_usage);
}

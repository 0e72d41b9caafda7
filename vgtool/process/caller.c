#include "vgtool/process/caller.h"

#include "pub_tool_machine.h"

#include "vgtool/base/files.h"
#include "vgtool/core/client.h"
#include "vgtool/process/modules.h"

static ThreadId current;

void caller_switch_thread(ThreadId thread)
{
    current = thread;
}

const HChar *caller_string(Addr start)
{
    return client_string(start);
}

const void *caller_bytes(Addr start, SizeT length)
{
    return client_readable_bytes(start, length) == length ? (const void *)start : NULL;
}

const HChar *caller_proc_folder(void)
{
    return FILES_OWN_PROC_FOLDER;
}

Int caller_flags_of(Int fd)
{
    return files_flags_of(fd);
}

const HChar *caller_program(void)
{
    return modules_program() ? modules_program()->real_path : NULL;
}

Addr caller_return_address(void)
{
    const Addr *top = caller_bytes(VG_(get_SP)(current), sizeof *top);
    return top ? *top : 0;
}

Bool caller_is_project_code(void)
{
    return modules_traced_at(VG_(get_IP)(current)) || modules_traced_at(caller_return_address());
}

Bool caller_loads_module(const HChar *path)
{
    return modules_is_loader_at(VG_(get_IP)(current)) && modules_open(path);
}

/* Each image has a recorder of its own, which starts with that image's environment. */
Bool caller_has_changed_variable(const HChar *name, SizeT length)
{
    (void)name, (void)length;
    return False;
}

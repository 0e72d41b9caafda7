#include "vgtool/inputs/executables.h"

#include "pub_tool_libcbase.h"

#include "vgtool/base/files.h"
#include "vgtool/base/memory.h"
#include "vgtool/trace/store.h"

enum {
    SHEBANG_BYTES = 256
};

Bool executable_is_loader(const HChar *real_path)
{
    const HChar *name = VG_(basename)(real_path);
    return VG_STREQN(9, name, "ld-linux-") || VG_STREQN(5, name, "ld-2.");
}

/* Conda, Spack, Nix and a compiler in /opt keep these outside the system's folders. */
static Bool is_compiler_runtime(const HChar *name)
{
    static const HChar *const runtimes[] = {
        "libgcc_s.so",    "libstdc++.so", "libc++.so", "libc++abi.so", "libunwind.so.1",
        "libatomic.so",   "libgomp.so",   "libomp.so", "libubsan.so",  "libgfortran.so",
        "libquadmath.so", "libc.so.6",    "libm.so.6", "libmvec.so.1"};
    for (UInt i = 0; i < sizeof runtimes / sizeof *runtimes; i++)
        if (VG_STREQN(VG_(strlen)(runtimes[i]), name, runtimes[i]))
            return True;
    return False;
}

Bool executable_is_projects(const HChar *real_path)
{
    return !executable_is_loader(real_path) && !store_is_system_path(real_path) &&
           !is_compiler_runtime(VG_(basename)(real_path));
}

HChar *executable_interpreter(const HChar *script)
{
    HChar line[SHEBANG_BYTES + 1] = {0}, *rest;
    Int fd = files_open(script);
    if (fd < 0)
        return NULL;
    VG_(read)(fd, line, SHEBANG_BYTES);
    VG_(close)(fd);
    const HChar *name = VG_STREQN(2, line, "#!") ? VG_(strtok_r)(line + 2, " \t\n", &rest) : NULL;
    return name ? memory_format("%s", name) : NULL;
}

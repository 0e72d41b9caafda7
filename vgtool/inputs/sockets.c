#include "vgtool/inputs/caller.h"
#include "vgtool/inputs/sockets.h"

#include "pub_tool_libcbase.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_vki.h"

#include "vgtool/inputs/call_paths.h"
#include "vgtool/inputs/file_calls.h"
#include "vgtool/inputs/hidden_files.h"
#include "vgtool/inputs/inputs.h"

enum {
    /* The kernel takes no more in one call. */
    MAX_MESSAGES = 1024,
    MAX_CONTROL_BYTES = 1 << 20
};

/* An address need not end in a NUL. One that starts with a NUL is abstract, and names no file. */
static void note_address(Addr start, UInt length, Bool binds)
{
    struct {
        struct vki_sockaddr_un address;
        HChar end;
    } copy = {0};
    length = VG_MIN(length, sizeof copy.address);
    const void *given = start ? caller_bytes(start, length) : NULL;
    if (!given)
        return;
    VG_(memcpy)(&copy, given, length);
    if (copy.address.sun_family != VKI_AF_UNIX || !copy.address.sun_path[0])
        return;
    HChar *path = call_path_at(VKI_AT_FDCWD, copy.address.sun_path);
    if (path && binds)
        file_calls_note_making(path, RTS_ENTRY_FILE);
    else if (path)
        inputs_note_look(path);
    VG_(free)(path);
}

static void note_descriptors(const struct vki_msghdr *message, RtsHidden how, UInt number)
{
    SizeT size = VG_MIN(message->msg_controllen, MAX_CONTROL_BYTES);
    const UChar *control = size ? caller_bytes((Addr)message->msg_control, size) : NULL;
    for (SizeT at = 0; control && at + sizeof(struct vki_cmsghdr) <= size;) {
        const struct vki_cmsghdr *header = (const void *)(control + at);
        if (header->cmsg_len < sizeof *header || header->cmsg_len > size - at)
            return;
        if (header->cmsg_level == VKI_SOL_SOCKET && header->cmsg_type == VKI_SCM_RIGHTS)
            for (SizeT i = 0; i < (header->cmsg_len - sizeof *header) / sizeof(Int); i++)
                hidden_files_note_descriptor(how, number, ((const Int *)(header + 1))[i]);
        at += VG_ROUNDUP(header->cmsg_len, sizeof(UWord));
    }
}

/* A struct mmsghdr starts with a struct msghdr, so one message is an array too. */
static void note_messages(UWord array, UInt count, RtsHidden how, UInt number)
{
    for (UInt i = 0; i < VG_MIN(count, MAX_MESSAGES); i++) {
        const struct vki_msghdr *message =
            caller_bytes(array + i * sizeof(struct vki_mmsghdr), sizeof *message);
        if (!message)
            return;
        if (how == RTS_HIDDEN_SENT)
            note_address((Addr)message->msg_name, message->msg_namelen, False);
        note_descriptors(message, how, number);
    }
}

void sockets_before_call(UInt number, const UWord *arguments)
{
    const RtsSyscall *call = rts_syscall(number);
    if (call->effect == RTS_CALL_BINDS || call->effect == RTS_CALL_CONNECTS)
        note_address(arguments[call->detail - 1], arguments[call->detail],
                     call->effect == RTS_CALL_BINDS);
    else if (call->effect == RTS_CALL_SENDS || call->effect == RTS_CALL_SENDS_MANY)
        note_messages(arguments[call->detail - 1],
                      call->effect == RTS_CALL_SENDS ? 1 : arguments[call->detail], RTS_HIDDEN_SENT,
                      number);
}

void sockets_after_success(UInt number, const UWord *arguments, UWord result)
{
    const RtsSyscall *call = rts_syscall(number);
    if (call->effect == RTS_CALL_RECEIVES || call->effect == RTS_CALL_RECEIVES_MANY)
        note_messages(arguments[call->detail - 1], call->effect == RTS_CALL_RECEIVES ? 1 : result,
                      RTS_HIDDEN_RECEIVED, number);
}

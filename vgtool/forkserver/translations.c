#include "vgtool/core/pages.h"
#include "vgtool/forkserver/translations.h"

#include "pub_tool_libcbase.h"
#include "pub_tool_libcproc.h"

#include "vgtool/base/memory.h"
#include "vgtool/base/table.h"
#include "vgtool/core/client.h"
#include "vgtool/core/core.h"
#include "vgtool/coverage/edges.h"
#include "vgtool/order/forks.h"
#include "vgtool/process/modules.h"

enum {
    /* The decoder may look this far past a block. */
    LOOKAHEAD_BYTES = 16,
    REPORT_BYTES = 16 << 20,
    MAX_KEPT_BYTES = 128 << 20
};

typedef struct {
    UInt size, code_bytes;
    UInt module_number;
    RtsHash hash;
    Addr bias, address;
    UChar code[]; /* then the module's real path */
} Report;

typedef struct {
    UWord used;
    UChar reports[REPORT_BYTES];
} Mailbox;

typedef struct {
    Addr bias;
    TracedBlock *traced;
    VexGuestExtents extents;
    VexTranslateResult result;
    Int host_bytes;
    UChar code[]; /* the guest's, then the host's */
} Kept;

static Table kept; /* by module and address */
static SizeT kept_bytes;
static Mailbox *mailbox;
static Bool is_reporting;
static VexTranslateArgs first_request;

static SizeT compared_bytes(const VexGuestExtents *extents)
{
    return extents->len[0] + LOOKAHEAD_BYTES;
}

static Bool is_ordinary(const VexTranslateArgs *request)
{
    return !request->preamble_function && request->disp_cp_xindir;
}

static Bool fits(const Kept *each, const Module *module, const VexTranslateArgs *request)
{
    SizeT length = compared_bytes(&each->extents);
    VexRegisterUpdates updates = VexRegUpdAllregsAtMemAccess;
    return each->bias == module->bias && !(each->traced && edges_has_adopted(each->traced)) &&
           client_readable_bytes(request->guest_bytes_addr, length) == length &&
           VG_(memcmp)(each->code, request->guest_bytes, length) == 0 &&
           !request->needs_self_check(request->callback_opaque, &updates, &each->extents);
}

static void report(const Module *module, const VexGuestExtents *extents)
{
    SizeT length = compared_bytes(extents), path_bytes = VG_(strlen)(module->real_path) + 1;
    SizeT size = VG_ROUNDUP(sizeof(Report) + length + path_bytes, sizeof(UWord));
    Addr address = extents->base[0];
    if (mailbox->used + size > REPORT_BYTES || client_readable_bytes(address, length) < length)
        return;
    Report *entry = (Report *)(mailbox->reports + mailbox->used);
    *entry = (Report){size, length, module->number, module->hash, module->bias, address};
    VG_(memcpy)(entry->code, (const void *)address, length);
    VG_(memcpy)(entry->code + length, module->real_path, path_bytes);
    /* The test may be killed between the two. */
    __atomic_store_n(&mailbox->used, mailbox->used + size, __ATOMIC_RELEASE);
}

VexTranslateResult translations_provide(VexTranslateArgs *request)
{
    if (!first_request.host_bytes)
        first_request = *request;
    forks_note_new_code();
    const Module *module =
        mailbox && is_ordinary(request) ? modules_at(request->guest_bytes_addr) : NULL;
    const Kept *found =
        module ? (const Kept *)table_get(&kept, (UWord)module, request->guest_bytes_addr) : NULL;
    if (found && fits(found, module, request)) {
        *request->guest_extents = found->extents;
        *request->host_bytes_used = found->host_bytes;
        VG_(memcpy)
        (request->host_bytes, found->code + compared_bytes(&found->extents), found->host_bytes);
        edges_adopt(found->traced);
        return found->result;
    }
    VexTranslateResult result = core_translate(request);
    edges_adopt(edges_take_new_block());
    if (module && !found && is_reporting && result.status == VexTransOK && !result.n_sc_extents)
        report(module, request->guest_extents);
    return result;
}

Bool translations_share(void)
{
    mailbox = pages_shared(sizeof *mailbox);
    return mailbox && is_ordinary(&first_request);
}

static UInt needs_no_check(void *closure, VexRegisterUpdates *updates, // NOLINT: VEX's signature
                           const VexGuestExtents *extents)
{
    (void)closure, (void)updates, (void)extents;
    return 0;
}

static void keep(const Module *module, const Report *reported)
{
    VexGuestExtents extents;
    Int host_bytes;
    VexTranslateArgs request = first_request;
    request.guest_bytes = reported->code;
    request.guest_bytes_addr = reported->address;
    request.guest_extents = &extents;
    request.host_bytes_used = &host_bytes;
    request.callback_opaque = NULL;
    request.needs_self_check = needs_no_check;
    request.sigill_diag = False;
    VexTranslateResult result = core_translate(&request);
    TracedBlock *traced = edges_take_new_block();
    if (result.status != VexTransOK || compared_bytes(&extents) != reported->code_bytes)
        return;
    SizeT size = sizeof(Kept) + reported->code_bytes + host_bytes;
    Kept *translation = memory_permanent(size);
    *translation = (Kept){module->bias, traced, extents, result, host_bytes};
    VG_(memcpy)(translation->code, reported->code, reported->code_bytes);
    VG_(memcpy)(translation->code + reported->code_bytes, request.host_bytes, host_bytes);
    *table_slot(&kept, (UWord)module, reported->address) = (UWord)translation;
    kept_bytes += size;
}

void translations_learn(UInt milliseconds)
{
    UInt start = VG_(read_millisecond_timer)();
    for (UWord at = 0; at < mailbox->used && kept_bytes < MAX_KEPT_BYTES &&
                       VG_(read_millisecond_timer)() - start < milliseconds;) {
        const Report *each = (const Report *)(mailbox->reports + at);
        const Module *module =
            modules_foresee(each->module_number, (const HChar *)each->code + each->code_bytes,
                            each->hash, each->bias);
        if (module && !table_get(&kept, (UWord)module, each->address))
            keep(module, each);
        at += each->size;
    }
    modules_end_foresight();
    mailbox->used = 0;
}

/* A child may outlive the test, and the mailbox is then the next one's. */
static void stop_reporting(ThreadId thread)
{
    (void)thread;
    is_reporting = False;
}

void translations_start_reporting(void)
{
    is_reporting = True;
    VG_(atfork)(NULL, NULL, stop_reporting);
}

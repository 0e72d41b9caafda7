#include "vgtool/trace/head.h"

#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_mallocfree.h"

#include "vgtool/base/files.h"
#include "vgtool/base/hash.h"
#include "vgtool/base/memory.h"
#include "vgtool/inputs/file_calls.h"
#include "vgtool/inputs/inputs.h"
#include "vgtool/inputs/settings.h"
#include "vgtool/options.h"
#include "vgtool/trace/earlier_run.h"
#include "vgtool/trace/encoder.h"
#include "vgtool/trace/store.h"

static struct vg_stat head_status; /* zero until it is known */

static const HChar *name_from_command(const HChar *const *words)
{
    XArray *name = memory_array(1);
    for (Word i = 0; words[i]; i++)
        VG_(xaprintf)(name, "%s%s", i ? " " : "", words[i]);
    VG_(addToXA)(name, "");
    HChar *text = VG_(indexXA)(name, 0);
    for (HChar *newline = text; (newline = VG_(strchr)(newline, '\n'));)
        *newline = ' ';
    return text;
}

/* A command line says nothing of the folder or the input, so two tests may have the same one. */
static void warn_of_namesake(const HChar *name, const HChar *start)
{
    HChar *input = files_standard_input(), *portable = input ? store_portable_path(input) : NULL;
    RtsHash parts[] = {hash_string(start), hash_string(portable ? portable : "")};
    RtsHash origin = hash_bytes(parts, sizeof parts), key = hash_string(name), earlier;
    if (store_recall(key, &earlier) && !rts_same_hash(earlier, origin))
        VG_(umsg)
    ("rtscov: this replaces the test \"%s\" that ran in another folder or on another "
     "input; to keep both, give each a name\n",
     name);
    store_remember(key, origin);
    VG_(free)(portable);
    VG_(free)(input);
}

static void find_head(const HChar *key)
{
    HChar *path = memory_format("%s/" RTS_TESTS_FOLDER "/%s/" RTS_HEAD_NAME, store_folder(), key);
    if (!files_stat(path, &head_status))
        head_status.mtime = 0;
    VG_(free)(path);
}

static Bool is_after_head(ULong seconds, ULong nanoseconds)
{
    return seconds != head_status.mtime ? seconds > head_status.mtime
                                        : nanoseconds > head_status.mtime_nsec;
}

/* Either date alone could mislead: one can be set at will, and chmod renews the other. Another file
 * system may go by another machine's clock. */
Bool head_is_older_than(const struct vg_stat *file)
{
    if (!head_status.mtime && options.resume)
        find_head(VG_(strrchr)(options.resume, ',') + 1);
    return head_status.mtime && file->dev == head_status.dev &&
           is_after_head(file->mtime, file->mtime_nsec) &&
           is_after_head(file->ctime, file->ctime_nsec);
}

const HChar *head_write(ULong run, const HChar *const *words)
{
    const HChar *command = name_from_command(words);
    const HChar *name = options.test_name ? options.test_name : command;
    HChar *start = store_portable_path(files_start_folder());

    Encoder encoder;
    encoder_begin(&encoder);
    encode_string(&encoder, name);
    encode_number(&encoder, run);
    struct vki_timespec now;
    VG_(clock_gettime)(&now, VKI_CLOCK_REALTIME);
    encode_number(&encoder, now.tv_sec * 1000000000ULL + now.tv_nsec);
    encode_number(&encoder, inputs_clock_ns());
    encode_number(&encoder, options.record);
    encode_string(&encoder, store_project_root());
    encode_string(&encoder, start);
    encode_string(&encoder, options.definition ? options.definition : "");
    Word count = 0;
    while (words[count])
        count++;
    encode_number(&encoder, count);
    for (Word i = 0; i < count; i++)
        encode_string(&encoder, words[i]);
    settings_apply(&encoder);
    encoder_end_section(&encoder, RTS_SECTION_TEST);

    RtsHash hash = hash_string(name);
    const HChar *key = memory_format(RTS_HASH_FORMAT, (ULong)hash.high, (ULong)hash.low);
    HChar *folder = memory_format("%s/" RTS_TESTS_FOLDER "/%s", store_folder(), key);
    if (!files_make_folder(folder) || !earlier_run_replace(folder, &encoder)) {
        VG_(fmsg)("rtscov cannot write in %s: " STORE_ADVICE "\n", folder);
        VG_(exit)(2);
    }
    find_head(key);
    file_calls_note_inherited();
    if (VG_STREQ(name, command) && !options.definition && !options.server_socket)
        warn_of_namesake(name, start);
    VG_(free)(folder);
    VG_(free)(start);
    return key;
}

ULong head_next_id(ULong id, ULong number)
{
    ULong seed[] = {id, number};
    return hash_bytes(seed, sizeof seed).low;
}

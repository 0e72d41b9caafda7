#include "vgtool/base/system_call.h"
#include "vgtool/forkserver/arguments.h"

#include "pub_tool_clientstate.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_machine.h"
#include "pub_tool_vki.h"
#include "pub_tool_vkiscnums.h"

#include "vgtool/base/memory.h"
#include "vgtool/core/core.h"
#include "vgtool/instrument/block.h"

#include <elf.h>

enum {
    RANDOM_BYTES = 16,
    STACK_ALIGNMENT = 16
};

/* The words at the stack pointer, and the strings above them. */
typedef struct {
    XArray *words, *strings;
    XArray *pointers; /* which words hold an offset into the strings */
} Image;

static void add_word(Image *image, UWord word)
{
    VG_(addToXA)(image->words, &word);
}

static void add_bytes(Image *image, const void *bytes, SizeT length)
{
    Word index = VG_(sizeXA)(image->words);
    VG_(addToXA)(image->pointers, &index);
    add_word(image, VG_(addBytesToXA)(image->strings, bytes, (Word)length));
}

static void add_string(Image *image, const HChar *text)
{
    add_bytes(image, text, VG_(strlen)(text) + 1);
}

static Bool add_auxiliary_vector(Image *image, const UWord *entry)
{
    for (;; entry += 2) {
        add_word(image, entry[0]);
        if (entry[0] == AT_RANDOM) {
            UChar random[RANDOM_BYTES];
            if (SYSTEM_CALL(__NR_getrandom, (UWord)random, sizeof random) != sizeof random)
                return False;
            add_bytes(image, random, sizeof random);
        } else if (entry[0] == AT_PLATFORM || entry[0] == AT_BASE_PLATFORM ||
                   entry[0] == AT_EXECFN) {
            add_string(image, (const HChar *)entry[1]);
        } else {
            add_word(image, entry[1]);
        }
        if (entry[0] == AT_NULL)
            return True;
    }
}

Bool arguments_install(ThreadId thread)
{
    Image image = {memory_array(sizeof(UWord)), memory_array(1), memory_array(sizeof(Word))};
    Word count = VG_(sizeXA)(VG_(args_for_client));
    add_word(&image, count + 1);
    add_string(&image, VG_(args_the_exename));
    for (Word i = 0; i < count; i++)
        add_string(&image, *(const HChar **)VG_(indexXA)(VG_(args_for_client), i));
    add_word(&image, 0);
    Word command_bytes = VG_(sizeXA)(image.strings), environment_index = VG_(sizeXA)(image.words);
    HChar **variable = VG_(client_envp);
    while (*variable)
        add_string(&image, *variable++);
    add_word(&image, 0);
    Word vector_index = VG_(sizeXA)(image.words);
    if (!add_auxiliary_vector(&image, (const UWord *)(variable + 1)))
        return False;

    Word word_count = VG_(sizeXA)(image.words), string_bytes = VG_(sizeXA)(image.strings);
    Addr top = VG_(thread_get_stack_max)(thread);
    Addr strings = top - VG_ROUNDUP(string_bytes, sizeof(Int));
    Addr bottom =
        VG_ROUNDDN(top - VG_ROUNDUP(string_bytes, sizeof(UWord)) - word_count * sizeof(UWord),
                   STACK_ALIGNMENT);
    /* Valgrind maps one more page, for the red zone. */
    if (!core_extend_stack(thread, VG_PGROUNDDN(bottom) - VKI_PAGE_SIZE))
        return False;
    UWord *words = VG_(memset)((void *)bottom, 0, top + 1 - bottom);
    VG_(memcpy)(words, VG_(indexXA)(image.words, 0), word_count * sizeof(UWord));
    VG_(memcpy)((void *)strings, VG_(indexXA)(image.strings, 0), string_bytes);
    for (Word i = 0; i < VG_(sizeXA)(image.pointers); i++)
        words[*(Word *)VG_(indexXA)(image.pointers, i)] += strings;
    VG_(deleteXA)(image.words);
    VG_(deleteXA)(image.strings);
    VG_(deleteXA)(image.pointers);

    VG_(set_shadow_regs_area)(thread, 0, guest_stack_offset, sizeof bottom, (const UChar *)&bottom);
    VG_(client_envp) = (HChar **)&words[environment_index];
    return core_describe_client((const HChar *)strings, command_bytes, &words[vector_index],
                                (word_count - vector_index) * sizeof(UWord));
}

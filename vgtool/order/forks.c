#include "vgtool/order/forks.h"

#include "vgtool/base/memory.h"
#include "vgtool/inputs/inputs.h"

typedef struct {
    ULong time_ns, new_blocks, written_bytes;
} Fork;

static XArray *forks;
static ULong new_blocks;

void forks_note_new_code(void)
{
    new_blocks++;
}

void forks_note_fork(ULong written_bytes)
{
    if (!forks)
        forks = memory_array(sizeof(Fork));
    VG_(addToXA)(forks, &(Fork){inputs_clock_ns(), new_blocks, written_bytes});
    new_blocks = 0;
}

void forks_reset(void)
{
    VG_(dropTailXA)(forks, VG_(sizeXA)(forks));
}

void forks_encode(Encoder *encoder)
{
    ULong previous_ns = 0;
    for (Word i = 0; forks && i < VG_(sizeXA)(forks); i++) {
        const Fork *fork = VG_(indexXA)(forks, i);
        encode_number(encoder, fork->time_ns - previous_ns);
        encode_number(encoder, fork->new_blocks);
        encode_number(encoder, fork->written_bytes);
        previous_ns = fork->time_ns;
    }
    encoder_end_section(encoder, RTS_SECTION_FORKS);
}

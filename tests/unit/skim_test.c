/* The tracer's remembered instruction forms, against a full decoding of the same bytes. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

#include "offline/binary/amd64/amd64.h"
#include "offline/record/tracer/arch.h"

enum {
    HEADS = 60000,
    TAILS = 6,
    ADDRESS = 0x400000
};

static uint8_t random_byte(void)
{
    static uint64_t state = 1;
    state = state * 6364136223846793005U + 1442695040888963407U;
    return state >> 56;
}

static void check(const uint8_t *bytes, size_t size)
{
    ZydisDecoder decoder;
    ZydisDecodedInstruction info;
    ZydisDecodedOperand operands[ZYDIS_MAX_OPERAND_COUNT];
    ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    Skim skim = arch_skim(bytes, size, ADDRESS);
    if (!ZYAN_SUCCESS(ZydisDecoderDecodeFull(&decoder, bytes, size, &info, operands)))
        return;
    assert_int_equal(skim.length, info.length);
    Flow flow = amd64_flow(&info);
    assert_int_equal(skim.ends_block, flow != FLOW_NEXT && flow != FLOW_PADDING);
    ZyanU64 target;
    if (flow == FLOW_JUMP || flow == FLOW_CALL) {
        ZydisCalcAbsoluteAddress(&info, operands, ADDRESS, &target);
        assert_int_equal(skim.follower, target);
    } else if (info.raw.imm[0].size >= 32 && !info.raw.imm[0].is_relative) {
        assert_int_equal(skim.constant, info.raw.imm[0].value.u);
    }
    for (const ZydisDecodedOperand *each = operands; each < operands + info.operand_count; each++)
        if (each->type == ZYDIS_OPERAND_TYPE_MEMORY && each->mem.base == ZYDIS_REGISTER_RIP)
            assert_int_equal(skim.reference, ADDRESS + info.length + each->mem.disp.value);
}

/* Each start comes with several endings, so that most are answered from memory. */
static void it_agrees_with_the_decoder(void **state)
{
    (void)state;
    static const uint8_t starts[] = {0x48, 0x0F, 0x66, 0xC4, 0xC5, 0x62, 0xF3, 0x67};
    uint8_t bytes[ZYDIS_MAX_INSTRUCTION_LENGTH];
    for (unsigned head = 0; head < HEADS; head++) {
        for (unsigned tail = 0; tail < TAILS; tail++) {
            for (size_t i = tail ? 1 + random_byte() % 5 : 0; i < sizeof bytes; i++)
                bytes[i] = i < head % 3 ? starts[random_byte() % sizeof starts] : random_byte();
            check(bytes, sizeof bytes);
        }
    }
}

static void an_instruction_that_is_cut_short_has_no_length(void **state)
{
    (void)state;
    static const uint8_t call[ZYDIS_MAX_INSTRUCTION_LENGTH] = {0xE8};
    assert_int_equal(arch_skim(call, sizeof call, ADDRESS).length, 5);
    assert_int_equal(arch_skim(call, 4, ADDRESS).length, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_agrees_with_the_decoder),
        cmocka_unit_test(an_instruction_that_is_cut_short_has_no_length),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

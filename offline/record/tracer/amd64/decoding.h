/* Zydis without operands, which is all that the tracer's own machine code needs. */
#ifndef OFFLINE_RECORD_TRACER_AMD64_DECODING_H
#define OFFLINE_RECORD_TRACER_AMD64_DECODING_H

#include "offline/binary/amd64/amd64.h"

static inline bool amd64_decode_minimally(const uint8_t *bytes, size_t size,
                                          ZydisDecodedInstruction *info)
{
    ZydisDecoder decoder;
    ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    ZydisDecoderEnableMode(&decoder, ZYDIS_DECODER_MODE_MINIMAL, ZYAN_TRUE);
    return ZYAN_SUCCESS(ZydisDecoderDecodeInstruction(&decoder, NULL, bytes, size, info));
}

static inline bool amd64_is_pc_relative(const ZydisDecodedInstruction *info)
{
    return info->raw.disp.size == 32 && info->raw.modrm.mod == 0 && info->raw.modrm.rm == 5;
}

#endif

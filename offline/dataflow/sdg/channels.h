/* Shared memory as hidden parameters: which functions pass which parts of it in and out.
 *
 * A channel is one a-loc, or several where there are too many to tell apart. It owns its arrays and
 * borrows the a-locs.
 */
#ifndef OFFLINE_DATAFLOW_SDG_CHANNELS_H
#define OFFLINE_DATAFLOW_SDG_CHANNELS_H

#include "offline/dataflow/solvers/alocs.h"

typedef uint32_t ChannelId;

typedef struct {
    AlocId aloc; /* its first */
    FunctionId owner;
    bool has_several; /* and so no write replaces all of it */
    bool is_escaping;
    bool is_stored; /* any pointer may lead to it */
} Channel;

/* The channels that a function uses, with those of its callees. */
typedef struct {
    Bits *accessed, *modified;
    Bits *named; /* it can find them without being passed their address */
} ChannelUse;

typedef struct {
    const Alocs *alocs;
    VEC(Channel) all;
    ChannelId *of_aloc;
    ChannelUse *uses; /* by function */
    Bits *halts;      /* the functions that may end the program, or throw */
} Channels;

void channels_build(Channels *channels, const Alocs *alocs);
void channels_free(Channels *channels);

/* Whether the callee may access the caller's channel. */
bool channel_passes(const Channels *channels, ChannelId channel, const CallEdge *call_edge);

/* Whether the call may fail to return. */
bool call_may_halt(const Channels *channels, const Call *call);

#endif

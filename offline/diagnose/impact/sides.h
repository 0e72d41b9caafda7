/* The two builds of a comparison. */
#ifndef OFFLINE_DIAGNOSE_IMPACT_SIDES_H
#define OFFLINE_DIAGNOSE_IMPACT_SIDES_H

typedef enum {
    SIDE_OLD,
    SIDE_NEW,
    SIDES
} Side;

/* Does the work for both sides at once, where a thread is to be had. */
void for_both_sides(void (*work)(void *context, Side side), void *context);

#endif

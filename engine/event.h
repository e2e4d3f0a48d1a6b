/* An event, as it lies in a block, an inbox or a parcel. */
#ifndef ENGINE_EVENT_H
#define ENGINE_EVENT_H

#include "base/numbers.h"

#include <stdbool.h>
#include <stddef.h>

#define EVENT_INLINE_BYTES 8
#define EVENT_LINK_BITS 24
#define EVENT_LINK_MASK ((UINT64_C(1) << EVENT_LINK_BITS) - 1)

struct event {
    uint64_t time_ns;
    uint32_t sender;
    uint16_t slot;    /* the receiver's index in its cluster */
    uint16_t bytes;   /* of the payload */
    uint64_t order;   /* the sender's sequence number, above the receiver's link */
    uint64_t content; /* a short payload, padded with zeros; in a block, where a longer one is */
};
_Static_assert(sizeof(struct event) == 32, "stored layout");

static inline bool event_is_before(const struct event *a, const struct event *b)
{
    if (__builtin_expect(a->time_ns != b->time_ns, 1))
        return a->time_ns < b->time_ns;
    return a->sender != b->sender ? a->sender < b->sender : a->order < b->order;
}

static inline bool event_has_body(const struct event *event)
{
    return event->bytes > EVENT_INLINE_BYTES;
}

/* Outside a block, an event travels as a record: itself, then any body, padded to 8 bytes. */
static inline size_t event_record_bytes(const struct event *event)
{
    return sizeof *event + (event_has_body(event) ? round_up(event->bytes, 8) : 0);
}

#endif

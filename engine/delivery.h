/* Gets an event to a cluster that is not the running one, and a clock to those that wait for it. */
#ifndef ENGINE_DELIVERY_H
#define ENGINE_DELIVERY_H

#include "engine/processor.h"

bool deliver_slowly(struct processor *processor, uint32_t cluster, const struct event *event,
                    const void *body);

/* To one of the processor's own clusters. */
static inline bool deliver(struct processor *processor, uint32_t cluster, struct event event,
                           const void *body)
{
    struct inbox *inbox = inbox_of(processor, cluster);
    if (event.time_ns >= inbox->least_ns && inbox_add_quickly(inbox, &processor->chunks, event))
        return true;
    const struct event copy = event; /* keeps `event` in registers on the other path */
    return deliver_slowly(processor, cluster, &copy, body);
}

/* To another processor's. */
static inline bool deliver_by_mail(struct processor *processor, uint32_t cluster,
                                   struct event event, const void *body)
{
    struct outbox *outbox = &processor->outbox;
    struct event *record = outbox_add(outbox, processor->run->directory.owners[cluster],
                                      (struct label){cluster, false}, event_record_bytes(&event));
    if (!record)
        return fail_memory(&processor->fault.error);
    *record = event;
    if (event_has_body(&event))
        memcpy(record + 1, body, event.bytes);
    /* Or a parcel of this size could lie here for each processor. */
    if (event.bytes > outbox->parcel_bytes / 2)
        outbox_flush(outbox);
    outbox->least_sent_ns = min_u64(outbox->least_sent_ns, event.time_ns);
    processor->needs_attention |= outbox->full != NULL;
    return true;
}

/* Tells the processors of the cluster's neighbours. */
bool deliver_clock(struct processor *processor, uint32_t cluster, uint64_t clock_ns);
/* Empties the processor's mailbox. */
bool deliver_mail(struct processor *processor);

#endif

/* What oocsim and its DiskSim helper say to each other, in packets on one socket.
 *
 * The helper loads its disk and sends a greeting. After that it answers each query with a forecast.
 * DiskSim's own output arrives on the same socket, as packets that lack the magic number.
 * The layouts are the same for a 32-bit helper. */
#ifndef DISKSIM_BRIDGE_DISKSIM_PROTOCOL_H
#define DISKSIM_BRIDGE_DISKSIM_PROTOCOL_H

#include <stddef.h>
#include <stdint.h>

#define DISKSIM_HELPER_NAME "oocsim-disksim"
#define DISKSIM_SERVE_FLAG "--serve"       /* followed by the absolute path of the .parv */
#define DISKSIM_MAGIC UINT32_C(0x00534400) /* its NULs set it apart from text */

enum {
    DISKSIM_VERSION = 1,
    DISKSIM_SOCKET = 3, /* the helper's descriptor */
    DISKSIM_SLOTS = 64, /* a set of slots is one bit for each */
};

struct disksim_arrival {
    uint32_t slot;
    uint32_t sector;
    uint32_t size; /* in the unit of this family of DiskSim */
    uint32_t write;
};

/* "Go on to this time, and take these requests then. Which of those awaited will finish first?" */
struct disksim_query {
    uint64_t now_ns;
    uint64_t awaited_slots;
    struct disksim_arrival arrivals[DISKSIM_SLOTS]; /* as many are sent as there are */
};

/* Every version starts with the same two members. */
struct disksim_reply {
    uint32_t magic, version;
    uint64_t capacity_sectors; /* of a greeting */
    uint64_t time_ns, slots;   /* of a forecast, which holds unless a request arrives sooner */
};

_Static_assert(sizeof(struct disksim_arrival) == 16, "an arrival's layout");
_Static_assert(offsetof(struct disksim_query, arrivals) == 16, "a query's layout");
_Static_assert(sizeof(struct disksim_reply) == 32, "a reply's layout");

static inline uint64_t disksim_slot_bit(uint32_t slot)
{
    return UINT64_C(1) << slot;
}

#endif

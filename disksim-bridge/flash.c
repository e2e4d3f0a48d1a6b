#include "disksim-bridge/flash.h"

uint64_t flash_serve(struct flash *flash, const struct flash_facts *facts,
                     const struct disk_transfer *transfer, uint64_t now_ns)
{
    const uint64_t latency_ns = transfer->write ? facts->write_latency_ns : facts->read_latency_ns;
    const uint64_t rate = transfer->write ? facts->write_bytes_per_s : facts->read_bytes_per_s;
    uint64_t *place_free_ns = &flash->place_free_ns[flash->next_place];
    if (++flash->next_place == facts->queue_depth)
        flash->next_place = 0;
    const uint64_t ready_ns = max_u64(now_ns, *place_free_ns) + latency_ns;
    flash->channel_free_ns =
        max_u64(ready_ns, flash->channel_free_ns) + transfer->bytes * SECOND / rate;
    *place_free_ns = flash->channel_free_ns;
    return flash->channel_free_ns;
}

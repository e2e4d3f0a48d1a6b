#include "disksim-bridge/ascii_trace.h"

#include <inttypes.h>

#define SECTOR_BYTES 512
/* One family of DiskSim aborts on requests above about 1,100 sectors. */
#define MOST_SECTORS 1024

void ascii_trace_add(struct writer *writer, uint32_t device, const struct disk_request *request)
{
    const uint64_t end = (request->offset + request->bytes) / SECTOR_BYTES;
    if (end > INT32_MAX)
        (void)fail(&writer->failure, "cannot write %s: DiskSim's sectors end at 1T a processor",
                   writer->file.name);
    for (uint64_t sector = request->offset / SECTOR_BYTES; sector < end; sector += MOST_SECTORS)
        writer_format(writer, "%" PRIu64 ".%06" PRIu64 " %u %" PRIu64 " %" PRIu64 " %d\n",
                      request->submitted_ns / MS, request->submitted_ns % MS, device, sector,
                      min_u64(end - sector, MOST_SECTORS), !request->write);
}

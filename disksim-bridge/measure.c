/* Measures a real device, and describes it as a flash disk. */
#include "base/machine.h"
#include "base/random.h"
#include "disksim-bridge/builtin_disk.h"

#include <stdlib.h>
#include <sys/mman.h>

#define HUGE_BYTES (2 * MIB)
#define FILE_BYTES (256 * MIB)
#define MOST_REQUEST_BYTES (4 * MIB)
#define MOST_BUFFER_BYTES (16 * MIB)
#define FILL_NS (400 * MS)

enum {
    MOST_DEPTH = 16
};

struct probe {
    struct file file;
    struct disk *disk;
    char *buffers;
    uint64_t request_bytes;
    uint32_t depth;
    uint64_t slots; /* of `request_bytes` each, that the file holds */
    struct random random;
    struct disk_request requests[MOST_DEPTH];
};

enum traffic {
    FILLING,
    READING,
    WRITING,
    MIXED,
};

static void submit(struct probe *probe, struct disk_request *request, enum traffic traffic)
{
    const uint64_t slot =
        traffic == FILLING ? probe->slots++ : random_below(&probe->random, probe->slots);
    request->offset = slot * probe->request_bytes;
    request->write = traffic == MIXED ? !request->write : traffic != READING;
    disk_submit(probe->disk, request);
}

/* Keeps `depth` requests in service for a while, and gives the time that passed for each. */
static bool drive(struct probe *probe, enum traffic traffic, uint32_t depth, uint64_t duration_ns,
                  uint64_t *each_ns, struct error *error)
{
    const uint64_t start_ns = machine_now_ns();
    for (uint32_t i = 0; i < depth; i++) {
        probe->requests[i].write = i % 2;
        submit(probe, &probe->requests[i], traffic);
    }
    uint64_t done = 0;
    for (struct disk_request *request; (request = disk_wait(probe->disk)); done++) {
        if (request->failure)
            return fail_errno(error, request->failure, "cannot %s %s",
                              request->write ? "write" : "read", probe->file.name);
        const bool is_full =
            traffic == FILLING && probe->slots * probe->request_bytes >= FILE_BYTES;
        if (!is_full && request->completed_ns < start_ns + duration_ns)
            submit(probe, request, traffic);
    }
    *each_ns = max_u64((machine_now_ns() - start_ns) / max_u64(done, 1), 1);
    return true;
}

static bool measure(struct probe *probe, struct flash_facts *facts, struct error *error)
{
    uint64_t fill_ns, lone_read_ns, lone_write_ns, read_ns, write_ns, mixed_ns;
    if (!drive(probe, FILLING, probe->depth, FILL_NS, &fill_ns, error) ||
        !drive(probe, WRITING, probe->depth, 100 * MS, &write_ns, error) ||
        !drive(probe, READING, probe->depth, 100 * MS, &read_ns, error) ||
        !drive(probe, MIXED, probe->depth, 400 * MS, &mixed_ns, error) ||
        !drive(probe, WRITING, 1, 100 * MS, &lone_write_ns, error) ||
        !drive(probe, READING, 1, 100 * MS, &lone_read_ns, error))
        return false;
    /* A run reads and writes by turns, so the mixed rate counts; the pure ones only divide it. */
    const uint64_t read_share_ns = max_u64(2 * mixed_ns * read_ns / (read_ns + write_ns), 1);
    const uint64_t write_share_ns = max_u64(2 * mixed_ns - read_share_ns, 1);
    *facts = (struct flash_facts){
        .read_latency_ns = subtract_saturating(lone_read_ns, read_share_ns),
        .write_latency_ns = subtract_saturating(lone_write_ns, write_share_ns),
        .read_bytes_per_s = max_u64(probe->request_bytes * SECOND / read_share_ns, KIB),
        .write_bytes_per_s = max_u64(probe->request_bytes * SECOND / write_share_ns, KIB),
        .queue_depth = DISK_DEPTH,
    };
    return true;
}

/* In huge pages, as a run's blocks are: a request then needs far fewer segments. */
static bool make_buffers(struct probe *probe, struct error *error)
{
    const uint64_t bytes = round_up(probe->depth * probe->request_bytes, HUGE_BYTES);
    uint64_t *words = aligned_alloc(HUGE_BYTES, bytes);
    if (!words)
        return fail_memory(error);
    madvise(words, bytes, MADV_HUGEPAGE);
    /* Some devices compress, or skip zeros. */
    for (uint64_t i = 0; i < bytes / sizeof *words; i++)
        words[i] = random_next(&probe->random);
    probe->buffers = (char *)words;
    for (uint32_t i = 0; i < probe->depth; i++) {
        probe->requests[i].buffer = probe->buffers + i * probe->request_bytes;
        probe->requests[i].bytes = probe->request_bytes;
    }
    return true;
}

struct disk_model *disk_model_measure(const char *directory, uint64_t request_bytes,
                                      enum disk_backend backend, const struct notifier *notifier,
                                      struct error *error)
{
    const uint64_t bytes = round_up(clamp_u64(request_bytes, 1, MOST_REQUEST_BYTES), PAGE_BYTES);
    struct probe probe = {
        .request_bytes = bytes,
        .depth = (uint32_t)min_u64(MOST_BUFFER_BYTES / bytes, MOST_DEPTH),
    };
    if (make_buffers(&probe, error) && file_open_scratch(&probe.file, directory, error))
        probe.disk = disk_open(&probe.file, backend, notifier, error);
    if (probe.disk && !probe.file.direct && notifier)
        notify(notifier, "%s refuses direct I/O, so the page cache is measured too", directory);
    struct flash_facts facts;
    const bool measured = probe.disk && measure(&probe, &facts, error);
    disk_close(probe.disk);
    file_close(&probe.file);
    free(probe.buffers);
    return measured ? builtin_disk_flash(&facts, error) : NULL;
}

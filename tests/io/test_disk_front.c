/* The front of io/disk.c, over a device in memory that has its own clock and misbehaves. */
#include "base/random.h"
#include "io/disk_backend.h"
#include "tests/support/suite.h"

#include <errno.h>

enum {
    DEPTH = 3,
    TRANSFER_BYTES = 2 * PAGE_BYTES,
    REQUESTS = 12,
    SLOT_BYTES = 5 * PAGE_BYTES,
    LAST_NS = 20000,
};

struct device {
    struct random random;
    uint64_t now_ns;
    uint64_t bad_offset; /* a transfer that starts here fails */
    struct {
        struct disk_transfer transfer;
        uint64_t due_ns;
    } held[DEPTH];
    uint32_t held_count;
    bool busy[LAST_NS]; /* the oracle: a flag a nanosecond */
    uint8_t content[REQUESTS][SLOT_BYTES];
};

static void stage(void *context, const struct disk_transfer *transfer)
{
    struct device *device = context;
    const uint64_t service_ns = 1 + random_below(&device->random, 30);
    REQUIRE(device->held_count < DEPTH && transfer->bytes <= TRANSFER_BYTES);
    REQUIRE(device->now_ns + service_ns < LAST_NS);
    memset(device->busy + device->now_ns, true, service_ns);
    device->held[device->held_count].transfer = *transfer;
    device->held[device->held_count++].due_ns = device->now_ns + service_ns;
}

static int64_t carry_out(struct device *device, const struct disk_transfer *transfer)
{
    const int64_t outcomes[] = {-EINTR,     -EAGAIN,         -ECANCELED,
                                PAGE_BYTES, transfer->bytes, transfer->bytes};
    const int64_t result = outcomes[random_below(&device->random, COUNT_OF(outcomes))];
    if (transfer->offset == device->bad_offset)
        return -EDQUOT;
    uint8_t *stored = (uint8_t *)device->content + transfer->offset;
    if (result > 0)
        memcpy(transfer->write ? stored : transfer->buffer,
               transfer->write ? transfer->buffer : stored, (size_t)result);
    return result;
}

/* In no order of time. */
static bool collect(void *context, struct disk_completion *completion)
{
    struct device *device = context;
    for (uint32_t i = 0; i < device->held_count; i++) {
        const struct disk_transfer *transfer = &device->held[i].transfer;
        if (device->held[i].due_ns > device->now_ns)
            continue;
        *completion = (struct disk_completion){transfer->request, carry_out(device, transfer),
                                               device->held[i].due_ns};
        device->held[i] = device->held[--device->held_count];
        return true;
    }
    return false;
}

static void pass_time(void *context)
{
    struct device *device = context;
    device->now_ns += random_below(&device->random, 40);
}

static uint64_t now_ns(const void *context)
{
    const struct device *device = context;
    return device->now_ns;
}

static void do_nothing(void *context)
{
    (void)context;
}

static const struct disk_operations operations = {
    .depth = DEPTH,
    .transfer_bytes = TRANSFER_BYTES,
    .stage = stage,
    .start = do_nothing,
    .collect = collect,
    .wait = pass_time,
    .now_ns = now_ns,
    .close = do_nothing,
};

static struct device device;
static uint8_t buffers[REQUESTS][SLOT_BYTES];
static struct disk_request requests[REQUESTS];

/* Moves every slot, with pauses and polls at random. Returns the busy time. */
static uint64_t move_all(bool write)
{
    struct error error;
    struct disk *disk = disk_open_device(&operations, &device, NULL, &error);
    REQUIRE_OK(disk, &error);
    for (uint64_t i = 0; i < REQUESTS; i++) {
        requests[i] = (struct disk_request){
            .buffer = buffers[i], .offset = i * SLOT_BYTES, .bytes = SLOT_BYTES, .write = write};
        disk_submit(disk, &requests[i]);
        if (random_below(&device.random, 2))
            disk_start(disk);
        pass_time(&device);
        if (random_below(&device.random, 2))
            disk_poll(disk);
    }
    uint32_t times_reaped[REQUESTS] = {0};
    for (const struct disk_request *request; (request = disk_wait(disk));)
        times_reaped[request - requests]++;
    for (size_t i = 0; i < REQUESTS; i++)
        CHECK_EQUAL(times_reaped[i], 1);
    const uint64_t busy_ns = disk_busy_ns(disk);
    disk_close(disk);
    return busy_ns;
}

static void reset(uint64_t seed, uint64_t bad_offset)
{
    device = (struct device){.random = random_stream(seed, 0), .bad_offset = bad_offset};
    for (size_t i = 0; i < sizeof buffers; i += sizeof(uint64_t))
        memcpy((uint8_t *)buffers + i, &(uint64_t){hash_mix(seed + i)}, sizeof(uint64_t));
}

static void split_short_and_interrupted_transfers_lose_nothing(void)
{
    for (uint64_t seed = 0; seed < 50; seed++) {
        reset(seed, NEVER);
        move_all(true);
        CHECK(memcmp(buffers, device.content, sizeof buffers) == 0);
        memset(buffers, 0, sizeof buffers);
        move_all(false);
        CHECK(memcmp(buffers, device.content, sizeof buffers) == 0);
        for (size_t i = 0; i < REQUESTS; i++)
            CHECK_EQUAL(requests[i].failure, 0);
    }
}

static void busy_time_is_the_union_of_service_intervals(void)
{
    for (uint64_t seed = 0; seed < 100; seed++) {
        reset(seed, NEVER);
        const uint64_t busy_ns = move_all(true);
        uint64_t expected_ns = 0;
        for (size_t time_ns = 0; time_ns < LAST_NS; time_ns++)
            expected_ns += device.busy[time_ns];
        CHECK_EQUAL(busy_ns, expected_ns);
    }
}

static void a_failure_stays_with_its_request(void)
{
    reset(1, 4 * SLOT_BYTES);
    move_all(true);
    for (size_t i = 0; i < REQUESTS; i++)
        CHECK_EQUAL(requests[i].failure, i == 4 ? EDQUOT : 0);
}

SUITE("io/disk_front", TEST(split_short_and_interrupted_transfers_lose_nothing),
      TEST(busy_time_is_the_union_of_service_intervals), TEST(a_failure_stays_with_its_request))

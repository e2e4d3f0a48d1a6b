/* The mechanical disk against arithmetic. A revolution takes 10 ms, and a sector 0.1 ms. */
#include "base/random.h"
#include "tests/disksim-bridge/driven.h"

#include <errno.h>

#define DRIVE \
    "kind mechanical\nrpm 6000\nsurfaces 2\nhead-switch 0.5ms\nseek 1 1ms\nseek 100 10ms\n"
#define UNSKEWED DRIVE "zone 101 100 10 0\n" /* every cylinder starts 10 sectors later */
#define SKEWED DRIVE "zone 101 100 10 20\n"

static uint64_t serve_us(struct driven disk, bool write, uint64_t sector, uint64_t sectors)
{
    const struct disk_request request = {
        .offset = sector * 512, .bytes = sectors * 512, .write = write};
    return driven_serve(disk, request) / US;
}

static uint64_t read_us(struct driven disk, uint64_t sector, uint64_t sectors)
{
    return serve_us(disk, false, sector, sectors);
}

static uint64_t write_us(struct driven disk, uint64_t sector, uint64_t sectors)
{
    return serve_us(disk, true, sector, sectors);
}

static uint64_t first_us(const char *lines, bool write, uint64_t sector, uint64_t sectors)
{
    const struct driven disk = driven_open(lines);
    const uint64_t time_us = serve_us(disk, write, sector, sectors);
    driven_close(disk);
    return time_us;
}

static void waits_for_the_sector_to_come_round(void)
{
    const struct driven disk = driven_open(SKEWED);
    CHECK_EQUAL(read_us(disk, 30, 10), 4000);
    CHECK_EQUAL(read_us(disk, 40, 10), 5000);
    CHECK_EQUAL(read_us(disk, 49, 1), 15000);
    driven_advance(disk, 1000 * SECOND + 1);
    CHECK_EQUAL(read_us(disk, 0, 1), 1000 * SECOND / US + 10100);
    driven_close(disk);
}

/* Cylinder 25 starts at sector 5000 and, with 25 skews of 10, at 5 ms. The root of 25 lies 4/9 of
 * the way from that of 1 to that of 100, so the seek takes 5 ms too. */
static void seeks_by_the_root_of_the_distance(void)
{
    CHECK_EQUAL(first_us(UNSKEWED, false, 5001, 1), 5200);
    CHECK_EQUAL(first_us(UNSKEWED, false, 5099, 1), 15000);
    CHECK_EQUAL(first_us(UNSKEWED "write-settle 0.2ms\n", false, 5001, 1), 5200);
    CHECK_EQUAL(first_us(UNSKEWED "write-settle 0.2ms\n", true, 5001, 1), 15200);
}

static void pays_the_skew_between_tracks(void)
{
    CHECK_EQUAL(first_us(SKEWED, false, 0, 400), 40000 + 1000 + 2000 + 1000);
    /* With no skew for it, the step to the next cylinder costs a revolution. */
    CHECK_EQUAL(first_us(UNSKEWED, false, 0, 400), 40000 + 1000 + 10000 + 1000);
    CHECK_EQUAL(first_us(DRIVE "zone 101 100\n", false, 0, 400), 40000 + 3 * 1000);
}

/* The outer zone ends at 21 ms, and the inner one's first sector comes round at 30 ms. */
static void crosses_into_a_slower_zone(void)
{
    CHECK_EQUAL(first_us(DRIVE "zone 1 100 10 20\nzone 1 50 5 10\n", false, 0, 225), 35000);
}

static void overhead_costs_a_sequential_read_a_revolution_unless_it_reads_ahead(void)
{
    struct driven disk = driven_open(SKEWED "read-overhead 0.1ms\n");
    CHECK_EQUAL(read_us(disk, 10, 10), 2000);
    CHECK_EQUAL(read_us(disk, 20, 10), 13000);
    driven_close(disk);

    disk = driven_open(SKEWED "read-overhead 0.1ms\nread-ahead 5K\n");
    CHECK_EQUAL(read_us(disk, 10, 10), 2000);
    CHECK_EQUAL(read_us(disk, 20, 10), 3000);
    /* However long it is idle, it reads only 10 sectors ahead. */
    driven_advance(disk, SECOND);
    CHECK_EQUAL(read_us(disk, 30, 10), 1000100);
    CHECK_EQUAL(read_us(disk, 40, 50), 1009000);
    driven_close(disk);
}

/* The bus takes 1 ms a sector. */
static void the_bus_overlaps_the_media(void)
{
    CHECK_EQUAL(first_us(SKEWED "bus-rate 500K/s\n", false, 20, 50), 2000 + 50000);
    CHECK_EQUAL(first_us(SKEWED "bus-rate 500K/s\n", true, 20, 50), 57000);
}

static void write_back_completes_early_and_delays_the_next_read(void)
{
    const struct driven disk = driven_open(SKEWED "write-overhead 0.3ms\nwrite-back 10K\n");
    CHECK_EQUAL(write_us(disk, 50, 10), 300);
    CHECK_EQUAL(read_us(disk, 10, 10), 12000);
    /* Sectors 30 to 79 pass from 13 to 18 ms, and the segment holds the last 20. */
    CHECK_EQUAL(write_us(disk, 30, 50), 16000);
    driven_close(disk);
}

static void a_scattered_write_waits_for_a_free_segment(void)
{
    const struct driven disk = driven_open(SKEWED "write-back 10K\nwrite-segments 2\n");
    CHECK_EQUAL(write_us(disk, 50, 10), 0);
    CHECK_EQUAL(write_us(disk, 20, 10), 0);
    CHECK_EQUAL(write_us(disk, 80, 10), 6000);
    CHECK_EQUAL(write_us(disk, 0, 10), 13000);
    driven_close(disk);
}

/* 100 cylinders take 23 ms each, less the last skew and the 2 ms that the segment holds. */
static void a_stream_of_writes_goes_at_the_media_rate(void)
{
    const struct driven disk = driven_open(SKEWED "write-overhead 0.1ms\nwrite-back 10K\n");
    uint64_t time_us = 0;
    for (uint64_t sector = 10; sector < 20000; sector += 10)
        time_us = write_us(disk, sector, 10);
    CHECK_EQUAL(time_us, 100 * 23000 - 2000 - 2000);
    driven_close(disk);
}

/* With a seek that is the same at every distance: seek, half a revolution, and one sector. */
static void random_reads_wait_half_a_revolution(void)
{
    const struct driven disk =
        driven_open("kind mechanical\nrpm 6000\nsurfaces 1\nzone 10000 100\nseek 1 3ms\n");
    struct random random = random_stream(1, 0);
    uint64_t time_us = 0;
    for (uint32_t i = 0; i < 10000; i++)
        time_us = read_us(disk, random_below(&random, 1000000), 1);
    CHECK_NEAR((double)time_us / 10000, 3000 + 4950 + 100, 120);
    driven_close(disk);
}

static void queued_requests_are_served_in_turn(void)
{
    const struct driven disk = driven_open(SKEWED);
    struct disk_request requests[100];
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        requests[i] = (struct disk_request){.bytes = 10 * 512};
        disk_submit(disk.interface, &requests[i]);
    }
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        REQUIRE(disk_wait(disk.interface) == &requests[i]);
        CHECK_EQUAL(requests[i].completed_ns, i * 10 * MS + MS);
    }
    driven_close(disk);
}

static void refuses_what_lies_beyond_its_end(void)
{
    const struct driven disk = driven_open(SKEWED);
    const uint64_t capacity = disk_model_capacity_bytes(disk.model);
    CHECK_EQUAL(capacity, 101 * 2 * 100 * 512);
    struct disk_request request = {.offset = capacity - PAGE_BYTES, .bytes = PAGE_BYTES};
    CHECK(driven_serve(disk, request) > 10 * MS);
    request.bytes += PAGE_BYTES;
    disk_submit(disk.interface, &request);
    CHECK_EQUAL(disk_wait(disk.interface)->failure, EIO);
    request.write = true;
    disk_submit(disk.interface, &request);
    CHECK_EQUAL(disk_wait(disk.interface)->failure, ENOSPC);
    driven_close(disk);
}

SUITE("disksim-bridge/mechanical", TEST(waits_for_the_sector_to_come_round),
      TEST(seeks_by_the_root_of_the_distance), TEST(pays_the_skew_between_tracks),
      TEST(crosses_into_a_slower_zone),
      TEST(overhead_costs_a_sequential_read_a_revolution_unless_it_reads_ahead),
      TEST(the_bus_overlaps_the_media), TEST(write_back_completes_early_and_delays_the_next_read),
      TEST(a_scattered_write_waits_for_a_free_segment),
      TEST(a_stream_of_writes_goes_at_the_media_rate), TEST(random_reads_wait_half_a_revolution),
      TEST(queued_requests_are_served_in_turn), TEST(refuses_what_lies_beyond_its_end))

/* The flash disk, and through it the clock of a modelled disk. */
#include "tests/disksim-bridge/driven.h"

/* A MiB takes 1 ms to read and 2 ms to write. */
static struct driven open_flash(uint32_t queue_depth)
{
    return driven_open(text_of("kind flash\nread-latency 9ms\nwrite-latency 3ms\n"
                               "read-rate 1000M/s\nwrite-rate 500M/s\nqueue-depth %u\n",
                               queue_depth));
}

static void a_lone_request_takes_latency_and_transfer(void)
{
    const struct driven flash = open_flash(4);
    CHECK_EQUAL(driven_serve(flash, (struct disk_request){.bytes = MIB}), 10 * MS);
    CHECK_EQUAL(driven_serve(flash, (struct disk_request){.bytes = MIB, .write = true}), 15 * MS);
    CHECK_EQUAL(disk_model_capacity_bytes(flash.model), UINT64_MAX);
    driven_close(flash);
}

/* Little's law: a read holds its place for 10 ms, until the channel is full at one a ms. */
static void the_rate_rises_with_the_depth_up_to_the_bandwidth(void)
{
    static struct disk_request requests[2000];
    static const uint32_t depths[] = {1, 2, 5, 10, 64};
    for (size_t i = 0; i < COUNT_OF(depths); i++) {
        const struct driven flash = open_flash(depths[i]);
        for (size_t j = 0; j < COUNT_OF(requests); j++) {
            requests[j] = (struct disk_request){.offset = j * MIB, .bytes = MIB};
            disk_submit(flash.interface, &requests[j]);
        }
        for (size_t j = 0; j < COUNT_OF(requests); j++)
            REQUIRE(disk_wait(flash.interface) == &requests[j]);
        const uint64_t expected_ns = COUNT_OF(requests) * 10 * MS / min_u64(depths[i], 10);
        const struct disk_request *last = &requests[COUNT_OF(requests) - 1];
        CHECK_NEAR(last->completed_ns, expected_ns, 10e6);
        driven_close(flash);
    }
}

static void completes_only_as_the_clock_moves(void)
{
    const struct driven flash = open_flash(4);
    CHECK_EQUAL(modelled_disk_next_ns(flash.disk), NEVER);
    driven_advance(flash, SECOND);
    struct disk_request request = {.bytes = MIB};
    disk_submit(flash.interface, &request);
    disk_start(flash.interface);
    CHECK_EQUAL(modelled_disk_next_ns(flash.disk), SECOND + 10 * MS);
    driven_advance(flash, SECOND + 10 * MS - 1);
    CHECK(!disk_reap(flash.interface));

    /* A late look does not make the disk seem slow. */
    driven_advance(flash, 2 * SECOND);
    CHECK(disk_reap(flash.interface) == &request);
    CHECK_EQUAL(request.submitted_ns, SECOND);
    CHECK_EQUAL(request.completed_ns, SECOND + 10 * MS);
    CHECK_EQUAL(disk_busy_ns(flash.interface), 10 * MS);
    CHECK_EQUAL(modelled_disk_next_ns(flash.disk), NEVER);
    driven_close(flash);
}

static void a_huge_request_goes_in_pieces(void)
{
    const struct driven flash = open_flash(4);
    CHECK_EQUAL(driven_serve(flash, (struct disk_request){.bytes = 5 * GIB}), 5 * (9 + 1024) * MS);
    driven_close(flash);
}

static void closes_with_requests_in_service(void)
{
    const struct driven flash = open_flash(1);
    struct disk_request requests[2] = {{.bytes = MIB}, {.bytes = MIB}};
    disk_submit(flash.interface, &requests[0]);
    disk_submit(flash.interface, &requests[1]);
    disk_start(flash.interface);
    driven_close(flash);
    CHECK_EQUAL(requests[1].completed_ns, 20 * MS);
}

SUITE("disksim-bridge/flash", TEST(a_lone_request_takes_latency_and_transfer),
      TEST(the_rate_rises_with_the_depth_up_to_the_bandwidth),
      TEST(completes_only_as_the_clock_moves), TEST(a_huge_request_goes_in_pieces),
      TEST(closes_with_requests_in_service))

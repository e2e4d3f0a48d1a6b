/* A modelled disk for a test. */
#ifndef TESTS_DISKSIM_BRIDGE_DRIVEN_H
#define TESTS_DISKSIM_BRIDGE_DRIVEN_H

#include "disksim-bridge/builtin_disk.h"
#include "tests/support/suite.h"

struct driven {
    struct disk_model *model;
    struct modelled_disk *disk;
    struct disk *interface;
};

/* `lines` is a disk file without its first line. */
static inline struct driven driven_open(const char *lines)
{
    struct error error;
    const char *path = write_test_file("test.disk", text_of("oocsim-disk 1\n%s", lines));
    struct driven driven = {.model = disk_model_load(path, &error)};
    REQUIRE_OK(driven.model, &error);
    driven.disk = modelled_disk_open(driven.model, &error);
    REQUIRE_OK(driven.disk, &error);
    driven.interface = modelled_disk_interface(driven.disk);
    return driven;
}

static inline void driven_advance(struct driven driven, uint64_t now_ns)
{
    struct error error;
    REQUIRE_OK(modelled_disk_advance(driven.disk, now_ns, &error), &error);
}

/* Returns the time at which the request completes, and leaves the clock there. */
static inline uint64_t driven_serve(struct driven driven, struct disk_request request)
{
    disk_submit(driven.interface, &request);
    REQUIRE(disk_wait(driven.interface) == &request && request.failure == 0);
    return request.completed_ns;
}

static inline void driven_close(struct driven driven)
{
    modelled_disk_close(driven.disk);
    disk_model_free(driven.model);
}

#endif

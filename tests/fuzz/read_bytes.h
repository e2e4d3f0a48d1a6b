/* Reads any bytes as a topology, for the fuzzer and the mutation test. */
#ifndef TESTS_FUZZ_READ_BYTES_H
#define TESTS_FUZZ_READ_BYTES_H

#include "base/numbers.h"
#include "io/text_encoding.h"
#include "topo/topology.h"

#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static inline bool check_links(void *context, const struct topo_link *links, size_t count,
                               struct error *error)
{
    const struct topo_summary *summary = context;
    for (const struct topo_link *link = links; link < links + count; link++)
        if (link->a >= link->b || link->b >= summary->entities || link->latency_ns == 0 ||
            link->latency_ns > TOPO_MAX_LATENCY_NS)
            return fail(error, "an unsound link");
    return true;
}

static inline bool check_name(void *context, uint32_t entity, const char *name, struct error *error)
{
    (void)context;
    return (*name && utf8_is_valid(name, strlen(name))) ||
           fail(error, "entity %u has an unsound name", entity);
}

/* True where they give a sound topology, or are refused as bad input: then it has no entities. */
static inline bool read_bytes(const void *data, size_t bytes, const char *format,
                              struct topo_summary *summary, struct error *error)
{
    *summary = (struct topo_summary){0};
    const int descriptor = memfd_create("topology", MFD_CLOEXEC);
    if (descriptor < 0)
        return fail(error, "cannot make a file in memory");
    char path[64];
    snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
    bool ok = write(descriptor, data, bytes) == (ssize_t)bytes || fail(error, "a short write");
    const char *scratch = access("/dev/shm", W_OK) == 0 ? "/dev/shm" : "/var/tmp";
    const struct workspace workspace = {.memory_bytes = 64 * MIB, .scratch_directory = scratch};
    struct topology *topology =
        ok ? topology_open(path, &(struct topo_options){.format = format}, &workspace, error)
           : NULL;
    close(descriptor);
    if (!topology)
        return error->kind == ERROR_INPUT;
    *summary = *topology_summary(topology);
    ok = topology_scan_links(topology, check_links, summary, error) &&
         topology_scan_names(topology, check_name, NULL, error);
    topology_close(topology);
    return ok;
}

#endif

/* Writes a run's bursts, reads and writes for other tools: Perfetto and DiskSim. */
#ifndef CLI_RUN_TRACES_H
#define CLI_RUN_TRACES_H

#include "engine/simulation.h"
#include "io/writer.h"

struct run_traces {
    struct writer chrome, disksim; /* each zeroed where it is not wanted */
    uint64_t spans;
    bool is_named[SIMULATION_MAX_PROCESSORS];
};

/* Either path may be NULL. */
bool run_traces_open(struct run_traces *traces, const char *chrome_path, const char *disksim_path,
                     struct error *error);
/* Without run_traces_commit, the files vanish. */
void run_traces_close(struct run_traces *traces);
/* A failure shows at the commit. */
void run_traces_add(struct run_traces *traces, const struct simulation_span *span);
bool run_traces_commit(struct run_traces *traces, struct error *error);

#endif

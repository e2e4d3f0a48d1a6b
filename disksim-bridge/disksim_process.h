/* A running DiskSim helper: finding it, talking to it, and saying how it died. */
#ifndef DISKSIM_BRIDGE_DISKSIM_PROCESS_H
#define DISKSIM_BRIDGE_DISKSIM_PROCESS_H

#include "base/error.h"
#include "disksim-bridge/disksim_protocol.h"

#include <limits.h>
#include <sys/types.h>

#define DISKSIM_HELPER_VARIABLE "OOCSIM_DISKSIM"

struct disksim_command {
    char helper[PATH_MAX];
    char parameters[PATH_MAX]; /* absolute */
    uint64_t patience_ns;      /* for each reply */
};

struct disksim_process {
    const struct disksim_command *command;
    pid_t id; /* 0 once it has ended */
    int socket;
    uint64_t capacity_sectors;
    char words[600]; /* the end of what it has printed since its last reply */
};

/* Tries $OOCSIM_DISKSIM, or else beside `program` and then along $PATH. */
bool disksim_find_helper(const char *program, char path[PATH_MAX], struct error *error);

/* The command must outlast the process. After either of these fails, the process has ended. */
bool disksim_start(struct disksim_process *process, const struct disksim_command *command,
                   struct error *error);
bool disksim_ask(struct disksim_process *process, const struct disksim_query *query,
                 uint32_t arrival_count, struct disksim_reply *forecast, struct error *error);
/* Does nothing where it has ended. */
void disksim_stop(struct disksim_process *process);

#endif

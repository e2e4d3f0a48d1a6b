/* Runs a program, with no shell, and collects what it prints. It ends if its parent does. */
#ifndef EXPERIMENTS_PROCESS_H
#define EXPERIMENTS_PROCESS_H

#include "base/error.h"

#include <stdint.h>
#include <sys/types.h>

struct process_request {
    const char *const *words; /* ended by NULL; a first word with no slash is sought on PATH */
    const char *input;        /* its standard input, or NULL for none */
    /* If not NULL, called in the child before the program starts. On failure it sets errno. */
    bool (*prepare)(const void *context);
    const void *context;
};

struct process {
    pid_t id;
    int streams[3];
    int start_errno; /* why it could not start, or 0 */

    /* After process_finish. */
    int status; /* as from wait(2): 0 is success */
    char *out, *err;
    uint64_t peak_rss_bytes;
};

/* Both fail only where the program could not be run: its own failure is in `status`. Whatever they
 * return, call process_release. */
bool process_start(struct process *process, const struct process_request *request,
                   struct error *error);
/* Waits for its end. */
bool process_finish(struct process *process, struct error *error);
void process_release(struct process *process);

/* Whether `status` is 0. If not, the error has the status and the end of what it printed. */
bool process_succeeded(const struct process *process, const char *name, struct error *error);

#endif

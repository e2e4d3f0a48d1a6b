/* One line on stderr that is redrawn in place. Off a terminal, nothing is written. */
#ifndef CLI_PROGRESS_H
#define CLI_PROGRESS_H

#include "engine/simulation.h"

struct progress {
    bool shown;
    uint64_t until_ns;
    uint64_t drawn_ns; /* when, by the wall clock */

    /* The recent rate is the ratio of two sums in which old samples fade. */
    uint64_t sampled_events, sampled_wall_ns;
    double recent_events, recent_s;
};

/* `until_ns` is NEVER for a run with no end time. */
struct progress progress_start(uint64_t until_ns);
/* For work of unknown length. */
void progress_say(struct progress *progress, const char *label);
void progress_count(struct progress *progress, const char *label, uint32_t done, uint32_t total);
void progress_sample(struct progress *progress, const struct simulation_sample *sample);
void progress_wipe(const struct progress *progress);

#endif

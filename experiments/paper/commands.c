#include "experiments/paper/commands.h"

#include "base/numbers.h"
#include "base/units.h"

#include <math.h>

/* The paper's 125 MB for 5 GB. */
#define MEMORY_SHARE "2.5%"
#define PROCESSORS 10

static struct formatted time_of(double ns)
{
    return format_time_exact((uint64_t)llround(ns));
}

static void begin(struct job *job, const struct study *study, const char *command)
{
    job_add(job, "%s", study->oocsim);
    job_add(job, "%s", command);
    job_add(job, "--json");
}

void command_generate(struct job *job, const struct study *study, const struct setting *setting,
                      const char *topology)
{
    const double intra_ns = setting_value(setting, INTRA_MS) * MS;
    begin(job, study, "generate");
    job_add(job, "--entities=%.0f", setting_value(setting, ENTITY_MILLIONS) * 1e6 * study->scale);
    job_add(job, "--inter-min=%s", time_of(setting_value(setting, INTER_LEAST_MS) * MS).text);
    job_add(job, "--inter-mean=%s", time_of(setting_value(setting, INTER_MS) * MS).text);
    job_add(job, "--intra-min=%s", time_of(intra_ns / 10).text);
    job_add(job, "--intra-mean=%s", time_of(intra_ns).text);
    job_add(job, "--output=%s", topology);
}

void command_partition(struct job *job, const struct study *study, const char *topology,
                       const char *network)
{
    begin(job, study, "partition");
    job_add(job, "--cluster-size=500");
    job_add(job, "--memory=512M");
    job_add(job, "--disk=%s", study->directory);
    job_add(job, "--output=%s", network);
    job_add(job, "%s", topology);
}

void command_predict(struct job *job, const struct study *study, const struct setting *setting,
                     enum study_policy policy, const char *network)
{
    const struct path calibrated = study_path(study, CALIBRATED_DISK);
    const double until_ns = study->lookaheads * setting_value(setting, INTER_MS) * MS;
    begin(job, study, "predict");
    job_add(job, "--model=poisson");
    job_add(job, "--set=state=%.0f", setting_value(setting, STATE_BYTES));
    job_add(job, "--set=event=%.0f", setting_value(setting, EVENT_BYTES));
    job_add(job, "--set=rate=%g", setting_value(setting, RATE_PER_S));
    job_add(job, "--event-cost=%s", time_of(SECOND / setting_value(setting, EVENTS_PER_S)).text);
    job_add(job, "--until=%s", time_of(until_ns).text);
    job_add(job, "--processors=%d", PROCESSORS);
    job_add(job, "--threads=%d", PROCESSORS);
    job_add(job, "--memory=%s", MEMORY_SHARE);
    job_add(job, "--policy=%s", policy_names[policy]);
    job_add(job, "--disk-model=%s", setting->disk ? setting->disk : calibrated.text);
    job_add(job, "%s", network);
}

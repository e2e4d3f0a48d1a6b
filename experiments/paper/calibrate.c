/* A disk's speed sets the ratio of I/O to CPU utilization, so that ratio is what is fitted. How
 * far both fall short of 100% is the scheduler's doing, and stays a prediction. */
#include "experiments/paper/calibrate.h"

#include "disksim-bridge/disk_file.h"
#include "disksim-bridge/presets.h"
#include "experiments/paper/commands.h"
#include "experiments/save.h"

#include <math.h>
#include <stdlib.h>

/* The fastest preset of the paper's time, without the bus that would cap it. */
#define DRIVE "atlas10k" PRESET_BARE_SUFFIX
#define MOST_TRIALS 12
#define TOLERANCE 0.005

static void shorten(uint64_t *time_ns, double speedup)
{
    *time_ns = (uint64_t)llround((double)*time_ns / speedup);
}

static void speed_up(struct mechanical_facts *drive, double speedup)
{
    drive->rpm = (uint64_t)llround((double)drive->rpm * speedup);
    for (struct seek_point *seek = drive->seeks; seek->cylinders; seek++)
        shorten(&seek->time_ns, speedup);
    shorten(&drive->head_switch_ns, speedup);
    shorten(&drive->write_settle_ns, speedup);
    for (size_t i = 0; i < COUNT_OF(drive->read_overhead_ns); i++) {
        shorten(&drive->read_overhead_ns[i], speedup);
        shorten(&drive->write_overhead_ns[i], speedup);
    }
}

static bool write_disk(struct study *study, struct error *error)
{
    struct disk_facts facts;
    if (!preset_find(DRIVE, &facts))
        return fail(error, "no disk is named " DRIVE);
    speed_up(&facts.mechanical, study->calibration.speedup);
    study->calibration.rpm = facts.mechanical.rpm;
    char *text = disk_file_text(&facts, error);
    const bool ok = text && save_text(study_path(study, CALIBRATED_DISK).text, text, error);
    free(text);
    return ok;
}

/* `excess` is the ratio of I/O to CPU utilization, over the paper's. */
static bool try_disk(struct study *study, const char *network, double *excess, struct error *error)
{
    struct job job = {0};
    double cpu, io, wall_s, loads, processors;
    command_predict(&job, study, &(struct setting){0}, PAPER, network);
    const bool ok = write_disk(study, error) && jobs_run(&job, 1, 1, error) &&
                    job_number(&job, "cpu_utilization", &cpu, error) &&
                    job_number(&job, "io_utilization", &io, error) &&
                    job_number(&job, "wall_s", &wall_s, error) &&
                    job_number(&job, "loads", &loads, error) &&
                    job_number(&job, "processors", &processors, error);
    json_decref(job.output);
    if (!ok)
        return false;
    if (cpu <= 0 || loads <= 0)
        return fail_input(error, "the baseline fits in the least memory; raise --scale");
    study->calibration.transfer_s = io * wall_s * processors / loads;
    *excess = io / cpu / (BASELINE_IO_UTILIZATION / BASELINE_CPU_UTILIZATION);
    notify(&study->notifier, "  " DRIVE " at %.3f times its speed: CPU %.1f%%, I/O %.1f%%",
           study->calibration.speedup, 100 * cpu, 100 * io);
    return true;
}

bool calibrate(struct study *study, const char *network, struct error *error)
{
    struct calibration *calibration = &study->calibration;
    calibration->speedup = 1;
    for (calibration->trials = 1; calibration->trials <= MOST_TRIALS; calibration->trials++) {
        double excess;
        if (!try_disk(study, network, &excess, error))
            return false;
        if (fabs(excess - 1) <= TOLERANCE)
            return true;
        calibration->speedup *= excess;
    }
    return fail(error, "no speed of disk gave the paper's baseline in %d trials; raise --scale",
                MOST_TRIALS);
}

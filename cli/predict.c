#include "base/units.h"
#include "cli/commands.h"
#include "cli/output.h"
#include "cli/predict_options.h"
#include "cli/verdict.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static void print_prediction(const struct question *question,
                             const struct simulation_summary *resident)
{
    const struct summary *summary = &question->summary;
    const struct simulation_summary *run = &summary->run;
    const struct activity *activity = &run->activity;
    const struct shares shares = run_shares(run);
    printf("A prediction for %s of %s on %s entities, with %" PRIu32 " processor%s.\n\n",
           format_time(run->end_ns).text, summary->options->model->name,
           format_count(summary->net.entities).text, run->processors,
           run->processors == 1 ? "" : "s");
    printf("Time     %s for %s events of %s each\n", format_time(run->wall_ns).text,
           format_count(activity->events).text,
           format_time(activity->cpu_ns / max_u64(activity->events, 1)).text);
    printf("Memory   a budget of %s for a problem of %s (%.0f%%)\n",
           format_size(run->memory_bytes).text, format_size(run->problem_bytes).text,
           100 * run_memory_ratio(run));
    if (activity->read_bytes == 0 && activity->written_bytes == 0)
        puts("Disk     not used while events run");
    else
        printf("Disk     %s read, %s written, busy %.0f%% of the time\n",
               format_size(activity->read_bytes).text, format_size(activity->written_bytes).text,
               100 * run_io_utilization(run));
    printf("Threads  %" PRIu32 ": %.0f%% events, %.0f%% disk wait, %.0f%% synchronisation wait, "
           "%.0f%% overhead\n",
           run->threads, 100 * shares.cpu, 100 * shares.io_wait, 100 * shares.sync_wait,
           100 * shares.overhead);
    const char *bound_by = verdict_of(summary).bound_by;
    printf("\nThe run would be bound by %s.\n", strcmp(bound_by, "cpu") == 0    ? "the CPU"
                                                : strcmp(bound_by, "disk") == 0 ? "the disk"
                                                                                : bound_by);
    printf("All in memory it would take %s, with %.1f%% synchronisation wait.\n",
           format_time(resident->wall_ns).text, 100 * run_shares(resident).sync_wait);
}

static bool predict(struct question *question, bool as_json, struct error *error)
{
    struct simulation_summary resident;
    if (!predictor_run(question->predictor, &question->options, &question->summary.run, error) ||
        !predictor_run_resident(question->predictor, &question->options, &resident, error))
        return false;
    progress_wipe(&question->progress);
    if (as_json)
        return print_json(question_json(question, &resident), error);
    print_prediction(question, &resident);
    return true;
}

bool command_predict(int argc, char *const *argv, struct error *error)
{
    struct command_line line = {
        .usage = "predict FILE --model NAME --until TIME [options]",
        .description =
            "Predicts a run's time and utilizations, with the engine's scheduler on modelled CPUs\n"
            "and disks. The model's load must be steady. Each processor has a thread and a CPU,\n"
            "however few this machine has, unless --threads says otherwise.\n",
        .example = "  oocsim predict internet.net --model poisson --until 10s --memory 10%\n"
                   "  oocsim predict internet.net --model poisson --until 10s --memory 10% \\\n"
                   "      --processors 100 --disk-model nvme --event-cost 5us\n",
    };
    struct question question;
    if (!question_parse(&question, &line, (struct option_group){0}, argc, argv, error))
        return false;
    const bool ok =
        line.helped || (question_open(&question, error) && predict(&question, line.json, error));
    question_close(&question);
    return ok;
}

#include "cli/predict_options.h"

#include "cli/json_values.h"
#include "cli/run_network.h"

static const struct option_spec modelled_specs[] = {
    {.name = "disk-model",
     .value = "NAME",
     .help = "each processor's disk: a preset, a disk file or disksim:FILE.parv; or measure, for "
             "the devices of --disk (default: measure)",
     .kind = OPTION_TEXT,
     .offset = offsetof(struct predictor_options, disk_model)},
    {.name = "event-cost",
     .value = "TIME",
     .help = "all the CPU time that an event takes (default: as timed in a pilot here)",
     .kind = OPTION_TIME,
     .offset = offsetof(struct predictor_options, event_ns),
     .least = 1,
     .most = 3600 * SECOND},
    {0},
};

bool question_parse(struct question *question, struct command_line *line, struct option_group own,
                    int argc, char *const *argv, struct error *error)
{
    *question = (struct question){.modelled = {PREDICTOR_MEASURE, NEVER},
                                  .summary = {.argc = argc, .argv = argv}};
    const struct option_group modelled = {modelled_specs, &question->modelled};
    if (own.specs)
        line->groups[3] = modelled;
    return run_arguments_parse(&question->arguments, line, own.specs ? own : modelled, argc, argv,
                               error);
}

bool question_open(struct question *question, struct error *error)
{
    struct simulation_options *options = &question->options;
    if (!run_arguments_resolve(&question->arguments, &question->parameters, options, error) ||
        !predictor_check(options, &question->modelled, error))
        return false;
    question->progress = progress_start(options->until_ns);
    question->net = run_network_open(&question->arguments, options, &question->progress, error);
    if (!question->net)
        return false;
    question->summary.options = options;
    question->summary.net = *net_summary(question->net);
    progress_say(&question->progress, "Running the pilots");
    question->predictor = predictor_open(question->net, options, &question->modelled, error);
    progress_say(&question->progress, "Predicting");
    return question->predictor;
}

void question_close(struct question *question)
{
    predictor_close(question->predictor);
    net_close(question->net);
}

json_t *question_json(const struct question *question, const struct simulation_summary *resident)
{
    static const char *const keys[] = {
        "command",
        "model",
        "parameters",
        "seed",
        "until_ns",
        "entities",
        "links",
        "clusters",
        "events",
        "wall_s",
        "events_per_s",
        "threads",
        "processors",
        "policy",
        "window",
        "problem_bytes",
        "memory_bytes",
        "memory_ratio",
        "least_memory_bytes",
        "bursts",
        "loads",
        "stores",
        "read_bytes",
        "written_bytes",
        "spilled_bytes",
        "cpu_utilization",
        "io_wait",
        "sync_wait",
        "overhead",
        "io_utilization",
        "bound_by",
    };
    json_t *all = summary_json(&question->summary);
    json_t *object = json_object();
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        object = json_with(object, keys[i], json_incref(json_object_get(all, keys[i])));
    json_decref(all);
    const struct activity *activity = &question->summary.run.activity;
    const double event_ns = (double)activity->cpu_ns / (double)max_u64(activity->events, 1);
    object = json_with(object, "sync_time", json_real(run_shares(resident).sync_wait));
    object = json_with(object, "resident_wall_s", json_real(seconds_of(resident->wall_ns)));
    object = json_with(object, "event_cost_ns", json_real(event_ns));
    object = json_with(object, "disk_model", json_text(question->modelled.disk_model));
    return json_with(object, "steady", json_boolean(predictor_is_steady(question->predictor)));
}

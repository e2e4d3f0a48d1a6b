#include "base/machine.h"
#include "cli/commands.h"
#include "cli/output.h"
#include "cli/run_network.h"
#include "cli/run_output.h"
#include "cli/run_traces.h"
#include "cli/summary.h"

#include <stdio.h>

struct run {
    struct run_arguments arguments;
    const char *out, *trace, *disk_trace;
    struct parameters parameters;
    struct simulation_options options;
    struct progress progress;
    struct run_output *output; /* NULL without --out */
    struct run_traces traces;
    struct summary summary;
};

static const struct option_spec own_specs[] = {
    {.name = "out",
     .value = "DIR",
     .help = "keep summary.json, entities.csv and timeline.csv there",
     .kind = OPTION_TEXT,
     .offset = offsetof(struct run, out)},
    {.name = "trace",
     .value = "FILE",
     .help = "write the bursts, reads and writes as a Chrome trace, for Perfetto",
     .kind = OPTION_TEXT,
     .offset = offsetof(struct run, trace)},
    {.name = "disk-trace",
     .value = "FILE",
     .help = "write the reads and writes as a DiskSim ASCII trace",
     .kind = OPTION_TEXT,
     .offset = offsetof(struct run, disk_trace)},
    {0},
};

static void on_preparing(void *context, uint32_t done, uint32_t total)
{
    struct run *run = context;
    progress_count(&run->progress, "Setting up", done, total);
}

static void on_finishing(void *context, uint32_t done, uint32_t total)
{
    struct run *run = context;
    progress_count(&run->progress, "Finishing", done, total);
}

static void on_sample(void *context, const struct simulation_sample *sample)
{
    struct run *run = context;
    progress_sample(&run->progress, sample);
    if (run->output)
        run_output_sample(run->output, sample);
}

static bool on_row(void *context, const struct simulation_row *row, struct error *error)
{
    struct run *run = context;
    if (row->id == 0)
        progress_say(&run->progress, "Writing entities.csv");
    return run_output_row(run->output, row, error);
}

static void on_span(void *context, const struct simulation_span *span)
{
    struct run *run = context;
    run_traces_add(&run->traces, span);
}

static bool execute(struct run *run, bool as_json, struct error *error)
{
    const uint64_t started_ns = machine_now_ns();
    struct net *net = run_network_open(&run->arguments, &run->options, &run->progress, error);
    if (!net)
        return false;
    run->options.observer = (struct simulation_observer){
        .context = run,
        .preparing = on_preparing,
        .finishing = on_finishing,
        .sample = on_sample,
        .row = run->output ? on_row : NULL,
        .span = run->trace || run->disk_trace ? on_span : NULL,
    };
    progress_say(&run->progress, "Setting up");
    struct summary *summary = &run->summary;
    bool ok = !(as_json || run->output) || lookaheads_survey(net, &summary->lookaheads, error);
    const uint64_t network_ns = machine_now_ns() - started_ns;
    ok = ok && simulate(net, &run->options, &summary->run, error);
    summary->options = &run->options;
    summary->net = *net_summary(net);
    summary->setup_ns = network_ns + summary->run.setup_ns;
    summary->peak_rss_bytes = machine_peak_rss_bytes();
    summary->cpus = machine_cpus();
    net_close(net);
    return ok;
}

/* The summary is printed even where the files cannot be kept: it may have taken hours. */
static bool report(struct run *run, bool as_json, struct error *error)
{
    json_t *object = summary_json(&run->summary);
    if (!object)
        return fail_memory(error);
    const bool kept =
        (!run->output || run_output_commit(run->output, object, run->summary.run.end_ns, error)) &&
        run_traces_commit(&run->traces, error);
    progress_wipe(&run->progress);
    if (as_json)
        return print_json(object, error) && kept;
    json_decref(object);
    summary_print(&run->summary);
    if (run->output && kept)
        printf("\nThe results are in %s.\n", run->out);
    return kept;
}

static bool check_trace_path(const struct run *run, const char *option, const char *path,
                             struct error *error)
{
    if (path && run->arguments.file && file_is_same(path, run->arguments.file))
        return fail_input(error, "%s %s would replace the network; name another file", option,
                          path);
    if (path && run->output && run_output_has_file(run->output, path))
        return fail_input(error, "%s %s is one of the files of --out; name another", option, path);
    return true;
}

static bool open_traces(struct run *run, struct error *error)
{
    if (run->trace && run->disk_trace && file_is_same(run->trace, run->disk_trace))
        return fail_input(error, "--trace and --disk-trace both name %s", run->trace);
    return check_trace_path(run, "--trace", run->trace, error) &&
           check_trace_path(run, "--disk-trace", run->disk_trace, error) &&
           run_traces_open(&run->traces, run->trace, run->disk_trace, error);
}

bool command_run(int argc, char *const *argv, struct error *error)
{
    struct command_line line = {
        .usage = "run FILE --model NAME [options]",
        .description = "Simulates a model on a network, keeping on disk what does not fit the "
                       "budget.\nA FILE that is not a .net file is partitioned first.\n",
        .example =
            "  oocsim run internet.net --model poisson --until 1s --memory 10% --out results\n"
            "  oocsim run --entities 16384 --model phold --set remote=0.5 --until 1s\n",
    };
    struct run run = {.summary = {.argc = argc, .argv = argv}};
    const struct option_group own = {own_specs, &run};
    if (!run_arguments_parse(&run.arguments, &line, own, argc, argv, error))
        return false;
    if (line.helped)
        return true;
    if (!run_arguments_resolve(&run.arguments, &run.parameters, &run.options, error))
        return false;
    if (run.out) {
        run.output = run_output_open(run.out, &run.options.notifier, error);
        if (!run.output)
            return false;
    }
    run.progress = progress_start(run.options.until_ns);
    bool ok = open_traces(&run, error);
    if (run.output) /* only now, as the traces may lie in it */
        run_output_hide_directory(run.output);
    ok = ok && execute(&run, line.json, error) && report(&run, line.json, error);
    run_traces_close(&run.traces);
    run_output_close(run.output);
    return ok;
}

#include "topo/generate.h"
#include "base/machine.h"
#include "base/units.h"
#include "cli/commands.h"
#include "cli/options.h"
#include "cli/output.h"
#include "topo/topology.h"

#include <stdio.h>

struct arguments {
    const char *output;
    uint64_t memory_bytes;
    struct generate_options network;
};

#define FIELD(name) offsetof(struct arguments, name)

static const struct option_spec specs[] = {
    {"output", "X.topo", "the file to write", FIELD(output), .kind = OPTION_TEXT, .letter = 'o'},
    {"entities", "N", "how many entities; they are named 0 to N-1", FIELD(network.entities), 1,
     TOPO_MAX_ENTITIES, .kind = OPTION_COUNT},
    {"domain-size", "N", "mean entities in a domain (default 500)", FIELD(network.domain_size), 1,
     TOPO_MAX_ENTITIES, .kind = OPTION_COUNT},
    {"inter-links", "X", "mean links that lead out of a domain (default 7.5)",
     FIELD(network.inter_links), .kind = OPTION_NUMBER},
    {"inter-min", "TIME", "least latency between domains (default 10ms)",
     FIELD(network.inter_min_ns), .kind = OPTION_TIME},
    {"inter-mean", "TIME", "mean latency between domains (default 100ms)",
     FIELD(network.inter_mean_ns), .kind = OPTION_TIME},
    {"intra-min", "TIME", "least latency within a domain (default 100us)",
     FIELD(network.intra_min_ns), .kind = OPTION_TIME},
    {"intra-mean", "TIME", "mean latency within a domain (default 1ms)",
     FIELD(network.intra_mean_ns), .kind = OPTION_TIME},
    {"seed", "N", "the random seed (default 1)", FIELD(network.seed), .kind = OPTION_COUNT},
    {"memory", "SIZE", "the memory budget; 1M is enough for any size", FIELD(memory_bytes),
     .kind = OPTION_SIZE},
    {0},
};

static json_t *summary_json(const struct arguments *arguments, const struct generated *result,
                            double wall_s)
{
    const struct {
        const char *key;
        uint64_t value;
    } counts[] = {
        {"entities", arguments->network.entities},
        {"links", result->intra.count + result->inter.count},
        {"domains", result->domains},
        {"transit_domains", result->transit_domains},
        {"intra_links", result->intra.count},
        {"intra_min_ns", result->intra.min_ns},
        {"intra_mean_ns", result->intra.mean_ns},
        {"intra_max_ns", result->intra.max_ns},
        {"inter_links", result->inter.count},
        {"inter_min_ns", result->inter.min_ns},
        {"inter_mean_ns", result->inter.mean_ns},
        {"inter_max_ns", result->inter.max_ns},
        {"file_bytes", result->file_bytes},
        {"peak_rss_bytes", machine_peak_rss_bytes()},
    };
    json_t *object = json_object();
    int failed = 0;
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        failed |=
            json_object_set_new(object, counts[i].key, json_integer((json_int_t)counts[i].value));
    failed |= json_object_set_new(object, "wall_s", json_real(wall_s));
    if (!failed)
        return object;
    json_decref(object);
    return NULL;
}

static void print_links(const char *label, const struct generated_links *links)
{
    printf("  %-23s%s", label, format_count(links->count).text);
    if (links->count)
        printf(", latency %s to %s, mean %s", format_time(links->min_ns).text,
               format_time(links->max_ns).text, format_time(links->mean_ns).text);
    putchar('\n');
}

static void print_summary(const struct arguments *arguments, const struct generated *result,
                          uint64_t wall_ns)
{
    printf("Wrote %s (%s) in %s\n", arguments->output, format_size(result->file_bytes).text,
           format_time(wall_ns).text);
    printf("  %-23s%s\n", "entities", format_count(arguments->network.entities).text);
    printf("  %-23s%s (%s transit)\n", "domains", format_count(result->domains).text,
           format_count(result->transit_domains).text);
    print_links("links within domains", &result->intra);
    print_links("links between domains", &result->inter);
}

bool command_generate(int argc, char *const *argv, struct error *error)
{
    struct arguments arguments = {.memory_bytes = GENERATE_LEAST_BYTES,
                                  .network = generate_defaults()};
    struct command_line line = {
        .usage = "generate -o X.topo --entities N [options]",
        .description =
            "Generates a connected three-level transit-stub internet, with latencies from\n"
            "distances. The same options give the same file.\n",
        .example = "  oocsim generate -o internet.topo --entities 5M\n",
        .groups = {{specs, &arguments}},
    };
    if (!options_parse(&line, argc, argv, error))
        return false;
    if (line.helped)
        return true;
    if (!arguments.output || !*arguments.output)
        return fail_input(error, "generate needs a file to write: -o X.topo");
    if (arguments.network.entities == 0)
        return fail_input(error, "generate needs a size, such as --entities 100k");

    const struct workspace workspace = {.memory_bytes = arguments.memory_bytes,
                                        .notifier = stderr_notifier()};
    const uint64_t start_ns = machine_now_ns();
    struct generated result;
    if (!generate_topology(arguments.output, &arguments.network, &workspace, &result, error))
        return false;
    const uint64_t wall_ns = machine_now_ns() - start_ns;
    if (line.json)
        return print_json(summary_json(&arguments, &result, (double)wall_ns / (double)SECOND),
                          error);
    print_summary(&arguments, &result, wall_ns);
    return true;
}

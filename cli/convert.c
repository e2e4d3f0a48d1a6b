#include "base/units.h"
#include "cli/commands.h"
#include "cli/describe.h"
#include "cli/json_values.h"
#include "cli/output.h"
#include "cli/topology_options.h"
#include "io/file.h"
#include "topo/export.h"

#include <stdio.h>

static const struct option_spec specs[] = {
    {"output", "Y", "the file to write: .topo, .csv, .gml, .graphml or .graph (METIS)", 0,
     .kind = OPTION_TEXT, .letter = 'o'},
    {0},
};

static bool check_paths(const char *input, const char *output, struct error *error)
{
    if (!output || !*output)
        return fail_input(error, "convert needs a file to write, as in -o links.csv");
    if (net_recognise(input))
        return fail_input(error, "%s is partitioned; give the topology it was made from", input);
    if (file_is_same(input, output))
        return fail_input(error, "-o %s would replace the topology; name another file", output);
    return topo_export_check(output, error);
}

static bool report(const struct topo_summary *summary, const char *output, bool as_json,
                   struct error *error)
{
    if (!as_json) {
        printf("Wrote %s, with %s entities and %s links\n", output,
               format_count(summary->entities).text, format_count(summary->links).text);
        return true;
    }
    json_t *object = json_with(json_object(), "output", json_text(output));
    object = json_with(object, "source_format", json_text(summary->format));
    object = json_with(object, "entities", json_unsigned(summary->entities));
    return print_json(json_with(object, "links", json_unsigned(summary->links)), error);
}

bool command_convert(int argc, char *const *argv, struct error *error)
{
    const char *output = NULL;
    struct workspace workspace = default_workspace();
    struct topo_options reading = {0};
    struct command_line line = {
        .usage = "convert FILE -o Y [options]",
        .description = "Writes a topology in the format that Y's ending names, with its links\n"
                       "merged and their latencies settled as for a run.\n",
        .example = "  oocsim convert Cogentco.gml -o links.csv\n",
        .groups = {{specs, &output},
                   {workspace_option_specs, &workspace},
                   {topology_option_specs, &reading}},
        .least_operands = 1,
        .most_operands = 1,
    };
    if (!options_parse(&line, argc, argv, error))
        return false;
    if (line.helped)
        return true;
    const char *input = line.operands.items[0];
    struct topology *topology = check_paths(input, output, error)
                                    ? topology_open(input, &reading, &workspace, error)
                                    : NULL;
    if (!topology)
        return false;
    const bool ok = topo_export(topology, output, &workspace, error) &&
                    report(topology_summary(topology), output, line.json, error);
    topology_close(topology);
    return ok;
}

#include "topo/columns.h"

#include "topo/latency.h"

/* Folded. Each may be followed by one of `end_suffixes`. */
static const char *const source_names[] = {"source", "src",   "from", "origin",
                                           "node1",  "nodea", NULL};
static const char *const target_names[] = {"target", "dst",   "dest",  "destination",
                                           "to",     "node2", "nodeb", NULL};
static const char *const end_suffixes[] = {"", "id", "node", "nodeid", "name", NULL};

static bool is_end_name(struct span name, const char *const *stems)
{
    const struct folded_name folded = fold_name(name);
    for (; *stems; stems++)
        for (const char *const *suffix = end_suffixes; *suffix; suffix++)
            if (strncmp(folded.text, *stems, strlen(*stems)) == 0 &&
                strcmp(folded.text + strlen(*stems), *suffix) == 0)
                return true;
    return false;
}

bool is_source_name(struct span name)
{
    return is_end_name(name, source_names);
}

bool is_target_name(struct span name)
{
    return is_end_name(name, target_names);
}

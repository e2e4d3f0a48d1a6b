/* Imports a topology from text. A format is one file that defines a struct topo_format, and a row
 * of the table in import.c. */
#ifndef TOPO_IMPORT_H
#define TOPO_IMPORT_H

#include "topo/builder.h"

struct import {
    struct text text;
    struct text geography; /* zeroed where none was given */
    struct builder *builder;
    struct latency_rules rules;
    const struct notifier *notifier;
};

struct topo_format {
    const char *name;
    /* `head` is the whole text, or more than TEXT_MOST_BYTES of its start. A NUL follows it. */
    bool (*recognises)(struct span head, const struct latency_rules *rules);
    /* Hands the text to the builder. An error about bad input is put down to the current line. */
    bool (*read)(struct import *import, struct error *error);
};

extern const struct topo_format as_rel_format;
extern const struct topo_format cch_format;
extern const struct topo_format brite_format;
extern const struct topo_format csv_format;
extern const struct topo_format edges_format;
extern const struct topo_format itdk_format;
extern const struct topo_format rocketfuel_format;
extern const struct topo_format rocketfuel_latencies_format;
extern const struct topo_format rocketfuel_weights_format;
extern const struct topo_format gml_format;
extern const struct topo_format graphml_format;
extern const struct topo_format json_format;
extern const struct topo_format gtitm_alt_format;
extern const struct topo_format gtitm_gb_format;
extern const struct topo_format inet_format;
extern const struct topo_format metis_format;

/* Opens `output` as a scratch .topo file. The caller closes it, even on failure. */
bool topo_import(const char *path, const struct topo_options *options,
                 const struct workspace *workspace, struct file *output, const char **format_name,
                 struct error *error);

#endif

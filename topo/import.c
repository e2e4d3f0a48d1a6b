#include "topo/import.h"

#include "base/nearest.h"

#include <stdio.h>
#include <strings.h>

/* The first that recognises a text reads it, so the strictest come first. */
static const struct topo_format *const formats[] = {
    &graphml_format,
    &json_format,
    &gml_format,
    &as_rel_format,
    &cch_format,
    &itdk_format,
    &rocketfuel_format,
    &rocketfuel_latencies_format,
    &rocketfuel_weights_format,
    &brite_format,
    &gtitm_alt_format,
    &gtitm_gb_format,
    &inet_format,
    &metis_format,
    &csv_format,
    &edges_format,
};

static bool find_format(const char *name, const struct topo_format **format, struct error *error)
{
    struct nearest nearest = {.typed = name};
    nearest_offer(&nearest, "topo");
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        *format = formats[i];
        if (strcasecmp(formats[i]->name, name) == 0)
            return true;
        nearest_offer(&nearest, formats[i]->name);
    }
    return fail_input(error, "unknown format \"%s\"; did you mean %s?", name, nearest.name);
}

static bool recognise(const struct import *import, const struct topo_format **format,
                      struct error *error)
{
    const struct text *text = &import->text;
    const struct span head = {text->at, (size_t)(text->end - text->at)};
    char names[256] = "topo";
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        *format = formats[i];
        if (formats[i]->recognises(head, &import->rules))
            return true;
        const size_t used = strlen(names);
        snprintf(names + used, sizeof names - used, ", %s", formats[i]->name);
    }
    return fail_input(error,
                      "the format is not recognised; --format takes %s, and a CSV file "
                      "starts with source,target,latency",
                      names);
}

static bool read_text(struct import *import, const struct topo_format **format, struct error *error)
{
    struct text *text = &import->text;
    if (!text_fill(text, error))
        return false;
    if (text->ended && text->at[strspn(text->at, " \t\n")] == '\0')
        return fail_input(error, "the file is empty");
    return (*format || recognise(import, format, error)) && (*format)->read(import, error);
}

static bool build(struct import *import, const struct topo_format **format,
                  const struct workspace *workspace, struct file *output, struct error *error)
{
    if (!file_open_scratch(output, workspace->scratch_directory, error))
        return false;
    import->builder = builder_create(output, import->rules.default_ns, workspace, error);
    if (!import->builder)
        return false;
    if (!read_text(import, format, error)) {
        text_locate_error(&import->text, error);
        return false;
    }
    return builder_finish(import->builder, import->text.name, error);
}

/* Opened first, so that a wrong path is told before the links are read. */
static bool open_geography(struct import *import, const char *geography, const char *path,
                           struct error *error)
{
    if (!geography)
        return true;
    if (strcmp(geography, "-") == 0 && strcmp(path, "-") == 0)
        return fail_input(error, "the links and --geography cannot both be standard input");
    return text_open(&import->geography, geography, import->notifier, error);
}

bool topo_import(const char *path, const struct topo_options *options,
                 const struct workspace *workspace, struct file *output, const char **format_name,
                 struct error *error)
{
    struct import import = {.notifier = &workspace->notifier};
    const struct topo_format *format = NULL;
    const bool ok = (!options->format || find_format(options->format, &format, error)) &&
                    latency_rules_from(&import.rules, options, error) &&
                    open_geography(&import, options->geography, path, error) &&
                    text_open(&import.text, path, import.notifier, error) &&
                    build(&import, &format, workspace, output, error);
    builder_destroy(import.builder);
    text_close(&import.text);
    if (ok && import.geography.name)
        notify(import.notifier, "--geography is for ITDK links, so it is ignored");
    text_close(&import.geography);
    if (ok)
        *format_name = format->name;
    return ok;
}

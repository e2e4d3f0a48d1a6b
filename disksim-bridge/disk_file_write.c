#include "base/units.h"
#include "disksim-bridge/disk_file.h"
#include "disksim-bridge/disk_keys.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    HELP_COLUMN = 32
};

/* Three digits where they are exact, and otherwise a whole number of the largest unit. */
static struct formatted format_size_exact(uint64_t bytes)
{
    struct formatted size = format_size(bytes);
    uint64_t parsed;
    struct error ignored;
    if (bytes > 0 && parse_size(size.text, &parsed, &ignored) && parsed == bytes)
        return size;
    if (bytes > 0 && bytes % MIB == 0)
        snprintf(size.text, sizeof size.text, "%" PRIu64 "M", bytes / MIB);
    else if (bytes > 0 && bytes % (KIB / 2) == 0)
        snprintf(size.text, sizeof size.text, "%" PRIu64 "%sK", bytes / KIB,
                 bytes % KIB ? ".5" : "");
    else
        snprintf(size.text, sizeof size.text, "%" PRIu64 "%s", bytes, bytes ? "B" : "");
    return size;
}

static int write_value(FILE *stream, enum disk_value value, const uint64_t *field)
{
    if (value == VALUE_COUNT)
        return fprintf(stream, "%" PRIu64, *field);
    if (value == VALUE_TIME)
        return fprintf(stream, "%s", format_time_exact(*field).text);
    if (value == VALUE_TIME_PAIR)
        return fprintf(stream, "%s %s", format_time_exact(field[0]).text,
                       format_time_exact(field[1]).text);
    return fprintf(stream, "%s%s", format_size_exact(*field).text,
                   value == VALUE_RATE && *field ? "/s" : "");
}

static void write_setting(FILE *stream, const struct disk_key *key, const struct disk_facts *facts)
{
    int column = fprintf(stream, "%s ", key->name);
    column += write_value(stream, key->value, (const void *)((const char *)facts + key->offset));
    if (key->help)
        fprintf(stream, "%*s# %s", column < HELP_COLUMN ? HELP_COLUMN - column : 1, "", key->help);
    fputc('\n', stream);
}

static void write_zones(FILE *stream, const struct disk_key *key, const struct zone *zone)
{
    fprintf(stream, "\n# %s\n", key->help);
    for (; zone->cylinders; zone++) {
        fprintf(stream, "%s %" PRIu32 " %" PRIu32, key->name, zone->cylinders, zone->track_sectors);
        if (zone->track_skew || zone->cylinder_skew)
            fprintf(stream, " %" PRIu32 " %" PRIu32, zone->track_skew, zone->cylinder_skew);
        fputc('\n', stream);
    }
}

static void write_seeks(FILE *stream, const struct disk_key *key, const struct seek_point *point)
{
    fprintf(stream, "\n# %s\n", key->help);
    for (; point->cylinders; point++)
        fprintf(stream, "%s %" PRIu64 " %s\n", key->name, point->cylinders,
                format_time_exact(point->time_ns).text);
}

char *disk_file_text(const struct disk_facts *facts, struct error *error)
{
    char *text = NULL;
    size_t bytes;
    FILE *stream = open_memstream(&text, &bytes);
    if (!stream) {
        (void)fail_memory(error);
        return NULL;
    }
    fprintf(stream, DISK_FILE_MAGIC " " DISK_FILE_VERSION "\nkind %s\n",
            disk_kind_name(facts->kind));
    for (const struct disk_key *key = disk_keys; key->name; key++) {
        if (key->kind != facts->kind)
            continue;
        if (key->value == VALUE_ZONE)
            write_zones(stream, key, facts->mechanical.zones);
        else if (key->value == VALUE_SEEK)
            write_seeks(stream, key, facts->mechanical.seeks);
        else
            write_setting(stream, key, facts);
    }
    const bool failed = ferror(stream);
    if (fclose(stream) == 0 && !failed && text)
        return text;
    free(text);
    (void)fail_memory(error);
    return NULL;
}

#include "cli/lookaheads.h"

#include "base/units.h"
#include "cli/json_values.h"

#include <stdio.h>

#define LINKS_SHOWN 5

static json_t *band_json(const struct lookahead_band *band)
{
    json_t *object = json_with(json_object(), "from_ns", json_unsigned(band->from_ns));
    object = json_with(object, "to_ns", json_unsigned(band->to_ns));
    object = json_with(object, "clusters", json_unsigned(band->clusters));
    return json_with(object, "entities", json_unsigned(band->entities));
}

static json_t *link_json(const struct cut_link *link)
{
    json_t *object = json_with(json_object(), "source", json_text(link->names[0]));
    object = json_with(object, "target", json_text(link->names[1]));
    return json_with(object, "latency_ns", json_unsigned(link->latency_ns));
}

json_t *json_with_lookaheads(json_t *object, const struct lookaheads *lookaheads)
{
    json_t *bands = json_array(), *links = json_array();
    for (uint32_t i = 0; i < lookaheads->band_count; i++)
        bands = json_with_item(bands, band_json(&lookaheads->bands[i]));
    for (uint32_t i = 0; i < lookaheads->link_count; i++)
        links = json_with_item(links, link_json(&lookaheads->links[i]));
    return json_with(json_with(object, "lookaheads", bands), "shortest_links", links);
}

/* A name must not steer the terminal. */
static void print_name(const char *name)
{
    for (; *name; name++)
        putchar((unsigned char)*name < ' ' || *name == 0x7f ? '?' : *name);
}

void lookaheads_print(const struct lookaheads *lookaheads)
{
    if (lookaheads->link_count == 0)
        return;
    printf("\n  %-22s%14s%16s\n", "lookahead", "clusters", "entities");
    for (uint32_t i = 0; i < lookaheads->band_count; i++) {
        const struct lookahead_band *band = &lookaheads->bands[i];
        char range[96];
        snprintf(range, sizeof range, "%s to %s", format_time(band->from_ns).text,
                 format_time(band->to_ns).text);
        if (band->clusters > 0)
            printf("  %-22s%14s%16s\n", range, format_count(band->clusters).text,
                   format_count(band->entities).text);
    }
    puts("\n  The shortest links between clusters:");
    for (uint32_t i = 0; i < lookaheads->link_count && i < LINKS_SHOWN; i++) {
        printf("  %10s  ", format_time(lookaheads->links[i].latency_ns).text);
        print_name(lookaheads->links[i].names[0]);
        fputs(" - ", stdout);
        print_name(lookaheads->links[i].names[1]);
        putchar('\n');
    }
}

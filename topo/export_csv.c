#include "base/units.h"
#include "io/csv.h"
#include "topo/export_formats.h"

#include <stdlib.h>

struct table_writer {
    struct csv csv;
    struct roster roster;
    uint8_t *linked; /* a bit an entity */
    bool has_details;
};

static bool note_links(void *context, const struct topo_link *links, size_t count,
                       struct error *error)
{
    (void)error;
    struct table_writer *table = context;
    for (const struct topo_link *link = links; link < links + count; link++) {
        table->linked[link->a / 8] |= (uint8_t)(1 << link->a % 8);
        table->linked[link->b / 8] |= (uint8_t)(1 << link->b % 8);
        table->has_details |= link->bandwidth_bps || link->loss_ppb || link->relationship;
    }
    return true;
}

static bool put_header(struct table_writer *table, struct error *error)
{
    static const char *const columns[] = {"source",        "target", "latency_ns",
                                          "bandwidth_bps", "loss",   "relationship"};
    for (size_t i = 0; i < (table->has_details ? COUNT_OF(columns) : 3); i++)
        csv_text(&table->csv, columns[i]);
    return csv_end_row(&table->csv, error);
}

static bool put_rows(void *context, const struct topo_link *links, size_t count,
                     struct error *error)
{
    struct table_writer *table = context;
    struct csv *csv = &table->csv;
    for (const struct topo_link *link = links; link < links + count; link++) {
        char digits[16];
        csv_text(csv, roster_name(&table->roster, link->a, digits));
        csv_text(csv, roster_name(&table->roster, link->b, digits));
        csv_unsigned(csv, link->latency_ns);
        if (table->has_details) {
            if (link->bandwidth_bps)
                csv_unsigned(csv, link->bandwidth_bps);
            else
                csv_empty(csv);
            csv_decimal(csv, link->loss_ppb / 1e9, link->loss_ppb ? 9 : 0);
            csv_text(csv, relationship_word(link->relationship));
        }
        if (!csv_end_row(csv, error))
            return false;
    }
    return true;
}

/* A list of links can name such an entity only in a self-loop. */
static bool put_isolated(struct table_writer *table, uint32_t entities,
                         const struct notifier *notifier, struct error *error)
{
    uint32_t isolated = 0;
    for (uint32_t entity = 0; entity < entities; entity++) {
        if (table->linked[entity / 8] >> entity % 8 & 1)
            continue;
        isolated++;
        if (!put_rows(table, &(struct topo_link){.a = entity, .b = entity}, 1, error))
            return false;
    }
    if (isolated > 0)
        notify(notifier, "entities with no link are written as self-loops: %s of them",
               format_count(isolated).text);
    return true;
}

bool export_csv(struct topology *topology, const char *path, const struct workspace *workspace,
                struct error *error)
{
    const uint32_t entities = topology_summary(topology)->entities;
    struct table_writer table = {.linked = calloc(entities / 8 + 1, 1)};
    if (!table.linked)
        return fail_memory(error);
    const bool ok = csv_create(&table.csv, path, error) &&
                    roster_read(&table.roster, topology, workspace, error) &&
                    topology_scan_links(topology, note_links, &table, error) &&
                    put_header(&table, error) &&
                    topology_scan_links(topology, put_rows, &table, error) &&
                    put_isolated(&table, entities, &workspace->notifier, error) &&
                    csv_flush(&table.csv, error) && csv_commit(&table.csv, error);
    csv_close(&table.csv);
    roster_free(&table.roster);
    free(table.linked);
    return ok;
}

/* Edge lists with a link a row, as scripts and spreadsheets write them. */
#include "base/nearest.h"
#include "base/units.h"
#include "io/csv.h"
#include "io/text_number.h"
#include "io/text_row.h"
#include "topo/columns.h"
#include "topo/import.h"
#include "topo/names.h"

#include <inttypes.h>
#include <stdio.h>

#define NO_COLUMN UINT32_MAX

enum {
    MOST_LINES_ABOVE_HEADER = 100,
    ROWS_COMPARED = 3, /* where no header gives the layout away */
};

/* A column whose name holds one of these may be a latency, but is not taken for one unasked. */
static const char *const time_words[] = {"latenc", "delay", "rtt", "roundtrip", NULL};

struct layout {
    const char *start; /* of the header, or else of the first row */
    char delimiter;
    bool has_header;
};

struct value_column {
    uint32_t index;
    struct latency_field field;
};

struct csv_reader {
    struct import *import;
    struct layout layout;
    uint32_t columns, needed_columns;
    uint32_t source, target;
    struct value_column latency, length;
    char decimal_mark; /* once a value has shown it */
    size_t header_bytes;
    char header[256]; /* where it fits, to know it again in files that were joined */
    uint64_t rows_commented_out;
    struct row row;
};

static uint32_t find_end_column(const struct row *row, bool (*is_end_name)(struct span))
{
    for (uint32_t i = 0; i < row->count; i++)
        if (is_end_name(row->fields[i].text))
            return i;
    return NO_COLUMN;
}

/* A number, with or without a unit. */
static bool is_quantity(struct span text)
{
    struct latency latency;
    struct error ignored;
    struct span rest = text;
    struct decimal number;
    return decimal_read(&rest, &number) &&
           (rest.bytes == 0 || latency_read(&(struct latency_rules){0}, (struct latency_field){0},
                                            text, &latency, &ignored));
}

static bool has_quantity(const struct row *row)
{
    for (uint32_t i = 0; i < row->count; i++)
        if (is_quantity(row->fields[i].text))
            return true;
    return false;
}

/* Lines of words in other formats may each hold one comma, as in "7 @Paris,+France". */
static bool has_bare_space(const struct row *row)
{
    for (const struct field *field = row->fields; field < row->fields + row->count; field++)
        if (!field->quoted && memchr(field->text.at, ' ', field->text.bytes))
            return true;
    return false;
}

typedef bool header_test(const struct row *row, const struct latency_rules *rules);

/* Entities may be named "node1" and "node2" too, and then a number stands beside them. */
static bool names_both_ends(const struct row *row, const struct latency_rules *rules)
{
    (void)rules;
    return find_end_column(row, is_source_name) != NO_COLUMN &&
           find_end_column(row, is_target_name) != NO_COLUMN && !has_quantity(row);
}

static bool names_a_latency(const struct row *row, const struct latency_rules *rules)
{
    for (uint32_t i = 0; i < row->count; i++)
        if (latency_field_named(rules, row->fields[i].text).origin != LATENCY_UNKNOWN)
            return row->filled >= 3 && !has_quantity(row);
    return false;
}

static const char *next_line(const char *at)
{
    at = strchrnul(at, '\n');
    return at + (*at != '\0');
}

/* A header may be below a title, but not below a row of links. */
static bool find_header(const char *at, header_test *is_header, const struct latency_rules *rules,
                        struct layout *layout)
{
    struct row row;
    struct error ignored;
    for (uint32_t i = 0; *at && i <= MOST_LINES_ABOVE_HEADER; i++, at = next_line(at)) {
        bool is_link = false;
        for (const char *delimiter = ",;\t|"; *delimiter; delimiter++) {
            if (!row_split(&row, at, *delimiter, &ignored))
                continue;
            *layout = (struct layout){at, *delimiter, true};
            if (is_header(&row, rules))
                return true;
            is_link |= *at != '#' && row.filled >= 3 && is_quantity(row.fields[2].text);
        }
        if (is_link)
            return false;
    }
    return false;
}

static const char *skip_blanks_and_comments(const char *at)
{
    while (*at == '#' || at[strspn(at, " \t,;")] == '\n')
        at = next_line(at);
    return at;
}

/* Whether the first rows are alike, and so a table. A first row of words above numbers is a header.
 */
static bool is_table(struct layout *layout, uint32_t rows)
{
    struct row row;
    struct error ignored;
    if (!row_split(&row, layout->start, layout->delimiter, &ignored) || row.filled < 2)
        return false;
    const uint32_t columns = row.count;
    const bool only_words = !has_quantity(&row);
    const bool plausible =
        row.filled == 2 ? !has_bare_space(&row) : is_quantity(row.fields[2].text);
    for (uint32_t i = 1; i < ROWS_COMPARED; i++) {
        const char *at = skip_blanks_and_comments(row.end);
        if (!*at)
            break;
        if (!row_split(&row, at, layout->delimiter, &ignored) || row.count != columns)
            return i >= rows;
        layout->has_header |= i == 1 && only_words && has_quantity(&row);
    }
    return plausible || layout->has_header || rows == 1;
}

/* `rows` of a table with no known header must be alike. */
static bool find_layout(const char *head, const struct latency_rules *rules, uint32_t rows,
                        struct layout *layout)
{
    if (find_header(head, names_both_ends, rules, layout) ||
        find_header(head, names_a_latency, rules, layout))
        return true;
    /* The comma is last, as it may be a decimal mark between the others. */
    for (const char *delimiter = "\t;,"; *delimiter; delimiter++) {
        *layout = (struct layout){skip_blanks_and_comments(head), *delimiter, false};
        if (is_table(layout, rows))
            return true;
    }
    return false;
}

static bool is_value_column(const struct csv_reader *csv, uint32_t index)
{
    return index == csv->latency.index || index == csv->length.index;
}

static bool is_spare_column(const struct csv_reader *csv, uint32_t index)
{
    return index != csv->source && index != csv->target && !is_value_column(csv, index);
}

struct column_list {
    char text[400];
};

static struct column_list list_spare_columns(const struct csv_reader *csv)
{
    struct column_list list = {{0}};
    for (uint32_t i = 0; i < csv->row.count; i++) {
        const struct span name = csv->row.fields[i].text;
        const size_t used = strlen(list.text);
        if (is_spare_column(csv, i) && name.bytes > 0 && used + 64 < sizeof list.text)
            snprintf(list.text + used, sizeof list.text - used, "%s%.*s", used ? ", " : "",
                     SPAN_SHOWN(name));
    }
    return list;
}

static bool take_value_column(struct csv_reader *csv, uint32_t index, struct latency_field field,
                              struct error *error)
{
    struct value_column *column = field.origin == LATENCY_STATED ? &csv->latency : &csv->length;
    if (column->index != NO_COLUMN)
        return fail_input(
            error,
            "both \"%.*s\" and \"%.*s\" could give the latency; choose with --latency-column",
            SPAN_SHOWN(csv->row.fields[column->index].text),
            SPAN_SHOWN(csv->row.fields[index].text));
    *column = (struct value_column){index, field};
    return true;
}

static bool has_value_column(const struct csv_reader *csv)
{
    return csv->latency.index != NO_COLUMN || csv->length.index != NO_COLUMN;
}

/* --latency-column may also be a number, from 1. */
static bool take_numbered_column(struct csv_reader *csv, struct error *error)
{
    const char *chosen = csv->import->rules.column;
    const uint32_t index = name_as_number((struct span){chosen, strlen(chosen)}) - 1;
    if (index < csv->columns && is_spare_column(csv, index)) {
        const struct span name =
            csv->layout.has_header ? csv->row.fields[index].text : (struct span){"", 0};
        return take_value_column(csv, index, latency_field_chosen(name), error);
    }
    if (!csv->layout.has_header)
        return fail_input(
            error, "there is no column \"%s\"; with no header, --latency-column is a number from 3",
            chosen);
    const struct column_list spare = list_spare_columns(csv);
    return fail_input(error, "there is no column \"%s\"; --latency-column can be: %s", chosen,
                      spare.text[0] ? spare.text : "(none)");
}

static bool mentions(struct span name, const char *const *words)
{
    const struct folded_name folded = fold_name(name);
    while (*words && !strstr(folded.text, *words))
        words++;
    return *words != NULL;
}

/* No column is known to be a latency, so refuse to pass over one that looks like it. */
static bool check_spare_columns(const struct csv_reader *csv, struct error *error)
{
    const struct import *import = csv->import;
    const struct column_list spare = list_spare_columns(csv);
    if (import->rules.has_default || !spare.text[0])
        return true;
    for (uint32_t i = 0; i < csv->columns; i++)
        if (is_spare_column(csv, i) && mentions(csv->row.fields[i].text, time_words))
            return fail_input(error,
                              "which column is the latency? Give --latency-column (%s), with "
                              "--round-trip if it holds round trips, or else --default-latency",
                              spare.text);
    notify(import->notifier,
           "%s: no column is named latency, delay or distance; --latency-column can be: %s",
           import->text.name, spare.text);
    return true;
}

/* An end that the header does not name is the first column left. Unnamed ones hold row numbers. */
static bool take_spare_end(struct csv_reader *csv, uint32_t *end, struct error *error)
{
    for (uint32_t i = 0; *end == NO_COLUMN && i < csv->columns; i++)
        if (is_spare_column(csv, i) && csv->row.fields[i].text.bytes > 0)
            *end = i;
    return *end != NO_COLUMN || fail_input(error, "the header needs a source and a target column");
}

static bool read_header(struct csv_reader *csv, struct error *error)
{
    const struct latency_rules *rules = &csv->import->rules;
    const struct row *row = &csv->row;
    csv->source = find_end_column(row, is_source_name);
    csv->target = find_end_column(row, is_target_name);
    const bool ends_named = csv->source != NO_COLUMN && csv->target != NO_COLUMN;
    for (uint32_t i = 0; i < row->count; i++) {
        const struct latency_field field = latency_field_named(rules, row->fields[i].text);
        if (field.origin != LATENCY_UNKNOWN && is_spare_column(csv, i) &&
            !take_value_column(csv, i, field, error))
            return false;
    }
    if (!take_spare_end(csv, &csv->source, error) || !take_spare_end(csv, &csv->target, error))
        return false;
    if (!ends_named)
        notify(csv->import->notifier,
               "%s: taking \"%.*s\" and \"%.*s\" for the source and target columns",
               csv->import->text.name, SPAN_SHOWN(row->fields[csv->source].text),
               SPAN_SHOWN(row->fields[csv->target].text));
    if (!has_value_column(csv))
        return rules->column ? take_numbered_column(csv, error) : check_spare_columns(csv, error);
    if (csv->latency.index != NO_COLUMN && !rules->round_trip &&
        mentions(row->fields[csv->latency.index].text,
                 (const char *const[]){"rtt", "roundtrip", NULL}))
        notify(csv->import->notifier,
               "%s: taking \"%s\" as one-way times; --round-trip halves them",
               csv->import->text.name, rules->column);
    return true;
}

static bool assume_columns(struct csv_reader *csv, struct error *error)
{
    const struct import *import = csv->import;
    csv->source = 0;
    csv->target = 1;
    if (import->rules.column)
        return take_numbered_column(csv, error);
    if (csv->row.filled > 3)
        return fail_input(error,
                          "with no header, which column is the latency? Give its number with "
                          "--latency-column, or add a header such as source,target,latency");
    notify(import->notifier, "%s has no header; taking its columns for source, target%s",
           import->text.name, csv->columns > 2 ? ", latency" : "");
    return csv->columns == 2 ||
           take_value_column(csv, 2, (struct latency_field){.origin = LATENCY_STATED}, error);
}

/* Whether the mark could as well separate thousands, as in "1,234". */
static bool may_group_thousands(struct span text, char mark)
{
    const size_t before = strspn(text.at, "0123456789");
    return before >= 1 && before <= 3 && text.at[0] != '0' && text.at[before] == mark &&
           strspn(text.at + before + 1, "0123456789") == 3;
}

/* A point is a decimal mark, and so is a comma between semicolons, unless the file shows otherwise.
 */
static bool check_decimal_mark(struct csv_reader *csv, struct span text, struct error *error)
{
    const char *found = memchr(text.at, ',', text.bytes);
    if (!found && (csv->decimal_mark == '.' || !(found = memchr(text.at, '.', text.bytes))))
        return true;
    const char mark = *found;
    const bool expected =
        csv->decimal_mark ? mark == csv->decimal_mark : mark == '.' || csv->layout.delimiter == ';';
    if (!expected && may_group_thousands(text, mark))
        return fail_input(error,
                          "in \"%.*s\", does \"%c\" mark decimals or thousands? Write every "
                          "value with a decimal point and no grouping",
                          SPAN_SHOWN(text), mark);
    if (!csv->decimal_mark)
        csv->decimal_mark = mark;
    return true;
}

static bool read_value(struct csv_reader *csv, struct value_column column, struct latency *latency,
                       struct error *error)
{
    if (column.index == NO_COLUMN || latency->origin != LATENCY_UNKNOWN)
        return true;
    const struct span text = span_trim(csv->row.fields[column.index].text);
    return latency_read(&csv->import->rules, column.field, text, latency, error) &&
           check_decimal_mark(csv, text, error);
}

static bool read_end(struct csv_reader *csv, uint32_t column, uint32_t *entity, struct error *error)
{
    char buffer[TOPO_MAX_NAME_BYTES + 2];
    const struct span name = csv_unguarded(row_unescaped(&csv->row, column, buffer, sizeof buffer));
    if (name.bytes == 0)
        return fail_input(error, "the %s is empty", column == csv->source ? "source" : "target");
    return builder_entity(csv->import->builder, name, entity, error);
}

static bool read_link(struct csv_reader *csv, struct error *error)
{
    const struct row *row = &csv->row;
    if (row->count < csv->needed_columns || row->filled > csv->columns)
        return fail_input(
            error, "the row has %" PRIu32 " field%s where the %s has %" PRIu32 "%s", row->count,
            row->count == 1 ? "" : "s", csv->layout.has_header ? "header" : "first", csv->columns,
            row->count > csv->columns ? "; quote a field that holds the delimiter" : "");
    builder_expect(csv->import->builder, row->fields[csv->source].text);
    builder_expect(csv->import->builder, row->fields[csv->target].text);
    struct link_record record = {0};
    return read_value(csv, csv->latency, &record.latency, error) &&
           read_value(csv, csv->length, &record.latency, error) &&
           read_end(csv, csv->source, &record.from, error) &&
           read_end(csv, csv->target, &record.to, error) &&
           builder_link(csv->import->builder, &record, error);
}

static bool repeats_header(const struct csv_reader *csv, const char *start)
{
    return (size_t)(csv->row.end - start) == csv->header_bytes &&
           memcmp(start, csv->header, csv->header_bytes) == 0;
}

static bool skip_comment(struct csv_reader *csv, struct error *error)
{
    struct text *text = &csv->import->text;
    struct span line;
    if (!text_peek_line(text, &line, error))
        return false;
    csv->rows_commented_out +=
        line.at[1] != ' ' && memchr(line.at, csv->layout.delimiter, line.bytes);
    text_pass_line(text, line);
    return true;
}

static bool read_row(struct csv_reader *csv, struct error *error)
{
    struct text *text = &csv->import->text;
    if (*text->at == '#')
        return skip_comment(csv, error);
    if (!row_split(&csv->row, text->at, csv->layout.delimiter, error) ||
        (csv->row.filled > 0 && !repeats_header(csv, text->at) && !read_link(csv, error)))
        return false;
    text->at = csv->row.end;
    text->line += csv->row.lines;
    return true;
}

static bool read_columns(struct csv_reader *csv, struct error *error)
{
    struct text *text = &csv->import->text;
    if (!find_layout(text->at, &csv->import->rules, 1, &csv->layout))
        return fail_input(error, "expected a header such as source,target,latency");
    const bool has_title = skip_blanks_and_comments(text->at) < csv->layout.start;
    text_advance(text, csv->layout.start);
    if (has_title)
        notify(csv->import->notifier, "%s: skipping what is above the header in line %" PRIu64,
               text->name, text->line);
    if (!row_split(&csv->row, text->at, csv->layout.delimiter, error))
        return false;
    csv->columns = csv->row.count;
    if (!(csv->layout.has_header ? read_header(csv, error) : assume_columns(csv, error)))
        return false;
    for (uint32_t i = 0; i < csv->columns; i++)
        if (!is_spare_column(csv, i))
            csv->needed_columns = i + 1;
    if (!csv->layout.has_header)
        return true;
    if ((size_t)(csv->row.end - text->at) <= sizeof csv->header) {
        csv->header_bytes = (size_t)(csv->row.end - text->at);
        memcpy(csv->header, text->at, csv->header_bytes);
    }
    text_advance(text, csv->row.end);
    return true;
}

static bool read_csv(struct import *import, struct error *error)
{
    struct csv_reader csv = {
        .import = import, .latency.index = NO_COLUMN, .length.index = NO_COLUMN};
    struct text *text = &import->text;
    bool ok = read_columns(&csv, error) && text_fill(text, error);
    while (ok && text->at < text->end)
        ok = read_row(&csv, error) && text_fill(text, error);
    if (ok && csv.rows_commented_out)
        notify(import->notifier,
               "%s: rows skipped as comments: %s; quote a name that starts with #", text->name,
               format_count(csv.rows_commented_out).text);
    return ok;
}

/* Tabs between plain words, or a comment that only looks like a header, make no table. */
static bool is_edge_list(struct span head, const struct latency_rules *rules,
                         const struct layout *layout)
{
    struct row row;
    struct error ignored;
    if (layout->has_header && *layout->start != '#')
        return false;
    if (!row_split(&row, layout->start, layout->delimiter, &ignored))
        return false;
    const bool has_latency = layout->has_header && names_a_latency(&row, rules);
    if (!row_split(&row, skip_blanks_and_comments(layout->start), layout->delimiter, &ignored))
        return false;
    return (row.count == 1 ||
            (layout->delimiter == '\t' && !has_latency && !has_bare_space(&row))) &&
           edges_format.recognises(head, rules);
}

static bool recognises_csv(struct span head, const struct latency_rules *rules)
{
    struct layout layout;
    return find_layout(head.at, rules, ROWS_COMPARED, &layout) &&
           !is_edge_list(head, rules, &layout);
}

const struct topo_format csv_format = {"csv", recognises_csv, read_csv};

/* CAIDA's Internet Topology Data Kit: a .links file of lines such as
 *     link L104:  N242484:192.0.2.1 N1847:2001:db8::1 N5849773
 * and a .nodes.geo file, whose lines are "node.geo N15:" and then columns between tabs. */
#include "base/units.h"
#include "io/text_number.h"
#include "topo/import.h"
#include "topo/words.h"

#include <math.h>

/* Continent, country, region and city. Any may be empty. */
#define COLUMNS_BEFORE_LATITUDE 4

/* Takes the text up to the next `mark` off `*rest`, and the mark too. */
static struct span take_until(struct span *rest, char mark)
{
    const char *found = memchr(rest->at, mark, rest->bytes);
    const struct span taken = {rest->at, found ? (size_t)(found - rest->at) : rest->bytes};
    const size_t passed = taken.bytes + (found != NULL);
    *rest = (struct span){rest->at + passed, rest->bytes - passed};
    return taken;
}

/* Such as "N15", before any colon in the word. Empty where the word is something else. */
static struct span id_in(struct span word, char letter)
{
    const struct span id = take_until(&word, ':');
    uint64_t number;
    const bool is_id = id.bytes >= 2 && *id.at == letter &&
                       word_as_whole((struct span){id.at + 1, id.bytes - 1}, &number);
    return (struct span){id.at, is_id ? id.bytes : 0};
}

static bool pass_link_id(struct span *rest)
{
    return span_is(word_take(rest), "link") && id_in(word_take(rest), 'L').bytes > 0;
}

/* A shared link becomes a star around its first router: all pairs would be quadratic. */
static bool read_link(struct builder *builder, struct span rest, uint64_t *shared,
                      struct error *error)
{
    if (!pass_link_id(&rest))
        return fail_input(error, "expected a line such as \"link L1: N1 N2\"");
    struct link_record record = {0};
    size_t routers = 0;
    for (struct span word = word_take(&rest); word.bytes > 0; word = word_take(&rest), routers++) {
        const struct span id = id_in(word, 'N');
        if (id.bytes == 0)
            return fail_input(error, "\"%.*s\" is not a router, such as N15", SPAN_SHOWN(word));
        if (!builder_entity(builder, id, routers ? &record.to : &record.from, error) ||
            (routers && !builder_link(builder, &record, error)))
            return false;
    }
    *shared += routers > 2;
    return routers >= 2 || fail_input(error, "the line ends before the link's second router");
}

static bool read_degrees(struct span text, const char *what, double most, double *degrees,
                         struct error *error)
{
    struct span rest = text;
    struct decimal number;
    const bool is_number = decimal_read(&rest, &number) && rest.bytes == 0;
    *degrees = decimal_value(number);
    return (is_number && fabs(*degrees) <= most) ||
           fail_input(error, "the %s \"%.*s\" is not a number from -%.0f to %.0f", what,
                      SPAN_SHOWN(text), most, most);
}

static bool read_place(struct builder *builder, struct span rest, uint64_t *located,
                       struct error *error)
{
    const bool is_place = span_is(word_take(&rest), "node.geo");
    const struct span id = id_in(word_take(&rest), 'N');
    if (!is_place || id.bytes == 0)
        return fail_input(error, "expected a line of a .nodes.geo file, such as \"node.geo N1:\"");
    for (int i = 0; i <= COLUMNS_BEFORE_LATITUDE; i++)
        take_until(&rest, '\t');
    if (!memchr(rest.at, '\t', rest.bytes))
        return fail_input(error, "expected continent, country, region, city, latitude and "
                                 "longitude, each after a tab");
    const struct span latitude = span_trim(take_until(&rest, '\t'));
    const struct span longitude = span_trim(take_until(&rest, '\t'));
    if (latitude.bytes == 0 && longitude.bytes == 0)
        return true;
    struct place place;
    uint32_t entity;
    if (!read_degrees(latitude, "latitude", 90, &place.latitude, error) ||
        !read_degrees(longitude, "longitude", 180, &place.longitude, error))
        return false;
    if (!builder_find(builder, id, &entity))
        return true;
    ++*located;
    return builder_locate(builder, entity, place, error);
}

typedef bool line_reader(struct builder *builder, struct span line, uint64_t *count,
                         struct error *error);

static bool read_lines(struct import *import, line_reader *read_line, uint64_t *count,
                       struct error *error)
{
    struct words words = {.text = &import->text};
    while (words_next_filled_line(&words, "#", error)) {
        if (!words.line.at)
            return true;
        if (!read_line(import->builder, words.line, count, error))
            return false;
    }
    return false;
}

/* The geography takes the place of the links' text, in memory and in messages. */
static bool read_geography(struct import *import, struct error *error)
{
    const char *links_name = import->text.name;
    text_close(&import->text);
    import->text = import->geography;
    import->geography = (struct text){0};
    uint64_t located = 0;
    if (!read_lines(import, read_place, &located, error))
        return false;
    if (located == 0)
        notify(import->notifier, "%s locates no router of %s", import->text.name, links_name);
    import->text.name = links_name;
    return true;
}

static bool read_itdk(struct import *import, struct error *error)
{
    uint64_t shared = 0;
    if (!read_lines(import, read_link, &shared, error))
        return false;
    if (shared)
        notify(import->notifier,
               "%s: links among more than two routers, each now a star around its first: %s",
               import->text.name, format_count(shared).text);
    if (import->geography.name)
        return read_geography(import, error);
    if (!import->rules.has_default)
        notify(import->notifier, "%s has no latencies; give its .nodes.geo file with --geography",
               import->text.name);
    return true;
}

static bool recognises_itdk(struct span head, const struct latency_rules *rules)
{
    (void)rules;
    struct span line;
    return head_take_filled_line(&head, "#", &line) && pass_link_id(&line) &&
           id_in(word_take(&line), 'N').bytes > 0;
}

const struct topo_format itdk_format = {"itdk", recognises_itdk, read_itdk};

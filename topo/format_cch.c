/* Rocketfuel's router maps. A router of the ISP is
 *     id @place [+] [bb] (degree) [&externals] -> <id>... {-id}... =name rN
 * and one outside it is "-id =name rN". The degree need not equal the neighbours listed. */
#include "base/units.h"
#include "topo/import.h"
#include "topo/words.h"

static bool is_whole(struct span word)
{
    uint64_t number;
    return word_as_whole(word, &number);
}

static bool starts_with(struct span word, char mark)
{
    return word.bytes > 0 && *word.at == mark;
}

static bool is_marked_number(struct span word, char mark)
{
    return starts_with(word, mark) && is_whole((struct span){word.at + 1, word.bytes - 1});
}

/* Empty where the word is not in those brackets. */
static struct span within(struct span word, char open, char close)
{
    const bool enclosed = word.bytes >= 2 && *word.at == open && word.at[word.bytes - 1] == close;
    return enclosed ? (struct span){word.at + 1, word.bytes - 2} : (struct span){word.at, 0};
}

static bool pass_arrow(struct span *rest)
{
    struct span word = word_take(rest);
    while (word.bytes > 0 && !span_is(word, "->"))
        word = word_take(rest);
    return word.bytes > 0;
}

/* The name and radius add nothing, but they show that the line is whole. */
static bool check_end(struct span name, struct span rest, struct error *error)
{
    if (name.bytes > 0 && !starts_with(name, '='))
        return fail_input(error, "expected <neighbour>, {-neighbour} or =name, not \"%.*s\"",
                          SPAN_SHOWN(name));
    if (!is_marked_number(word_take(&rest), 'r'))
        return fail_input(error, "the line does not end with the router's =name and radius (r0)");
    return words_expect_end(rest, "the radius", error);
}

static bool read_router(struct builder *builder, struct span id, struct span rest,
                        struct error *error)
{
    struct link_record record = {0};
    if (!is_whole(id))
        return fail_input(error, "the router's id \"%.*s\" is not a whole number", SPAN_SHOWN(id));
    if (!pass_arrow(&rest))
        return fail_input(error, "the line ends before the -> of its neighbours");
    if (!builder_declare(builder, id, &record.from, error))
        return false;
    for (;;) {
        const struct span word = word_take(&rest);
        const struct span neighbour = within(word, '<', '>');
        if (is_marked_number(within(word, '{', '}'), '-'))
            continue;
        if (!is_whole(neighbour))
            return check_end(word, rest, error);
        if (!builder_entity(builder, neighbour, &record.to, error) ||
            !builder_link(builder, &record, error))
            return false;
    }
}

static bool read_line(struct builder *builder, struct span rest, uint64_t *externals,
                      struct error *error)
{
    const struct span id = word_take(&rest);
    if (!is_marked_number(id, '-'))
        return read_router(builder, id, rest, error);
    ++*externals;
    const struct span name = word_take(&rest);
    return check_end(name, rest, error);
}

static bool read_cch(struct import *import, struct error *error)
{
    struct words words = {.text = &import->text};
    uint64_t externals = 0;
    bool ok = words_next_filled_line(&words, "#", error);
    while (ok && words.line.at)
        ok = read_line(import->builder, words.line, &externals, error) &&
             words_next_filled_line(&words, "#", error);
    if (ok && externals)
        notify(import->notifier, "%s: routers of other networks (negative ids) left out: %s",
               import->text.name, format_count(externals).text);
    return ok;
}

static bool recognises_cch(struct span head, const struct latency_rules *rules)
{
    (void)rules;
    struct span line;
    if (!head_take_filled_line(&head, "#", &line))
        return false;
    const struct span id = word_take(&line);
    const struct span second = word_take(&line);
    if (is_marked_number(id, '-'))
        return starts_with(second, '=') && is_marked_number(word_take(&line), 'r');
    return is_whole(id) && starts_with(second, '@') && pass_arrow(&line);
}

const struct topo_format cch_format = {"cch", recognises_cch, read_cch};

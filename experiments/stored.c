#include "experiments/stored.h"

#include "base/numbers.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool has_count(const json_t *value, uint64_t *count)
{
    if (json_is_integer(value)) {
        *count = (uint64_t)json_integer_value(value);
        return json_integer_value(value) >= 0;
    }
    const char *text = json_string_value(value);
    if (!text || !*text || text[strspn(text, "0123456789")])
        return false;
    *count = strtoull(text, NULL, 10);
    return true;
}

double stored_value(const json_t *value)
{
    uint64_t count;
    if (json_is_number(value))
        return json_number_value(value);
    return has_count(value, &count) ? (double)count : NAN;
}

double stored_number(const json_t *object, const char *key)
{
    return stored_value(json_object_get(object, key));
}

const char *stored_text(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "?";
}

static bool ends_in(const char *name, const char *ending)
{
    const size_t length = strlen(name);
    return length >= strlen(ending) && strcmp(name + length - strlen(ending), ending) == 0;
}

static uint64_t whole(double number)
{
    return number < 0x1p64 ? (uint64_t)round(number) : UINT64_MAX;
}

struct formatted show_number(double number, const char *name)
{
    if (!(number >= 0))
        return (struct formatted){"-"};
    if (ends_in(name, "_per_s"))
        return format_rate((double)whole(number * 1000) / 1000);
    if (ends_in(name, "_ns"))
        return format_time(whole(number));
    if (ends_in(name, "_s"))
        return format_time(whole(number * (double)SECOND));
    if (ends_in(name, "_bytes"))
        return format_size(whole(number));
    if (number >= 1000)
        return format_count(whole(number));
    struct formatted shown;
    snprintf(shown.text, sizeof shown.text, "%.4g", number);
    return shown;
}

struct formatted show_value(const json_t *value, const char *name)
{
    uint64_t count;
    return !unit_for(1, name).name && has_count(value, &count)
               ? format_count(count)
               : show_number(stored_value(value), name);
}

struct formatted show_at(const json_t *object, const char *key)
{
    return show_value(json_object_get(object, key), key);
}

struct formatted show_share(double share)
{
    struct formatted shown = {"-"};
    if (share >= 0 && share < 1e15)
        snprintf(shown.text, sizeof shown.text, "%.1f%%", 100 * share);
    return shown;
}

void show_command(struct html *page, const json_t *object)
{
    const json_t *command = json_object_get(object, "command");
    const size_t count = json_array_size(command);
    const char **words = calloc(count + 1, sizeof *words);
    if (!words) {
        page->out_of_memory = true;
        return;
    }
    for (size_t i = 0; i < count; i++) {
        const char *word = json_string_value(json_array_get(command, i));
        words[i] = word ? word : "?";
    }
    html_command(page, words, count);
    free(words);
}

static struct unit largest_within(double most, const struct unit *units)
{
    while (units[1].name && most >= 2 * units[1].size)
        units++;
    return *units;
}

struct unit unit_for(double most, const char *name)
{
    static const struct unit nanoseconds[] = {{"ns", 1}, {"us", 1e3}, {"ms", 1e6}, {"s", 1e9}, {0}};
    static const struct unit seconds[] = {{"us", 1e-6}, {"ms", 1e-3}, {"s", 1},
                                          {"min", 60},  {"h", 3600},  {0}};
    static const struct unit bytes[] = {{"bytes", 1},    {"KiB", 0x1p10}, {"MiB", 0x1p20},
                                        {"GiB", 0x1p30}, {"TiB", 0x1p40}, {0}};
    if (ends_in(name, "_per_s"))
        return (struct unit){"1/s", 1};
    if (ends_in(name, "_ns"))
        return largest_within(most, nanoseconds);
    if (ends_in(name, "_s"))
        return largest_within(most, seconds);
    return ends_in(name, "_bytes") ? largest_within(most, bytes) : (struct unit){NULL, 1};
}

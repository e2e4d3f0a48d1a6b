#include "base/nearest.h"

#include "base/numbers.h"

#include <ctype.h>
#include <string.h>

enum {
    COMPARED_LETTERS = 63
};

static size_t edit_distance(const char *a, const char *b)
{
    const size_t a_length = strnlen(a, COMPARED_LETTERS);
    const size_t b_length = strnlen(b, COMPARED_LETTERS);
    size_t row[COMPARED_LETTERS + 1];
    for (size_t j = 0; j <= COMPARED_LETTERS; j++)
        row[j] = j;
    for (size_t i = 1; i <= a_length; i++) {
        size_t diagonal = row[0];
        row[0] = i;
        for (size_t j = 1; j <= b_length; j++) {
            const size_t differs =
                tolower((unsigned char)a[i - 1]) != tolower((unsigned char)b[j - 1]);
            const size_t best = min_u64(diagonal + differs, min_u64(row[j], row[j - 1]) + 1);
            diagonal = row[j];
            row[j] = best;
        }
    }
    return row[b_length];
}

void nearest_offer(struct nearest *nearest, const char *name)
{
    /* An abbreviation is a closer miss than its missing letters suggest. */
    const size_t length = strlen(nearest->typed);
    const size_t distance = length >= 3 && strncmp(name, nearest->typed, length) == 0
                                ? 1
                                : edit_distance(nearest->typed, name);
    if (!nearest->name || distance < nearest->distance) {
        nearest->name = name;
        nearest->distance = distance;
    }
}

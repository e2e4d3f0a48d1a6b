/* Reads values from stored JSON, which may be of an older version or edited, and shows them. */
#ifndef EXPERIMENTS_STORED_H
#define EXPERIMENTS_STORED_H

#include "base/units.h"
#include "experiments/html.h"

#include <jansson.h>

/* NaN where there is no number. A string of digits counts, as a large integer is stored so. */
double stored_value(const json_t *value);
double stored_number(const json_t *object, const char *key);
/* "?" where there is no text. */
const char *stored_text(const json_t *object, const char *key);

/* In the unit that ends the name: _ns, _s, _per_s or _bytes. NaN and negatives are "-". */
struct formatted show_number(double number, const char *name);
/* That of a value, with every digit of a count. */
struct formatted show_value(const json_t *value, const char *name);
struct formatted show_at(const json_t *object, const char *key);
/* "12.5%" for 0.125. */
struct formatted show_share(double share);

/* Puts the array of words at the object's `command` on the page. */
void show_command(struct html *page, const json_t *object);

/* A unit in which `most` is a small number. */
struct unit {
    const char *name; /* NULL for none */
    double size;
};
/* Of the kind that ends the name. */
struct unit unit_for(double most, const char *name);

#endif

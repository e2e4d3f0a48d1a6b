/* JSON for the values that Jansson does not take as they are. */
#ifndef CLI_JSON_VALUES_H
#define CLI_JSON_VALUES_H

#include "engine/parameters.h"

#include <jansson.h>

/* Each returns NULL where memory runs out. */

/* Jansson's integers are signed: from 2^63 up, this is a string of the decimal digits. */
json_t *json_unsigned(uint64_t value);
/* Each byte that is not part of valid UTF-8 becomes U+FFFD. */
json_t *json_text(const char *text);
/* An integer for a count, bytes or nanoseconds; else a number or a string. */
json_t *json_parameter(const struct parameter_value *value);

/* Each takes over `value`, and returns the container with it added. Where either is NULL or memory
 * runs out, it releases both and returns NULL, so a chain of calls needs one check at its end. */
json_t *json_with(json_t *object, const char *key, json_t *value);
json_t *json_with_item(json_t *array, json_t *value);

#endif

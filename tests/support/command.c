#include "tests/support/command.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>

struct outcome shell(const char *format, ...)
{
    char script[8192];
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(script, sizeof script, format, arguments);
    va_end(arguments);
    REQUIRE(length > 0 && (size_t)length < sizeof script);

    const char *built = getenv("OOCSIM");
    char program[PATH_MAX];
    REQUIRE_THAT(realpath(built ? built : "build/oocsim", program), "the command is not built");
    REQUIRE(setenv("OOCSIM", program, 1) == 0 && setenv("TEST_DIR", test_directory(), 1) == 0);
    const int status = system(text_of("cd \"$TEST_DIR\" && PATH=\"${OOCSIM%%/*}:$PATH\" && "
                                      "{\n%s\n} >.stdout 2>.stderr </dev/null",
                                      script));
    return (struct outcome){
        .status = WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status),
        .out = read_test_file(test_path(".stdout"), NULL),
        .err = read_test_file(test_path(".stderr"), NULL),
    };
}

json_t *json_of(struct outcome outcome)
{
    REQUIRE_THAT(outcome.status == 0, "status %d: %s", outcome.status, outcome.err);
    json_t *object = json_loads(outcome.out, JSON_REJECT_DUPLICATES, NULL);
    REQUIRE_THAT(json_is_object(object), "not a JSON object: %s", outcome.out);
    return object;
}

uint64_t integer_at(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    REQUIRE_THAT(json_is_integer(value), "no integer \"%s\"", key);
    return (uint64_t)json_integer_value(value);
}

double number_at(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    REQUIRE_THAT(json_is_number(value), "no number \"%s\"", key);
    return json_number_value(value);
}

const char *text_at(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    REQUIRE_THAT(json_is_string(value), "no string \"%s\"", key);
    return text_of("%s", json_string_value(value));
}

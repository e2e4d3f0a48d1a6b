/* The libFuzzer target for the reader that FUZZ_FORMAT names. */
#include "tests/fuzz/read_bytes.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
    /* A share of the inputs go through recognition too. */
    const char *format = bytes % 4 == 0 ? NULL : getenv("FUZZ_FORMAT");
    struct topo_summary summary;
    struct error error = {0};
    if (!read_bytes(data, bytes, format, &summary, &error)) {
        fprintf(stderr, "%s\n", error.message);
        abort();
    }
    return 0;
}

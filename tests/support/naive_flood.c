#include "tests/support/naive_names.h"

#define flood_model naive_flood_model
#include "models/flood.c" /* NOLINT(bugprone-suspicious-include) */

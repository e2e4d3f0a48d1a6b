#include "tests/support/naive_names.h"

#define phold_model naive_phold_model
#include "models/phold.c" /* NOLINT(bugprone-suspicious-include) */

#include "tests/support/naive_names.h"

#define stress_model naive_stress_model
#include "tests/support/stress.c" /* NOLINT(bugprone-suspicious-include) */

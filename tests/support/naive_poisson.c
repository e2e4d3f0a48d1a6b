#include "tests/support/naive_names.h"

#define poisson_model naive_poisson_model
#include "models/poisson.c" /* NOLINT(bugprone-suspicious-include) */

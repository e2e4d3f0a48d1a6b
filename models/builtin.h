/* The built-in models. */
#ifndef MODELS_BUILTIN_H
#define MODELS_BUILTIN_H

#include "oocsim.h"

/* Ended by NULL. */
extern const struct oocsim_model *const builtin_models[];

#endif

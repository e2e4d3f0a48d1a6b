/* A model for tests that uses all of oocsim.h at random, and whose answer depends on all it sees.
 * Its parameters are in stress.c. */
#ifndef TESTS_SUPPORT_STRESS_H
#define TESTS_SUPPORT_STRESS_H

struct oocsim_model;

extern const struct oocsim_model stress_model, naive_stress_model;

#endif

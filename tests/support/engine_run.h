/* Puts a question to the engine, in process. */
#ifndef TESTS_SUPPORT_ENGINE_RUN_H
#define TESTS_SUPPORT_ENGINE_RUN_H

#include "engine/simulation.h"
#include "tests/support/answer.h"
#include "tests/support/plain_graph.h"

/* A memory_share that is raised to the least budget. */
#define LEAST_SHARE 1e-9

const struct oocsim_model *builtin_named(const char *name);

/* Each requires success. The caller closes the network. */
struct net *net_of_file(const char *path, uint32_t cluster_size);
struct net *net_of_graph(const struct plain_graph *graph, uint32_t cluster_size);
/* The links that the product reads from a file. Names are not kept. */
struct plain_graph graph_of_file(const char *path);

/* `options` gives the model and how to run it; the question gives the rest. The disk is the
 * test's directory. On false there is no answer to free. */
bool engine_simulate(const struct net *net, const struct simulation_options *options,
                     const struct question *question, struct answer *answer,
                     struct simulation_summary *summary, struct error *error);

/* The same, but it requires success. */
struct answer engine_answer(const struct net *net, const struct simulation_options *options,
                            const struct question *question);

#endif

/* Writes a topology for other tools. A format is a function, and a row of the table in export.c. */
#ifndef TOPO_EXPORT_H
#define TOPO_EXPORT_H

#include "topo/topology.h"

/* Refuses a path whose ending names no format. */
bool topo_export_check(const char *path, struct error *error);
/* The file takes its name only once it is whole. */
bool topo_export(struct topology *topology, const char *path, const struct workspace *workspace,
                 struct error *error);

#endif

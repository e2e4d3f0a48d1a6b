/* Writes a .net file for any assignment of entities to clusters. */
#ifndef PARTITION_NET_WRITER_H
#define PARTITION_NET_WRITER_H

#include "partition/grouping.h"
#include "partition/net_format.h"

/* What net_write holds besides a sorter, the grouping included. */
uint64_t net_writer_bytes(uint32_t entities, uint32_t clusters);

/* Each group becomes the cluster of its number. The file is empty beforehand. */
bool net_write(const struct file *file, struct topology *topology, const struct grouping *clusters,
               const struct survey *survey, const struct workspace *workspace, uint64_t *file_bytes,
               struct error *error);

#endif

/* DiskSim's ASCII trace format: one request a line, by rising arrival time. */
#ifndef DISKSIM_BRIDGE_ASCII_TRACE_H
#define DISKSIM_BRIDGE_ASCII_TRACE_H

#include "io/disk.h"
#include "io/writer.h"

/* The request arrives at its submitted_ns. One that the format cannot hold fails the writer. */
void ascii_trace_add(struct writer *writer, uint32_t device, const struct disk_request *request);

#endif

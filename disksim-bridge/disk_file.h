/* The text file that describes a built-in disk. docs/disks.md gives the format. */
#ifndef DISKSIM_BRIDGE_DISK_FILE_H
#define DISKSIM_BRIDGE_DISK_FILE_H

#include "disksim-bridge/disk_facts.h"

bool disk_file_read(const char *path, struct disk_facts *facts, struct error *error);
/* A file that reads back as exactly these facts. The caller frees it. */
char *disk_file_text(const struct disk_facts *facts, struct error *error);

#endif

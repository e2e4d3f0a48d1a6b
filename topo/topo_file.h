/* Writes and reads the .topo file. docs/formats.md gives its layout. */
#ifndef TOPO_TOPO_FILE_H
#define TOPO_TOPO_FILE_H

#include "io/stream.h"
#include "topo/topology.h"

#define TOPO_MAGIC "\x89OOCTOP\n"
#define TOPO_VERSION 1
#define TOPO_LOSS_ALL_PPB UINT32_C(1000000000)

enum {
    TOPO_HAS_NAMES = 1,
    TOPO_HAS_QUALITY = 2,
};

/* The file's first page holds this, zeros, and a checksum in its last 8 bytes. */
struct topo_header {
    char magic[8];
    uint32_t version;
    uint32_t flags;
    uint64_t entities;
    uint64_t links;
    struct stream_section name_section;
    struct stream_section link_section;
    struct topo_notes notes;
};
_Static_assert(sizeof(struct topo_header) == 192, "stored layout");
_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "stored integers are little-endian");

/* Takes every entity's name or none, then the links in their order. */
struct topo_writer {
    const struct file *file;
    struct stream_writer stream;
    struct topo_header header;
    uint32_t last_a, last_b;
};

bool topo_writer_open(struct topo_writer *writer, const struct file *file, struct error *error);
bool topo_write_name(struct topo_writer *writer, const char *name, size_t bytes,
                     struct error *error);
/* Ends the names. Needed even where no link follows. */
bool topo_writer_start_links(struct topo_writer *writer, uint32_t entities, struct error *error);
bool topo_write_link(struct topo_writer *writer, const struct topo_link *link, struct error *error);
/* `file_bytes` is for file_commit. */
bool topo_writer_finish(struct topo_writer *writer, const struct topo_notes *notes,
                        uint64_t *file_bytes, struct error *error);
/* Does nothing to a zeroed or finished writer. */
void topo_writer_close(struct topo_writer *writer);

/* Whether `path` is a regular file that starts with the magic number. */
bool topo_file_is_at(const char *path);
bool topo_read_header(const struct file *file, struct topo_header *header, struct error *error);
bool topo_read_links(const struct file *file, const struct topo_header *header,
                     topo_link_visitor *visit, void *context, struct error *error);
bool topo_read_names(const struct file *file, const struct topo_header *header,
                     topo_name_visitor *visit, void *context, struct error *error);

#endif

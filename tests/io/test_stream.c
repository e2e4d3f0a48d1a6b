#include "base/hash.h"
#include "io/stream.h"
#include "tests/support/suite.h"

#include <stdlib.h>

static struct error error;

static unsigned char byte_at(uint64_t index)
{
    return (unsigned char)hash_mix(index);
}

/* In pieces of 999 bytes, which straddle the frames. */
static struct stream_section write_pattern(const struct file *file, uint64_t offset, size_t bytes)
{
    struct stream_writer writer;
    REQUIRE_OK(stream_writer_open(&writer, file, offset, &error), &error);
    unsigned char piece[999];
    for (size_t done = 0; done < bytes; done += sizeof piece) {
        for (size_t i = 0; i < sizeof piece; i++)
            piece[i] = byte_at(done + i);
        REQUIRE_OK(stream_write(&writer, piece, min_u64(sizeof piece, bytes - done), &error),
                   &error);
    }
    struct stream_section section;
    REQUIRE_OK(stream_writer_finish(&writer, &section, &error), &error);
    return section;
}

/* The bytes that arrive before the first error. Each must be right. */
static size_t read_pattern(const struct file *file, struct stream_section section)
{
    struct stream_reader reader;
    REQUIRE_OK(stream_reader_open(&reader, file, section, &error), &error);
    CHECK_EQUAL(stream_remaining(&reader), section.bytes);
    size_t count = 0;
    size_t wrong = 0;
    for (unsigned char byte; stream_read(&reader, &byte, 1, &error); count++)
        wrong += byte != byte_at(count);
    CHECK_EQUAL(wrong, 0);
    stream_reader_close(&reader);
    return count;
}

static void sections_of_any_size_follow_each_other(void)
{
    const size_t frame = STREAM_PAYLOAD_BYTES;
    const size_t sizes[] = {0, 1, 4088, 4089, frame - 1, frame, frame + 1, 2 * frame};
    struct stream_section sections[COUNT_OF(sizes)];
    struct file file;
    REQUIRE_OK(file_open_scratch(&file, test_directory(), &error), &error);
    uint64_t end = 0;
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        sections[i] = write_pattern(&file, end, sizes[i]);
        REQUIRE_OK(file_size(&file, &end, &error), &error);
        CHECK_EQUAL(stream_section_end(sections[i]), end);
    }
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        CHECK_EQUAL(read_pattern(&file, sections[i]), sizes[i]);
        CHECK_CONTAINS(error.message, "a section ends too soon");
    }
    file_close(&file);
}

static void varints_of_every_length_cross_frames(void)
{
    const uint64_t count = 200000;
    struct file file;
    struct stream_writer writer;
    struct stream_reader reader;
    struct stream_section section;
    REQUIRE_OK(file_open_scratch(&file, test_directory(), &error), &error);
    REQUIRE_OK(stream_writer_open(&writer, &file, 0, &error), &error);
    for (uint64_t i = 0; i < count; i++)
        REQUIRE_OK(stream_write_varint(&writer, hash_mix(i) >> i % 64, &error), &error);
    REQUIRE_OK(stream_writer_finish(&writer, &section, &error), &error);
    REQUIRE_OK(stream_reader_open(&reader, &file, section, &error), &error);
    for (uint64_t i = 0, value; i < count; i++) {
        REQUIRE_OK(stream_read_varint(&reader, &value, &error), &error);
        REQUIRE(value == hash_mix(i) >> i % 64);
    }
    CHECK_EQUAL(stream_remaining(&reader), 0);
    stream_reader_close(&reader);
    file_close(&file);
}

static void expect_first_frame_only(const char *content, size_t bytes,
                                    struct stream_section section, const char *cause)
{
    struct file file;
    REQUIRE_OK(file_open(&file, write_test_bytes("damaged", content, bytes), &error), &error);
    CHECK_EQUAL(read_pattern(&file, section), STREAM_PAYLOAD_BYTES);
    CHECK_EQUAL(error.kind, ERROR_INPUT);
    CHECK_CONTAINS(error.message, cause);
    file_close(&file);
}

static void no_damaged_byte_arrives(void)
{
    struct file file;
    REQUIRE_OK(file_create(&file, test_path("whole"), &error), &error);
    const struct stream_section section = write_pattern(&file, 0, 2 * STREAM_PAYLOAD_BYTES);
    REQUIRE_OK(file_commit(&file, stream_section_end(section), &error), &error);
    file_close(&file);
    size_t bytes;
    char *content = read_test_file(test_path("whole"), &bytes);

    expect_first_frame_only(content, bytes - 1, section, "cut short");
    content[bytes - 100] ^= 1;
    expect_first_frame_only(content, bytes, section, "wrong checksum");
    /* A sound frame in the wrong place. */
    memcpy(content + STREAM_BUFFER_BYTES, content, STREAM_BUFFER_BYTES);
    expect_first_frame_only(content, bytes, section, "wrong checksum");
}

static void a_section_out_of_place_is_refused(void)
{
    const struct stream_section sections[] = {{1, 1}, {0, NEVER}, {NEVER - 4095, 1}};
    struct file file;
    REQUIRE_OK(file_open_scratch(&file, test_directory(), &error), &error);
    for (size_t i = 0; i < COUNT_OF(sections); i++) {
        struct stream_reader reader;
        CHECK(!stream_reader_open(&reader, &file, sections[i], &error));
        CHECK_CONTAINS(error.message, "out of place");
    }
    file_close(&file);
}

SUITE("io/stream", TEST(sections_of_any_size_follow_each_other),
      TEST(varints_of_every_length_cross_frames), TEST(no_damaged_byte_arrives),
      TEST(a_section_out_of_place_is_refused))

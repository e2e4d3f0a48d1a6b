#include "cli/run_traces.h"

#include "disksim-bridge/ascii_trace.h"

#include <inttypes.h>

static bool is_open(const struct writer *writer)
{
    return writer->buffer;
}

static bool open_one(struct writer *writer, const char *path, const char *option,
                     struct error *error)
{
    if (!path || writer_create(writer, path, error))
        return true;
    error_prefix(error, "%s: ", option);
    return false;
}

bool run_traces_open(struct run_traces *traces, const char *chrome_path, const char *disksim_path,
                     struct error *error)
{
    if (!open_one(&traces->chrome, chrome_path, "--trace", error) ||
        !open_one(&traces->disksim, disksim_path, "--disk-trace", error))
        return false;
    if (chrome_path)
        writer_text(&traces->chrome, "{\"displayTimeUnit\":\"ns\",\"traceEvents\":[");
    return true;
}

void run_traces_close(struct run_traces *traces)
{
    writer_close(&traces->chrome);
    writer_close(&traces->disksim);
}

/* The format's times are in microseconds. */
static void put_time(struct writer *writer, const char *key, uint64_t ns)
{
    writer_format(writer, ",\"%s\":%" PRIu64 ".%03" PRIu64, key, ns / US, ns % US);
}

/* Viewers keep process 0 for the kernel's idle task, so processor i is process i + 1. */
static void begin_event(struct run_traces *traces, const char *name, char phase, uint32_t processor)
{
    writer_format(&traces->chrome, "%s\n{\"name\":\"%s\",\"ph\":\"%c\",\"pid\":%u,\"tid\":%u",
                  traces->spans++ ? "," : "", name, phase, processor + 1, processor + 1);
}

static void name_processor(struct run_traces *traces, uint32_t processor)
{
    if (traces->is_named[processor])
        return;
    traces->is_named[processor] = true;
    begin_event(traces, "process_name", 'M', processor);
    writer_format(&traces->chrome, ",\"args\":{\"name\":\"processor %u\"}}", processor);
    begin_event(traces, "thread_name", 'M', processor);
    writer_text(&traces->chrome, ",\"args\":{\"name\":\"bursts\"}}");
}

static void put_burst(struct run_traces *traces, const struct simulation_span *span)
{
    begin_event(traces, "burst", 'X', span->processor);
    put_time(&traces->chrome, "ts", span->start_ns);
    put_time(&traces->chrome, "dur", span->end_ns - span->start_ns);
    writer_format(&traces->chrome,
                  ",\"args\":{\"cluster\":%u,\"events\":%" PRIu64 ",\"clock_ns\":%" PRIu64 "}}",
                  span->cluster, span->events, span->clock_ns);
}

/* Transfers overlap, which only a pair of asynchronous events may do. */
static void put_transfer(struct run_traces *traces, const struct simulation_span *span)
{
    struct writer *writer = &traces->chrome;
    const char *name = span->kind == SPAN_READ ? "read" : "write";
    const uint64_t id = traces->spans;
    begin_event(traces, name, 'b', span->processor);
    put_time(writer, "ts", span->start_ns);
    writer_format(writer, ",\"cat\":\"disk\",\"id\":\"0x%" PRIx64 "\",\"args\":{", id);
    if (span->cluster != SPAN_NO_CLUSTER)
        writer_format(writer, "\"cluster\":%u,", span->cluster);
    writer_format(writer, "\"offset\":%" PRIu64 ",\"bytes\":%" PRIu64 "}}", span->offset,
                  span->bytes);
    begin_event(traces, name, 'e', span->processor);
    put_time(writer, "ts", span->end_ns);
    writer_format(writer, ",\"cat\":\"disk\",\"id\":\"0x%" PRIx64 "\"}", id);
}

void run_traces_add(struct run_traces *traces, const struct simulation_span *span)
{
    if (is_open(&traces->chrome)) {
        name_processor(traces, span->processor);
        (span->kind == SPAN_BURST ? put_burst : put_transfer)(traces, span);
    }
    const struct disk_request request = {.offset = span->offset,
                                         .bytes = span->bytes,
                                         .write = span->kind == SPAN_WRITE,
                                         .submitted_ns = span->start_ns};
    if (is_open(&traces->disksim) && span->kind != SPAN_BURST)
        ascii_trace_add(&traces->disksim, span->processor, &request);
}

static bool commit_one(struct writer *writer, struct error *error)
{
    return !is_open(writer) || (writer_flush(writer, error) && writer_commit(writer, error));
}

bool run_traces_commit(struct run_traces *traces, struct error *error)
{
    if (is_open(&traces->chrome))
        writer_text(&traces->chrome, "\n]}\n");
    return commit_one(&traces->chrome, error) && commit_one(&traces->disksim, error);
}

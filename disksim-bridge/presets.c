/* The mechanical disks' figures are those of the drive models of DiskSim 4.0 (Carnegie Mellon
 * University, Parallel Data Laboratory). Neighbouring zones of one density are joined, and spare
 * sectors are left out. The flash disks are round figures for a class of device. */
#include "disksim-bridge/presets.h"

#include <string.h>
#include <strings.h>

/* clang-format off */
const struct disk_preset disk_presets[] = {
    {"sata-ssd", "a flash disk on SATA 3", {DISK_FLASH, .flash = {
        .read_latency_ns = 100 * US, .write_latency_ns = 50 * US,
        .read_bytes_per_s = 520 * MIB, .write_bytes_per_s = 480 * MIB, .queue_depth = 32}}},
    {"nvme", "a flash disk on four lanes of PCIe 3", {DISK_FLASH, .flash = {
        .read_latency_ns = 80 * US, .write_latency_ns = 20 * US,
        .read_bytes_per_s = 3 * GIB, .write_bytes_per_s = 2 * GIB, .queue_depth = 64}}},
    {"nvme-gen4", "a flash disk on four lanes of PCIe 4", {DISK_FLASH, .flash = {
        .read_latency_ns = 60 * US, .write_latency_ns = 15 * US,
        .read_bytes_per_s = 6656 * MIB, .write_bytes_per_s = 4608 * MIB, .queue_depth = 64}}},
    {"cloud-ssd", "a cloud's basic volume, over the network", {DISK_FLASH, .flash = {
        .read_latency_ns = 600 * US, .write_latency_ns = 900 * US,
        .read_bytes_per_s = 125 * MIB, .write_bytes_per_s = 125 * MIB, .queue_depth = 16}}},
    /* DiskSim has it settle 0.64 ms sooner for a write than for a read; here both are alike. */
    {"hp_c2490a", "HP C2490A", {DISK_MECHANICAL, .mechanical = {
        .rpm = 6398, .surfaces = 18, .sectors = 4165272,
        .zones = {{187, 108, 18, 36}, {315, 104, 17, 35}, {284, 100, 16, 33}, {312, 96, 16, 32},
            {259, 92, 15, 31}, {253, 88, 15, 30}, {241, 84, 14, 28}, {220, 80, 13, 27},
            {207, 76, 13, 26}, {220, 72, 12, 25}, {132, 68, 12, 23}},
        .seeks = {{1, 1260 * US}, {2, 1470 * US}, {3, 1640 * US}, {4, 1830 * US}, {8, 2970 * US},
            {16, 3290 * US}, {32, 3770 * US}, {64, 4320 * US}, {128, 5110 * US}, {256, 6420 * US},
            {512, 7750 * US}, {1024, 9980 * US}, {2048, 14780 * US}, {2628, 17390 * US}},
        .head_switch_ns = 992 * US, .write_settle_ns = 0,
        .read_overhead_ns = {3620 * US, 2270 * US}, .write_overhead_ns = {3280 * US, 820 * US},
        .bus_bytes_per_s = 3369 * KIB, .read_ahead_bytes = 128 * MECHANICAL_SECTOR_BYTES}}},
    {"barracuda", "Seagate Barracuda ST32171W", {DISK_MECHANICAL, .mechanical = {
        .rpm = 7200, .surfaces = 5, .sectors = 4110000,
        .zones = {{1129, 186, 37, 52}, {1225, 185, 37, 52}, {409, 177, 35, 49}, {337, 170, 34, 47},
            {289, 163, 32, 46}, {313, 157, 31, 44}, {313, 148, 29, 41}, {313, 141, 28, 39},
            {289, 135, 27, 38}, {313, 126, 25, 35}, {242, 119, 23, 33}},
        .seeks = {{1, 1940 * US}, {2, 1960 * US}, {3, 1930 * US}, {4, 2170 * US}, {8, 2330 * US},
            {16, 2530 * US}, {32, 3620 * US}, {64, 4020 * US}, {128, 4540 * US}, {256, 5500 * US},
            {512, 6160 * US}, {1024, 8210 * US}, {2048, 10280 * US}, {4096, 14790 * US},
            {5171, 17240 * US}},
        .head_switch_ns = 100 * US, .write_settle_ns = 0,
        .read_overhead_ns = {610 * US, 570 * US}, .write_overhead_ns = {1050 * US, 820 * US},
        .bus_bytes_per_s = 3731 * KIB, .read_ahead_bytes = 281 * MECHANICAL_SECTOR_BYTES,
        .write_back_bytes = 281 * MECHANICAL_SECTOR_BYTES, .write_segments = 1}}},
    {"cheetah4LP", "Seagate Cheetah 4LP ST34501N", {DISK_MECHANICAL, .mechanical = {
        .rpm = 10033, .surfaces = 8, .sectors = 8887200,
        .zones = {{1345, 195, 22, 37}, {1105, 187, 22, 35}, {1093, 176, 20, 33}, {865, 166, 19, 31},
            {817, 155, 18, 29}, {733, 145, 17, 27}, {623, 131, 15, 25}},
        .seeks = {{1, 640 * US}, {2, 1150 * US}, {3, 1160 * US}, {4, 1270 * US}, {8, 1420 * US},
            {16, 1550 * US}, {32, 1940 * US}, {64, 2320 * US}, {128, 3170 * US}, {256, 3870 * US},
            {512, 4460 * US}, {1024, 5900 * US}, {2048, 7910 * US}, {4096, 11550 * US},
            {6580, 16110 * US}},
        .head_switch_ns = 195 * US, .write_settle_ns = 0,
        .read_overhead_ns = {610 * US, 570 * US}, .write_overhead_ns = {430 * US, 540 * US},
        .bus_bytes_per_s = 4717 * KIB, .read_ahead_bytes = 282 * MECHANICAL_SECTOR_BYTES,
        .write_back_bytes = 282 * MECHANICAL_SECTOR_BYTES, .write_segments = 1}}},
    {"ibm18es", "IBM 18ES DNES-309170W", {DISK_MECHANICAL, .mechanical = {
        .rpm = 7200, .surfaces = 5, .sectors = 17916240,
        .zones = {{378, 390, 58, 101}, {886, 374, 56, 97}, {984, 364, 54, 94}, {1219, 351, 52, 92},
            {1037, 338, 51, 88}, {1023, 325, 49, 84}, {1518, 312, 46, 81}, {1717, 286, 43, 74},
            {1054, 273, 41, 71}, {867, 260, 39, 67}, {791, 247, 37, 63}},
        .seeks = {{1, 1060 * US}, {2, 1480 * US}, {3, 1560 * US}, {4, 1590 * US}, {8, 1720 * US},
            {16, 1890 * US}, {32, 2280 * US}, {64, 2460 * US}, {128, 2930 * US}, {256, 3950 * US},
            {512, 4220 * US}, {1024, 4980 * US}, {2048, 5960 * US}, {4096, 7780 * US},
            {8192, 10590 * US}, {11473, 13090 * US}},
        .head_switch_ns = 62 * US, .write_settle_ns = 126 * US,
        .read_overhead_ns = {250 * US, 420 * US}, .write_overhead_ns = {490 * US, 790 * US},
        .bus_bytes_per_s = 4950 * KIB, .read_ahead_bytes = 511 * MECHANICAL_SECTOR_BYTES,
        .write_back_bytes = 511 * MECHANICAL_SECTOR_BYTES, .write_segments = 7}}},
    {"atlas10k", "Quantum Atlas 10K", {DISK_MECHANICAL, .mechanical = {
        .rpm = 10025, .surfaces = 6, .sectors = 17938986,
        .zones = {{1265, 334, 63, 113}, {3344, 324, 63, 101}, {840, 306, 58, 98},
            {416, 302, 57, 92}, {416, 293, 56, 91}, {840, 288, 55, 91}, {416, 280, 54, 88},
            {416, 270, 51, 87}, {424, 262, 51, 83}, {416, 255, 48, 83}, {416, 246, 47, 75},
            {416, 237, 45, 75}, {417, 229, 44, 75}},
        .seeks = {{1, 1250 * US}, {2, 1160 * US}, {3, 1160 * US}, {4, 1380 * US}, {8, 1650 * US},
            {16, 1550 * US}, {32, 1740 * US}, {64, 2160 * US}, {128, 2140 * US}, {256, 2850 * US},
            {512, 3190 * US}, {1024, 3840 * US}, {2048, 4910 * US}, {4096, 6310 * US},
            {8192, 9110 * US}, {10041, 11170 * US}},
        .head_switch_ns = 176 * US, .write_settle_ns = 487 * US,
        .read_overhead_ns = {0, 0}, .write_overhead_ns = {340 * US, 500 * US},
        .bus_bytes_per_s = 5051 * KIB, .read_ahead_bytes = 354 * MECHANICAL_SECTOR_BYTES,
        .write_back_bytes = 374 * MECHANICAL_SECTOR_BYTES, .write_segments = 10}}},
    /* With its cache off, as DiskSim validates it. Its skews are not known. */
    {"cheetah15k5", "Seagate Cheetah 15K.5 ST3146855FC", {DISK_MECHANICAL, .mechanical = {
        .rpm = 15020, .surfaces = 4, .sectors = 286749487,
        .zones = {{7803, 1200, 0, 0}, {6398, 1160, 0, 0}, {6007, 1120, 0, 0}, {5699, 1104, 0, 0},
            {5394, 1080, 0, 0}, {5100, 1020, 0, 0}, {4900, 994, 0, 0}, {4706, 960, 0, 0},
            {4494, 920, 0, 0}, {4400, 880, 0, 0}, {4200, 840, 0, 0}, {4111, 816, 0, 0},
            {3992, 780, 0, 0}, {4966, 720, 0, 0}},
        .seeks = {{1, 550 * US}, {2, 570 * US}, {3, 600 * US}, {4, 760 * US}, {8, 790 * US},
            {16, 800 * US}, {32, 820 * US}, {64, 1130 * US}, {128, 1150 * US}, {256, 1210 * US},
            {512, 1510 * US}, {1024, 1640 * US}, {2048, 1980 * US}, {4096, 2200 * US},
            {8192, 2720 * US}, {16384, 3380 * US}, {32768, 4460 * US}, {65536, 6450 * US},
            {72169, 6930 * US}},
        .head_switch_ns = 1 * US, .write_settle_ns = 0,
        .read_overhead_ns = {0, 110 * US}, .write_overhead_ns = {630 * US, 230 * US}}}},
    {0},
};
/* clang-format on */

bool preset_find(const char *name, struct disk_facts *facts)
{
    for (const struct disk_preset *preset = disk_presets; preset->name; preset++) {
        if (strncasecmp(name, preset->name, strlen(preset->name)) != 0)
            continue;
        const char *suffix = name + strlen(preset->name);
        const bool is_bare =
            preset->facts.kind == DISK_MECHANICAL && strcasecmp(suffix, PRESET_BARE_SUFFIX) == 0;
        if (*suffix && !is_bare)
            continue;
        *facts = preset->facts;
        if (is_bare) {
            facts->mechanical.bus_bytes_per_s = 0;
            facts->mechanical.read_ahead_bytes = 0;
            facts->mechanical.write_back_bytes = 0;
            facts->mechanical.write_segments = 0;
        }
        return true;
    }
    return false;
}

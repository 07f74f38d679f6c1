// SPDX-License-Identifier: MIT
// A plugin for QEMU that watches a guest's kernel while weir_player.ko times frames. After each
// job it writes the mean number of cache lines of data that a frame touched to FOLDER/lines, and
// adds each function's instructions for a frame to FOLDER/profile, named by FOLDER/kallsyms.
#include "../guest/modules/player.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <deque>
#include <fstream>
#include <map>
#include <string>
#include <vector>

// Debian ships no header for QEMU's plugin interface. This is the part of it that is used.
extern "C" {
struct Block;
struct Instruction;
using Executed = void (*)(unsigned cpu, void* data);
using Accessed = void (*)(unsigned cpu, uint32_t access, uint64_t address, void* data);
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*)(uint64_t id, Block*));
void qemu_plugin_register_vcpu_tb_exec_cb(Block*, Executed, int flags, void* data);
void qemu_plugin_register_vcpu_insn_exec_cb(Instruction*, Executed, int flags, void* data);
void qemu_plugin_register_vcpu_mem_cb(Instruction*, Accessed, int flags, int kinds, void* data);
size_t qemu_plugin_tb_n_insns(const Block*);
uint64_t qemu_plugin_tb_vaddr(const Block*);
Instruction* qemu_plugin_tb_get_insn(const Block*, size_t index);
const void* qemu_plugin_insn_data(const Instruction*);
size_t qemu_plugin_insn_size(const Instruction*);

int qemu_plugin_version = 1;
}

namespace {

constexpr uint64_t kernel_code = 0xffffffff80000000, line_size = 64;
constexpr int reads_and_writes = 3;

struct BlockCount {
    uint64_t address, instructions, runs;
};

// The guest has one CPU.
struct Trace {
    std::string folder;
    bool running = false;
    uint64_t frames = 0, lines = 0, jobs = 0;
    std::vector<uint64_t> touched; // by this frame
    std::deque<BlockCount> blocks;
    std::map<uint64_t, std::string> names;
} trace;

void read_names() {
    std::ifstream symbols{trace.folder + "/kallsyms"};
    uint64_t address = 0;
    for (std::string kind, name;
         symbols >> std::hex >> address >> kind >> std::ws && std::getline(symbols, name);)
        trace.names[address] = name;
}

void write_profile() {
    if (trace.names.empty())
        read_names();
    std::map<std::string, double> costs;
    for (const BlockCount& block : trace.blocks)
        if (auto after = trace.names.upper_bound(block.address);
            block.runs > 0 && after != trace.names.begin())
            costs[(--after)->second] +=
                double(block.runs * block.instructions) / double(trace.frames);
    std::multimap<double, std::string, std::greater<>> by_cost;
    for (const auto& [name, cost] : costs)
        by_cost.emplace(cost, name);

    std::ofstream file{trace.folder + "/profile", std::ios::app};
    file << "job " << ++trace.jobs << ", of " << trace.frames << " frames\n";
    for (const auto& [cost, name] : by_cost)
        if (cost >= 1)
            file << '\t' << int(cost) << '\t' << name << '\n';
}

void on_start(unsigned, void*) {
    trace.running = true;
    trace.frames = trace.lines = 0;
    for (BlockCount& block : trace.blocks)
        block.runs = 0;
}

void on_frame(unsigned, void*) {
    if (!trace.running)
        return;
    std::ranges::sort(trace.touched);
    trace.lines += std::unique(trace.touched.begin(), trace.touched.end()) - trace.touched.begin();
    trace.touched.clear();
    trace.frames++;
}

void on_stop(unsigned, void*) {
    trace.running = false;
    trace.touched.clear();
    std::ofstream{trace.folder + "/lines"} << double(trace.lines) / double(trace.frames) << '\n';
    write_profile();
}

void on_block(unsigned, void* tally) {
    static_cast<BlockCount*>(tally)->runs++;
}

void on_access(unsigned, uint32_t, uint64_t address, void*) {
    if (trace.running)
        trace.touched.push_back(address / line_size);
}

Executed handler_of(const Instruction* instruction) {
    constexpr uint64_t mark = WEIR_PLAYER_MARK, size = 6;
    const auto* bytes = static_cast<const uint8_t*>(qemu_plugin_insn_data(instruction));
    if (qemu_plugin_insn_size(instruction) != size + 1 || std::memcmp(bytes, &mark, size) != 0)
        return nullptr;
    const uint8_t kind = bytes[size];
    return kind == WEIR_PLAYER_START ? on_start : kind == WEIR_PLAYER_STOP ? on_stop : on_frame;
}

void on_translation(uint64_t, Block* block) {
    const uint64_t address = qemu_plugin_tb_vaddr(block), count = qemu_plugin_tb_n_insns(block);
    if (address < kernel_code)
        return;
    qemu_plugin_register_vcpu_tb_exec_cb(block, on_block, 0,
                                         &trace.blocks.emplace_back(BlockCount{address, count, 0}));
    for (size_t i = 0; i < count; ++i) {
        Instruction* instruction = qemu_plugin_tb_get_insn(block, i);
        if (const Executed handler = handler_of(instruction))
            qemu_plugin_register_vcpu_insn_exec_cb(instruction, handler, 0, nullptr);
        else
            qemu_plugin_register_vcpu_mem_cb(instruction, on_access, 0, reads_and_writes, nullptr);
    }
}

} // namespace

// Its one argument is folder=FOLDER.
extern "C" int qemu_plugin_install(uint64_t id, const void*, int argc, char** argv) {
    if (argc != 1 || !std::strchr(argv[0], '='))
        return 1;
    trace.folder = std::strchr(argv[0], '=') + 1;
    qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
    return 0;
}

// SPDX-License-Identifier: MIT
// Tests that the first release's example policies and example program, in released/, still work.
#include "support.h"

#include <weir/text.h>

#include <gtest/gtest.h>

#include <cstdio>

namespace weir::test {
namespace {

const std::string folder = WEIR_TOP "/selftests/unit/libweir/released/";

// Returns the first line that the release wrote for this policy and that today's library does not
// write for the text, or "". Today's library may write more lines.
std::string first_lost_line(const std::string& name, const std::string& text) {
    std::istringstream then(read_file(folder + name + ".formatted"));
    std::istringstream now(format_policy(parse_policy(text)));
    for (std::string wanted, line; std::getline(then, wanted);) {
        while (std::getline(now, line) && line != wanted) {
        }
        if (!now)
            return "lost: " + wanted;
    }
    return "";
}

TEST(Released, PoliciesOpenWhole) {
    for (const std::string name :
         {"allocator", "fabric", "fleet", "hypervisor", "shares", "tenants"})
        EXPECT_EQ(first_lost_line(name, read_file(folder + name + ".toml")), "") << name;
}

TEST(Released, ALostKeyWouldShow) {
    std::string text = read_file(folder + "fleet.toml");
    text.insert(text.find("ecn ="), "# ");
    EXPECT_EQ(first_lost_line("fleet", text), R"(lost: ecn = "30kb")");
}

// The build has compiled the program with the installed headers alone, and linked it to libweir.
TEST(Released, TheLibraryExampleRuns) {
    const std::string command = "'" RELEASED_EXAMPLE "' <'" + folder + "shares.toml'";
    FILE* pipe = popen(command.c_str(), "r");
    ASSERT_NE(pipe, nullptr);
    std::string output(256, '\0');
    output.resize(std::fread(output.data(), 1, output.size(), pipe));
    EXPECT_EQ(pclose(pipe), 0);
    EXPECT_EQ(output, "search has weight 4\nbackup has weight 1\n");
}

} // namespace
} // namespace weir::test

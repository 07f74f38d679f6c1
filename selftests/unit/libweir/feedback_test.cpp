// SPDX-License-Identifier: MIT
#include "fake_kernel.h"
#include "support.h"

#include <gtest/gtest.h>
#include <linux/weir.h>
#include <sys/stat.h>
#include <unistd.h>

#include <fstream>

namespace weir::test {
namespace {

class KeyFile : public testing::Test {
protected:
    void TearDown() override { unlink(key.file.c_str()); }

    std::vector<Diagnostic> load(const std::string& bytes, mode_t mode = 0600) {
        std::ofstream(key.file, std::ios::binary) << bytes;
        chmod(key.file.c_str(), mode);
        return load_key(key);
    }

    Key key{testing::TempDir() + "weir-key-" + std::to_string(getpid())};
};

TEST_F(KeyFile, OneLineEndIsNoPartOfTheSecret) {
    const std::string most(WEIR_SECRET_MAX, 'x'), binary("\0\xff ", 3);
    const std::pair<std::string, std::string> cases[] = {
        {"a", "a"},     {"a\n", "a"},     {"a\r\n", "a"},       {"a\n\n", "a\n"},
        {"a\r", "a\r"}, {binary, binary}, {most + "\r\n", most}};
    for (const auto& [bytes, secret] : cases) {
        load(bytes);
        EXPECT_EQ(key.secret, secret);
    }
}

TEST_F(KeyFile, Refusals) {
    EXPECT_HAS(error_of<Error>([&] { load_key(key); }), "No such file");
    ASSERT_EQ(mkfifo(key.file.c_str(), 0600), 0);
    EXPECT_HAS(error_of<Error>([&] { load_key(key); }), "not a regular file");
    unlink(key.file.c_str());
    EXPECT_HAS(error_of<Error>([&] { load("\n"); }), "is empty");
    for (const char* more : {"x", "\r\nx"})
        EXPECT_HAS(error_of<Error>([&] { load(std::string(WEIR_SECRET_MAX, 'x') + more); }),
                   "more than 1024 bytes");
}

TEST_F(KeyFile, Warnings) {
    EXPECT_TRUE(load(std::string(16, 'x'), 0640).empty());
    EXPECT_HAS(load(std::string(15, 'x') + "\n").at(0).text(), "fewer than 16 bytes");
    EXPECT_HAS(load(std::string(16, 'x'), 0644).at(0).text(), "other users can read");
}

TEST(Feedback, BadValuesNameTheirLineAndCause) {
    std::string many = "peers = [";
    for (int i = 0; i <= WEIR_PEERS_MAX; i++)
        many += "'::1',";
    const std::pair<std::string, const char*> cases[] = {
        {"peers = []", "line 2: peers: the list is empty"},
        {"peers = [\n'::1',\n'10.0.0.1/8']", "line 4: peers: \"10.0.0.1/8\" has bits set"},
        {"peers = [1]", "not an address"},
        {many + "]", "too many peers"},
        {"key_file = 'key'", "line 2: key_file: this must be an absolute path"},
        {"key_file = \"/a\\u0000b\"", "absolute path"},
        {"key_file = '/" + std::string(WEIR_KEY_FILE_MAX, 'a') + "'", "too long"},
        {"key = 'x'", R"(did you mean "key_file"?)"},
    };
    for (const auto& each : cases)
        EXPECT_HAS(error_of([&] { parse_policy("[feedback]\n" + each.first); }), each.second);
}

TEST(Feedback, ANewSecretIsAChangeThatDoesNotShowIt) {
    Policy policy = parse_policy("[feedback]\npeers = '2001:db8::/32'\nkey_file = '/a \"key\"'");
    EXPECT_EQ(parse_policy(format_policy(policy)), policy);

    FakeKernel kernel;
    policy.owners.feedback.key->secret = "hidden-1";
    kernel.apply(policy);
    EXPECT_TRUE(kernel.plan(policy).steps.empty());
    policy.owners.feedback.key->secret = "hidden-2";
    const Change change = kernel.apply(policy).changes.at(0);
    EXPECT_HAS(change.after, "(a new key)");
    EXPECT_EQ((change.before + change.after + kernel.text()).find("hidden"), std::string::npos);
}

} // namespace
} // namespace weir::test

// SPDX-License-Identifier: MIT
// Tests the code that works on any table of parameters, in libweir and in tc's plugin. Its table
// has the kinds of rows that the schema allows but may not use yet.
#include "libweir/netlink/attributes.h"
#include "support.h"

extern "C" {
#include "tc/param.h"
}

#include <gtest/gtest.h>
#include <netlink/msg.h>

#include <cstdarg>

// The plugin calls these functions of tc.
namespace {
weir::netlink::Message* plugin_message;
std::string plugin_json;
} // namespace

int addattr_l(nlmsghdr*, int, int type, const void* data, int size) {
    plugin_message->put_bytes(type, data, size);
    return 0;
}
bool is_json_context() {
    return true;
}
json_writer* get_json_writer() {
    return nullptr;
}
void jsonw_name(json_writer*, const char* key) {
    plugin_json += std::string(key) + "=";
}
void jsonw_printf(json_writer*, const char* format, ...) {
    char text[64];
    va_list arguments;
    va_start(arguments, format);
    std::vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    plugin_json += text;
}

namespace weir::test {
namespace {

// clang-format off
#define TEST_PARAMS(X) \
    X(offset, "offset", 1, s32, SIZE, -64, 256, 0, "", "", "") \
    X(mode, "mode", 2, u8, CHOICE, 0, 2, 0, "one|two|three", "", "") \
    X(delay, "delay", 3, u64, TIME, WEIR_US, WEIR_SECOND, 0, "auto|off", "", "") \
    X(rate, "rate", 4, u64, RATE, 1000, WEIR_RATE_MAX, 0, "none", "", "") \
    X(rate_percent, "rate", 5, u32, PERCENT, 1, WEIR_FRACTION_ONE, 0, "", "", "") \
    X(flag, "flag", 6, u8, SWITCH, 0, 1, 0, "", "", "")
// clang-format on

const ParameterTable table(ParameterTable::Default, {TEST_PARAMS(WEIR_PARAMETER_ROW)});
const weir_param plugin_table[] = {TEST_PARAMS(WEIR_TC_PARAM){}};

ParameterValues parsed(const std::string& line) {
    ParameterValues values;
    const std::vector<std::string> given = split(line);
    for (std::size_t i = 0; i < given.size(); i += 2)
        table.set(values, given[i], given.at(i + 1));
    return values;
}

netlink::Message empty_message() {
    return {0, 0, std::uint32_t{}};
}

// Returns the attributes of a message that empty_message() made.
netlink::Attribute attributes_of(const netlink::Message& message) {
    const auto* start = static_cast<const std::byte*>(nlmsg_data(nlmsg_hdr(message.get())));
    return {0, {start + sizeof(std::uint32_t), message.size() - empty_message().size()}};
}

struct Example {
    const char *key, *text;
    std::uint16_t attribute;
    std::int64_t value;
    const char* json;
};
constexpr Example examples[] = {{"offset", "-64", 1, -64, "offset_bytes=-64"},
                                {"offset", "256", 1, 256, "offset_bytes=256"},
                                {"mode", "three", 2, 2, R"(mode="three")"},
                                {"delay", "off", 3, 1, R"(delay_ns="off")"},
                                {"delay", "5ms", 3, 5'000'000, "delay_ns=5000000"},
                                {"rate", "2gbit", 4, 2'000'000'000, "rate_bps=2000000000"},
                                {"rate", "12.3456%", 5, 123'456, "rate_percent=12.3456"},
                                {"flag", "true", 6, 1, "flag=true"}};

TEST(Schema, EachKindOfRowIsReadAndWritten) {
    for (const Example& each : examples) {
        const std::string line = std::string(each.key) + " " + each.text;
        const ParameterValues values = parsed(line);
        EXPECT_EQ(values, (ParameterValues{{each.attribute, each.value}})) << line;
        EXPECT_EQ(words(table.fields(values)), line);
        EXPECT_TRUE(std::string_view(each.json).starts_with(
            std::string(table.in_effect(values, each.key).first.json_key) + "="));
        netlink::Message message = empty_message();
        put_parameters(message, table, values);
        EXPECT_EQ(read_parameters(table, attributes_of(message)), values) << line;
    }
}

TEST(Schema, ThePluginAgreesWithTheLibrary) {
    for (const Example& each : examples) {
        netlink::Message message = empty_message();
        plugin_message = &message;
        __u64 seen = 0;
        const weir_param* row = weir_param_find(plugin_table, each.key);
        ASSERT_EQ(weir_param_take(nullptr, row, each.text, &seen, false), 2) << each.text;
        EXPECT_EQ(read_parameters(table, attributes_of(message)),
                  (ParameterValues{{each.attribute, each.value}}));

        rtattr* by_type[std::size(plugin_table)] = {};
        by_type[each.attribute] = (rtattr*)attributes_of(message).data.data();
        plugin_json.clear();
        weir_params_print(nullptr, plugin_table, by_type, false);
        EXPECT_EQ(plugin_json, each.json);
    }
}

TEST(Schema, AnAlternativeReplacesTheOtherAndDefaultsAreNotStored) {
    EXPECT_EQ(parsed("rate 1gbit rate 20%"), parsed("rate 20%"));
    EXPECT_EQ(parsed("rate 20% rate 1gbit"), parsed("rate 1gbit"));
    EXPECT_TRUE(parsed("rate 20% rate none delay off delay auto offset 0 mode one").empty());
    EXPECT_EQ(words(table.all_fields(parsed("rate 20%"))),
              "offset 0 mode one delay auto rate 20% flag false");
}

TEST(Schema, OnlyADefaultOutsideTheBoundsMeansUnset) {
    std::string unset;
    for (const Parameter& row : table.rows) {
        unset += means_unset(row, row.default_value) ? std::string(row.json_key) + " " : "";
        EXPECT_FALSE(means_unset(row, 1)) << row.key;
    }
    EXPECT_EQ(unset, "delay_ns rate_bps rate_percent ");
}

TEST(Schema, BadValuesAreRefusedByBoth) {
    const std::array<const char*, 3> cases[] = {{"offset", "-65", "use -64 to 256"},
                                                {"offset", "18446744073709551615", "out of range"},
                                                {"mode", "tow", R"(did you mean "two"?)"},
                                                {"mode", "1", "not one of its values"},
                                                {"delay", "1ns", "use 1us to 1s"},
                                                {"rate", "101%", "use 0.0001 to 100"},
                                                {"rate", "20", "has no unit"}};
    for (const auto& [key, text, error] : cases) {
        const std::string line = std::string(key) + " " + text;
        EXPECT_HAS(error_of([&] { parsed(line); }), error);
        __s64 value = 0;
        for (const weir_param* row = plugin_table; row->key; row++)
            EXPECT_FALSE(row->key == std::string(key) && weir_param_parse(row, text, &value))
                << line;
    }
}

} // namespace
} // namespace weir::test

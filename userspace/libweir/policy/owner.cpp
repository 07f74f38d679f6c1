// SPDX-License-Identifier: MIT
// The keys of services, tenants and ports' classes, from text and back.
#include "keys.h"

#include <weir/policy.h>

#include <linux/weir.h>

namespace weir {
namespace {

std::uint32_t parse_id(std::string_view text, std::string_view name) {
    const auto id = static_cast<std::uint32_t>(parse_integer(text, 1, WEIR_DEFAULT_ID));
    if ((id == WEIR_DEFAULT_ID) != (name == WEIR_DEFAULT_NAME))
        throw BadInput(fmt::format(R"(the service "default", and no other, has the id {:#x})",
                                   WEIR_DEFAULT_ID),
                       "leave the id out");
    return id;
}

std::uint32_t parse_weight(std::string_view text) {
    return static_cast<std::uint32_t>(parse_integer(text, 1, WEIR_WEIGHT_MAX));
}

std::uint64_t parse_ceil(std::string_view text) {
    return fold(text) == "none" ? 0
                                : parse_quantity(Unit::Rate, text, WEIR_RATE_MIN, WEIR_RATE_MAX);
}

std::optional<std::uint8_t> parse_optional_dscp(std::string_view text) {
    if (fold(text) == "none")
        return {};
    return parse_dscp(text);
}

// Owner and PortClass have members of the same names.
template <class T>
void set_member(T& object, std::string_view key, std::string_view text) {
    if (key == "id")
        object.id = parse_id(text, object.name);
    else if (key == "weight")
        object.weight = parse_weight(text);
    else if (key == "ceil")
        object.ceil = parse_ceil(text);
    else if (key == "dscp")
        object.dscp = parse_optional_dscp(text);
    else if (key == "excess_weight")
        throw BadInput("the kernel does not hold it", "set it in the allocator's policy file");
    else
        throw BadInput("this is a list of entries", R"(write match = [{ dport = 80 }])");
}

} // namespace

std::string_view name_of(OwnerKind kind) {
    return kind == OwnerKind::Service ? "service" : "tenant";
}

Owner default_service() {
    return {.name = WEIR_DEFAULT_NAME, .id = WEIR_DEFAULT_ID};
}

void set_key(Owner& owner, OwnerKind kind, std::string_view key, std::string_view text) {
    static const std::vector<std::string_view> service = {"weight", "id",    "ceil",
                                                          "dscp",   "match", "excess_weight"};
    static const std::vector<std::string_view> tenant = {"weight", "ceil", "match"};
    const bool is_service = kind == OwnerKind::Service;
    with_key(key, is_service ? service : tenant, is_service ? "a service" : "a tenant",
             [&] { set_member(owner, key, text); });
}

void set_key(PortClass& port_class, std::string_view key, std::string_view text) {
    static const std::vector<std::string_view> keys = {"weight", "id", "ceil", "dscp"};
    with_key(key, keys, "a port's service", [&] { set_member(port_class, key, text); });
}

Fields fields(const PortClass& port_class) {
    Fields result;
    if (port_class.id && port_class.id != WEIR_DEFAULT_ID)
        result.push_back({"id", fmt::format("{:#x}", port_class.id), true});
    if (port_class.weight)
        result.push_back({"weight", std::to_string(*port_class.weight), true});
    if (const auto ceil = port_class.ceil)
        result.push_back({"ceil", *ceil ? format_quantity(Unit::Rate, *ceil) : "none"});
    if (port_class.dscp)
        result.push_back({"dscp", std::to_string(*port_class.dscp), true});
    return result;
}

Fields fields(const Owner& owner, OwnerKind kind) {
    return fields(PortClass{.name = {},
                            .id = kind == OwnerKind::Service ? owner.id : 0,
                            .weight = owner.weight,
                            .ceil = owner.ceil ? std::optional(owner.ceil) : std::nullopt,
                            .dscp = owner.dscp});
}

std::string words(const Fields& fields) {
    std::string text;
    for (const Field& field : fields)
        text.append(text.empty() ? "" : " ").append(field.key).append(" ").append(field.text);
    return text;
}

std::string words(const Owner& owner, OwnerKind kind) {
    std::string text = words(fields(owner, kind));
    for (const Match& match : owner.matches)
        text.append(" match ").append(words(fields(match)));
    return text;
}

} // namespace weir

// SPDX-License-Identifier: MIT
// Reads and writes the keys of services, tenants and ports' classes.
#include "libweir/internal/keys.h"
#include "libweir/internal/schema.h"

#include <weir/policy.h>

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

// Owner and PortClass have the same keys, except that only an Owner has the last two.
template <class T>
void set_member(T& object, std::string_view key, std::string_view text) {
    if (key == "id")
        object.id = parse_id(text, object.name);
    else if (key == "excess_weight")
        throw BadInput("the kernel does not hold it", "set it in the allocator's policy file");
    else if (key == "match")
        throw BadInput("this is a list of entries", R"(write match = [{ dport = 80 }])");
    else
        set_parameter(object, key, text);
}

// The default service's id is left out, because it is fixed.
Fields with_id(std::uint32_t id, Fields fields) {
    if (id && id != WEIR_DEFAULT_ID)
        fields.insert(fields.begin(), {"id", fmt::format("{:#x}", id), true});
    return fields;
}

} // namespace

std::string_view name_of(OwnerKind kind) {
    return kind == OwnerKind::Service ? "service" : "tenant";
}

Owner default_service() {
    return {.name = WEIR_DEFAULT_NAME, .id = WEIR_DEFAULT_ID};
}

void set_key(Owner& owner, OwnerKind kind, std::string_view key, std::string_view text) {
    static const auto service = schema().service.keys_and({"id", "match", "excess_weight"});
    static const auto tenant = schema().tenant.keys_and({"match"});
    const bool is_service = kind == OwnerKind::Service;
    with_key(key, is_service ? service : tenant, is_service ? "a service" : "a tenant",
             [&] { set_member(owner, key, text); });
}

void set_key(PortClass& port_class, std::string_view key, std::string_view text) {
    static const auto keys = schema().port_class.keys_and({"id"});
    with_key(key, keys, "a port's service", [&] { set_member(port_class, key, text); });
}

Fields fields(const PortClass& port_class) {
    return with_id(port_class.id, schema().port_class.fields(values_of(port_class)));
}

Fields fields(const Owner& owner, OwnerKind kind) {
    ParameterValues values = values_of(owner);
    values[WEIR_OWNER_A_WEIGHT] = owner.weight; // it is shown even at its default
    return with_id(kind == OwnerKind::Service ? owner.id : 0, schema().service.fields(values));
}

std::string words(const Owner& owner, OwnerKind kind) {
    std::string text = words(fields(owner, kind));
    for (const Match& match : owner.matches)
        text.append(" match ").append(words(fields(match)));
    return text;
}

} // namespace weir

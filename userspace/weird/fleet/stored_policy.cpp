// SPDX-License-Identifier: MIT
#include "stored_policy.h"

#include "records.h"

#include <weir/text.h>

#include <fmt/core.h>

namespace weir::weird {

PolicyText policy_to_store(const std::string& path) {
    PolicyText file = PolicyText::from_file(path, "a policy of nothing is `version = 1`");
    file.text = under_name(file.name, [&] { return decode_text(file.text); });
    return file;
}

PolicyText stored_policy(const Entry& entry) {
    const std::string name = fmt::format("revision {}", entry.modified);
    return {name, under_name(name, [&] { return decode_policy(entry.value); })};
}

} // namespace weir::weird

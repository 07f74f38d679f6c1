// SPDX-License-Identifier: MIT
#include "stored_policy.h"

#include "records.h"

#include <weir/text.h>

#include <fmt/core.h>

namespace weir::weird {

PolicyText policy_to_store(const std::string& path) {
    PolicyText file = PolicyText::from_file(path, "a policy of nothing is `version = 1`");
    file.text = with_file_name(file.name, [&] { return decode_text(file.text); });
    return file;
}

PolicyText stored_policy(const KeyValue& entry) {
    const std::string name = fmt::format("revision {}", entry.modified);
    return {name, with_file_name(name, [&] { return decode_policy(entry.value); })};
}

} // namespace weir::weird

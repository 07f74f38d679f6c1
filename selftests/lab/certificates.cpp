// SPDX-License-Identifier: MIT
#include "certificates.h"

#include <fstream>
#include <stdexcept>

namespace lab {

std::string from_manual(const std::string& text) {
    std::string page;
    std::getline(std::ifstream{WEIR_TOP "/Documentation/guides/fleet.md"}, page, '\0');
    const size_t inside = page.find(text);
    if (inside == std::string::npos)
        throw std::runtime_error("Documentation/guides/fleet.md lacks " + text);
    const size_t start = page.find('\n', page.rfind("```", inside)) + 1;
    return page.substr(start, page.find("```", inside) - start);
}

Certificates::Certificates() {
    run(from_manual("certify()"));
}

void Certificates::certify(const std::vector<std::string>& lines) const {
    const std::string block = from_manual("certify()");
    const size_t start = block.find("certify()");
    std::string script = block.substr(start, block.find("\n}\n") + 3 - start);
    for (const auto& line : lines)
        script += "certify " + line + "\n";
    run(script);
}

std::vector<std::string> Certificates::options(const std::string& name) const {
    return {"--ca", path("ca.crt"), "--cert", path(name + ".crt"), "--key", path(name + ".key")};
}

} // namespace lab

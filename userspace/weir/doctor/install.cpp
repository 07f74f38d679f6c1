// SPDX-License-Identifier: MIT
// Checks of what is installed: the modules, and tc's plugin.
#include "checks.h"
#include "libweir/internal/system.h"

#include <fmt/core.h>
#include <sys/utsname.h>

#include <algorithm>

namespace weir::cli {
namespace {

bool demands_signatures() {
    // Four bytes of attributes come before an EFI variable's value.
    const std::string secure_boot =
        first_line_of("/sys/firmware/efi/efivars/SecureBoot-8be4df61-93ca-11d2-aa0d-00e098032b8c");
    const std::string lockdown = first_line_of("/sys/kernel/security/lockdown");
    return (secure_boot.size() == 5 && secure_boot[4] == 1) ||
           (!lockdown.empty() && lockdown.find("[none]") == std::string::npos) ||
           first_line_of("/sys/module/module/parameters/sig_enforce") == "Y";
}

// Returns the file that modprobe would load, or "".
std::string module_file(const std::string& name) {
    const ProcessResult result = run_program({"modprobe", "--show-depends", name});
    constexpr std::string_view verb = "insmod ";
    const std::size_t at = result.output.rfind(verb);
    if (!result.succeeded || at == std::string::npos)
        return "";
    const std::size_t start = at + verb.size();
    return result.output.substr(start, result.output.find_first_of(" \n", start) - start);
}

std::string module_field(const std::string& file, const char* field) {
    const ProcessResult result = run_program({"modinfo", "-F", field, file});
    return result.succeeded ? result.first_line() : "";
}

void check_loaded(Diagnosis& diagnosis, const std::string& name, const std::string& file) {
    const std::string running = first_line_of("/sys/module/" + name + "/srcversion");
    const std::string installed = module_field(file, "srcversion");
    const std::string release = first_line_of("/sys/module/" + name + "/version");
    if (!running.empty() && !installed.empty() && running != installed)
        diagnosis.warn("module-stale",
                       fmt::format("the loaded {} is not the one that is installed", name),
                       "reboot, or reload the modules as in the manual's guides/install.md");
    else if (!release.empty() && release != WEIR_VERSION)
        diagnosis.warn("module-stale",
                       fmt::format("{} is of release {}, and this command of {}", name,
                                   printable(release), WEIR_VERSION),
                       "install the modules and the tools of one release");
}

void check_unloaded(Diagnosis& diagnosis, const std::string& name, const std::string& file,
                    const std::string& kernel) {
    const std::string built_for = module_field(file, "vermagic");
    if (!built_for.empty() && !built_for.starts_with(kernel + " ")) {
        diagnosis.problem("module-stale",
                          fmt::format("{} was built for Linux {}, and this is {}", name,
                                      built_for.substr(0, built_for.find(' ')), kernel),
                          "build it again: `dkms autoinstall`, or `make install` in weir's source");
    } else if (demands_signatures()) {
        const std::string signer = module_field(file, "signer");
        if (signer.empty())
            diagnosis.problem(
                "module-unsigned",
                fmt::format("{} is unsigned, and this kernel demands signed modules, as "
                            "under Secure Boot",
                            name),
                "install weir-dkms, which signs it, then run `mokutil --import "
                "/var/lib/dkms/mok.pub` and reboot");
        else
            diagnosis.warn("module-unsigned",
                           fmt::format("{} loads only if this kernel trusts its signer, {}", name,
                                       quote(signer)),
                           "if `modprobe` says that the key was rejected, run `mokutil --import "
                           "/var/lib/dkms/mok.pub` and reboot");
    }
}

void check_module(Diagnosis& diagnosis, const std::string& name, const std::string& kernel) {
    const bool loaded =
        module_is_loaded(name) || (name == "weir_core" && diagnosis.now.state.loaded);
    if (!loaded && !std::ranges::count(diagnosis.needed_modules, name))
        return;
    const std::string file = module_file(name);
    if (!file.empty())
        return loaded ? check_loaded(diagnosis, name, file)
                      : check_unloaded(diagnosis, name, file, kernel);
    diagnosis.findings.push_back(
        {loaded ? Severity::Warning : Severity::Problem, "module-missing",
         fmt::format("{} is not installed for Linux {}{}", name, kernel,
                     loaded ? ", so it will be gone after a reboot" : ""),
         fmt::format(
             "install linux-headers-{} and weir-dkms, or run `make install` in weir's source",
             kernel)});
}

// The command names no device, so tc changes nothing and only prints the plugin's usage.
void check_plugin(Diagnosis& diagnosis) {
    const ProcessResult result = run_program({"tc", "qdisc", "add", WEIR_QDISC_KIND, "help"});
    if (result.started && result.output.find("bandwidth") == std::string::npos)
        diagnosis.warn(
            "tc-plugin", "tc does not find q_weir.so, so it cannot show or set weir's qdiscs",
            "install the package weir, or set TC_LIB_DIR to the folder that has the plugin");
}

} // namespace

void check_install(Diagnosis& diagnosis) {
    utsname names{};
    uname(&names);
    for (const char* name : {"weir_core", "sch_weir", "weir_edge", "tcp_wvcc"})
        check_module(diagnosis, name, names.release);
    if (!diagnosis.now.state.loaded && !diagnosis.count(Severity::Problem))
        diagnosis.problem("not-loaded", "the modules are not loaded, so no policy is in effect",
                          "run `weir apply FILE`, or at each boot `systemctl enable --now weir`");
    check_plugin(diagnosis);
}

} // namespace weir::cli

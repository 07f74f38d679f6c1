// SPDX-License-Identifier: MIT
#include "program.h"
#include "json.h"

#include <sys/utsname.h>

#include <cstring>

namespace weir {
namespace {

void dispatch(const Program& program, Arguments arguments) {
    std::string name = program.default_command;
    const auto first = std::ranges::find_if(arguments, [](auto& word) { return word != "--json"; });
    if (first != arguments.end()) {
        name = *first;
        arguments.erase(first);
    }
    if (name == "help" && !arguments.empty()) {
        program.run(arguments[0], {"--help"});
    } else if (name == "help" || name == "--help" || name == "-h") {
        program.print_help();
        fmt::print("\nExit status: 0 done, 1 failed, 2 bad usage or bad file.\n");
    } else if (name == "--version" || name == "-V" || name == "version") {
        fmt::print("{} {}\n", program_invocation_short_name, WEIR_VERSION);
    } else if (name.starts_with('-')) {
        throw BadInput(fmt::format("unknown command {}", quote(name)),
                       fmt::format("options come after the command; see `{} --help`",
                                   program_invocation_short_name));
    } else {
        program.run(name, std::move(arguments));
    }
}

void print_json_error(const Diagnostic& error, int status) {
    Json json = {{"error", diagnostic_json(error)}};
    json["error"]["status"] = status;
    print_json(json);
}

} // namespace

int run_main(const Program& program, int argc, char** argv) {
    const Arguments arguments(argv + std::min(argc, 1), argv + argc);
    auto fail = [&](const Diagnostic& error, int status) {
        // If writing to standard output has failed, the error goes to standard error.
        if (std::ranges::count(arguments, "--json") && !std::ferror(stdout))
            print_json_error(error, status);
        else
            print_error(error);
        return status;
    };
    try {
        dispatch(program, arguments);
        flush_output();
        return 0;
    } catch (const AlreadyReported&) {
        return 1;
    } catch (const BadInput& error) {
        return fail(error, 2);
    } catch (const Error& error) {
        return fail(error, 1);
    } catch (const std::exception& error) {
        return fail({error.what()}, 1);
    }
}

void flush_output() {
    if (std::fflush(stdout) != 0)
        throw Error(fmt::format("cannot write the output: {}", std::strerror(errno)));
}

// This avoids fmt::print(), which would throw if standard error is closed.
void print_error(const Diagnostic& error) {
    const std::string name = fmt::format("{}: ", program_invocation_short_name);
    std::fprintf(stderr, "%s%s\n", error.file.empty() ? name.c_str() : "", error.text().c_str());
}

void print_warnings(const std::vector<Diagnostic>& warnings) {
    for (Diagnostic warning : warnings) {
        warning.cause.insert(0, "warning: ");
        print_error(warning);
    }
}

std::string printable_text(const std::string& text) {
    std::string plain = text;
    std::erase_if(plain, [](char c) { return c == '"' || c == '\\'; });
    return printable(plain) == plain ? text : printable(text);
}

std::string host_name() {
    utsname names{};
    uname(&names);
    return names.nodename;
}

} // namespace weir

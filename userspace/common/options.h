// SPDX-License-Identifier: MIT
// Parses a command's options. Only a program's main.cpp includes this, because CLI11 is slow to
// compile.
#pragma once

#include "program.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

namespace weir {

// Returns the row of the table that has this name. Throws BadInput.
const auto& find_command(const auto& commands, const std::string& name) {
    for (const auto& command : commands)
        if (command.name == name)
            return command;
    throw BadInput(name.empty() ? "no command is named" : "unknown command " + quote(name),
                   suggest(name, names_of(commands)));
}

inline BadInput unknown_word(const CLI::App& app, const std::string& word, const std::string& fix) {
    if (!word.starts_with('-'))
        return BadInput(fmt::format("{} is one word too many", quote(word)), fix);
    std::vector<std::string> names;
    for (const CLI::Option* option : app.get_options())
        if (option->nonpositional())
            names.push_back(option->get_name());
    return BadInput("unknown option " + quote(word),
                    guess_or(word.substr(0, word.find('=')), {names.begin(), names.end()}, fix));
}

// Formats help with a usage line that shows the command's operands.
class Help : public CLI::Formatter {
public:
    explicit Help(std::string operands) : operands_(std::move(operands)) {}

    std::string make_usage(const CLI::App*, std::string name) const override {
        return fmt::format("\nUsage: {} [OPTION]...{}{}\n", name, operands_.empty() ? "" : " ",
                           operands_);
    }
    std::string make_positionals(const CLI::App*) const override { return ""; }

private:
    std::string operands_;
};

// Returns false if the user asked for help, which it has printed. Throws BadInput.
inline bool parse_options(CLI::App& app, const char* operands, Arguments arguments) {
    const std::string see_help = fmt::format("see `{} --help`", app.get_name());
    app.formatter(std::make_shared<Help>(operands));
    app.allow_extras();
    try {
        std::ranges::reverse(arguments);
        app.parse(arguments);
    } catch (const CLI::CallForHelp&) {
        fmt::print("{}", app.help());
        return false;
    } catch (const CLI::ParseError& error) {
        // If a required option is missing and a word is left over, a misspelling is the likely
        // cause.
        if (!app.remaining().empty())
            throw unknown_word(app, app.remaining()[0], see_help);
        std::string cause = error.what();
        if (const std::size_t at = cause.find(": 1 required "); at != std::string::npos)
            cause = cause.substr(0, at) + " needs a value";
        throw BadInput(printable(cause), see_help);
    }
    for (const std::string& extra : app.remaining())
        if (extra != "--")
            throw unknown_word(app, extra, see_help);
    return true;
}

} // namespace weir

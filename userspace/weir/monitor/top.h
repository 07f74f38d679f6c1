// SPDX-License-Identifier: MIT
// The three outputs of `weir top`: a table, a full-screen view and JSON.
#pragma once

#include "activity.h"

#include <functional>

namespace weir::cli {

struct View {
    std::size_t width = 110;
    bool by_rate = false, hide_idle = false;
};

struct TableLine {
    enum Style { Plain, Heading, Slowed, Dropping };
    std::string text;
    Style style = Plain;
};

// The first line has the columns' names. A narrow view lacks some columns.
std::vector<TableLine> activity_table(const Activity& activity, const View& view);
void print_activity_json(const Activity& activity);

// Calls measure() after each interval, until the user quits. Returns false if the terminal is
// unusable.
bool show_on_screen(std::chrono::nanoseconds interval, const std::function<Activity()>& measure);

} // namespace weir::cli

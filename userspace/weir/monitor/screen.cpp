// SPDX-License-Identifier: MIT
// `weir top` on a terminal. ncurses restores the terminal on a signal, and reports a resize as a
// key.
#include "top.h"

#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <clocale>
#include <cstdlib>

#define NCURSES_NOMACROS
#include <curses.h>

namespace weir::cli {
namespace {

using Clock = std::chrono::steady_clock;

class Screen {
public:
    Screen() {
        std::setlocale(LC_CTYPE, "");
        screen_ = newterm(nullptr, stdout, stdin);
        if (!usable())
            return;
        cbreak();
        noecho();
        keypad(stdscr, true);
        curs_set(0);
        const char* no_colour = std::getenv("NO_COLOR");
        colour_ = !(no_colour && *no_colour) && has_colors() && start_color() == OK &&
                  use_default_colors() == OK;
        if (colour_) {
            init_pair(TableLine::Slowed, COLOR_YELLOW, -1);
            init_pair(TableLine::Dropping, COLOR_RED, -1);
        }
    }
    Screen(const Screen&) = delete;
    Screen& operator=(const Screen&) = delete;
    ~Screen() {
        if (screen_) {
            endwin();
            delscreen(screen_);
        }
    }

    // Returns whether terminfo knows the terminal, and it can position its cursor.
    bool usable() const { return screen_ && tigetstr("cup"); }

    void draw(const std::optional<Activity>& activity) {
        view_.width = static_cast<std::size_t>(COLS);
        const auto lines =
            activity ? activity_table(*activity, view_) : std::vector<TableLine>{{"Measuring..."}};
        const int rows = static_cast<int>(lines.size()) - 1;
        first_ = std::clamp(first_, 0, std::max(rows - page(), 0));
        const int shown = std::min(rows - first_, page());
        erase();
        put(0, lines[0]);
        for (int i = 1; i <= shown; i++)
            put(i, lines[first_ + i]);
        put(LINES - 1, {std::to_string(first_ + (shown > 0)) + "-" +
                        std::to_string(first_ + shown) + " of " + std::to_string(rows) +
                        "   # rate  | share   q quit  s " + (view_.by_rate ? "unsort" : "sort") +
                        "  i " + (view_.hide_idle ? "show" : "hide") + " idle  arrows scroll"});
        refresh();
    }

    // Waits for at most one key. Returns false if the program should quit.
    bool read_key(Clock::duration max_wait) {
        timeout(static_cast<int>(std::chrono::ceil<std::chrono::milliseconds>(max_wait).count()));
        const int key = getch();
        if (key == 's')
            view_.by_rate = !view_.by_rate;
        else if (key == 'i')
            view_.hide_idle = !view_.hide_idle;
        else
            first_ += scrolled_by(key);
        return key != 'q' && !hung_up();
    }

private:
    static int page() { return std::max(LINES - 2, 1); }

    static int scrolled_by(int key) {
        constexpr int all = 1 << 30;
        const std::pair<int, int> moves[] = {
            {KEY_UP, -1},         {'k', -1},           {KEY_DOWN, 1}, {'j', 1},
            {KEY_PPAGE, -page()}, {KEY_NPAGE, page()}, {' ', page()}, {KEY_HOME, -all},
            {KEY_END, all}};
        for (const auto& [known, rows] : moves)
            if (known == key)
                return rows;
        return 0;
    }

    // If SIGHUP is ignored, getch() fails at once after a hangup, and the loop would spin for ever.
    static bool hung_up() {
        pollfd input{STDIN_FILENO, 0, 0};
        return poll(&input, 1, 0) > 0;
    }

    void put(int row, const TableLine& line) const {
        move(row, 0);
        attrset(line.style == TableLine::Heading ? A_BOLD
                : colour_                        ? COLOR_PAIR(line.style)
                                                 : A_NORMAL);
        addstr(line.text.c_str());
        if (move(row + 1, 0) == OK)
            clrtobot(); // erase any text that wrapped onto the next line
    }

    SCREEN* screen_ = nullptr;
    bool colour_ = false;
    View view_;
    int first_ = 0;
};

} // namespace

bool show_on_screen(std::chrono::nanoseconds interval, const std::function<Activity()>& measure) {
    Screen screen;
    if (!screen.usable())
        return false;
    std::optional<Activity> activity;
    auto next = Clock::now() + interval;
    do {
        if (Clock::now() >= next) {
            activity = measure();
            next = Clock::now() + interval;
        }
        screen.draw(activity);
    } while (screen.read_key(std::max(next - Clock::now(), Clock::duration::zero())));
    return true;
}

} // namespace weir::cli

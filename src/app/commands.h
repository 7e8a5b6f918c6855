// Each function adds one subcommand. When it runs, it leaves its exit code in `exit_code`.
#pragma once

#include <CLI/CLI.hpp>

namespace whiteout {

inline constexpr int kExitDone = 0;
inline constexpr int kExitSomeFailed = 1;
inline constexpr int kExitUnusable = 2;
inline constexpr int kExitUndecided = 3;
inline constexpr int kExitSignalled = 128;  // plus the signal, as in a shell

void add_augment(CLI::App& app, int& exit_code);
void add_cache(CLI::App& app, int& exit_code);
void add_compare(CLI::App& app, int& exit_code);
void add_completion(CLI::App& app, int& exit_code);
void add_demo(CLI::App& app, int& exit_code);
void add_evaluate(CLI::App& app, int& exit_code);
void add_inspect(CLI::App& app, int& exit_code);
void add_mie(CLI::App& app, int& exit_code);
void add_presets(CLI::App& app, int& exit_code);
void add_sequence(CLI::App& app, int& exit_code);
void add_simulate(CLI::App& app, int& exit_code);
void add_sweep(CLI::App& app, int& exit_code);
void add_terrain(CLI::App& app, int& exit_code);
void add_trial(CLI::App& app, int& exit_code);
void add_verify(CLI::App& app, int& exit_code);

// The shells' scripts call `whiteout __complete WORD...`, with the words so far and the one under the cursor.
inline constexpr std::string_view kCompleteCall = "__complete";
// One a line. If there is none, the shell offers files.
void print_completions(const CLI::App& app, const std::vector<std::string>& words);

}  // namespace whiteout

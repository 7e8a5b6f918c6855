#pragma once

#include <CLI/CLI.hpp>
#include <functional>
#include <string>

#include "pipeline/options.h"

namespace whiteout {

// Gives a command a flag for each option, and --config. It must outlive the parsing, and not move.
class OptionFlags {
 public:
  void add_to(CLI::App& command, const std::function<bool(const Option&)>& is_offered = {});

  // The config's values with the flags' over them.
  [[nodiscard]] Json values() const;
  [[nodiscard]] Settings settings() const;

 private:
  Json flags_ = Json::object();
};

}  // namespace whiteout

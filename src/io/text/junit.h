// JUnit's XML, which CI servers show.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace whiteout {

struct JunitCase {
  enum class Outcome { kPassed, kError, kFailure };

  std::string group;
  std::string name;
  Outcome outcome = Outcome::kPassed;
  std::string type;  // these two are shown unless it passed
  std::string message;
};

std::string junit_xml(std::string_view suite, std::span<const JunitCase> cases);

}  // namespace whiteout

#include "io/text/junit.h"

#include <fmt/format.h>

#include <algorithm>

#include "io/text/markup.h"

namespace whiteout {

std::string junit_xml(std::string_view suite, std::span<const JunitCase> cases) {
  using enum JunitCase::Outcome;
  std::string xml = fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuite name=\"{}\" tests=\"{}\" failures=\"{}\" "
      "errors=\"{}\">\n",
      xml_text(suite), cases.size(), std::ranges::count(cases, kFailure, &JunitCase::outcome),
      std::ranges::count(cases, kError, &JunitCase::outcome));
  for (const JunitCase& one : cases) {
    xml += fmt::format(R"(  <testcase classname="{}" name="{}">)", xml_text(one.group), xml_text(one.name));
    if (one.outcome != kPassed)
      xml += fmt::format(R"(<{} type="{}" message="{}"/>)", one.outcome == kFailure ? "failure" : "error",
                         xml_text(one.type), xml_text(one.message));
    xml += "</testcase>\n";
  }
  return xml + "</testsuite>\n";
}

}  // namespace whiteout

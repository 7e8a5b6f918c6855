#pragma once

#include <fmt/format.h>

#include "io/text/text.h"
#include "pipeline/jobs/job.h"
#include "pipeline/options/options.h"
#include "support/fixtures.h"

namespace whiteout::test {

struct JobLog : JobObserver {
  std::vector<std::string> warnings;
  std::vector<std::string> failures;

  void warning(const std::string& message) override { warnings.push_back(message); }
  void failure(const std::string& message) override { failures.push_back(message); }
};

class JobTest : public testing::Test {
 protected:
  // Fog, snow and a field of view for plain folders, with `options` over them.
  static Settings settings_for(const Json& options) {
    Settings settings;
    apply_options({{"fog-visibility", 150}, {"snow-rate", 2}, {"fov", 80}}, settings);
    apply_options(options, settings);
    return settings;
  }

  TempDir dir;
  fs::path out = dir / "out";
  JobLog log;
};

inline std::vector<Json> manifest_rows(const fs::path& root) {
  const std::string text = read_text(root / "whiteout/manifest.jsonl");
  std::vector<Json> rows;
  for (const Line& line : content_lines(text)) rows.push_back(parse_json(line.text));
  return rows;
}

}  // namespace whiteout::test

#pragma once

#include <map>

#include "trial/experiment.h"

namespace whiteout::trial {

inline constexpr double kSlowestFps = 30;  // to time a reaction

struct Response {
  Answer answer = Answer::kNone;
  std::optional<double> reaction_s;  // from the start of the change
  double fps = 0;
};

// Cells by their columns' names.
using Row = std::map<std::string, std::string>;

struct ResultTable {
  std::vector<Row> rows;
  std::vector<int> broken_lines;  // cut by a crash, or edited
};

// Also as a spreadsheet saves it. Throws DataError.
ResultTable parse_results(std::string_view text);

// A CSV with a row for each trial that is done. Each row is on the disk before the next trial starts.
class Results {
 public:
  // Reads what is there, and writes nothing. Throws FileError if that is of another experiment, or of a kind
  // that cannot be added to. A file for clips has no subject.
  Results(fs::path file, const Experiment& experiment, std::optional<std::string> subject);

  [[nodiscard]] bool has(const Trial& trial) const;
  void add(const Trial& trial, const Response& response);
  void add_clip(const Trial& trial, const std::string& clip);

 private:
  void append(const Trial& trial, const std::string& rest);

  fs::path file_;
  std::string fingerprint_;
  std::optional<std::string> subject_;
  std::string lead_;  // before the next row: the headings, or the end of a line that a crash has cut
  std::vector<Row> rows_;
};

// A table by condition and plough, over all subjects in the file. Throws FileError.
std::string summary_of(const fs::path& file);

}  // namespace whiteout::trial

#include "simulator/trial/results.h"

#include <numeric>

#include "core/version.h"
#include "io/text/markup.h"
#include "simulator/formats/csv.h"

namespace whiteout::trial {
namespace {

constexpr int kResultsFormatVersion = 1;

// The last column is always filled, so that a row which a crash has cut can be told.
std::string headings(bool has_subject) {
  return std::string(
             "format_version,model_version,experiment,trial,condition,plough,truth,speed_mph,change_mph,"
             "delay_s,start_m,") +
         (has_subject ? "subject,answer,correct,reaction_s,fps,timing" : "clip,frames,state");
}

std::string value_in(const Row& row, const std::string& column) {
  return row.contains(column) ? row.at(column) : "";
}

std::optional<double> number_in(const Row& row, const std::string& column) {
  std::string text = value_in(row, column);
  std::ranges::replace(text, ',', '.');
  return parse_number(text);
}

struct Group {
  int trials = 0;
  int wrong = 0;
  int slow = 0;
  std::vector<double> reactions_s;  // of the right answers

  [[nodiscard]] std::string in_words() const {
    const auto count = static_cast<double>(reactions_s.size());
    const double mean = std::reduce(reactions_s.begin(), reactions_s.end()) / count;
    double squares = 0;
    for (const double seconds : reactions_s) squares += (seconds - mean) * (seconds - mean);
    return fmt::format("{:6} {:6} {:6} {:6} {:>8} {:>6} {:6}", trials, reactions_s.size(), wrong,
                       trials - wrong - std::ssize(reactions_s),
                       count > 0 ? fmt::format("{:.3f}", mean) : "-",
                       count > 1 ? fmt::format("{:.3f}", std::sqrt(squares / (count - 1))) : "-", slow);
  }
};

}  // namespace

ResultTable parse_results(std::string_view text) {
  for (const char separator : kCsvSeparators) {
    const std::vector<CsvRow> table = parse_csv(text, separator);
    const auto header = std::ranges::find_if(table, [](const CsvRow& row) {
      return std::ranges::count(row.cells, "format_version", lower_case) > 0 && row.cells.size() > 1;
    });
    if (header == table.end()) continue;
    ResultTable results;
    for (const CsvRow& line : std::span(header + 1, table.end())) {
      Row row;
      for (std::size_t i = 0; i < std::min(line.cells.size(), header->cells.size()); ++i)
        row[lower_case(header->cells[i])] = line.cells[i];
      if (number_in(row, "format_version") > kResultsFormatVersion)
        throw DataError("was written by a later release of Whiteout; upgrade to read it");
      const std::string last = value_in(row, "timing") + value_in(row, "state");
      if (last == "ok" || last == "slow" || last == "done") {
        results.rows.push_back(std::move(row));
      } else {
        results.broken_lines.push_back(line.line);
      }
    }
    return results;
  }
  throw DataError("is not a file of trial results");
}

Results::Results(fs::path file, const Experiment& experiment, std::optional<std::string> subject)
    : file_(std::move(file)), fingerprint_(experiment.fingerprint), subject_(std::move(subject)) {
  if (subject_ && (trim(*subject_).empty() || subject_->find_first_of("\r\n") != std::string::npos))
    throw UsageError("--subject takes a name on one line");
  const std::string bytes = fs::exists(file_) ? read_file(file_) : "";
  const std::string header = headings(subject_.has_value());
  lead_ = bytes.empty() ? header + '\n' : bytes.ends_with('\n') ? "" : "\n";
  if (bytes.empty()) return;
  rows_ = blaming(file_, [&] { return parse_results(decode_text(bytes)); }).rows;
  if (bytes.find(header) > 3)
    throw FileError(file_,
                    "has other columns, separators or encoding, so no row can be added; choose another name");
  if (std::ranges::any_of(rows_, [&](const Row& row) { return value_in(row, "experiment") != fingerprint_; }))
    throw FileError(file_, "holds the results of another experiment, seed or size; choose another name");
  const std::string own = subject_ ? parse_csv(csv_field(*subject_), ',').at(0).cells.at(0) : "";
  std::erase_if(rows_, [&](const Row& row) { return value_in(row, "subject") != own; });
}

bool Results::has(const Trial& trial) const {
  return std::ranges::any_of(rows_, [&](const Row& row) { return number_in(row, "trial") == trial.number; });
}

void Results::append(const Trial& trial, const std::string& rest) {
  if (!fs::exists(file_)) write_file(file_, "");
  append_durably(file_, fmt::format("{}{},{},{},{},{},{},{},{},{},{},{},{}\n", lead_, kResultsFormatVersion,
                                    kModelVersion, fingerprint_, trial.number, csv_field(trial.condition),
                                    csv_field(trial.plough), name_of(trial.truth), trial.speed_mph,
                                    trial.change_mph, trial.delay_s, trial.start_m, rest));
  lead_.clear();
}

void Results::add(const Trial& trial, const Response& response) {
  append(trial, fmt::format("{},{},{:d},{},{:.1f},{}", csv_field(subject_.value_or("")),
                            name_of(response.answer), response.answer == trial.truth,
                            response.reaction_s ? fmt::format("{:.3f}", *response.reaction_s) : "",
                            response.fps, response.fps < kSlowestFps ? "slow" : "ok"));
}

void Results::add_clip(const Trial& trial, const std::string& clip) {
  append(trial, fmt::format("{},{},done", csv_field(clip), trial.script.frames()));
}

std::string summary_of(const fs::path& file) {
  std::map<std::string, Group> groups;
  std::size_t width = 18;
  int slow = 0;
  const ResultTable results = blaming(file, [&] { return parse_results(read_text(file)); });
  for (const Row& row : results.rows) {
    const std::optional<Answer> answer = from_name<Answer>(value_in(row, "answer"));
    if (!answer) throw FileError(file, "has a row with no answer; a list of clips has nothing to sum up");
    const std::string name = value_in(row, "condition") + ", " + value_in(row, "plough");
    width = std::max(width, name.size());
    Group& group = groups[name];
    ++group.trials;
    const int is_slow = value_in(row, "timing") == "slow" ? 1 : 0;
    group.slow += is_slow;
    slow += is_slow;
    const std::optional<double> reaction_s = number_in(row, "reaction_s");
    if (!reaction_s || *answer > Answer::kWithdrawing) continue;
    if (name_of(*answer) == value_in(row, "truth")) {
      group.reactions_s.push_back(*reaction_s);
    } else {
      ++group.wrong;
    }
  }
  std::string text =
      fmt::format("{:{}} trials  right  wrong missed   mean s   sd s   slow\n", "condition, plough", width);
  for (const auto& [name, group] : groups) text += fmt::format("{:{}} {}\n", name, width, group.in_words());
  if (slow > 0)
    text += fmt::format("\n{} ran at under {} frames a second, which is too slow to time a reaction.\n",
                        slow == 1 ? "1 trial" : fmt::format("{} trials", slow), kSlowestFps);
  for (const int line : results.broken_lines)
    text += fmt::format("Line {} is no whole trial, and is left out.\n", line);
  return text;
}

}  // namespace whiteout::trial

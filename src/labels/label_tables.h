// A dataset's label files that span many frames, rewritten once all of those are made. All throw FileError.
#pragma once

#include <map>
#include <set>

#include "labels/label_record.h"

namespace whiteout {

// Those that an output holds besides its cameras.
struct OtherSensors {
  bool lidar = false;
  bool radar = false;
};

// One of the dataset's tables, and what the frames have said of its objects, by their lines or places.
struct LabelTable {
  LabelFormat format = LabelFormat::kCoco;
  std::map<int, bool> is_ignored;  // only if it is in every camera that looks at it
  std::map<int, int> returns;      // where the weather has changed their number in a scan of its own
  std::set<std::string> image_ids;

  // The labels to train on.
  void rewrite(const fs::path& source, OtherSensors sensors, std::ostream& out) const;
  // Those to score with: all objects of the output's frames.
  void write_truth(const fs::path& source, std::ostream& out) const;
};

// By their paths in the output.
std::map<std::string, LabelTable> label_tables(const EachRecord& each);

}  // namespace whiteout

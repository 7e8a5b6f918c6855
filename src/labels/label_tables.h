// Label files that span many frames, written once all of those are made: the dataset's own with its hidden
// objects ignored, and exports to COCO and YOLO. All throw FileError.
#pragma once

#include "labels/label_filter.h"

namespace whiteout {

// What an image's visibility file holds.
Json visibility_record(const FrameFiles& frame, cv::Size size, const Json& objects);

// Calls its argument with the path and the record of each labelled image of an output.
using EachRecord = std::function<void(const std::function<void(const fs::path& image, const Json& record)>&)>;

// One of the dataset's tables, and what the images have said of its objects.
struct LabelTable {
  LabelFormat format = LabelFormat::kNone;
  std::map<int, bool> is_hidden;  // by line or place; only if it is in every camera that looks at it
  std::multimap<std::string, fs::path> images;  // by their names

  void rewrite(const fs::path& source, std::ostream& out) const;
};

// By their paths in the output.
std::map<std::string, LabelTable> label_tables(const EachRecord& each);

// Takes the files of an export, by their paths in the output.
struct ExportSink {
  std::function<void(const fs::path& file, const std::string& bytes)> write;
  std::function<void(const fs::path& file, const fs::path& target)> link;
};

// Into `folder` of the output. `classes` come first, in their order.
void export_labels(const EachRecord& each, const std::set<Export>& formats, std::vector<std::string> classes,
                   const fs::path& folder, const ExportSink& sink);

}  // namespace whiteout

// An output's labels in COCO's and YOLO's formats. Throws FileError.
#pragma once

#include "dataset/dataset.h"
#include "labels/label_filter.h"

namespace whiteout {

struct ExportPlan {
  LabelOptions options;
  std::vector<LabelClass> classes;  // these come first, in their order
  std::function<std::set<Split>(const fs::path& image, const LabelSetName& labels)> splits_of;
};

// It refers to `dataset`.
ExportPlan plan_export(const Dataset& dataset, const LabelOptions& options);

// Takes the files of an export, by their paths in the output.
struct ExportSink {
  std::function<void(const fs::path& file, const std::string& bytes)> write;
  std::function<void(const fs::path& file, const fs::path& target)> link;
  std::function<void(const fs::path& file, const std::string& what)> warn;
};

void export_labels(const EachRecord& each, ExportPlan plan, const ExportSink& sink);

}  // namespace whiteout

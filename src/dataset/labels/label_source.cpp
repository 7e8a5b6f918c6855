#include "dataset/labels/label_source.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "core/names.h"
#include "io/labels/cityscapes_labels.h"
#include "io/labels/kitti_labels.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

std::shared_ptr<const std::vector<LabelClass>> shared_classes(const std::vector<std::string>& names) {
  return std::make_shared<const std::vector<LabelClass>>(classes_named(names));
}

// 0 if it does not fit at all.
int fit_of(const LabelSetName& set, const std::string& wanted) {
  const fs::path place = set.place;
  if (wanted.empty() || wanted == set.text() || wanted == place.filename() || wanted == place.stem())
    return 2;
  return wanted == name_of(set.format) || set.place.find(wanted) != std::string::npos ? 1 : 0;
}

}  // namespace

std::string LabelSetName::text() const { return place.empty() ? name_of(format) : place; }

LabelSource kitti_labels(const fs::path& file) {
  static const auto classes =
      shared_classes({"Car", "Van", "Truck", "Pedestrian", "Person_sitting", "Cyclist", "Tram", "Misc"});
  return {.name = LabelSetName{LabelFormat::kKitti},
          .files = {file},
          .read_objects = [file](cv::Size /*image*/) { return read_kitti_objects(file, KittiFile::kLabels); },
          .classes = classes};
}

LabelSource tracking_labels(const fs::path& file, int frame) {
  LabelSource source = kitti_labels(file);
  source.name.format = LabelFormat::kTracking;
  source.read_objects = [file, frame](cv::Size /*image*/) {
    return blaming(file, [&] { return parse_kitti_tracks(read_text(file), frame); });
  };
  return source;
}

LabelSource cityscapes_labels(std::vector<fs::path> files) {
  static const auto classes =
      shared_classes({kCityscapesInstanceClasses.begin(), kCityscapesInstanceClasses.end()});
  std::erase(files, fs::path());
  return {.name = LabelSetName{LabelFormat::kCityscapes},
          .files = files,
          .read_objects = [file = files.at(0)](cv::Size image) { return read_instances(file, image); },
          .classes = classes};
}

std::optional<std::size_t> choose_label_set(std::span<const LabelSetName> sets, const std::string& wanted,
                                            bool trusts_layout) {
  int best = 1;
  for (const LabelSetName& set : sets) best = std::max(best, fit_of(set, wanted));
  std::optional<std::size_t> first;
  std::vector<std::string> fitting;
  for (std::size_t i = 0; i < sets.size(); ++i) {
    if (fit_of(sets[i], wanted) < best) continue;
    if (!first) first = i;
    fitting.push_back(sets[i].text());
  }
  if (!first || fitting.size() == 1) return first;
  const LabelFormat format = sets[*first].format;
  if (trusts_layout && wanted.empty() && format != LabelFormat::kCoco && format != LabelFormat::kYolo)
    return first;
  throw UsageError(fmt::format("an image has several sets of labels ({}); say which with --label-set NAME",
                               fmt::join(fitting, ", ")));
}

const LabelSource* choose_label_set(std::span<const LabelSource> sets, const std::string& wanted,
                                    bool trusts_layout) {
  std::vector<LabelSetName> names;
  for (const LabelSource& set : sets) names.push_back(set.name);
  const std::optional<std::size_t> chosen = choose_label_set(names, wanted, trusts_layout);
  return chosen ? &sets[*chosen] : nullptr;
}

}  // namespace whiteout

#include "labels/label_export.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/names.h"
#include "dataset/splits.h"
#include "io/files/walk.h"
#include "io/labels/coco_labels.h"
#include "io/labels/yolo_labels.h"

namespace whiteout {
namespace {

class Exporter {
 public:
  Exporter(const EachRecord& each, ExportPlan plan, const ExportSink& sink)
      : each_(each), plan_(std::move(plan)), sink_(sink) {
    std::set<LabelClass> used;
    each_image([&](const fs::path& image, cv::Size /*size*/, const JudgedLabels& set) {
      for (const JudgedObject& judged : set.objects) used.insert(judged.object.kind());
      for (const LabelledBox& region : set.ignore_regions) {
        if (!is_dont_care(region)) used.insert(region.kind());
      }
      const std::set<Split>& own = splits_[image] = plan_.splits_of(image, set.name);
      all_splits_.insert(own.begin(), own.end());
    });
    number_classes(used);
  }

  // With `tells_truth`, hidden objects stay objects.
  void write_coco(const fs::path& folder, bool tells_truth) const {
    std::map<std::optional<Split>, CocoWriter> files{{std::nullopt, CocoWriter(plan_.classes)}};
    for (const Split split : all_splits_) files.emplace(split, plan_.classes);
    int id = 0;
    each_image([&](const fs::path& image, cv::Size size, const JudgedLabels& set) {
      ++id;
      for (auto& [split, file] : files) {
        if (split && !splits_.at(image).contains(*split)) continue;
        file.add_image(id, image, size);
        add_objects(set, tells_truth, file);
      }
    });
    for (const auto& [split, file] : files)
      sink_.write(folder / (split ? fmt::format("coco_{}.json", name_of(*split)) : "coco.json"), file.text());
  }

  // Its trainers find an image's labels by putting "labels" for "images" in its path, so the images are
  // linked there.
  void write_yolo(const fs::path& folder) const {
    if (splits_.empty()) return;
    std::set<fs::path> stems;
    each_image([&](const fs::path& image, cv::Size size, const JudgedLabels& set) {
      std::string lines;
      for (const JudgedObject& judged : set.objects) {
        if (!judged.is_hidden) lines += yolo_line(numbers_.at(judged.object.kind()), judged.object.box, size);
      }
      std::string flat;
      for (const fs::path& part : image) flat.append(flat.empty() ? "" : "__").append(part);
      while (!stems.insert(fit_name(flat).stem()).second) flat.insert(0, "_");
      const fs::path name = fit_name(flat);
      for (const std::string& split : yolo_folders_of(image)) {
        const fs::path images = folder / "images" / split;
        sink_.link(images / name, image.lexically_relative(images));
        sink_.write((folder / "labels" / split / name).replace_extension(".txt"), lines);
      }
    });
    YoloDataset dataset{.classes = plan_.classes};
    for (const Split split : all_splits_.empty() ? std::set{Split::kTrain} : all_splits_)
      dataset.splits.emplace_back(name_of(split), "images/" + name_of(split));
    sink_.write(folder / "data.yaml", yolo_yaml(dataset));
    if (!all_splits_.contains(Split::kVal))
      sink_.warn(folder / "data.yaml",
                 "has no val, as no image is in a validation split of the dataset; add one before you train");
  }

  void warn_of_strays() const {
    for (const auto& [image, own] : splits_) {
      if (own.empty() && !all_splits_.empty())
        sink_.warn(image, "in none of the dataset's splits, and so in none of the export's");
    }
  }

 private:
  void each_image(const std::function<void(const fs::path&, cv::Size, const JudgedLabels&)>& use) const {
    each_([&](const fs::path& image, const LabelRecord& record) {
      if (record.size.empty()) return;
      if (const JudgedLabels* const set = record.choose(plan_.options.set, false))
        use(image, record.size, *set);
    });
  }

  void number_classes(const std::set<LabelClass>& used) {
    constexpr std::size_t kMostDigits = 5;
    std::vector<LabelClass> listed = std::exchange(plan_.classes, {});
    const auto add = [&](const LabelClass& kind) {
      if (numbers_.emplace(kind, plan_.classes.size()).second) plan_.classes.push_back(kind);
    };
    std::ranges::for_each(listed, add);
    // YOLO's classes with no names keep their numbers.
    for (const LabelClass& kind : used) {
      const std::string& name = kind.name;
      if (!listed.empty() || name.empty() || name.size() > kMostDigits ||
          name.find_first_not_of("0123456789") != std::string::npos)
        continue;
      for (std::size_t number = plan_.classes.size(); number <= std::stoul(name); ++number)
        add({std::to_string(number)});
    }
    std::ranges::for_each(used, add);
  }

  void add_objects(const JudgedLabels& set, bool tells_truth, CocoWriter& file) const {
    for (JudgedObject judged : set.objects) {
      judged.object.is_crowd = judged.is_hidden && !tells_truth;
      file.add_object(judged.object, numbers_.at(judged.object.kind()),
                      {{"visibility", judged.seen.value_or(Visibility()).visibility}});
    }
    // A crowd excuses only its own class.
    for (const LabelledBox& region : set.ignore_regions) {
      if (!is_dont_care(region)) file.add_object(region, numbers_.at(region.kind()), Json::object());
      for (std::size_t i = 0; is_dont_care(region) && i < plan_.classes.size(); ++i)
        file.add_object(region, i, Json::object());
    }
  }

  [[nodiscard]] std::vector<std::string> yolo_folders_of(const fs::path& image) const {
    std::vector<std::string> names;
    for (const Split split : splits_.at(image)) names.push_back(name_of(split));
    if (names.empty()) names.emplace_back(all_splits_.empty() ? "train" : "unsplit");
    return names;
  }

  const EachRecord& each_;
  ExportPlan plan_;
  const ExportSink& sink_;
  std::map<LabelClass, std::size_t> numbers_;
  std::map<fs::path, std::set<Split>> splits_;  // of each image
  std::set<Split> all_splits_;
};

}  // namespace

ExportPlan plan_export(const Dataset& dataset, const LabelOptions& options) {
  ExportPlan plan{.options = options};
  std::set<const void*> lists;
  for (const std::string& image : dataset.images()) {
    const FrameFiles files = dataset.files(image);
    const LabelSource* const set = choose_label_set(files.labels, options.set, false);
    if (set != nullptr && set->classes && lists.insert(set->classes.get()).second)
      plan.classes.insert(plan.classes.end(), set->classes->begin(), set->classes->end());
  }
  plan.splits_of = [&dataset, finder = std::make_shared<SplitFinder>(dataset)](const fs::path& image,
                                                                               const LabelSetName& labels) {
    // An output may hold images that have left the input, or are another's.
    const bool is_own = std::ranges::binary_search(dataset.images(), image.native());
    return finder->of(
        is_own ? dataset.files(image) : FrameFiles{.image = dataset.root() / image, .relative = image},
        labels);
  };
  return plan;
}

void export_labels(const EachRecord& each, ExportPlan plan, const ExportSink& sink) {
  const LabelOptions options = plan.options;
  const Exporter exporter(each, std::move(plan), sink);
  exporter.warn_of_strays();
  if (options.exports.contains(Export::kYolo)) exporter.write_yolo(fs::path(kExportFolder) / "yolo");
  if (!options.exports.contains(Export::kCoco)) return;
  exporter.write_coco(kExportFolder, false);
  if (options.rewrites()) exporter.write_coco(fs::path(kTruthFolder) / "export", true);
}

}  // namespace whiteout

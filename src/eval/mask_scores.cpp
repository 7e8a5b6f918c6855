#include "eval/mask_scores.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <opencv2/core.hpp>
#include <regex>

#include "dataset/semantics.h"
#include "io/files/walk.h"
#include "io/image/image_file.h"
#include "io/labels/cityscapes_labels.h"

namespace whiteout {
namespace {

constexpr int kVoid = kVoidTrainingId;

bool has_label_ids(const fs::path& file) { return file.native().ends_with("_labelIds.png"); }

cv::Mat1b read_mask(const fs::path& file) {
  const cv::Mat image =
      blaming(file, [&] { return decode_raster(with_grey_palette(read_file(file))).pixels; });
  std::vector<cv::Mat> planes;
  cv::split(image, planes);
  if (planes.size() >= 3 && cv::countNonZero((planes[0] != planes[1]) | (planes[0] != planes[2])) > 0)
    throw FileError(file, "is in colour; give the number of each pixel's class");
  if (cv::countNonZero(planes[0] > kVoid) > 0) throw FileError(file, "has classes above 255");
  return planes[0];
}

// The pixels of each pair of a true and a predicted value.
using Confusion = std::map<std::pair<int, int>, double>;

Confusion confusion_of(const fs::path& true_file, const fs::path& predicted_file) {
  const cv::Mat1b truth = read_mask(true_file);
  const cv::Mat1b predicted = read_mask(predicted_file);
  if (truth.size() != predicted.size()) {
    throw FileError(predicted_file, fmt::format("is {} x {}, but its labels are {} x {}", predicted.cols,
                                                predicted.rows, truth.cols, truth.rows));
  }
  cv::Mat1i counts(kVoid + 1, kVoid + 1, 0);
  for (int y = 0; y < truth.rows; ++y) {
    for (int x = 0; x < truth.cols; ++x) ++counts(truth(y, x), predicted(y, x));
  }
  std::vector<cv::Point> pairs;
  cv::findNonZero(counts, pairs);
  Confusion confusion;
  for (const cv::Point pair : pairs) confusion[{pair.y, pair.x}] = counts(pair);
  return confusion;
}

void require_new_name(const fs::path& file, std::map<std::string, fs::path>& files) {
  const auto [other, is_new] = files.emplace(mask_name(file), file);
  if (!is_new) throw FileError(file, "is for the same frame as " + other->second.string());
}

std::vector<Confusion> confusions_of(const std::vector<fs::path>& truth, const fs::path& folder,
                                     std::set<std::string> known) {
  for (const fs::path& file : truth) known.insert(mask_name(file));
  std::map<std::string, fs::path> predictions;
  for (const std::string& name : list_files(folder)) {
    if (suffix_of(name) != ".png") continue;
    if (!known.contains(mask_name(name)))
      throw FileError(folder / name, "is for a frame that does not exist");
    require_new_name(folder / name, predictions);
  }
  std::vector<Confusion> confusions;
  for (const fs::path& file : truth) {
    const auto found = predictions.find(mask_name(file));
    if (found == predictions.end())
      throw FileError(folder, "has no PNG file for the frame " + mask_name(file));
    confusions.push_back(confusion_of(file, found->second));
  }
  return confusions;
}

// A class's intersection and union in each frame.
using Overlaps = std::vector<cv::Vec2d>;

double iou_of(const Overlaps& frames, FrameWeights weights) {
  cv::Vec2d sum;
  for (std::size_t i = 0; i < frames.size(); ++i) sum += weights[i] * frames[i];
  return sum[1] > 0 ? 100 * sum[0] / sum[1] : std::nan("");
}

double mean_iou(const std::map<int, Overlaps>& classes, FrameWeights weights) {
  cv::Vec2d sum;
  for (const auto& [id, frames] : classes) {
    if (const double iou = iou_of(frames, weights); !std::isnan(iou)) sum += cv::Vec2d(iou, 1);
  }
  return sum[1] > 0 ? sum[0] / sum[1] : std::nan("");
}

// Models write either of Cityscapes' ids. Its sky, trees and cars all have label ids above the training ids.
bool predicts_label_ids(const std::vector<Confusion>& confusions, const fs::path& predictions) {
  int highest = 0;
  for (const Confusion& confusion : confusions) {
    for (const auto& [pair, pixels] : confusion) highest = std::max(highest, pair.second % kVoid);
  }
  if (highest > kCityscapesClasses.back().first)
    throw FileError(predictions, fmt::format("has the unknown class {}; give Cityscapes' ids", highest));
  return highest > std::ssize(kCityscapesClasses);  // some write 19 for the void
}

// Of each predicted value. whiteout-predict records the names of its model's classes.
cv::Mat1b training_ids_of(const std::vector<Confusion>& confusions, const fs::path& predictions) {
  cv::Mat1b ids(1, kVoid + 1);
  std::iota(ids.begin(), ids.end(), 0);
  if (const SemanticIds named("", tidy_path(predictions)); !named.file().empty()) {
    ids = named.translate(ids);
  } else if (!predicts_label_ids(confusions, predictions)) {
    return ids;
  }
  for (uchar& id : ids) id = training_id(id);
  return ids;
}

}  // namespace

std::string mask_name(const fs::path& file) {
  static const std::regex cityscapes(R"(^[a-z-]+_\d{6}_\d{6})");
  const std::string stem = file.stem();
  std::smatch found;
  return std::regex_search(stem, found, cityscapes) ? found.str() : stem;
}

std::map<std::string, fs::path> true_masks(const fs::path& folder) {
  const std::vector<std::string> names = list_files(folder);
  const bool is_cityscapes = std::ranges::any_of(names, has_label_ids);
  std::map<std::string, fs::path> files;
  for (const std::string& name : names) {
    if (is_cityscapes ? has_label_ids(name) : suffix_of(name) == ".png")
      require_new_name(folder / name, files);
  }
  return files;
}

Scores score_masks(const std::vector<fs::path>& truth, std::span<const std::string> drives,
                   const fs::path& predictions, const std::set<std::string>& also_known) {
  const std::vector<Confusion> confusions = confusions_of(truth, predictions, also_known);
  const bool is_cityscapes = has_label_ids(truth.at(0));
  const cv::Mat1b ids_said = is_cityscapes ? training_ids_of(confusions, predictions) : cv::Mat1b();
  Scores scores(drives);
  const auto classes = std::make_shared<std::map<int, Overlaps>>();
  for (std::size_t frame = 0; frame < truth.size(); ++frame) {
    const auto overlap = [&](int id) -> cv::Vec2d& {
      return classes->try_emplace(id, truth.size()).first->second[frame];
    };
    cv::Vec2d all;
    for (const auto& [pair, pixels] : confusions[frame]) {
      const int right = is_cityscapes ? training_id(pair.first) : pair.first;
      const int said = is_cityscapes ? ids_said(pair.second) : pair.second;
      if (right == kVoid) continue;
      const cv::Vec2d share(right == said ? pixels : 0, pixels);
      all += share;
      overlap(right) += share;
      if (said != right && said < (is_cityscapes ? std::ssize(kCityscapesClasses) : kVoid))
        overlap(said) += share;
    }
    scores.merits[frame] = 100 * all[0] / std::max(all[1], 1.0);
  }
  scores.add(kMeanIou, "pixels", {"iou"}, static_cast<double>(truth.size()),
             [classes](FrameWeights weights) { return std::vector{mean_iou(*classes, weights)}; });
  for (const auto& entry : *classes) {
    scores.add(is_cityscapes ? kCityscapesClasses.at(entry.first).second : std::to_string(entry.first),
               "pixels", {"iou"},
               static_cast<double>(
                   std::ranges::count_if(entry.second, [](const cv::Vec2d& own) { return own[1] > 0; })),
               [classes, id = entry.first](FrameWeights weights) {
                 return std::vector{iou_of(classes->at(id), weights)};
               });
  }
  return scores;
}

}  // namespace whiteout

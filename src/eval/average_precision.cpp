#include "eval/average_precision.h"

#include <algorithm>
#include <limits>

#include "core/names.h"

namespace whiteout {
namespace {

constexpr int kRecallSamples = 41;
constexpr double kMissed = -std::numeric_limits<double>::infinity();

struct Box {
  cv::Rect2d area;
  bool counts = true;  // else a match with it is neither right nor wrong
  double score = 0;
  std::size_t place = 0;
};

// What one class and difficulty see of a frame.
struct Contest {
  std::vector<Box> truth;
  std::vector<Box> detections;
  std::vector<cv::Rect2d> dont_care;
};

Contest contest_of(const ScoredFrame& frame, const ObjectClass& kind, const Difficulty& difficulty,
                   double max_distance_m) {
  const auto is = [](const LabelledBox& object, std::string_view type) {
    return object.type.size() == type.size() && lower_case(object.type) == lower_case(type);
  };
  // Heights are differences of two decimals, and must not fall short by a rounding error.
  const auto is_tall = [&](const LabelledBox& object) {
    return object.box.height + 1e-9 >= difficulty.min_height_px;
  };
  Contest contest;
  for (std::size_t place = 0; place < frame.truth.size(); ++place) {
    const LabelledBox& object = frame.truth[place];
    // The devkit ignores truth of exactly the least height, but not such a detection.
    const bool is_in_reach =
        object.box.height - 1e-9 > difficulty.min_height_px && object.occlusion <= difficulty.max_occlusion &&
        object.truncation <= difficulty.max_truncation && object.depth_m <= max_distance_m;
    if (is(object, kind.name) || is(object, kind.lookalike))
      contest.truth.push_back({object.box, is(object, kind.name) && is_in_reach, kMissed, place});
    if (is_dont_care(object)) contest.dont_care.push_back(object.box);
  }
  for (const LabelledBox& object : frame.detections) {
    // As in the devkit, a small detection of any class can excuse a miss.
    if (is(object, kind.name) || !is_tall(object))
      contest.detections.push_back({object.box, is_tall(object), object.score});
  }
  return contest;
}

double overlap(const cv::Rect2d& a, const cv::Rect2d& b) {
  const double shared = (a & b).area();
  return shared > 0 ? shared / (a.area() + b.area() - shared) : 0;
}

bool lies_in(const cv::Rect2d& region, const cv::Rect2d& box, double least_share) {
  return (region & box).area() > least_share * box.area();
}

// The objects that count, each with the score of the surest free detection on it.
std::vector<Box> surest_hits(const Contest& contest, double min_overlap) {
  std::vector<Box> objects;
  std::vector<bool> is_taken(contest.detections.size());
  for (const Box& truth : contest.truth) {
    if (truth.counts) objects.push_back(truth);
    for (std::size_t i = 0; i < is_taken.size(); ++i) {
      const Box& found = contest.detections[i];
      if (is_taken[i] || overlap(truth.area, found.area) <= min_overlap) continue;
      is_taken[i] = true;
      if (truth.counts && found.counts) objects.back().score = found.score;
      break;
    }
  }
  return objects;
}

// The devkit matches anew for each least score. Admitting one detection after the other comes to the same:
// the first object that prefers the newcomer takes it, and offers the one that it had to the objects after
// it.
class KittiMatching {
 public:
  KittiMatching(const Contest& contest, double min_overlap)
      : contest_(contest), min_overlap_(min_overlap), held_(contest.truth.size()) {}

  // How the numbers of right and of wrong detections change. They must come in their list's order.
  cv::Vec2i admit(const Box* offered) {
    cv::Vec2i step;
    for (std::size_t i = 0; i < held_.size() && offered != nullptr; ++i) {
      const Box& truth = contest_.truth[i];
      if (overlap(truth.area, offered->area) <= min_overlap_) continue;
      const auto fit = [&](const Box* found) { return found->counts ? overlap(truth.area, found->area) : 0; };
      if (held_[i] != nullptr && std::pair(fit(offered), held_[i]) < std::pair(fit(held_[i]), offered))
        continue;
      const auto is_right = [&](const Box* found) {
        return truth.counts && found != nullptr && found->counts ? 1 : 0;
      };
      step[0] += is_right(offered) - is_right(held_[i]);
      std::swap(offered, held_[i]);
    }
    const auto holds = [&](const cv::Rect2d& region) { return lies_in(region, offered->area, min_overlap_); };
    if (offered != nullptr && offered->counts && std::ranges::none_of(contest_.dont_care, holds)) step[1] = 1;
    return step;
  }

 private:
  const Contest& contest_;
  double min_overlap_;
  std::vector<const Box*> held_;  // by each object
};

// The scores at which recall comes nearest to each of its samples.
std::vector<double> sample_thresholds(const std::vector<double>& hits, int objects) {
  std::vector<double> thresholds;
  double sample = 0;
  for (std::size_t i = 0; i < hits.size(); ++i) {
    const double recall = static_cast<double>(i + 1) / objects;
    const double next = static_cast<double>(i + 2) / objects;
    if (i + 1 < hits.size() && next - sample < sample - recall) continue;
    thresholds.push_back(hits[i]);
    sample += 1.0 / (kRecallSamples - 1);
  }
  return thresholds;
}

}  // namespace

PrecisionCurve::PrecisionCurve(std::span<const ScoredFrame> frames, const ObjectClass& kind,
                               const Difficulty& difficulty, double max_distance_m) {
  for (std::uint32_t frame = 0; frame < frames.size(); ++frame) {
    Contest contest = contest_of(frames[frame], kind, difficulty, max_distance_m);
    std::ranges::stable_sort(contest.detections, std::greater(), &Box::score);
    for (const Box& object : surest_hits(contest, kind.min_overlap))
      outcomes_.push_back({frame, object.place, object.score});
    KittiMatching matching(contest, kind.min_overlap);
    for (const Box& found : contest.detections) {
      const cv::Vec2s step = matching.admit(&found);
      if (step != cv::Vec2s()) steps_.push_back({found.score, frame, step[0], step[1]});
    }
  }
  sort();
}

std::map<LabelClass, PrecisionCurve> PrecisionCurve::of_each_class(std::span<const ScoredFrame> frames,
                                                                   double min_overlap,
                                                                   double max_distance_m) {
  std::map<LabelClass, PrecisionCurve> curves;
  for (std::size_t frame = 0; frame < frames.size(); ++frame) {
    const ScoredFrame& boxes = frames[frame];
    std::vector<std::size_t> dont_care;
    std::map<LabelClass, std::array<std::vector<std::size_t>, 2>> places;  // of its truth and its detections
    for (std::size_t i = 0; i < boxes.truth.size(); ++i)
      (is_dont_care(boxes.truth[i]) ? dont_care : places[boxes.truth[i].kind()][0]).push_back(i);
    for (std::size_t i = 0; i < boxes.detections.size(); ++i)
      places[boxes.detections[i].kind()][1].push_back(i);
    for (auto& [kind, own] : places) {
      own[0].insert(own[0].end(), dont_care.begin(), dont_care.end());
      curves.try_emplace(kind, PrecisionCurve())
          .first->second.add_coco_frame(frame, boxes, own[0], std::move(own[1]), min_overlap, max_distance_m);
    }
  }
  std::erase_if(curves, [](const auto& entry) { return entry.second.outcomes_.empty(); });
  for (auto& [kind, curve] : curves) curve.sort();
  return curves;
}

void PrecisionCurve::add_coco_frame(std::size_t frame, const ScoredFrame& boxes,
                                    std::span<const std::size_t> truth, std::vector<std::size_t> detections,
                                    double min_overlap, double max_distance_m) {
  const std::size_t first = outcomes_.size();
  std::vector<cv::Rect2d> regions;
  std::vector<cv::Rect2d> far;
  for (const std::size_t place : truth) {
    const LabelledBox& object = boxes.truth[place];
    if (is_ignore_region(object) || object.depth_m > max_distance_m) {
      (is_ignore_region(object) ? regions : far).push_back(object.box);
    } else {
      outcomes_.push_back({frame, place, kMissed});
    }
  }
  const double least = std::nextafter(min_overlap, 0.0);  // the limit itself is enough here
  std::ranges::stable_sort(detections, std::greater(),
                           [&](std::size_t place) { return boxes.detections[place].score; });
  for (const std::size_t place : detections) {
    const LabelledBox& found = boxes.detections[place];
    Outcome* best = nullptr;
    double best_overlap = min_overlap;
    for (Outcome& object : std::span(outcomes_).subspan(first)) {
      const double own = object.score == kMissed ? overlap(boxes.truth[object.object].box, found.box) : 0;
      if (own >= best_overlap) std::tie(best, best_overlap) = std::pair(&object, own);
    }
    if (best != nullptr) {
      best->score = found.score;
      steps_.push_back({found.score, static_cast<std::uint32_t>(frame), 1, 0});
    } else if (std::ranges::none_of(
                   regions, [&](const cv::Rect2d& region) { return lies_in(region, found.box, least); }) &&
               std::ranges::none_of(
                   far, [&](const cv::Rect2d& box) { return overlap(box, found.box) >= min_overlap; })) {
      steps_.push_back({found.score, static_cast<std::uint32_t>(frame), 0, 1});
    }
  }
}

void PrecisionCurve::sort() {
  std::ranges::stable_sort(outcomes_, std::greater(), &Outcome::score);
  std::ranges::stable_sort(steps_, std::greater(), &Step::score);
}

int PrecisionCurve::count_objects(FrameWeights weights) const {
  int objects = 0;
  for (const Outcome& outcome : outcomes_) objects += weights[outcome.frame];
  return objects;
}

template <typename Weights, typename Use>
void PrecisionCurve::walk(const Weights& weight_of, const Use& use) const {
  double right = 0;
  double wrong = 0;
  for (auto step = steps_.begin(); step != steps_.end(); ++step) {
    right += weight_of(step->frame) * step->right;
    wrong += weight_of(step->frame) * step->wrong;
    if (right > 0 && (step + 1 == steps_.end() || step[1].score < step->score))
      use(step->score, right, wrong);
  }
}

std::vector<double> PrecisionCurve::kitti_ap(FrameWeights weights) const {
  const int objects = count_objects(weights);
  if (objects == 0) return {std::nan(""), std::nan("")};
  std::vector<double> hits;
  for (const Outcome& outcome : outcomes_) {
    if (outcome.score > kMissed) hits.insert(hits.end(), weights[outcome.frame], outcome.score);
  }
  const std::vector<double> thresholds = sample_thresholds(hits, objects);
  const int samples = std::min(static_cast<int>(thresholds.size()), kRecallSamples);
  std::array<double, kRecallSamples + 1> precisions{};
  int sample = 0;
  walk([&](std::size_t frame) { return weights[frame]; },
       [&](double score, double right, double wrong) {
         for (; sample < samples && score < thresholds[sample]; ++sample)
           precisions.at(sample + 1) = precisions.at(sample);
         precisions.at(sample) = right / (right + wrong);
       });
  for (; sample < samples; ++sample) precisions.at(sample + 1) = precisions.at(sample);
  double best = 0;  // at this recall or any higher
  double r40 = 0;
  double r11 = 0;
  for (int i = samples - 1; i >= 0; --i) {
    best = std::max(best, precisions.at(i));
    if (i > 0) r40 += best;
    if (i % 4 == 0) r11 += best;
  }
  return {100 * r40 / 40, 100 * r11 / 11};
}

double PrecisionCurve::coco_ap(FrameWeights weights) const {
  const int objects = count_objects(weights);
  if (objects == 0) return std::nan("");
  std::array<double, 101> precisions{};
  walk([&](std::size_t frame) { return weights[frame]; },
       [&](double /*score*/, double right, double wrong) {
         double& precision = precisions.at(static_cast<int>(100 * right / objects));
         precision = std::max(precision, right / (right + wrong));
       });
  double best = 0;
  double sum = 0;
  for (int i = 100; i >= 0; --i) sum += best = std::max(best, precisions.at(i));
  return 100 * sum / 101;
}

std::vector<int> PrecisionCurve::wrong_detections(double min_score, std::size_t frames) const {
  std::vector<int> wrong(frames);
  for (const Step& step : steps_) wrong[step.frame] += step.score >= min_score ? step.wrong : 0;
  return wrong;
}

double PrecisionCurve::best_threshold() const {
  double best = 0;
  double threshold = 0.5;
  walk([](std::size_t /*frame*/) { return 1; },
       [&](double score, double right, double wrong) {
         const double f1 = 2 * right / (right + wrong + static_cast<double>(outcomes_.size()));
         if (f1 <= best) return;
         best = f1;
         threshold = score;
       });
  return threshold;
}

}  // namespace whiteout

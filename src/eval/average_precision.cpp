#include "eval/average_precision.h"

#include <algorithm>
#include <limits>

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

Contest contest_of(const ScoredFrame& frame, const ObjectClass& kind, const Difficulty& difficulty) {
  const auto is = [](const LabelledBox& object, std::string_view type) {
    return is_same_class(object.type, type);
  };
  // Heights are differences of two decimals, and must not fall short by a rounding error.
  const auto is_tall = [&](const LabelledBox& object) {
    return object.box.height + 1e-9 >= difficulty.min_height_px;
  };
  Contest contest;
  for (std::size_t place = 0; place < frame.truth.size(); ++place) {
    const LabelledBox& object = frame.truth[place];
    // The devkit ignores truth of exactly the least height, but not such a detection.
    const bool is_in_reach = object.box.height - 1e-9 > difficulty.min_height_px &&
                             object.occlusion <= difficulty.max_occlusion &&
                             object.truncation <= difficulty.max_truncation;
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

// Gives each true object in turn the free detection of the highest `merit`. Returns the objects that count,
// with the scores of their hits, and removes all that were matched from `free`.
template <typename Merit>
std::vector<Box> match(const Contest& contest, double min_overlap, std::vector<Box>& free,
                       const Merit& merit) {
  std::vector<Box> objects;
  for (const Box& truth : contest.truth) {
    if (truth.counts) objects.push_back(truth);
    auto best = free.end();
    for (auto found = free.begin(); found != free.end(); ++found) {
      if (overlap(truth.area, found->area) > min_overlap &&
          (best == free.end() || merit(truth, *found) > merit(truth, *best)))
        best = found;
    }
    if (best == free.end()) continue;
    if (truth.counts && best->counts) objects.back().score = best->score;
    free.erase(best);
  }
  return objects;
}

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

// How many of these detections are right, and how many wrong.
cv::Vec2i judge(const Contest& contest, double min_overlap, std::vector<Box> free) {
  const auto fit = [](const Box& truth, const Box& found) {
    return found.counts ? overlap(truth.area, found.area) : 0;
  };
  cv::Vec2i counts;
  for (const Box& object : match(contest, min_overlap, free, fit))
    counts[0] += object.score > kMissed ? 1 : 0;
  for (const Box& box : free) {
    const auto holds = [&](const cv::Rect2d& region) {
      return (region & box.area).area() > min_overlap * box.area.area();
    };
    if (box.counts && std::ranges::none_of(contest.dont_care, holds)) ++counts[1];
  }
  return counts;
}

}  // namespace

bool is_same_class(std::string_view a, std::string_view b) {
  const auto folded = [](unsigned char c) { return c == ' ' ? '_' : std::tolower(c); };
  return std::ranges::equal(a, b, {}, folded, folded);
}

PrecisionCurve::PrecisionCurve(std::span<const ScoredFrame> frames, const ObjectClass& kind,
                               const Difficulty& difficulty)
    : frames_(frames.size()) {
  for (std::size_t frame = 0; frame < frames.size(); ++frame) {
    Contest contest = contest_of(frames[frame], kind, difficulty);
    std::vector<Box> free = contest.detections;
    const auto sureness = [](const Box& /*truth*/, const Box& found) { return found.score; };
    for (const Box& object : match(contest, kind.min_overlap, free, sureness))
      outcomes_.push_back({frame, object.place, object.score});

    // Only a detection on an object can take another's place, so only those are matched again.
    std::ranges::stable_sort(contest.detections, std::greater(), &Box::score);
    std::vector<Box> rivals;
    cv::Vec2i before;
    for (const Box& found : contest.detections) {
      const auto is_under = [&](const Box& truth) {
        return overlap(truth.area, found.area) > kind.min_overlap;
      };
      cv::Vec2i step;
      if (std::ranges::any_of(contest.truth, is_under)) {
        rivals.push_back(found);
        step = judge(contest, kind.min_overlap, rivals) - before;
        before += step;
      } else {
        step = judge(contest, kind.min_overlap, {found});
      }
      if (step != cv::Vec2i()) steps_.push_back({found.score, frame, step[0], step[1]});
    }
  }
  std::ranges::stable_sort(outcomes_, std::greater(), &Outcome::score);
  std::ranges::stable_sort(steps_, std::greater(), &Step::score);
}

int PrecisionCurve::count_objects(FrameWeights weights) const {
  int objects = 0;
  for (const Outcome& outcome : outcomes_) objects += weights[outcome.frame];
  return objects;
}

template <typename Use>
void PrecisionCurve::walk(FrameWeights weights, const Use& use) const {
  double right = 0;
  double wrong = 0;
  for (auto step = steps_.begin(); step != steps_.end(); ++step) {
    right += weights[step->frame] * step->right;
    wrong += weights[step->frame] * step->wrong;
    if (right > 0 && (step + 1 == steps_.end() || step[1].score < step->score))
      use(step->score, right, wrong);
  }
}

std::vector<double> PrecisionCurve::kitti_ap(FrameWeights weights) const {
  std::vector<double> hits;
  for (const Outcome& outcome : outcomes_) {
    if (outcome.score > kMissed) hits.insert(hits.end(), weights[outcome.frame], outcome.score);
  }
  const std::vector<double> thresholds = sample_thresholds(hits, count_objects(weights));
  const int samples = std::min(static_cast<int>(thresholds.size()), kRecallSamples);
  std::array<double, kRecallSamples + 1> precisions{};
  int sample = 0;
  walk(weights, [&](double score, double right, double wrong) {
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
  walk(weights, [&](double /*score*/, double right, double wrong) {
    double& precision = precisions.at(static_cast<int>(100 * right / objects));
    precision = std::max(precision, right / (right + wrong));
  });
  double best = 0;
  double sum = 0;
  for (int i = 100; i >= 0; --i) sum += best = std::max(best, precisions.at(i));
  return 100 * sum / 101;
}

double PrecisionCurve::best_threshold() const {
  double best = 0;
  double threshold = 0.5;
  walk(std::vector(frames_, 1), [&](double score, double right, double wrong) {
    const double f1 = 2 * right / (right + wrong + static_cast<double>(outcomes_.size()));
    if (f1 <= best) return;
    best = f1;
    threshold = score;
  });
  return threshold;
}

}  // namespace whiteout

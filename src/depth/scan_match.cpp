#include "depth/scan_match.h"

#include <opencv2/core.hpp>

#include "depth/sensors/lidar.h"

namespace whiteout {
namespace {

constexpr double kBinsPerRad = 240;  // about a lidar's finest step
constexpr std::size_t kMostPairs = 1200;

// The root of a difference in the logarithm of brightness, so that neither a shadow nor the sky outweighs the
// rest.
class Contrasts {
 public:
  Contrasts() {
    constexpr double kFlare = 8;
    for (std::size_t i = 0; i < logs_.size(); ++i)
      logs_[i] = cvRound(kSteps * std::log(static_cast<double>(i) + kFlare));
  }
  [[nodiscard]] float of_colour(const cv::Vec3b& a, const cv::Vec3b& b) const {
    return std::sqrt(
        static_cast<float>(std::abs(step(a, b, 0)) + std::abs(step(a, b, 1)) + std::abs(step(a, b, 2))));
  }
  [[nodiscard]] float of_brightness(const cv::Vec3b& a, const cv::Vec3b& b) const {
    const auto sum = static_cast<float>(step(a, b, 0) + step(a, b, 1) + step(a, b, 2));
    return std::copysign(std::sqrt(std::abs(sum)), sum);
  }

 private:
  static constexpr double kSteps = 256;
  [[nodiscard]] int step(const cv::Vec3b& a, const cv::Vec3b& b, int c) const {
    return logs_[a[c]] - logs_[b[c]];
  }

  std::array<int, 256> logs_{};
};

const Contrasts& contrasts() {
  static const Contrasts table;
  return table;
}

// Calls use(both colours, weight) for the pairs whose rows lie in the image. Columns wrap round, so that
// shifts along the rows keep all pairs.
template <typename Pairs, typename Use>
void for_each_in_image(const Pairs& pairs, const cv::Mat3b& colour, cv::Point shift, const Use& use) {
  const int right = (shift.x % colour.cols + colour.cols) % colour.cols;
  const auto column = [&](int x) { return x + right - (x + right >= colour.cols ? colour.cols : 0); };
  for (const auto& pair : pairs) {
    if (std::min(pair.a.y, pair.b.y) + shift.y < 0 || std::max(pair.a.y, pair.b.y) + shift.y >= colour.rows)
      continue;
    use(colour(pair.a.y + shift.y, column(pair.a.x)), colour(pair.b.y + shift.y, column(pair.b.x)),
        pair.weight);
  }
}

}  // namespace

ScanMatch::ScanMatch(const Frame& frame, const Grid& grid)
    : grid_(grid), cells_per_bin_(std::max(grid.camera.fx / kBinsPerRad, 1.0)) {
  constexpr std::size_t kFewestJumps = 300;
  constexpr double kDarkestLevel = 40;
  find_pairs(frame);
  can_tell_ = pairs_[0].jumps.size() + pairs_[1].jumps.size() >= kFewestJumps &&
              cv::mean(grid.colour)[1] > kDarkestLevel;
  for (Pairs& pairs : pairs_) {
    std::vector<Pair>& jumps = pairs.jumps;
    for (std::size_t i = 0; jumps.size() > kMostPairs && i < kMostPairs; ++i)
      jumps[i] = jumps[i * jumps.size() / kMostPairs];
    jumps.resize(std::min(jumps.size(), kMostPairs));
    std::vector<Pair>& others = pairs.on_one_surface;
    const auto end = others.begin() + static_cast<std::ptrdiff_t>(std::min(others.size(), kMostPairs));
    std::ranges::nth_element(others, end, std::greater(),
                             [](const Pair& pair) { return std::abs(pair.weight); });
    others.erase(end, others.end());
  }
}

// The bins go on below the image, where the scan lies if the image has lost its top.
void ScanMatch::find_pairs(const Frame& frame) {
  const Intrinsics k = grid_.camera.scaled(1 / cells_per_bin_, 1 / cells_per_bin_);
  cv::Mat2f bins = cv::Mat2f::zeros(cvFloor(2 * grid_.size().height / cells_per_bin_),
                                    cvFloor(grid_.size().width / cells_per_bin_));
  for_each_return_ahead(
      frame.lidar, frame.rig.camera_from_lidar.value_or(Eigen::Isometry3d::Identity()), frame.rig.lens,
      [&](const Eigen::Vector3f& point, float intensity) {
        const float inverse = 1 / point.z();
        const double x = k.cx + 0.5 + k.fx * point.x() * inverse;
        const double y = k.cy + 0.5 + k.fy * point.y() * inverse;
        if (!(x >= 0 && y >= 0 && x < bins.cols && y < bins.rows)) return;
        cv::Vec2f& bin = bins(static_cast<int>(y), static_cast<int>(x));
        if (inverse > bin[0])
          bin = {inverse, intensity > 0 && std::isfinite(intensity) ? std::sqrt(intensity) : 0};
      });
  static const std::array<std::vector<cv::Point>, 2> neighbours{
      {{{2, 0}, {2, -1}, {2, 1}, {3, 0}, {1, 0}},
       {{0, -2}, {0, -3}, {1, -2}, {0, -4}, {0, -5}, {1, -5}, {0, -6}, {1, -6}, {0, -7}}}};
  constexpr float kLowestCameraM = 1.2F;
  const auto cell_of = [&](cv::Point bin) {
    return cv::Point(cvFloor((bin.x + 0.5) * cells_per_bin_), cvFloor((bin.y + 0.5) * cells_per_bin_));
  };
  for (cv::Point at(0, 7); at.y + 1 < bins.rows; ++at.y) {
    for (at.x = 0; at.x + 3 < bins.cols; ++at.x) {
      const cv::Vec2f own = bins(at);
      for (std::size_t way = 0; way < pairs_.size() && own[0] > 0; ++way) {
        const auto step =
            std::ranges::find_if(neighbours[way], [&](cv::Point by) { return bins(at + by)[0] > 0; });
        if (step == neighbours[way].end()) continue;
        const cv::Vec2f other = bins(at + *step);
        const auto recession =
            static_cast<float>(std::abs(step->y) / k.fy / kLowestCameraM);  // of level ground
        const bool jumps = is_much_nearer(std::max(own[0], other[0]) - recession, std::min(own[0], other[0]));
        (jumps ? pairs_[way].jumps : pairs_[way].on_one_surface)
            .push_back({cell_of(at), cell_of(at + *step), own[1] - other[1]});
      }
    }
  }
}

double ScanMatch::change_at_jumps(const std::vector<Pair>& jumps, cv::Point shift) const {
  const Contrasts& table = contrasts();
  float sum = 0;
  for_each_in_image(
      jumps, grid_.colour, shift,
      [&](const cv::Vec3b& a, const cv::Vec3b& b, float /*weight*/) { sum += table.of_colour(a, b); });
  return sum;
}

// By chance its sign is as often one as the other, which gives its deviation. Nothing for a scan of one
// intensity.
std::optional<double> ScanMatch::agreement_of_intensity(const std::vector<Pair>& pairs,
                                                        cv::Point shift) const {
  const Contrasts& table = contrasts();
  float sum = 0;
  float squares = 0;
  for_each_in_image(pairs, grid_.colour, shift, [&](const cv::Vec3b& a, const cv::Vec3b& b, float weight) {
    const float product = weight * table.of_brightness(a, b);
    sum += product;
    squares += product * product;
  });
  return squares > 0 ? std::optional(sum / std::sqrt(squares)) : std::nullopt;
}

double ScanMatch::score_at(cv::Point2d bins, int wrong_shifts) const {
  constexpr int kWrongBins = 5;
  const cv::Point shift = bins * cells_per_bin_;
  double sum = 0;
  int signs = 0;
  for (const Pairs& pairs : pairs_) {
    std::vector<double> by_chance;
    for (int i = -wrong_shifts / 2; i <= wrong_shifts / 2; ++i) {
      if (i != 0)
        by_chance.push_back(
            change_at_jumps(pairs.jumps, shift + cv::Point(cvRound(i * kWrongBins * cells_per_bin_), 0)));
    }
    cv::Scalar mean;
    cv::Scalar deviation;
    cv::meanStdDev(by_chance, mean, deviation);
    const auto of_jumps = deviation[0] > 0
                              ? std::optional((change_at_jumps(pairs.jumps, shift) - mean[0]) / deviation[0])
                              : std::nullopt;
    for (const std::optional<double> sign : {of_jumps, agreement_of_intensity(pairs.on_one_surface, shift)}) {
      sum += sign.value_or(0);
      signs += sign ? 1 : 0;
    }
  }
  return sum / std::sqrt(std::max(signs, 1));
}

double ScanMatch::best_score_near() const {
  constexpr int kHalfDegreeBins = 2;
  double best = score();
  for (const int by : {-kHalfDegreeBins, kHalfDegreeBins})
    best = std::max({best, score_at(cv::Point(by, 0)), score_at(cv::Point(0, by))});
  return best;
}

ScanMatch::Shift ScanMatch::best_shift() const {
  constexpr int kStepBins = 2;
  const cv::Size size(cvRound(grid_.size().width / cells_per_bin_),
                      cvRound(grid_.size().height / cells_per_bin_));
  Shift best;
  const auto consider = [&](cv::Point bins) {
    // Among so many shifts, some score high only because few samples gave too small a deviation.
    constexpr int kManyWrongShifts = 40;
    if (score_at(bins) <= best.score) return;
    if (const double score = score_at(bins, kManyWrongShifts); score > best.score)
      best = {
          {cvRound(bins.x * cells_per_bin_ * grid_.step.x), cvRound(bins.y * cells_per_bin_ * grid_.step.y)},
          score};
  };
  // A crop takes the image's first rows or columns away, and padding adds some.
  for (int y = -size.height; y < size.height / 4; y += kStepBins) consider({0, y});
  for (int x = -size.width / 6; x < size.width / 6; x += kStepBins) consider({x, 0});
  return best;
}

}  // namespace whiteout

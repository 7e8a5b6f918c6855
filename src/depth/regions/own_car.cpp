// A bonnet is too near and too shiny to match: it shows as a low arch at the bottom of the image, under which
// stereo stops finding the road.
#include "depth/regions/own_car.h"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "depth/regions/ornament.h"
#include "scene/class_ids.h"

namespace whiteout {
namespace {

constexpr double kUsualDrop = 0.04;  // of the image's width
constexpr double kCrestM = 1.7;      // from the camera

// In cells.
struct Arch {
  int width = 0;  // of the grid
  bool is_right = false;
  double centre = 0;
  double apex = 0;    // row
  double drop = 0;    // rows lost over half the width
  double shadow = 0;  // columns from it to the same arch in the road that the other camera loses

  // Blunter than a cone, sharper than a parabola. From beside the car's middle, a camera sees the bonnet's
  // own side fall faster.
  [[nodiscard]] double row_seen(double x, bool from_right) const {
    const double off = std::abs(x - centre) / (0.5 * width);
    return apex + ((x > centre) == from_right ? 1.2 : 1) * drop * off * (0.4 + 0.6 * off);
  }
  [[nodiscard]] double row_at(double x) const { return row_seen(x, is_right); }
  // The first row with no match. On one side that is above the arch, where the bonnet hides road from the
  // other camera.
  [[nodiscard]] int first_lost(int x) const {
    return cvRound(shadow == 0 ? row_at(x) : std::min(row_at(x), row_seen(x - shadow, !is_right)));
  }
};

// What each column says about an arch through each of its rows.
class ArchEvidence {
 public:
  ArchEvidence(const Grid& grid, const StereoDepth& stereo)
      : size_(grid.size()),
        first_(size_.height - size_.height / 4),
        columns_(cv::Range(0, size_.width * 7 / 8) + (stereo.geometry.is_right ? 0 : size_.width / 8)) {
    // Matchers leave whole rows at the bottom empty; those say nothing.
    end_ = size_.height;
    while (end_ > first_ && cv::countNonZero(stereo.has_match.row(end_ - 1)) < size_.width / 50) --end_;
    lost_ = cv::Mat1b(size_, 0);
    for (int y = first_; y < end_; ++y) {
      for (int x = 0; x < size_.width; ++x) lost_(y, x) = stereo.has_match(y, x) == 0 ? 1 : 0;
    }
    cv::integral(lost_, sums_, CV_32S);
    cv::Mat grey;
    cv::cvtColor(grid.guide.rowRange(first_, size_.height), grey, cv::COLOR_BGR2GRAY);
    cv::blur(grey, grey, {9, 1});
    cv::Sobel(grey, edge_, CV_32F, 0, 1);
  }

  [[nodiscard]] int first() const { return first_; }
  [[nodiscard]] cv::Range columns() const { return columns_; }
  [[nodiscard]] int end() const { return end_; }
  [[nodiscard]] const cv::Mat1b& lost() const { return lost_; }

  // Lost cells, and all cells, in rows from..to of a column.
  [[nodiscard]] cv::Vec2d count(int x, int from, int to) const {
    from = std::clamp(from, first_, end_);
    to = std::clamp(to, first_, end_);
    return {static_cast<double>(sums_(to, x + 1) - sums_(to, x) - sums_(from, x + 1) + sums_(from, x)),
            static_cast<double>(to - from)};
  }

  [[nodiscard]] double score(const Arch& arch) const {
    // Often only the crest is above the matcher's last row, and reflections on the paint would steepen the
    // rest.
    const double unusual = (arch.drop / size_.width - kUsualDrop) / 0.01;
    double total = -0.005 * size_.width * unusual * unusual;
    for (int x = columns_.start; x < columns_.end; x += 4) {
      const int row = cvRound(arch.row_at(x));
      const cv::Vec2d under = count(x, arch.first_lost(x), end_);
      total += under[0] - 0.3 * under[1];
      if (row < size_.height - 1) total += 0.03 * std::min(std::abs(edge_(row - first_, x)), 16.0F);
    }
    return total;
  }

 private:
  cv::Size size_;
  int first_;
  cv::Range columns_;  // without the margin that the other camera does not see
  int end_;
  cv::Mat1b lost_;
  cv::Mat1i sums_;
  cv::Mat1f edge_;  // from row first_ on
};

Arch fit_arch(const ArchEvidence& evidence, Arch best) {
  double best_score = evidence.score(best);
  // Round the best so far, up to these numbers of steps to either side. The steps are of the centre, the apex
  // and the drop.
  const auto search = [&](cv::Vec3d step, int centres, int apexes, int drops) {
    const Arch from = best;
    for (int a = -apexes; a <= apexes; ++a) {
      for (int c = -centres; c <= centres; ++c) {
        for (int d = -drops; d <= drops; ++d) {
          Arch arch = from;
          arch.centre += c * step[0];
          arch.apex += a * step[1];
          arch.drop += d * step[2];
          if (arch.apex < evidence.first() || arch.apex >= evidence.end() || arch.drop <= 0) continue;
          if (const double score = evidence.score(arch); score > best_score)
            std::tie(best, best_score) = std::pair(arch, score);
        }
      }
    }
  };
  search({0, 1, 0}, 0, (evidence.end() - evidence.first()) / 2, 0);
  search({0.03 * best.width, 2, 0.008 * best.width}, 4, 3, 3);
  search({0.01 * best.width, 0.5, 0.002 * best.width}, 2, 3, 3);
  return best;
}

bool is_clear_arch(const ArchEvidence& evidence, const Arch& arch, cv::Size size) {
  cv::Vec2d under;
  cv::Vec2d over;
  for (int x = evidence.columns().start; x < evidence.columns().end; ++x) {
    const int row = arch.first_lost(x);
    if (row >= evidence.end()) continue;
    under += evidence.count(x, row, evidence.end());
    over += evidence.count(x, row - size.height / 16, row);
  }
  return under[1] > size.width / 2.0 && under[0] > 0.4 * under[1] &&
         over[0] / over[1] < 0.45 * under[0] / under[1];
}

std::optional<Arch> find_arch(const Grid& grid, const StereoDepth& stereo, const Plane& ground) {
  const cv::Size size = grid.size();
  const ArchEvidence evidence(grid, stereo);
  // Where the road is matched right down to the bottom, there is nothing to search for.
  const cv::Rect foot(size.width * 3 / 8, evidence.end() - 2, size.width / 4, 2);
  if (evidence.end() < evidence.first() + 2 || cv::mean(evidence.lost()(foot))[0] < 0.25) return std::nullopt;
  const StereoGeometry& geometry = stereo.geometry;
  Arch usual{size.width, geometry.is_right, 0.5 * size.width, (evidence.first() + evidence.end()) / 2.0,
             kUsualDrop * size.width};
  // A map that is masked, and not matched, has no shadow.
  const Arch bare = fit_arch(evidence, usual);
  const double road = ground.at(size.width / 2, evidence.end());
  usual.shadow = (geometry.is_right ? 1 : -1) * geometry.disparity_at_1_m * std::max(0.0, 1 / kCrestM - road);
  const Arch shaded = fit_arch(evidence, usual);
  const Arch& best = evidence.score(bare) > evidence.score(shaded) + 0.005 * size.width ? bare : shaded;
  return evidence.score(best) > 0 && is_clear_arch(evidence, best, size) ? std::optional(best) : std::nullopt;
}

cv::Mat1b draw_arch(const Arch& arch, const Grid& grid, cv::Size size) {
  cv::Mat1b bonnet(size, 0);
  const double blur = 0.004 * size.width;  // it is out of focus
  std::vector<float> outline(size.width);
  // The road is matched a little way into that blur.
  for (int x = 0; x < size.width; ++x) {
    outline[x] = static_cast<float>(grid.step.y * arch.row_at(x / grid.step.x) - 0.75 * blur);
  }
  const auto steepness = static_cast<float>(255 / blur);
  for (int y = std::max(0, cvFloor(std::ranges::min(outline))); y < size.height; ++y) {
    std::ranges::transform(outline, bonnet[y], [&](float row) {
      return static_cast<uchar>(std::clamp((static_cast<float>(y) - row) * steepness, 0.0F, 255.0F));
    });
  }
  return bonnet;
}

// The label takes in the road that shows through an ornament; an opening leaves the bonnet alone.
cv::Mat1b labelled_bonnet(const cv::Mat1b& class_ids, cv::Size size) {
  cv::Mat1b body;
  cv::morphologyEx(class_ids == class_id::kEgoVehicle, body, cv::MORPH_OPEN,
                   box_kernel(class_ids.cols / 24, 0));
  if (cv::countNonZero(body) == 0) return {};
  // The border under it has a label of its own, but shows the bonnet too.
  const int last = cv::boundingRect(body).br().y - 1;
  if (last > body.rows * 9 / 10) {
    for (int y = body.rows * 3 / 4; y < body.rows; ++y) body.row(y) |= body.row(y - 1);
    body.rowRange(last, body.rows).setTo(255, class_ids.rowRange(last, body.rows) < class_id::kFirstSolid);
  }
  cv::blur(body, body, {9, 3});
  cv::resize(body, body, size);
  return body;
}

}  // namespace

cv::Mat1b find_own_car(const cv::Mat3b& image, const Grid& grid, const StereoDepth& stereo,
                       const std::optional<Plane>& ground, const cv::Mat1b& class_ids) {
  const cv::Size size = grid.size();
  cv::Mat1b bonnet = class_ids.empty() ? cv::Mat1b() : labelled_bonnet(class_ids, image.size());
  if (stereo.depth.empty() || !ground || size.height < 64 || size.width < 64) return bonnet;
  const std::optional<Arch> arch = find_arch(grid, stereo, *ground);
  if (!arch) return bonnet;
  if (bonnet.empty()) bonnet = draw_arch(*arch, grid, image.size());
  add_ornament(image, grid, cv::Point2d(arch->centre, arch->apex), bonnet);
  return bonnet;
}

void bring_near(const cv::Mat1b& bonnet, cv::Mat1f& depth_m) {
  constexpr float kBonnetM = 2.5F;
  for (int y = 0; y < bonnet.rows; ++y) {
    if (cv::countNonZero(bonnet.row(y)) == 0) continue;
    std::transform(depth_m[y], depth_m[y] + bonnet.cols, bonnet[y], depth_m[y], [](float depth, uchar share) {
      return share == 0 ? depth
                        : std::min(depth, kBonnetM + (1 - static_cast<float>(share) / 255) *
                                                         (std::min(depth, 30.0F) - kBonnetM));
    });
  }
}

}  // namespace whiteout

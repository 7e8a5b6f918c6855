// A bonnet is too near and too shiny to match: it shows as a low arch at the bottom of the image, under which
// stereo stops finding the road.
#include "depth/bonnet.h"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "depth/class_ids.h"
#include "depth/ornament.h"

namespace whiteout {
namespace {

struct Arch {
  double centre = 0;
  double apex = 0;  // row
  double drop = 0;  // rows lost over half the image's width

  // Blunter than a cone, sharper than a parabola.
  [[nodiscard]] double row_at(double x, int width) const {
    const double off = std::abs(x - centre) / (0.5 * width);
    return apex + drop * off * (0.4 + 0.6 * off);
  }
};

// What each column says about an arch through each of its rows.
class Witness {
 public:
  Witness(const Grid& grid, const Evidence& evidence)
      : size_(grid.size()), first_(size_.height - size_.height / 4) {
    // Matchers leave whole rows at the bottom empty; those say nothing.
    end_ = size_.height;
    while (end_ > first_ && cv::countNonZero(evidence.has_match.row(end_ - 1)) < size_.width / 50) --end_;
    lost_ = cv::Mat1b(size_, 0);
    for (int y = first_; y < end_; ++y) {
      for (int x = 0; x < size_.width; ++x) lost_(y, x) = evidence.has_match(y, x) == 0 ? 1 : 0;
    }
    cv::integral(lost_, sums_, CV_32S);
    cv::Mat grey;
    cv::cvtColor(grid.guide.rowRange(first_, size_.height), grey, cv::COLOR_BGR2GRAY);
    cv::blur(grey, grey, {9, 1});
    cv::Sobel(grey, edge_, CV_32F, 0, 1);
  }

  [[nodiscard]] int first() const { return first_; }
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
    double total = 0;
    for (int x = size_.width / 8; x < size_.width; x += 4) {  // no match can be had at the left margin
      const int row = cvRound(arch.row_at(x, size_.width));
      const cv::Vec2d under = count(x, row, end_);
      total += under[0] - 0.3 * under[1];
      if (row < size_.height - 1) total += 0.03 * std::min(std::abs(edge_(row - first_, x)), 16.0F);
    }
    return total;
  }

 private:
  cv::Size size_;
  int first_;
  int end_;
  cv::Mat1b lost_;
  cv::Mat1i sums_;
  cv::Mat1f edge_;  // from row first_ on
};

std::optional<Arch> fit_arch(const Witness& witness, cv::Size size) {
  // Where the road is matched right down to the bottom, there is nothing to search for.
  const cv::Rect foot(size.width * 3 / 8, witness.end() - 2, size.width / 4, 2);
  if (witness.end() < witness.first() + 2 || cv::mean(witness.lost()(foot))[0] < 0.25) return std::nullopt;
  Arch best;
  double best_score = 0;
  const auto consider = [&](int centre, int apex, int drop) {
    const Arch arch{size.width * (0.5 + 0.03 * centre), static_cast<double>(apex), 0.006 * drop * size.width};
    if (const double score = witness.score(arch); score > best_score)
      std::tie(best, best_score) = std::pair(arch, score);
  };
  for (int apex = witness.first(); apex < witness.end(); ++apex) consider(1, apex, 5);
  const int rough = cvRound(best.apex);
  for (int apex = std::max(witness.first(), rough - 8); apex < std::min(witness.end(), rough + 8); ++apex) {
    for (int centre = -4; centre <= 4; ++centre) {
      for (int drop = 1; drop <= 10; ++drop) consider(centre, apex, drop);
    }
  }
  cv::Vec2d under;
  cv::Vec2d over;
  for (int x = size.width / 8; x < size.width && best_score > 0; ++x) {
    const int row = cvRound(best.row_at(x, size.width));
    if (row >= witness.end()) continue;
    under += witness.count(x, row, witness.end());
    over += witness.count(x, row - size.height / 16, row);
  }
  const bool is_clear = under[1] > size.width / 2.0 && under[0] > 0.4 * under[1] &&
                        over[0] / over[1] < 0.45 * under[0] / under[1];
  return is_clear ? std::optional(best) : std::nullopt;
}

cv::Mat1b draw_arch(const Arch& arch, const Grid& grid, cv::Size size) {
  cv::Mat1b bonnet(size, 0);
  const double blur = 0.004 * size.width;  // it is out of focus
  std::vector<float> outline(size.width);
  for (int x = 0; x < size.width; ++x) {
    outline[x] =
        static_cast<float>(grid.step.y * arch.row_at(x / grid.step.x, grid.size().width) - 0.5 * blur);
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
  cv::morphologyEx(class_ids == class_id::kEgoVehicle, body, cv::MORPH_OPEN, reach(class_ids.cols / 24, 0));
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

cv::Mat1b find_bonnet(const cv::Mat3b& image, const Grid& grid, const Evidence& evidence) {
  const cv::Size size = grid.size();
  cv::Mat1b bonnet =
      evidence.class_ids.empty() ? cv::Mat1b() : labelled_bonnet(evidence.class_ids, image.size());
  if (evidence.has_match.empty() || !evidence.ground || size.height < 64 || size.width < 64) return bonnet;
  const Witness witness(grid, evidence);
  const std::optional<Arch> arch = fit_arch(witness, size);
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

// A bonnet is too near and too shiny to match: it shows as a low arch at the bottom of the image, under which
// stereo stops finding the road.
#include "depth/bonnet.h"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "depth/class_ids.h"

namespace whiteout {
namespace {

struct Arch {
  double centre = 0;
  double apex = 0;  // row
  double drop = 0;  // rows lost over half the image's width

  // Blunter than a cone, sharper than a parabola.
  [[nodiscard]] double row_at(int x, int width) const {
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

// An ornament stands on the arch's top: unmatched, like the bonnet, and of another shade than the road.
cv::Mat1b find_ornament(const Grid& grid, const Witness& witness, const Arch& arch) {
  const int half = grid.size().width / 12;
  const cv::Rect box = cv::Rect(cvRound(arch.centre) - half, cvRound(arch.apex) - half, 2 * half, half + 2) &
                       cv::Rect({}, grid.size());
  cv::Mat1b grey;
  cv::cvtColor(grid.guide(box), grey, cv::COLOR_BGR2GRAY);
  cv::Mat1b road;
  cv::medianBlur(grey, road, 15);
  cv::absdiff(grey, road, grey);
  cv::Mat1b unmatched;
  cv::dilate(witness.lost()(box), unmatched, reach(2, 2));
  grey.setTo(0, unmatched == 0);
  // The other camera's view of it is unmatched too, but there this image shows plain road.
  cv::Mat1f contrast;
  cv::reduce(grey.mul(grey), contrast, 0, cv::REDUCE_SUM, CV_32F);
  const int radius = half / 3;
  cv::blur(contrast, contrast, {2 * radius + 1, 1});
  cv::Point peak;
  cv::minMaxLoc(contrast, nullptr, nullptr, nullptr, &peak);
  const cv::Range columns(std::max(0, peak.x - radius), std::min(box.width, peak.x + radius + 1));
  cv::Mat1b ornament(grid.size(), 0);
  ornament(box).colRange(columns).setTo(255, grey.colRange(columns) > 4);
  return ornament;
}

}  // namespace

cv::Mat1f find_bonnet(const Grid& grid, const Evidence& evidence) {
  const cv::Size size = grid.size();
  cv::Mat1f share;
  if (!evidence.has_match.empty() && evidence.ground && size.height >= 64 && size.width >= 64) {
    const Witness witness(grid, evidence);
    if (const std::optional<Arch> arch = fit_arch(witness, size)) {
      share = cv::Mat1f(size, 0.0F);
      // The outline is known only roughly, and a ramp shows no false edge.
      const double ramp = 0.016 * size.width;
      for (int y = witness.first(); y < size.height; ++y) {
        for (int x = 0; x < size.width; ++x) {
          share(y, x) =
              static_cast<float>(std::clamp((y - arch->row_at(x, size.width)) / ramp + 0.68, 0.0, 1.0));
        }
      }
      cv::Mat1f ornament;
      find_ornament(grid, witness, *arch).convertTo(ornament, CV_32F, 0.85 / 255);
      cv::blur(ornament, ornament, {3, 3});
      share = cv::max(share, ornament);
    }
  }
  if (!evidence.class_ids.empty()) {
    // The label takes in the road that shows through an ornament; an opening leaves the bonnet alone.
    cv::Mat1b body;
    cv::morphologyEx(evidence.class_ids == class_id::kEgoVehicle, body, cv::MORPH_OPEN,
                     reach(size.width / 24, 0));
    cv::Mat1f soft;
    body.convertTo(soft, CV_32F, 1.0 / 255);
    cv::blur(soft, soft, {5, 5});
    share = share.empty() ? soft : cv::max(share, soft);
  }
  return share;
}

void bring_near(const cv::Mat1f& bonnet, cv::Mat1f& inverse_depth) {
  constexpr float kBonnetM = 2.5F;
  for (std::size_t i = 0, count = bonnet.total(); i < count; ++i) {
    const float share = bonnet[0][i];
    float& value = inverse_depth[0][i];
    if (share > 0 && value < 1 / kBonnetM) value /= 1 - share + share * kBonnetM * value;
  }
}

}  // namespace whiteout

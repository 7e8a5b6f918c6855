#include "depth/bonnet_arch.h"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

namespace whiteout {
namespace {

constexpr double kUsualDrop = 0.04;  // of the image's width
constexpr double kCrestM = 1.7;      // from the camera

// Blunter than a cone, sharper than a parabola. From beside the car's middle, a camera sees the bonnet's own
// side fall faster.
double row_seen(const Arch& arch, double x, bool is_right) {
  const double off = std::abs(x - arch.centre) / (0.5 * arch.width);
  return arch.apex + ((x > arch.centre) == is_right ? 1.2 : 1) * arch.drop * off * (0.4 + 0.6 * off);
}

// What each column says about an arch through each of its rows.
class Witness {
 public:
  Witness(const Grid& grid, const Evidence& evidence)
      : size_(grid.size()),
        first_(size_.height - size_.height / 4),
        columns_(cv::Range(0, size_.width * 7 / 8) + (evidence.geometry.is_right ? 0 : size_.width / 8)) {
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

Arch fit_arch(const Witness& witness, Arch best) {
  double best_score = witness.score(best);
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
          if (arch.apex < witness.first() || arch.apex >= witness.end() || arch.drop <= 0) continue;
          if (const double score = witness.score(arch); score > best_score)
            std::tie(best, best_score) = std::pair(arch, score);
        }
      }
    }
  };
  search({0, 1, 0}, 0, (witness.end() - witness.first()) / 2, 0);
  search({0.03 * best.width, 2, 0.008 * best.width}, 4, 3, 3);
  search({0.01 * best.width, 0.5, 0.002 * best.width}, 2, 3, 3);
  return best;
}

bool is_clear_arch(const Witness& witness, const Arch& arch, cv::Size size) {
  cv::Vec2d under;
  cv::Vec2d over;
  for (int x = witness.columns().start; x < witness.columns().end; ++x) {
    const int row = arch.first_lost(x);
    if (row >= witness.end()) continue;
    under += witness.count(x, row, witness.end());
    over += witness.count(x, row - size.height / 16, row);
  }
  return under[1] > size.width / 2.0 && under[0] > 0.4 * under[1] &&
         over[0] / over[1] < 0.45 * under[0] / under[1];
}

}  // namespace

double Arch::row_at(double x) const { return row_seen(*this, x, is_right); }

int Arch::first_lost(int x) const {
  return cvRound(shadow == 0 ? row_at(x) : std::min(row_at(x), row_seen(*this, x - shadow, !is_right)));
}

std::optional<Arch> find_arch(const Grid& grid, const Evidence& evidence) {
  const cv::Size size = grid.size();
  const Witness witness(grid, evidence);
  // Where the road is matched right down to the bottom, there is nothing to search for.
  const cv::Rect foot(size.width * 3 / 8, witness.end() - 2, size.width / 4, 2);
  if (witness.end() < witness.first() + 2 || cv::mean(witness.lost()(foot))[0] < 0.25) return std::nullopt;
  const MatchGeometry& geometry = evidence.geometry;
  Arch usual{size.width, geometry.is_right, 0.5 * size.width, (witness.first() + witness.end()) / 2.0,
             kUsualDrop * size.width};
  // A map that is masked, and not matched, has no shadow.
  const Arch bare = fit_arch(witness, usual);
  const double road = evidence.ground.value_or(Plane{}).at(size.width / 2, witness.end());
  usual.shadow = (geometry.is_right ? 1 : -1) * geometry.disparity_at_1_m * std::max(0.0, 1 / kCrestM - road);
  const Arch shaded = fit_arch(witness, usual);
  const Arch& best = witness.score(bare) > witness.score(shaded) + 0.005 * size.width ? bare : shaded;
  return witness.score(best) > 0 && is_clear_arch(witness, best, size) ? std::optional(best) : std::nullopt;
}

}  // namespace whiteout

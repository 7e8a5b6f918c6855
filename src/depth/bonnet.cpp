#include "depth/bonnet.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "depth/bonnet_arch.h"
#include "depth/class_ids.h"
#include "depth/ornament.h"

namespace whiteout {
namespace {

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
  const std::optional<Arch> arch = find_arch(grid, evidence);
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

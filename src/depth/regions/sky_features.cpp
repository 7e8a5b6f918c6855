#include "depth/regions/sky_features.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <span>

#include "core/numeric.h"

namespace whiteout {
namespace {

constexpr int kSampledEvery = 7;
const cv::Size kSurroundings(15, 15);

ColourSteps sharpened(const ColourSteps& steps) {
  std::vector<uchar> sample;
  for (std::size_t i = 0; i < steps.down.total(); i += kSampledEvery) sample.push_back(steps.down[0][i]);
  const double noise = std::min<int>(quantile(sample, 0.25), 8);
  const auto sharpen = [&](const cv::Mat1b& step, const cv::Mat& window) {
    cv::Mat1b slope;
    cv::morphologyEx(step, slope, cv::MORPH_OPEN, window);
    cv::addWeighted(step, 1, cv::min(slope, 30), -0.9, -noise, slope);
    return slope;
  };
  return {sharpen(steps.right, reach(2, 0)), sharpen(steps.down, reach(0, 2))};
}

// The way up may slant, at a cost.
cv::Mat1b find_open(const ColourSteps& edges) {
  cv::Mat1b table(1, 256);
  for (int i = 0; i < 256; ++i) table(i) = as_level(ramp(35, 10, static_cast<float>(i)));
  cv::Mat1b right;
  cv::Mat1b down;
  cv::LUT(edges.right, table, right);
  cv::LUT(edges.down, table, down);
  cv::Mat1b open(down.size(), 255);
  std::vector<float> above(open.cols + 2, 1);
  std::vector<float> own = above;
  for (int y = 1; y < open.rows; ++y, std::swap(above, own)) {
    const uchar* const across = right[y - 1];
    const uchar* const through = down[y - 1];
    own.front() = own.back() = 0;
    for (int x = 0, width = open.cols; x < width; ++x) {
      const float aslant =
          std::max(above[x] * as_share(across[x > 0 ? x - 1 : 0]), above[x + 2] * as_share(across[x]));
      own[x + 1] = std::max(above[x + 1], 0.95F * aslant) * as_share(through[x]) + 1e-6F;
    }
    std::transform(own.begin() + 1, own.end() - 1, open[y], as_level);
  }
  return open;
}

cv::Mat1b mean_below(const cv::Mat1b& levels, const cv::Mat1b& open) {
  cv::Mat1b below(levels.size());
  std::vector<float> mean(levels[levels.rows - 1], levels[levels.rows - 1] + levels.cols);
  for (int y = levels.rows - 1; y >= 0; --y) {
    const float rate = std::max(0.02F, 1 / static_cast<float>(levels.rows - y));
    const uchar* const level = levels[y];
    const uchar* const is_open = open[y];
    for (int x = 0, width = levels.cols; x < width; ++x)
      mean[x] = blend_of(mean[x], level[x], rate * as_share(255 - is_open[x]));
    std::ranges::copy(mean, below[y]);
  }
  cv::blur(below, below, {41, 1});
  return below;
}

void find_exposure(const Grid& grid, const cv::Mat1b& edge, ImageFeatures& features) {
  std::vector<int> smooth{0};
  float daylit = 0;  // lamps are warm, or small
  float bright = 0;  // an evening sky is warm too, but broader than a lit wall
  for (std::size_t i = 0; i < edge.total(); i += kSampledEvery) {
    const cv::Vec3b& bgr = grid.colour[0][i];
    if (edge[0][i] < 24) smooth.push_back(bgr[0]);
    const float is_open = as_share(features.open[0][i]);
    if (bgr[0] + 10 > bgr[2] && bgr[0] > 70) daylit += bgr[0] > 190 ? 1 : is_open;
    if (bgr[0] > 130) bright += is_open;
  }
  features.brightest = static_cast<float>(std::max(quantile(smooth, 0.98), 130));
  const float per_sample = kSampledEvery / static_cast<float>(edge.total());
  features.day = std::max(ramp(0.005F, 0.02F, daylit * per_sample), ramp(0.12F, 0.2F, bright * per_sample));
}

void add_lidar_cues(const Grid& grid, const LidarDepth& lidar, SensorFeatures& features) {
  const int rows = grid.size().height;
  const int along = cvRound(lidar.spacing.width);
  cv::dilate(lidar.depth.confidence.rowRange(0, rows) > 0.2, features.returns,
             reach(along, cvRound(lidar.spacing.height / 2)));
  cv::erode(features.returns, features.returns, reach(along + 1, 1));
  features.no_return = lidar.no_return.rowRange(0, rows);
  const auto kept = static_cast<float>(1 - 1 / (0.1 * grid.camera.fy + 1));
  std::vector<float> standing(grid.size().width);
  for (int y = rows - 1; y >= 0; --y) {
    std::ranges::transform(standing, std::span(features.returns[y], standing.size()), standing.begin(),
                           [kept](float below, float own) { return std::max(own, kept * below); });
    std::ranges::copy(standing, features.standing[y]);
  }
}

void add_match_cues(const Grid& grid, const SparseDepth& matches, const ColourSteps& edges, float trust,
                    SensorFeatures& features) {
  cv::Mat1b outline;
  cv::dilate(cv::max(edges.right, edges.down), outline, reach(2, 2));
  cv::Mat1f sure(grid.size());
  const float sigma = matches.sigma;
  for (std::size_t i = 0, count = sure.total(); i < count; ++i) {
    const float value = matches.inverse_depth[0][i];
    const float confidence = matches.confidence[0][i];
    const float is_near = ramp(sigma, 4 * sigma + 0.002F, value);
    features.near[0][i] = outline[0][i] < 40 ? as_level(trust * confidence * is_near) : 0;
    features.far[0][i] = as_level(confidence * (1 - is_near));
    sure[0][i] = confidence > 0.2F ? value : 0;
  }
  cv::dilate(sure, sure, reach(1, 1));
  framing_depth(sure, grid.camera, {20, 20}).convertTo(features.framed, CV_8U, 255 / 0.01, -255 * 0.4);
}

}  // namespace

ImageFeatures find_image_features(const Grid& grid) {
  cv::Mat3b without_wires;
  cv::morphologyEx(grid.guide, without_wires, cv::MORPH_CLOSE, reach(0, 1));
  const ColourSteps steps = colour_steps(without_wires);
  ImageFeatures features{.edges = sharpened(steps)};
  features.open = find_open(features.edges);
  const cv::Mat1b edge = cv::max(features.edges.right, features.edges.down);
  cv::blur(edge * 8, features.busy, kSurroundings);
  std::array<cv::Mat1b, 3> bgr;
  cv::split(grid.colour, bgr.data());
  const cv::Mat1b lesser = cv::min(steps.right, steps.down);
  const cv::Mat1b greater = cv::max(steps.right, steps.down);
  cv::blur((lesser > 16) & (lesser * 4 > greater) & (bgr[1] + 6 > bgr[0]), features.leafy, kSurroundings);
  cv::blur((greater > 24) & (lesser * 6 < greater), features.ruled, kSurroundings);
  cv::extractChannel(without_wires - grid.guide, features.wires, 0);
  features.wires = features.wires > 25;
  cv::blur(bgr[0], features.around, kSurroundings);
  features.below = mean_below(bgr[0], features.open);
  find_exposure(grid, edge, features);
  return features;
}

SensorFeatures find_sensor_features(const Grid& grid, const Measurements& measured,
                                    const ColourSteps& edges) {
  const auto none = [&] { return cv::Mat1b(cv::Mat1b::zeros(grid.size())); };
  SensorFeatures features{none(), none(), none(), none(), none(), none()};
  if (!measured.lidar.depth.empty()) add_lidar_cues(grid, measured.lidar, features);
  if (measured.provenance.has_network_depth()) {
    // It knows a blank wall from the sky, but neither's outline.
    cv::erode(measured.prior.far, features.far, reach(1, 1));
    cv::erode(measured.prior.depth.inverse_depth > 1 / 150.0, features.near, reach(1, 1));
    features.near &= ~measured.prior.far;
    features.standing = none();
  } else if (!measured.stereo.depth.empty()) {
    // The disparity that datasets ship is smoothed far into the sky.
    add_match_cues(grid, measured.stereo.depth, edges, measured.provenance.map ? 0.3F : 1, features);
  }
  return features;
}

}  // namespace whiteout

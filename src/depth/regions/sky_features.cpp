#include "depth/regions/sky_features.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <span>

#include "core/numeric.h"
#include "core/wide_loops.h"
#include "depth/regions/sky_matte.h"

namespace whiteout {
namespace {

using namespace sky_feature;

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
  return {sharpen(steps.right, box_kernel(2, 0)), sharpen(steps.down, box_kernel(0, 2))};
}

// The way up may slant, at a cost.
cv::Mat1b find_open(const ColourSteps& edges) {
  cv::Mat1b table(1, 256);
  for (int i = 0; i < 256; ++i) table(i) = as_level(smoothstep(35, 10, static_cast<float>(i)));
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
      mean[x] = lerp(mean[x], level[x], rate * as_share(255 - is_open[x]));
    std::ranges::copy(mean, below[y]);
  }
  cv::blur(below, below, {41, 1});
  return below;
}

// Sets the day, and returns the level of blue that smooth cells reach.
float find_exposure(const Grid& grid, const cv::Mat1b& edge, SkyFeatures& features) {
  std::vector<int> smooth{0};
  float daylit = 0;  // lamps are warm, or small
  float bright = 0;  // an evening sky is warm too, but broader than a lit wall
  for (std::size_t i = 0; i < edge.total(); i += kSampledEvery) {
    const cv::Vec3b& bgr = grid.colour[0][i];
    if (edge[0][i] < 24) smooth.push_back(bgr[0]);
    const float is_open = as_share(features.planes[kOpen][0][i]);
    if (bgr[0] + 10 > bgr[2] && bgr[0] > 70) daylit += bgr[0] > 190 ? 1 : is_open;
    if (bgr[0] > 130) bright += is_open;
  }
  const float per_sample = kSampledEvery / static_cast<float>(edge.total());
  features.day =
      std::max(smoothstep(0.005F, 0.02F, daylit * per_sample), smoothstep(0.12F, 0.2F, bright * per_sample));
  return static_cast<float>(std::max(quantile(smooth, 0.98), 130));
}

void add_lidar_cues(const Grid& grid, const LidarDepth& lidar, SkyFeatures& features) {
  const int rows = grid.size().height;
  const int along = cvRound(lidar.spacing.width);
  cv::dilate(lidar.depth.confidence.rowRange(0, rows) > 0.2, features.planes[kReturns],
             box_kernel(along, cvRound(lidar.spacing.height / 2)));
  cv::erode(features.planes[kReturns], features.planes[kReturns], box_kernel(along + 1, 1));
  features.planes[kNoReturn] = lidar.no_return.rowRange(0, rows);
  const auto kept = static_cast<float>(1 - 1 / (0.1 * grid.camera.fy + 1));
  std::vector<float> standing(grid.size().width);
  for (int y = rows - 1; y >= 0; --y) {
    std::ranges::transform(standing, std::span(features.planes[kReturns][y], standing.size()),
                           standing.begin(),
                           [kept](float below, float own) { return std::max(own, kept * below); });
    std::ranges::copy(standing, features.planes[kStanding][y]);
  }
}

void add_match_cues(const Grid& grid, const SparseDepth& matches, float trust, SkyFeatures& features) {
  cv::Mat1b outline;
  cv::dilate(cv::max(features.edges.right, features.edges.down), outline, box_kernel(2, 2));
  cv::Mat1f sure(grid.size());
  const float sigma = matches.sigma;
  for (std::size_t i = 0, count = sure.total(); i < count; ++i) {
    const float value = matches.inverse_depth[0][i];
    const float confidence = matches.confidence[0][i];
    const float trusted = lerp(1, trust, as_share(features.planes[kOpen][0][i]));
    const float is_near = smoothstep(sigma, 4 * sigma + 0.002F, value);
    features.planes[kNear][0][i] = outline[0][i] < 40 ? as_level(trusted * confidence * is_near) : 0;
    features.planes[kFar][0][i] = as_level(confidence * (1 - is_near));
    sure[0][i] = confidence * trusted > 0.2F ? value : 0;
  }
  cv::dilate(sure, sure, box_kernel(1, 1));
  framing_depth(sure, grid.camera, {20, 20})
      .convertTo(features.planes[kFramed], CV_8U, 255 / 0.01, -255 * 0.4);
}

WHITEOUT_WIDE_LOOPS void describe_colours(int count, const uchar* bgr, const uchar* below, const uchar* open,
                                          float brightest, float day, uchar* __restrict dims,
                                          uchar* __restrict warms, uchar* __restrict blues,
                                          uchar* __restrict outshines, uchar* __restrict dim_open,
                                          uchar* __restrict deep_blue, uchar* __restrict lit) {
  const float per_brightest = 1 / brightest;
  const float white = 255 * day;
  for (int i = 0; i < count; ++i) {
    const float b = bgr[3 * i];
    const float g = bgr[3 * i + 1];
    const float r = bgr[3 * i + 2];
    const float per_blue = 1 / (b + 30);
    const float dim = wide::max(0, 1 - b * per_brightest);
    const float blueness = wide::min(b - r, 4 * (g - r)) * per_blue;
    const float is_open = as_share(open[i]);
    dims[i] = wide::level(white * dim);
    warms[i] =
        wide::level(white * wide::clamp(0, 1, (wide::max(0.97F * r, 0.94F * g) - b) * per_blue * (1 / 0.3F)));
    blues[i] = wide::level(white * wide::clamp(0, 1, blueness * (1 / 0.4F)));
    outshines[i] = wide::level(
        white * wide::clamp(0, 1, ((b - static_cast<float>(below[i])) * per_blue + 0.05F) * (1 / 0.45F)));
    dim_open[i] = wide::level(white * dim * is_open);
    deep_blue[i] = wide::level(white * dim * is_open * wide::smoothstep(0.25F, 0.5F, blueness));
    lit[i] = wide::level((255 - white) * wide::smoothstep(20, 90, wide::max(g, r)));
  }
}

// `sky` is the colour of the nearest open sky, and `around` the mean blue round the cell.
WHITEOUT_WIDE_LOOPS void compare_with_sky(int count, const uchar* bgr, const uchar* sky, const uchar* around,
                                          const uchar* leafy, uchar* __restrict other_hues,
                                          uchar* __restrict amid_dark, uchar* __restrict amid_leaves) {
  for (int i = 0; i < count; ++i) {
    const auto off = [&](int c) { return static_cast<float>(bgr[3 * i + c] - sky[3 * i + c]); };
    const float per_blue = 1 / static_cast<float>(sky[3 * i] + 10);
    const float lighter = (off(0) + off(1) + off(2)) / 3 * per_blue;
    const float other_hue = (std::abs(off(0) - off(2)) + std::abs(off(0) - off(1))) * per_blue;
    const float like = wide::max(0, 1 - 4 * (wide::max(-lighter, 0.3F * lighter) + other_hue));
    other_hues[i] = wide::level(255 / 0.4F * other_hue);
    amid_dark[i] = wide::level(255 * like * (1 - static_cast<float>(around[i]) * per_blue));
    amid_leaves[i] = wide::level(like * static_cast<float>(leafy[i]));
  }
}

void add_looks(const Grid& grid, SkyFeatures& features) {
  auto& planes = features.planes;
  cv::Mat3b without_wires;
  cv::morphologyEx(grid.guide, without_wires, cv::MORPH_CLOSE, box_kernel(0, 1));
  const ColourSteps steps = colour_steps(without_wires);
  features.edges = sharpened(steps);
  planes[kOpen] = find_open(features.edges);
  const cv::Mat1b edge = cv::max(features.edges.right, features.edges.down);
  cv::blur(edge * 8, planes[kBusy], kSurroundings);
  std::array<cv::Mat1b, 3> bgr;
  cv::split(grid.colour, bgr.data());
  const cv::Mat1b lesser = cv::min(steps.right, steps.down);
  const cv::Mat1b greater = cv::max(steps.right, steps.down);
  cv::blur((lesser > 16) & (lesser * 4 > greater) & (bgr[1] + 6 > bgr[0]), planes[kLeafy], kSurroundings);
  cv::blur((greater > 24) & (lesser * 6 < greater), planes[kRuled], kSurroundings);
  cv::Mat1b closed;
  cv::morphologyEx(bgr[0], closed, cv::MORPH_BLACKHAT, box_kernel(1, 1));
  cv::blur(closed > 12, planes[kBarred], kSurroundings * 2);
  const float brightest = find_exposure(grid, edge, features);
  planes[kDay] = as_level(features.day);
  if (features.day < 1) planes[kOpenAtNight] = planes[kOpen] * (1 - features.day);
  describe_colours(grid.size().area(), grid.colour.data, mean_below(bgr[0], planes[kOpen])[0],
                   planes[kOpen][0], brightest, features.day, planes[kDim][0], planes[kWarm][0],
                   planes[kBlue][0], planes[kOutshines][0], planes[kDimOpen][0], planes[kDeepBlue][0],
                   planes[kLitAtNight][0]);
}

void add_elevation(const Grid& grid, const Plane& ground, SkyFeatures& features) {
  const auto height_m = static_cast<float>(ground.height_m(grid.camera));
  cv::Mat1f tangents(grid.size());
  for (int y = 0; y < tangents.rows; ++y) {
    float* const row = tangents[y];
    for (int x = 0, width = tangents.cols; x < width; ++x) row[x] = -ground.at(x, y) * height_m;
  }
  tangents.convertTo(features.planes[kElevation], CV_8U, 255 / 0.25);
  tangents.convertTo(features.planes[kLowness], CV_8U, -255 / 0.1, 255 * 0.7);
  features.under_horizon = tangents < -0.03;  // the sky over a crest reaches below it
}

}  // namespace

SkyFeatures find_sky_features(const Grid& grid, const Measurements& measured, const Plane& ground) {
  SkyFeatures features;
  for (cv::Mat1b& plane : features.planes) plane = cv::Mat1b::zeros(grid.size());
  add_looks(grid, features);
  add_elevation(grid, ground, features);
  if (!measured.lidar.depth.empty()) add_lidar_cues(grid, measured.lidar, features);
  // The disparity that datasets ship is smoothed far into the open sky.
  if (!measured.stereo.depth.empty())
    add_match_cues(grid, measured.stereo.depth, measured.provenance.map ? 0.3F : 1, features);
  // A network knows a blank wall from the sky, but neither's outline.
  if (const PriorDepth& prior = measured.prior; prior.knows_sky) {
    const cv::Range rows(0, grid.size().height);
    cv::erode(prior.far.rowRange(rows), features.planes[kPriorFar], box_kernel(1, 1));
    cv::erode((prior.depth.inverse_depth.rowRange(rows) > 1 / 150.0) & ~prior.far.rowRange(rows),
              features.planes[kPriorNear], box_kernel(1, 1));
  }
  return features;
}

void add_context(const Grid& grid, const cv::Mat1f& log_odds, SkyFeatures& features) {
  constexpr double kSureLogOdds = 1.5;
  auto& planes = features.planes;
  log_odds.convertTo(planes[kAreaScore], CV_8U, 255.0 / 16, 255.0 * 10 / 16);  // from -10 to 6
  const cv::Mat1b sure = log_odds > kSureLogOdds;
  cv::Mat1b open_sky;
  cv::morphologyEx(sure, open_sky, cv::MORPH_OPEN, box_kernel(1, 1));
  const cv::Mat3b colour = cv::countNonZero(open_sky) > 0 ? spread_colour(grid.colour, open_sky)
                                                          : cv::Mat3b(grid.size(), cv::Vec3b::all(250));
  cv::Mat1b around;
  cv::extractChannel(grid.colour, around, 0);
  cv::blur(around, around, kSurroundings);
  compare_with_sky(grid.size().area(), grid.colour.data, colour.data, around[0], planes[kLeafy][0],
                   planes[kOtherHue][0], planes[kLikeAmidDark][0], planes[kLikeAmidLeaves][0]);
}

}  // namespace whiteout
